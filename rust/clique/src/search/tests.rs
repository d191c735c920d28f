use cliqueopt_base::{Isa, Limits, MAX_TOTAL_WEIGHT, Options, SparseGraph};
use fastrand::Rng;

use super::*;

/// Up to 13 vertices, of any density, size of weights and share of negative ones.
pub fn random_problem(rng: &mut Rng) -> Problem {
    let (n, density) = (rng.u32(..14), 1.2 * rng.f64());
    let size = [1, 3, 100, MAX_TOTAL_WEIGHT / 91][rng.usize(..4)];
    let weights = |count: usize, rng: &mut Rng| -> Vec<i64> {
        let negative = 1.4 * rng.f64() - 0.2;
        let weight = |_| rng.i64(0..=size) * if rng.f64() < negative { -1 } else { 1 };
        (0..count).map(weight).collect()
    };
    let pairs = (0..n).flat_map(|v| (0..v).map(move |u| [u, v]));
    let edges: Vec<_> = pairs.filter(|_| rng.f64() < density).collect();
    let edge_weights = (rng.u8(..4) > 0).then(|| weights(edges.len(), rng));
    Problem {
        graph: SparseGraph::from_edges(n as usize, &edges, edge_weights.as_deref()),
        vertex_weights: weights(n as usize, rng),
    }
}

/// By enumeration.
pub fn optimum(problem: &Problem) -> i64 {
    let mut cliques = vec![Clique::default()];
    for v in 0..problem.graph.n() as u32 {
        for at in 0..cliques.len() {
            cliques.extend(Clique::new(
                problem,
                [&cliques[at].members, &[v][..]].concat(),
            ));
        }
    }
    cliques.iter().map(|clique| clique.value).max().unwrap()
}

pub fn assert_is_clique(problem: &Problem, clique: &Clique) {
    let recomputed = Clique::new(problem, clique.members.clone());
    assert_eq!(recomputed.as_ref(), Some(clique));
}

pub fn until_stalled(threads: usize) -> Budget {
    Budget::new(Limits {
        stop_on_stall: true,
        threads,
        ..Limits::default()
    })
}

pub fn exhausted() -> Budget {
    let budget = Budget::default();
    budget.cancel();
    budget
}

#[test]
fn both_landscapes_reach_the_optimum() {
    let (mut rng, budget) = (Rng::with_seed(1), Budget::default());
    for seed in 0..300 {
        let problem = random_problem(&mut rng);
        let (dense, sparse) = (
            DenseLandscape::of(&problem),
            SparseLandscape::new(&problem, 0),
        );
        let expected = optimum(&problem);
        for clique in [
            search(&dense, Clique::default(), 4000, seed, &budget),
            search(&sparse, Clique::default(), 4000, seed, &budget),
        ] {
            assert_is_clique(&problem, &clique);
            assert_eq!(clique.value, expected, "{problem:?}");
        }
    }
}

#[test]
fn every_instruction_set_takes_the_same_walk_and_ignores_the_weights_of_conflicts() {
    let (mut rng, n) = (Rng::with_seed(2), 150);
    let pairs = DenseWeights::from_fn(n, |_, _| rng.i64(-9..=10));
    let linear: Vec<i64> = (0..n).map(|_| rng.i64(-9..=9)).collect();
    let all = (0..n as u32).flat_map(|v| (0..v).map(move |u| [u, v]));
    let (conflicts, edges): (Vec<_>, Vec<_>) = all.partition(|_| rng.u8(..20) == 0);
    let weight = |&[u, v]: &[u32; 2]| pairs.get(u as usize, v as usize);
    let weights: Vec<i64> = edges.iter().map(weight).collect();
    let problem = Problem {
        graph: SparseGraph::from_edges(n, &edges, Some(&weights)),
        vertex_weights: linear.clone(),
    };
    let expected = improve(&problem, Clique::default(), 500, 3, &Budget::default());
    assert_is_clique(&problem, &expected);
    let mut landscape = DenseLandscape::new(&linear, &pairs, &conflicts);
    for isa in Isa::available() {
        landscape.isa = isa;
        let found = search(&landscape, Clique::default(), 500, 3, &Budget::default());
        assert_eq!(found, expected);
    }
}

#[test]
fn the_heuristic_returns_a_clique_and_a_valid_bound() {
    let mut rng = Rng::with_seed(3);
    for round in 0..120 {
        let problem = random_problem(&mut rng);
        let expected = optimum(&problem);
        let budget = until_stalled(1 + round % 2);
        let full = heuristic(
            &problem,
            Clique::default(),
            i64::MAX,
            Options::default(),
            &budget,
        );
        assert_eq!(full.clique.value, expected);
        for solution in [
            heuristic(
                &problem,
                Clique::default(),
                i64::MAX,
                Options::default(),
                &exhausted(),
            ),
            full,
        ] {
            assert_is_clique(&problem, &solution.clique);
            assert!(solution.bound >= expected);
        }
    }
}

#[test]
fn the_start_survives_an_exhausted_budget() {
    let problem = Problem {
        graph: SparseGraph::from_edges(3, &[[0, 1]], None),
        vertex_weights: vec![1, 2, 9],
    };
    let start = Clique::new(&problem, vec![0, 1]).unwrap();
    assert_eq!(improve(&problem, start.clone(), 99, 0, &exhausted()), start);
    assert_eq!(improve(&problem, start, 99, 0, &Budget::default()).value, 9);
}
