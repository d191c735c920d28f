//! Every solver item that `docs/rust.md` named in version 0.1.0, used as a program of that time
//! could: structs are built and taken apart with all their fields, and enums are matched with no
//! wildcard. This file is frozen: add, never edit.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use cliqueopt_base::{
    Budget, DenseWeights, Event, Farm, Limits, MAX_TOTAL_WEIGHT, Options, SparseGraph,
};
use cliqueopt_clique::convex::{self, Estimate, Quadratic};
use cliqueopt_clique::published::{self, Negatives};
use cliqueopt_clique::search::qubo::{self, Effort, Qubo};
use cliqueopt_clique::{Clique, Problem, exact};
use cliqueopt_partition::sparse::{self, Method};
use cliqueopt_partition::{
    Ascent, Keep, Partition, Reduction, Solution, auto, columns, lagrangian, reduce, search,
};

const OPTIONS: Options = Options {
    seed: 1_u64,
    tolerance: 0_i64,
};
const MATRIX: [[i64; 4]; 4] = [[0, 5, 4, -3], [5, 0, 2, -1], [4, 2, 0, 3], [-3, -1, 3, 0]];

/// Ends a heuristic too.
fn budget() -> Budget {
    Budget::new(Limits {
        seconds: 20.0_f64,
        stop_on_stall: true,
        threads: 1_usize,
    })
}

fn weights() -> DenseWeights {
    DenseWeights::from_fn(4, |i: usize, j: usize| MATRIX[i][j])
}

fn best_partition() -> Partition {
    Partition {
        labels: vec![0_u32, 0, 0, 1],
        value: 11_i64,
    }
}

fn clique_problem() -> Problem {
    let edges: [[u32; 2]; 4] = [[0, 1], [0, 2], [1, 2], [2, 3]];
    Problem {
        graph: SparseGraph::from_edges(4, &edges, Some(&[3, -9, 2, 4])),
        vertex_weights: vec![3_i64, 4, 2, 1],
    }
}

fn best_clique() -> Clique {
    Clique {
        members: vec![0_u32, 1],
        value: 10_i64,
    }
}

fn proven_clique() -> cliqueopt_clique::Solution {
    cliqueopt_clique::Solution {
        clique: best_clique(),
        bound: 10_i64,
    }
}

#[test]
fn types_keep_their_traits() {
    fn shared<T: Clone + Send + Sync + 'static>() {}
    fn plain<T: Copy + std::fmt::Debug + Send + Sync>() {}
    fn value<T: Clone + std::fmt::Debug + Eq + Send + Sync>() {}
    fn stored<T: serde::Serialize + serde::de::DeserializeOwned>() {}
    shared::<Budget>();
    plain::<(Limits, Options, Event, Estimate, Keep, Ascent)>();
    plain::<(Method, Effort, Negatives, sparse::Problem)>();
    value::<(Options, DenseWeights, SparseGraph, Partition, Solution)>();
    value::<(Problem, Clique, cliqueopt_clique::Solution, Quadratic, Qubo)>();
    stored::<(DenseWeights, SparseGraph, Partition)>();
    stored::<(Problem, Clique, Quadratic)>();
}

#[test]
fn dense_weights() {
    assert_eq!(MAX_TOTAL_WEIGHT, (1_i64 << 62) - 1);
    let weights = DenseWeights::from_rows(4, MATRIX.concat());
    assert_eq!(weights, self::weights());
    assert_eq!((weights.n(), weights.get(1, 0)), (4, 5));
    assert_eq!(weights.row(2), MATRIX[2]);
    assert_eq!(weights.entries(), MATRIX.concat());
    assert_eq!(weights.positive_sum(), 14);
    let mut pair = DenseWeights::zeros(2);
    pair.set(0, 1, -3);
    assert_eq!(weights.restrict(&[3_usize, 0]), pair);
}

#[test]
fn sparse_graph() {
    let graph = clique_problem().graph;
    assert_eq!((graph.n(), graph.edge_count()), (4, 4));
    assert_eq!(graph.neighbors(2_usize), [0_u32, 1, 3]);
    assert_eq!(graph.weights(2_usize), [-9_i64, 2, 4]);
    assert!(graph.is_weighted());
    assert!(!SparseGraph::from_edges(2, &[[0, 1]], None).is_weighted());
}

