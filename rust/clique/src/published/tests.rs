use cliqueopt_base::{Budget, Options, SparseGraph};
use fastrand::Rng;

use super::*;
use crate::Problem;
use crate::tests::{assert_is_clique, exhausted, optimum, random_problem};

#[test]
fn coloring_agrees_with_enumeration_whole_or_split() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let problem = random_problem(&mut rng);
        let expected = optimum(&problem);
        for negatives in [Negatives::Counted, Negatives::Clipped] {
            for (whole, tolerance) in [(true, 0), (false, 0), (true, 20)] {
                let options = Options { seed: 0, tolerance };
                let budget = Budget::default();
                let found = coloring::solve(&problem, negatives, whole, options, &budget);
                assert_is_clique(&problem, &found.clique);
                assert!((expected..=found.clique.value + tolerance).contains(&found.bound));
                assert!(budget.events(0).last().unwrap().bound >= Some(expected));
            }
        }
        let cut = coloring(
            &problem,
            Negatives::Counted,
            Options::default(),
            &exhausted(),
        );
        assert!(cut.bound >= expected);
    }
}

#[test]
fn the_constructions_return_cliques_and_valid_bounds() {
    let mut rng = Rng::with_seed(2);
    for seed in 0..500 {
        let (problem, budget) = (random_problem(&mut rng), Budget::default());
        let solutions = [
            greedy(&problem, &budget),
            sequence(&problem, &budget),
            sequence_alternatives(&problem, Options { seed, tolerance: 0 }, &budget),
        ];
        assert!(solutions[2].clique.value >= solutions[1].clique.value);
        let expected = optimum(&problem);
        for solution in solutions {
            assert_is_clique(&problem, &solution.clique);
            assert!(solution.bound >= expected);
        }
    }
}

#[test]
fn a_sequence_sees_past_the_heaviest_vertex() {
    let problem = Problem {
        graph: SparseGraph::from_edges(4, &[[0, 1], [0, 2], [1, 2]], None),
        vertex_weights: vec![2, 2, 2, 5],
    };
    assert_eq!(greedy(&problem, &Budget::default()).clique.members, [3]);
    let found = sequence(&problem, &Budget::default());
    assert_eq!((found.clique.members, found.bound), (vec![0, 1, 2], 6));
}
