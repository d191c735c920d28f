//! Every part against enumeration, on small problems of every kind, from poor incumbents.

use std::sync::Mutex;
use std::time::Duration;

use cliqueopt_base::{Budget, DenseWeights, Farm, Limits, Options};
use fastrand::Rng;

use super::fusion::{Breeder, adopt, fuse};
use super::graph::Graph;
use super::multilevel::cycle;
use super::worker::Worker;
use super::{Method, Problem, greedy, packing, reduce, regions, run_task, solve};
use crate::Partition;
use crate::testing::all_partitions;

#[derive(Clone, Debug, Default)]
struct Case {
    edges: Vec<[u32; 2]>,
    weights: Vec<i64>,
    penalty: i64,
    p: Vec<i64>,
    q: Option<Vec<i64>>,
}

impl Case {
    /// Multicut, editing, attraction or modularity, with loops, repeats, ties and huge weights.
    fn random(n: usize, m: usize, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let edges: Vec<_> = (0..m)
            .map(|_| [rng.u32(..n as u32), rng.u32(..n as u32)])
            .collect();
        let ends = |sides: &[usize]| -> Vec<i64> {
            let count = |v| {
                edges
                    .iter()
                    .flat_map(|edge| sides.iter().map(|&side| edge[side]))
                    .filter(|&end| end == v)
                    .count()
            };
            (0..n as u32).map(|v| count(v) as i64).collect()
        };
        let mut draw = |count: usize, low: i64, high: i64| -> Vec<i64> {
            (0..count).map(|_| rng.i64(low..=high)).collect()
        };
        let huge = (1 << 60) / (m + n * n) as i64;
        let (weights, penalty, p, q) = match seed % 9 {
            0 => (draw(m, -1, 1), 0, vec![1; n], None),
            1 => (draw(m, -9, 12), 0, vec![1; n], None),
            2 => (vec![2; m], 1, vec![1; n], None),
            3 => (draw(m, -6, 1), -1, vec![1; n], None),
            4 => (
                vec![2 * m as i64; m],
                1 + i64::from(seed.is_multiple_of(4)),
                ends(&[0, 1]),
                None,
            ),
            5 => (vec![m as i64; m], 1, ends(&[0]), Some(ends(&[1]))),
            6 => (
                draw(m, -20, 20),
                draw(1, -2, 2)[0],
                draw(n, 0, 2),
                Some(draw(n, 0, 2)),
            ),
            7 => (
                draw(m, -2 * huge, 3 * huge),
                draw(1, -huge, huge)[0],
                vec![1; n],
                None,
            ),
            _ => (
                draw(m, -1, 5)
                    .iter()
                    .map(|&w| if w < 0 { -huge } else { w })
                    .collect(),
                1,
                draw(n, 0, 1),
                None,
            ),
        };
        Self {
            edges,
            weights,
            penalty,
            p,
            q,
        }
    }

    fn small(seed: u64) -> Self {
        let mut rng = Rng::with_seed(!seed);
        let n = rng.usize(1..=7).max(rng.usize(1..=7));
        Self::random(n, rng.usize(..=3 * n), seed)
    }

    fn problem(&self) -> Problem<'_> {
        Problem {
            edges: &self.edges,
            weights: &self.weights,
            penalty: self.penalty,
            p: &self.p,
            q: self.q.as_deref(),
        }
    }

    fn graph(&self) -> Graph {
        self.problem().graph(&Budget::default()).unwrap()
    }

    /// Straight from the definition.
    fn dense(&self) -> DenseWeights {
        let (p, q) = (&self.p, self.q.as_ref());
        let product = |i: usize, j: usize| q.map_or(p[i] * p[j], |q| p[i] * q[j] + p[j] * q[i]);
        let mut dense = DenseWeights::from_fn(p.len(), |i, j| -self.penalty * product(i, j));
        for (edge, weight) in self
            .edges
            .iter()
            .zip(&self.weights)
            .filter(|([u, v], _)| u != v)
        {
            let [u, v] = edge.map(|end| end as usize);
            dense.set(u, v, dense.get(u, v) + weight);
        }
        dense
    }

    fn poor_labels(&self, seed: u64) -> Vec<u32> {
        let mut rng = Rng::with_seed(seed);
        self.p
            .iter()
            .map(|_| rng.u32(..self.p.len().min(3) as u32))
            .collect()
    }
}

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
            (graph.to_dense(), graph.positive_sum()),
            (dense.clone(), dense.positive_sum())
        );
        let mut worker = Worker::new(seed, &Budget::default());
        for labels in [case.poor_labels(seed), best.labels] {
            let bound = packing::bound(&graph, &labels, 1 << (seed % 16), &mut worker);
            assert!(bound >= best.value, "{case:?}");
            tightened += usize::from(bound < dense.positive_sum());
        }
        let reduced = reduce::reduce(graph, &mut worker);
        assert_eq!(
            optimum(&reduced.graph.to_dense()) + reduced.offset,
            best.value,
            "{case:?}"
        );
        shrunk += usize::from(reduced.graph.n() < dense.n());
    }
    assert!(shrunk > 1000 && tightened > 1000, "{shrunk} {tightened}");
}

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
            (greedy::greedy(&graph, 0, 0.5, worker, &|_| ()), 0),
            (adopt(&graph, poor.clone(), &fresh, worker), poor.value),
            (
                regions::rebuild(&graph, &poor, breeder, 1 << 20, worker),
                poor.value,
            ),
            (breeder.converge(&graph, pool, worker), better),
            (fuse(&graph, [fresh, mutant.clone()], worker), better),
            (mutant, i64::MIN),
        ] {
            crate::solution::renumber(&mut result.labels);
            assert_eq!(
                result,
                Partition::new(&dense, result.labels.clone()),
                "{case:?}"
            );
            assert!(result.value >= least);
        }
    }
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
fn one_thread_repeats_exactly() {
    let case = Case::random(80, 200, 4);
    let run = || {
        solve(
            &case.problem(),
            Method::Heuristic,
            None,
            Options::default(),
            &until_stalled(1),
        )
    };
    assert_eq!(run(), run());
}

/// Runs each task at once, and loses every second answer.
#[derive(Default)]
struct LossyFarm(Mutex<(usize, Vec<Answer>)>);

type Answer = (usize, Option<Vec<u8>>);

impl Farm for LossyFarm {
    fn workers(&self) -> usize {
        1
    }
    fn submit(&self, id: usize, _: &str, task: Vec<u8>, _: f64) {
        let mut state = self.0.lock().unwrap();
        state.0 += 1;
        let answer = state
            .0
            .is_multiple_of(2)
            .then(|| run_task(&task, &Budget::default()).unwrap());
        state.1.push((id, answer));
    }
    fn next(&self, _: Duration) -> Option<(usize, Option<Vec<u8>>)> {
        self.0.lock().unwrap().1.pop()
    }
    fn abandon(&self) {
        self.0.lock().unwrap().1.clear();
    }
}

#[test]
fn a_farm_that_loses_tasks_still_improves_the_incumbent() {
    let graph = Case::random(200, 600, 4).graph();
    let mut search = super::search::Search::new(&graph, Partition::singletons(200), 0);
    let farm = LossyFarm::default();
    assert!(super::tasks::advance(
        &mut search,
        &graph,
        1,
        &farm,
        &Budget::default()
    ));
    assert!(search.best.value > 0);
    assert_eq!(search.best, graph.partition(search.best.labels.clone()));
    assert_eq!(run_task(b"other bytes", &Budget::default()), None);
}
