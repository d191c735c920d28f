//! What the tests of every module share, and tests of the methods as a whole.

use std::sync::Arc;

use cliqueopt_base::{
    Budget, Incumbent, Keep, Limits, MAX_TOTAL_WEIGHT, MILLISECOND, Options, SECOND, SparseGraph,
};
use fastrand::Rng;

use crate::context::Context;
use crate::model::Model;
use crate::qubo::Qubo;
use crate::search::heuristic;
use crate::solve::{Effort, qubo};
use crate::{Clique, Problem, exact};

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

/// With the empty clique as the incumbent, and no bound.
pub fn context(model: Model) -> Context {
    Context {
        model: Arc::new(model),
        incumbent: Incumbent::detached(Clique::default(), MAX_TOTAL_WEIGHT, Keep::Better(0)),
        seed: 0,
    }
}

/// The maximum cut of a random graph with weights of 1 and -1.
pub fn random_cut(n: u32, density: f64, rng: &mut Rng) -> Qubo {
    let pairs = (0..n).flat_map(|v| (0..v).map(move |u| [u, v]));
    let pairs: Vec<_> = pairs.filter(|_| rng.f64() < density).collect();
    let weights: Vec<i64> = pairs.iter().map(|_| [-2, 2][rng.usize(..2)]).collect();
    let pairs = SparseGraph::from_edges(n as usize, &pairs, Some(&weights));
    let linear = (0..pairs.n()).map(|v| -pairs.weights(v).iter().sum::<i64>() / 2);
    Qubo {
        linear: linear.collect(),
        pairs,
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
fn a_run_cut_short_in_set_up_has_a_greedy_answer() {
    let mut cut = random_cut(600, 1.0, &mut Rng::with_seed(4));
    // No single variable gains.
    cut.linear.fill(0);
    let options = Options::default();
    let found = qubo(&cut, &[false; 600], Effort::Proof, options, &exhausted());
    assert!(found.clique.value > 1000 && found.bound > found.clique.value);
    let problem = Problem {
        graph: cut.pairs,
        vertex_weights: vec![1; 600],
    };
    let found = exact::solve(&problem, Clique::default(), options, &exhausted());
    assert_is_clique(&problem, &found.clique);
    assert!(found.clique.value > 0);
}

#[test]
fn a_proof_on_one_thread_repeats() {
    let cut = random_cut(45, 0.5, &mut Rng::with_seed(5));
    let run = || {
        let budget = Budget::default();
        let found = qubo(
            &cut,
            &[false; 45],
            Effort::Proof,
            Options::default(),
            &budget,
        );
        let events = budget.events(0).into_iter().map(|e| (e.value, e.bound));
        (found, events.collect::<Vec<_>>(), budget.work())
    };
    let first = run();
    assert_eq!(first.0.clique.value, first.0.bound);
    assert_eq!(run(), first);
}

#[test]
fn every_component_is_searched_without_a_time_limit() {
    let (n, part) = (150, random_cut(150, 0.5, &mut Rng::with_seed(6)));
    let terms = (0..2 * n).flat_map(|v| part.terms(v % n).map(move |(u, w)| (v, u + v / n * n, w)));
    let terms = terms.filter(|(v, u, _)| u < v);
    let (pairs, weights): (Vec<_>, Vec<_>) =
        terms.map(|(v, u, w)| ([v as u32, u as u32], w)).unzip();
    let twice = Qubo {
        linear: part.linear.repeat(2),
        pairs: SparseGraph::from_edges(2 * n, &pairs, Some(&weights)),
    };
    let value = |cut: &Qubo, effort, work| {
        let (start, budget) = (vec![false; cut.n()], Budget::default().limited(work));
        qubo(cut, &start, effort, Options::default(), &budget)
            .clique
            .value
    };
    let best = value(&part, Effort::Search, 10 * MILLISECOND);
    assert!(value(&twice, Effort::Proof, SECOND / 12) >= 2 * best);
}
