//! A penalty with a pull, against the matrix that its definition gives.

use cliqueopt_base::{Budget, DenseWeights, Options};
use fastrand::Rng;

use super::{Graph, Pulled, Worker};
use crate::testing::{Case, all_partitions};
use crate::{Method, Model, packing, solve::solve};

fn pulled(seed: u64) -> (Case, Graph, DenseWeights) {
    let (mut case, mut rng) = (Case::small(9 * seed + 1), Rng::with_seed(seed));
    let n = case.p.len();
    let mut masses = || (0..n).map(|_| rng.i64(-1..=3).max(0)).collect::<Vec<_>>();
    let (p, q, pull) = (masses(), masses(), rng.i64(1..=2));
    (case.p, case.penalty) = (p, rng.i64(1..=2));
    let rest = case.dense();
    let dense = DenseWeights::from_fn(n, |u, v| rest.get(u, v) + pull * q[u] * q[v]);
    case.q = Some(q);
    let problem = case.problem();
    let problem = Pulled { problem, pull };
    problem.check().unwrap();
    let graph = problem.graph(&Budget::default()).unwrap();
    (case, graph, dense)
}

#[test]
fn a_pull_keeps_every_bound_valid() {
    for seed in 0..600 {
        let ((case, graph, dense), budget) = (pulled(seed), Budget::default());
        assert_eq!(graph.positive_sum(), dense.positive_sum(), "{seed}");
        let (all, (relaxed, constant)) = (all_partitions(&dense), graph.without_pull());
        assert!(!relaxed.penalty.attracts());
        for partition in &all {
            let value = |graph: &Graph| graph.partition(partition.labels.clone()).value;
            assert_eq!(value(&graph), partition.value, "{seed}");
            assert!(value(&relaxed) + constant >= partition.value, "{seed}");
        }
        let (poor, worker) = (case.poor_labels(seed), &mut Worker::new(seed, &budget));
        assert!(packing::bound(&graph, &poor, 10_000, worker) >= all[0].value);
        let options = Options { seed, tolerance: 0 };
        let found = solve(
            Model::from(graph),
            Method::Auto,
            Some(poor),
            options,
            &budget,
        );
        assert_eq!(
            [found.partition.value, found.bound],
            [all[0].value; 2],
            "{seed}"
        );
    }
}
