//! Every part against enumeration, on small problems of every kind, from poor incumbents.

use cliqueopt_base::testing::Unreliable;
use cliqueopt_base::{Budget, DenseWeights, Error, Limits, MILLISECOND, Options};
use fastrand::Rng;

use crate::graph::Worker;
use crate::presolve::presolve;
use crate::sparse::{Method, solve};
use crate::testing::{Case, all_partitions, random_weights, varied_weights};
use crate::{Constrained, Model, Partition, Rules, auto, lagrangian, packing};

fn optimum(weights: &DenseWeights) -> i64 {
    all_partitions(weights)[0].value
}

fn until_stalled(threads: usize) -> Budget {
    Budget::new(Limits {
        stop_on_stall: true,
        threads,
        ..Limits::default()
    })
}

#[test]
fn reductions_keep_the_optimum_and_packings_bound_it() {
    let (mut shrunk, mut tightened) = (0, 0);
    for seed in 0..2700 {
        let case = Case::small(seed);
        let (graph, dense) = (case.graph(), case.dense());
        let best = all_partitions(&dense).swap_remove(0);
        assert_eq!(
            (
                graph.to_dense(&Budget::default()).unwrap(),
                graph.positive_sum()
            ),
            (dense.clone(), dense.positive_sum())
        );
        let mut worker = Worker::new(seed, &Budget::default());
        for labels in [case.poor_labels(seed), best.labels] {
            let bound = packing::bound(&graph, &labels, 1 << (seed % 16), &mut worker);
            assert!(bound >= best.value, "{case:?}");
            tightened += usize::from(bound < dense.positive_sum());
        }
        let reduced = presolve(graph.into(), &Budget::default());
        assert_eq!(
            optimum(&reduced.weights.matrix()) + reduced.offset(),
            best.value,
            "{case:?}"
        );
        shrunk += usize::from(reduced.weights.n() < dense.n());
    }
    assert!(shrunk > 1000 && tightened > 1000, "{shrunk} {tightened}");
}

/// Checks the solution and everything that was reported on the way.
fn check_run(case: &Case, optimum: i64, method: Method, seed: u64, budget: &Budget) -> (i64, i64) {
    let initial = seed.is_multiple_of(2).then(|| case.poor_labels(seed));
    let solution = solve(
        &case.problem(),
        method,
        initial,
        Options { seed, tolerance: 0 },
        budget,
    );
    assert_eq!(
        solution.partition,
        Partition::new(&case.dense(), solution.partition.labels.clone())
    );
    let events = budget.events(0);
    let last = events.last().unwrap();
    assert_eq!(last.value, Some(solution.partition.value));
    assert!(
        solution.bound >= optimum && last.bound >= Some(optimum),
        "{case:?}"
    );
    (solution.partition.value, solution.bound)
}

#[test]
fn small_problems_are_solved() {
    for seed in 0..360 {
        let case = Case::small(seed);
        let best = optimum(&case.dense());
        assert_eq!(
            check_run(&case, best, Method::Auto, seed, &until_stalled(1)),
            (best, best),
            "{case:?}"
        );
        assert_eq!(
            check_run(&case, best, Method::Heuristic, seed, &until_stalled(1)).0,
            best,
            "{case:?}"
        );
        let no_time = Budget::new(Limits {
            seconds: 0.0,
            ..Limits::default()
        });
        check_run(&case, best, Method::Auto, seed, &no_time);
    }
}

#[test]
fn components_add_up_on_any_number_of_threads() {
    let (mut union, mut best) = (Case::default(), 0);
    for seed in 0..150 {
        let case = Case::random(6, 20, 9 * seed + 1);
        best += optimum(&case.dense());
        let first = union.p.len() as u32;
        union
            .edges
            .extend(case.edges.iter().map(|edge| edge.map(|v| v + first)));
        union.edges.push([first, first / 2]);
        union.weights.extend(case.weights.iter().chain(&[-3]));
        union.p.extend(case.p);
    }
    for threads in [1, 3] {
        assert_eq!(
            check_run(
                &union,
                best,
                Method::Auto,
                threads as u64,
                &until_stalled(threads)
            ),
            (best, best)
        );
    }
}

#[test]
fn the_tolerance_holds_for_the_sum_of_the_gaps() {
    let case = Case::random(300, 330, 1);
    let exact = solve(
        &case.problem(),
        Method::Auto,
        None,
        Options::default(),
        &until_stalled(1),
    );
    let rough = solve(
        &case.problem(),
        Method::Auto,
        None,
        Options {
            seed: 0,
            tolerance: 9,
        },
        &until_stalled(1),
    );
    assert_eq!(exact.bound, exact.partition.value);
    assert!((exact.bound..=rough.partition.value + 9).contains(&rough.bound));
}

#[test]
fn one_thread_repeats_its_solution_values_and_bounds() {
    let models: [Model; 2] = [
        Case::random(60, 150, 4).graph().into(),
        random_weights(26, 100, 1).into(),
    ];
    for model in models {
        let run = |seconds_gone| {
            let budget = Budget::default().slice(1000.0);
            std::thread::sleep(std::time::Duration::from_secs_f64(seconds_gone));
            let solution = crate::solve::solve(
                model.clone(),
                crate::Method::Auto,
                None,
                Options::default(),
                &budget,
            );
            let events: Vec<_> = budget
                .events(0)
                .iter()
                .map(|e| (e.value, e.bound))
                .collect();
            (solution, events, budget.work())
        };
        assert_eq!(run(0.0), run(0.01));
    }
}

