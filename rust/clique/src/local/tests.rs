use std::sync::atomic::Ordering::Relaxed;

use cliqueopt_base::testing::Unreliable;
use cliqueopt_base::{DenseWeights, Isa, MILLISECOND, SparseGraph};
use fastrand::Rng;

use super::engine::{Order, Searcher};
use super::walk::Landscape;
use super::*;
use crate::quadratic::Quadratic;
use crate::qubo::Assignment;
use crate::tests::{assert_is_clique, context, exhausted, optimum, random_cut, random_problem};

/// What a tabu search finds in a third of a millisecond.
fn search<L: Landscape>(model: Model, change: impl Fn(&mut L)) -> Clique {
    let (context, budget) = (context(model), Budget::default());
    let mut landscape = L::new(&context, &budget).unwrap();
    change(&mut landscape);
    let mut tabu = Tabu::new(&landscape, &Clique::default(), (0, 1));
    let order = Order {
        input: Arc::new(landscape),
        incumbent: context.incumbent,
        seed: 1,
        work: MILLISECOND / 3,
        horizon: f64::INFINITY,
    };
    tabu.run(&order, &budget);
    order.incumbent.best()
}

#[test]
fn both_landscapes_reach_the_optimum() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..300 {
        let problem = random_problem(&mut rng);
        let model = || Model::of_graph(problem.clone().into());
        let expected = optimum(&problem);
        for clique in [
            search::<DenseLandscape>(model(), |_| ()),
            search::<SparseLandscape>(model(), |_| ()),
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
    let expected = search::<DenseLandscape>(Model::of_graph(problem.clone().into()), |_| ());
    assert_is_clique(&problem, &expected);
    let quadratic = Quadratic {
        linear,
        pairs,
        conflicts,
    };
    for isa in Isa::available() {
        let model = Model::of_quadratic(&quadratic);
        assert_eq!(
            search::<DenseLandscape>(model, |dense| dense.isa = isa),
            expected
        );
    }
}

#[test]
fn the_searches_run_on_an_executor_that_loses_tasks() {
    let cut = Arc::new(random_cut(260, 0.3, &mut Rng::with_seed(3)));
    for engines in [annealing, tabu] {
        let (context, executor) = (
            context(Model::of_qubo(cut.clone())),
            Unreliable::new(&SERVERS, 7),
        );
        let budget = Budget::default().with_executor(Some(executor.clone()));
        engines(&context)[0].advance(80 * MILLISECOND, &budget);
        let best = context.incumbent.best();
        assert_eq!(
            Assignment::new(&cut, |v| best.members.contains(&(v as u32))).subset(),
            best
        );
        assert!(
            best.value > Assignment::greedy(&cut).value && executor.submitted.load(Relaxed) > 4
        );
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