#[test]
fn budget_limits() {
    let Limits {
        seconds,
        stop_on_stall,
        threads,
    } = Limits::default();
    assert_eq!((seconds, stop_on_stall, threads), (f64::INFINITY, false, 1));
    let whole = Budget::default().with_threads(3).with_stop_on_stall(true);
    assert_eq!((whole.threads(), whole.stop_on_stall()), (3, true));
    assert!(whole.elapsed() >= 0.0 && whole.remaining().is_infinite());
    let part = whole.slice(100.0);
    assert!(part.remaining() <= 100.0);
    part.cancel();
    assert!(part.exhausted() && !whole.exhausted());
    let clone = whole.clone();
    std::thread::spawn(move || clone.cancel()).join().unwrap();
    assert!(whole.exhausted() && whole.slice(100.0).exhausted());
}

#[test]
fn budget_log() {
    let budget = Budget::default();
    budget.stop_at_gap(0.1, 0.0);
    budget.silent().report_value(1000);
    budget.shifted(100).report_value(5);
    assert!(!budget.gap_reached());
    budget.report_bound(110);
    assert!(budget.gap_reached() && budget.exhausted());
    let events: Vec<Event> = budget.events(0);
    let last = Event {
        seconds: events[1].seconds,
        value: Some(105_i64),
        bound: Some(110_i64),
    };
    assert_eq!(budget.events(1), [last]);
}

/// Loses every task, so that the solver must do the work itself.
#[derive(Default)]
struct Losing {
    waiting: Mutex<Vec<usize>>,
}

impl Farm for Losing {
    fn workers(&self) -> usize {
        2
    }

    fn submit(&self, id: usize, _kind: &str, _task: Vec<u8>, _seconds: f64) {
        self.waiting.lock().unwrap().push(id);
    }

    fn next(&self, _wait: Duration) -> Option<(usize, Option<Vec<u8>>)> {
        self.waiting.lock().unwrap().pop().map(|id| (id, None))
    }

    fn abandon(&self) {
        self.waiting.lock().unwrap().clear();
    }
}

#[test]
fn a_farm_of_ones_own() {
    let farm: Arc<dyn Farm> = Arc::new(Losing::default());
    let budget = budget().with_farm(Some(farm));
    assert_eq!(budget.farm().map(|farm: &dyn Farm| farm.workers()), Some(2));
    assert!(budget.with_farm(None).farm().is_none());
    assert_eq!(auto(&weights(), None, OPTIONS, &budget).bound, 11);
    let solution = exact::solve(&clique_problem(), Clique::default(), OPTIONS, &budget);
    assert_eq!(solution, proven_clique());
}

#[test]
fn exact_partitions() {
    type Solver = fn(&DenseWeights, Option<Partition>, Options, &Budget) -> Solution;
    let proven = Solution {
        partition: best_partition(),
        bound: 11_i64,
    };
    for solve in [auto as Solver, lagrangian as Solver] {
        for initial in [None, Some(Partition::new(&weights(), vec![7, 4, 7, 4]))] {
            let budget = budget();
            assert_eq!(solve(&weights(), initial, OPTIONS, &budget), proven);
            assert_eq!(budget.events(0).last().unwrap().value, Some(11));
        }
    }
    assert_eq!(proven.partition.clusters(), [vec![0_usize, 1, 2], vec![3]]);
}

#[test]
fn set_partitioning_keeps_pairs_apart() {
    let apart: &[[u32; 2]] = &[[0, 2]];
    let start = Partition::singletons(4);
    let Solution { partition, bound } =
        columns::solve(&weights(), apart, start, OPTIONS, &budget());
    assert_eq!((partition.labels, bound), (vec![0, 0, 1, 1], 8));
}

#[test]
fn set_partitioning_in_two_parts() {
    let start = Partition::singletons(4);
    let relaxation = columns::Relaxation::new(&weights(), &[], &start, OPTIONS, &budget());
    assert!(relaxation.estimated_work() < 1.0_f64);
    assert_eq!(relaxation.prove(start, &budget()).bound, 11);
}

#[test]
fn pegging() {
    for ascent in [Ascent::Proximal, Ascent::Subgradient] {
        for keep in [Keep::Better(0_i64), Keep::Within(0_i64)] {
            let (Ascent::Proximal | Ascent::Subgradient) = ascent;
            let (Keep::Better(_) | Keep::Within(_)) = keep;
            let initial = Some(best_partition());
            let Reduction {
                groups,
                apart,
                incumbent,
                bound,
            } = reduce(&weights(), initial, ascent, keep, 1_u64, &budget());
            let (groups, _apart): (Vec<u32>, Vec<[u32; 2]>) = (groups, apart);
            assert_eq!((groups.len(), incumbent), (4, best_partition()));
            assert!(bound >= 11_i64);
        }
    }
}