#[test]
fn twins_keep_the_optimum() {
    let mut removed = 0;
    for seed in 0..420 {
        let weights = varied_weights(7, seed);
        let reduced = presolve(weights.clone().into(), &Budget::default());
        let total = optimum(&reduced.weights.matrix()) + reduced.offset();
        assert_eq!(total, optimum(&weights), "seed {seed}");
        removed += weights.n() - reduced.weights.n();
    }
    assert!(removed > 50);
}

#[test]
fn both_solvers_agree_with_enumeration_from_the_worst_start() {
    for seed in 0..210 {
        let weights = varied_weights(8, seed);
        let all = all_partitions(&weights);
        let budget = Budget::default().with_threads(1 + seed as usize % 2);
        for solver in [auto, lagrangian] {
            let found = solver(&weights, all.last().cloned(), Options::default(), &budget);
            assert_eq!(
                [found.partition.value, found.bound],
                [all[0].value; 2],
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_stalled_search_does_not_end_a_short_proof() {
    for seed in 0..600 {
        let weights = random_weights(7 + seed as usize % 6, 1 << 40, seed);
        let signs = DenseWeights::from_fn(weights.n(), |i, j| (weights.get(i, j) % 2) << 40);
        for weights in [weights, signs] {
            let found = lagrangian(&weights, None, Options::default(), &until_stalled(1));
            assert_eq!(found.bound, found.partition.value, "seed {seed}");
        }
    }
}

#[test]
fn every_method_keeps_the_rules_however_soon_it_is_stopped() {
    use crate::Method::*;
    let mut binding = 0;
    for seed in 0..900 {
        let (case, mut rng) = (Case::small(seed), Rng::with_seed(seed));
        let (dense, n) = (case.dense(), case.p.len() as u32);
        let mut pairs =
            |count| -> Vec<_> { (0..count).map(|_| [rng.u32(..n), rng.u32(..n)]).collect() };
        let mut rules = Rules {
            grouping: Default::default(),
            together: pairs(seed as u32 % 3 / 2),
            apart: pairs(n / 2),
            allowed: None,
        };
        let model: Model = match seed % 2 {
            0 => dense.clone().into(),
            _ => case.graph().into(),
        };
        if case.penalty == 0 && seed % 2 == 1 {
            let listed = |&[u, v]: &[u32; 2]| {
                [[u, v], [v, u]]
                    .iter()
                    .any(|pair| case.edges.contains(pair) || rules.together.contains(pair))
            };
            rules.allowed = Some(crate::reduced::pairs(n as usize).filter(listed).collect());
        }
        let keeps = |found: &Partition| {
            let joined = |&[u, v]: &[u32; 2]| found.labels[u as usize] == found.labels[v as usize];
            let mut mates = crate::reduced::pairs(n as usize).filter(joined);
            rules.together.iter().all(joined)
                && !rules.apart.iter().any(joined)
                && (rules.allowed.as_ref())
                    .is_none_or(|allowed| mates.all(|pair| allowed.contains(&pair)))
        };
        let best = all_partitions(&dense).into_iter().find(keeps);
        let (model, best) = match (Constrained::new(model, &rules), best) {
            (Ok(model), Some(best)) => (model, best.value),
            (Err(Error::Infeasible(_)), None) => continue,
            (Err(Error::TooLarge { .. }), _) if seed % 9 >= 7 => continue,
            _ => panic!("seed {seed}"),
        };
        binding += usize::from(best < optimum(&dense));
        let method = [Auto, Lagrangian, Columns, Heuristic, Noising][seed as usize % 5];
        for work in [u64::MAX, 0, rng.u64(..MILLISECOND / 5)] {
            let (budget, initial) = (until_stalled(1).limited(work), Some(case.poor_labels(seed)));
            let found = model
                .clone()
                .solve(method, initial.as_deref(), Options::default(), &budget)
                .unwrap();
            assert_eq!(
                found.partition,
                Partition::new(&dense, found.partition.labels.clone())
            );
            assert!(
                keeps(&found.partition) && found.bound >= best,
                "seed {seed}"
            );
            assert!(
                budget
                    .events(0)
                    .iter()
                    .all(|event| event.value <= Some(best)),
                "seed {seed}"
            );
            if work == u64::MAX && seed % 5 < 3 {
                assert_eq!(
                    [found.partition.value, found.bound],
                    [best; 2],
                    "seed {seed}"
                );
            }
        }
    }
    assert!(binding > 100);
}

#[test]
fn a_long_search_on_a_matrix_goes_to_the_executor() {
    let (weights, executor) = (
        random_weights(60, 100, 0),
        Unreliable::new(crate::SERVERS, 4),
    );
    let budget = Budget::default().with_executor(Some(executor.clone()));
    let found = crate::search::heuristic(&weights, None, 0, &budget.limited(500 * MILLISECOND));
    assert_eq!(found, Partition::new(&weights, found.labels.clone()));
    assert!(
        executor
            .submitted
            .load(std::sync::atomic::Ordering::Relaxed)
            > 0
    );
}
