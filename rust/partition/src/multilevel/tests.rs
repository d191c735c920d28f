use cliqueopt_base::testing::Unreliable;
use cliqueopt_base::{Keep, SECOND};

use super::fusion::adopt;
use super::*;
use crate::testing::Case;

#[test]
fn every_step_knows_its_value_and_loses_nothing() {
    for seed in 0..90 {
        let case = Case::random(60, 40 + 3 * seed as usize, seed);
        let (graph, dense) = (case.graph(), case.dense());
        let (breeder, worker) = (
            Breeder::new(&graph),
            &mut Worker::new(seed, &Budget::default()),
        );
        let poor = graph.partition(case.poor_labels(seed));
        let fresh = breeder.fresh(&graph, 0, worker);
        let mutant = breeder.mutant(&graph, &fresh, 1.0, 20, worker);
        let pool = vec![poor.clone(), fresh.clone(), mutant.clone()];
        let better = fresh.value.max(mutant.value);
        for (mut result, least) in [
            (cycle(&graph, poor.clone(), worker), poor.value),
            (greedy(&graph, 0, 0.5, worker, &|_| ()), 0),
            (adopt(&graph, poor.clone(), &fresh, worker), poor.value),
            (rebuild(&graph, &poor, breeder, 1 << 20, worker), poor.value),
            (breeder.converge(&graph, pool, worker), better),
            (fuse(&graph, [fresh, mutant.clone()], worker), better),
            (mutant, i64::MIN),
        ] {
            crate::labels::renumber(&mut result.labels);
            assert_eq!(
                result,
                Partition::new(&dense, result.labels.clone()),
                "{case:?}"
            );
            assert!(result.value >= least);
        }
    }
}

#[test]
fn an_executor_that_loses_tasks_still_improves_the_incumbent() {
    let graph = Case::random(200, 600, 4).graph();
    let executor = Unreliable::new(crate::SERVERS, 3);
    let budget = Budget::default().with_executor(Some(executor.clone()));
    let component = Component::alone(graph.clone().into(), None, Keep::Better(0), 0, &budget);
    engine(&component).unwrap().advance(SECOND / 10, &budget);
    let best = component.incumbent.best();
    assert!(
        best.value > 0
            && executor
                .submitted
                .load(std::sync::atomic::Ordering::Relaxed)
                > 2
    );
    assert_eq!(best, graph.partition(best.labels.clone()));
}
