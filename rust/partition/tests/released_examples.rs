//! The examples of `docs/rust.md` as version 0.1.0 printed them. They are frozen: add, never edit.

#[test]
#[rustfmt::skip]
fn a_partition() {
    use cliqueopt_base::{Budget, DenseWeights, Options};

    let matrix = [[0, 5, 4, -3], [5, 0, 2, -1], [4, 2, 0, 3], [-3, -1, 3, 0]];
    let weights = DenseWeights::from_fn(4, |i, j| matrix[i][j]);

    let solution = cliqueopt_partition::auto(&weights, None, Options::default(), &Budget::default());
    assert_eq!(solution.partition.labels, [0, 0, 0, 1]);
    assert_eq!((solution.partition.value, solution.bound), (11, 11));
}

#[test]
#[rustfmt::skip]
fn a_sparse_partition() {
    use cliqueopt_base::{Budget, Options};
    use cliqueopt_partition::sparse::{self, Method, Problem};

    let two_triangles = Problem {
        edges: &[[0, 1], [0, 2], [1, 2], [2, 3], [3, 4], [3, 5], [4, 5]],
        weights: &[14; 7],
        penalty: 1,
        p: &[2, 2, 3, 3, 2, 2],
        q: None,
    };
    let budget = Budget::default();
    let solution = sparse::solve(&two_triangles, Method::Auto, None, Options::default(), &budget);
    assert_eq!(solution.partition.labels, [0, 0, 0, 1, 1, 1]);
    assert_eq!((solution.partition.value, solution.bound), (52, 52));
}

#[test]
#[rustfmt::skip]
fn a_clique() {
    use cliqueopt_base::{Budget, Options, SparseGraph};
    use cliqueopt_clique::{Clique, Problem, exact};

    let edges = [[0, 1], [0, 2], [1, 2], [2, 3]];
    let problem = Problem {
        graph: SparseGraph::from_edges(4, &edges, Some(&[3, -9, 2, 4])),
        vertex_weights: vec![3, 4, 2, 1],
    };

    let solution = exact::solve(&problem, Clique::default(), Options::default(), &Budget::default());
    assert_eq!(solution.clique.members, [0, 1]);
    assert_eq!((solution.clique.value, solution.bound), (10, 10));
}

#[test]
#[rustfmt::skip]
fn a_budget_with_a_log() {
    use cliqueopt_base::{Budget, DenseWeights, Limits, Options};

    let weights = DenseWeights::from_fn(150, |i, j| ((31 * i * i + 17 * i * j) % 201) as i64 - 100);
    let budget = Budget::new(Limits { seconds: 0.1, threads: 2, ..Limits::default() });

    let solution = cliqueopt_partition::auto(&weights, None, Options::default(), &budget);
    assert!(solution.partition.value <= solution.bound);
    for event in budget.events(0) {
        println!("{:.3} s: value {:?}, bound {:?}", event.seconds, event.value, event.bound);
    }
}
