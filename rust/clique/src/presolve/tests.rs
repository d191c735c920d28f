use cliqueopt_base::{Options, SparseGraph};
use fastrand::Rng;

use super::*;
use crate::qubo::Assignment;
use crate::search::qubo::{Effort, solve};
use crate::tests::{exhausted, random_problem, until_stalled};

fn roof(qubo: &Qubo) -> roof::Roof {
    let meter = || Meter::new(&Budget::default());
    roof_dual(qubo, &mut meter(), &mut meter()).unwrap()
}

fn value(qubo: &Qubo, set: &[bool]) -> i64 {
    Assignment::new(qubo, |v| set[v]).value
}

fn random_qubo(rng: &mut Rng) -> Qubo {
    loop {
        let problem = random_problem(rng);
        if problem.graph.is_weighted() {
            return Qubo {
                linear: problem.vertex_weights,
                pairs: problem.graph,
            };
        }
    }
}

fn optimum(qubo: &Qubo) -> i64 {
    let mut values = vec![0];
    for v in 0..qubo.n() {
        for set in 0..values.len() {
            let pairs = qubo.terms(v).filter(|(u, _)| set >> u & 1 == 1);
            values.push(values[set] + qubo.linear[v] + pairs.map(|term| term.1).sum::<i64>());
        }
    }
    values.into_iter().max().unwrap()
}

/// The maximum cut of a torus with even sides, which cuts every edge, beside `copies - 1` others.
fn torus(side: u32, copies: u32) -> Qubo {
    let n = side * side * copies;
    let next = |v: u32, step: u32, period: u32| [v, v - v % period + (v + step) % period];
    let pairs: Vec<_> = (0..n)
        .flat_map(|v| [next(v, 1, side), next(v, side, side * side)])
        .collect();
    Qubo {
        linear: vec![4; n as usize],
        pairs: SparseGraph::from_edges(n as usize, &pairs, Some(&vec![-2; pairs.len()])),
    }
}

#[test]
fn it_agrees_with_enumeration() {
    let mut rng = Rng::with_seed(1);
    for round in 0..1000 {
        let qubo = random_qubo(&mut rng);
        let expected = optimum(&qubo);
        let start: Vec<bool> = (0..qubo.n()).map(|_| rng.bool()).collect();
        let solve =
            |effort, budget: &Budget| solve(&qubo, &start, effort, Options::default(), budget);
        let budget = until_stalled(1 + round % 2);
        let proof = solve(Effort::Proof, &budget);
        assert_eq!((proof.clique.value, proof.bound), (expected, expected));
        let last = *budget.events(0).last().unwrap();
        assert_eq!((last.value, last.bound), (Some(expected), Some(expected)));
        let cut = solve(Effort::Proof, &exhausted());
        assert!(cut.bound >= expected && cut.clique.value >= value(&qubo, &start));
        assert!(roof(&qubo).bound >= expected);
        if round % 10 == 0 {
            let search = solve(Effort::Search, &until_stalled(1));
            assert!(search.clique.value == expected && search.bound >= expected);
        }
    }
}

#[test]
fn elimination_alone_solves_a_ladder() {
    let (mut rng, n) = (Rng::with_seed(2), 2000);
    let rails = (2..n).map(|v| [v - 2, v]);
    let pairs: Vec<_> = rails
        .chain((0..n / 2).map(|v| [2 * v, 2 * v + 1]))
        .collect();
    let weights: Vec<_> = pairs.iter().map(|_| rng.i64(-99..=99)).collect();
    let qubo = Qubo {
        linear: (0..n).map(|_| rng.i64(-20..=20)).collect(),
        pairs: SparseGraph::from_edges(n as usize, &pairs, Some(&weights)),
    };
    let Presolved { trail, parts } = presolve(&qubo.clone().into(), &Budget::default()).unwrap();
    assert!(parts.is_empty());
    assert_eq!(value(&qubo, &trail.undo(vec![false; 2000])), trail.offset);
}

#[test]
fn annealing_cuts_every_edge_of_two_tori() {
    let solution = solve(
        &torus(18, 2),
        &[false; 648],
        Effort::Search,
        Options::default(),
        &until_stalled(2),
    );
    assert_eq!((solution.clique.value, solution.bound), (1296, 1296));
}

#[test]
fn roof_duality_is_exact_when_every_pair_attracts() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..200 {
        let n = rng.u32(2..12);
        let pairs: Vec<_> = (0..3 * n).map(|_| [rng.u32(..n), rng.u32(..n)]).collect();
        let weights: Vec<_> = pairs.iter().map(|_| rng.i64(1..8)).collect();
        let qubo = Qubo {
            linear: (0..n).map(|_| rng.i64(-24..3)).collect(),
            pairs: SparseGraph::from_edges(n as usize, &pairs, Some(&weights)),
        };
        let roof = roof(&qubo);
        let mut set = vec![false; qubo.n()];
        roof.fixed.iter().for_each(|&(v, value)| set[v] = value);
        assert_eq!([roof.bound, value(&qubo, &set)], [optimum(&qubo); 2]);
    }
}