#[test]
fn partition_searches() {
    type Search = fn(&DenseWeights, Option<Partition>, u64, &Budget) -> Partition;
    for find in [search::heuristic as Search, search::noising as Search] {
        assert_eq!(find(&weights(), None, 1, &budget()), best_partition());
    }
    let start = Partition::singletons(4);
    let improved = search::improve(&weights(), start, 100_u64, 1_u64, &budget());
    assert_eq!(improved, best_partition());
}

#[test]
fn sparse_partitions() {
    let degrees: &[i64] = &[2, 2, 3, 3, 2, 2];
    let problem = sparse::Problem {
        edges: &[[0_u32, 1], [0, 2], [1, 2], [2, 3], [3, 4], [3, 5], [4, 5]],
        weights: &[14_i64; 7],
        penalty: 1_i64,
        p: degrees,
        q: None::<&[i64]>,
    };
    assert_eq!(problem.n(), 6);
    for method in [Method::Auto, Method::Heuristic] {
        let (Method::Auto | Method::Heuristic) = method;
        let initial: Option<Vec<u32>> = Some(vec![0; 6]);
        let solution: Solution = sparse::solve(&problem, method, initial, OPTIONS, &budget());
        assert_eq!(solution.partition.labels, [0, 0, 0, 1, 1, 1]);
        assert!(solution.partition.value == 52 && solution.bound >= 52);
    }
}

#[test]
fn clique_searches() {
    let problem = clique_problem();
    assert_eq!(Clique::new(&problem, vec![0, 3]), None);
    let start = Clique::new(&problem, vec![3, 2]).unwrap();
    let solution = exact::solve(&problem, start.clone(), OPTIONS, &budget());
    assert_eq!(solution, proven_clique());
    let found =
        cliqueopt_clique::search::heuristic(&problem, start.clone(), 19_i64, OPTIONS, &budget());
    assert!(found.clique == best_clique() && (10..=19).contains(&found.bound));
    let improved = cliqueopt_clique::search::improve(&problem, start, 1000_u64, 1_u64, &budget());
    assert_eq!(improved, best_clique());
}

#[test]
fn published_clique_methods() {
    let problem = clique_problem();
    for negatives in [Negatives::Counted, Negatives::Clipped] {
        let (Negatives::Counted | Negatives::Clipped) = negatives;
        let solution = published::coloring(&problem, negatives, OPTIONS, &budget());
        assert_eq!(solution, proven_clique());
    }
    for cliqueopt_clique::Solution { clique, bound } in [
        published::greedy(&problem, &budget()),
        published::sequence(&problem, &budget()),
        published::sequence_alternatives(&problem, OPTIONS, &budget()),
    ] {
        assert!(clique.value > 0 && bound >= 10);
        assert_eq!(Clique::new(&problem, clique.members.clone()), Some(clique));
    }
}

#[test]
fn qubo_from_its_terms() {
    let qubo = Qubo {
        linear: vec![3_i64, 4, 2],
        pairs: SparseGraph::from_edges(3, &[[0, 1], [0, 2], [1, 2]], Some(&[3, -9, 2])),
    };
    for effort in [Effort::Proof, Effort::Search] {
        let cliqueopt_clique::Solution { clique, bound } =
            qubo::solve(&qubo, &[false, false, true], effort, OPTIONS, &budget());
        assert_eq!(clique, best_clique());
        match effort {
            Effort::Proof => assert_eq!(bound, 10),
            Effort::Search => assert!(bound >= 10),
        }
    }
}

#[test]
fn convexified_search() {
    let quadratic = Quadratic {
        linear: vec![1_i64, 1, 0, 0],
        pairs: weights(),
        conflicts: vec![[1_u32, 2]],
    };
    assert_eq!((quadratic.n(), quadratic.positive_sum()), (4, 16));
    assert_eq!(quadratic.value(&[0_u32, 1]), 7);
    let solution = convex::maximize(&quadratic, Clique::default(), OPTIONS, &budget());
    assert_eq!((solution.clique.members, solution.bound), (vec![0, 1], 7));

    // {0, 1}, {0, 2} and {0, 2, 3} are worth 5 or more.
    let visits = AtomicUsize::new(0);
    let visit = |members: &[u32], value: i64| {
        visits.fetch_add(1, Ordering::Relaxed);
        quadratic.value(members) == value
    };
    assert!(convex::list(&quadratic, 5_i64, &budget(), visit));
    assert_eq!(visits.into_inner(), 3);
    let Estimate { nodes, subsets } = convex::estimate(&quadratic, 5_i64, 1e6_f64, &budget());
    assert!(nodes >= 0.0_f64 && subsets > 0.0_f64);
}
