//! The flow bound against enumeration, and its kernels against their portable twins.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use cliqueopt_base::testing::Unreliable;
use cliqueopt_base::{Budget, Isa, Keep, Meter, Work};
use fastrand::Rng;

use super::factor::Factor;
use super::lanes::LANES;
use super::network::Network;
use super::round::{Detail, Round};
use super::rounds::Flow;
use super::routing::{Pace, Routed, Routing};
use super::tuning::{TUNING, Tuning};
use crate::SERVERS;
use crate::component::Component;
use crate::graph::Graph;
use crate::testing::{Case, all_partitions};

/// Makes small graphs take coarse rounds and the factor, and in some cases search badly.
fn forced(rng: &mut Rng) -> Tuning {
    let mut tuning = Tuning {
        first_round: 0,
        first_searches: rng.usize(1..=4),
        growth: 1.0 + rng.f64(),
        group_radius: rng.f32(),
        rounds_without_factor: rng.usize(1..8),
        ..TUNING
    };
    if rng.usize(..4) == 0 {
        (tuning.last_sweep, tuning.precision) = (rng.f32(), rng.f32());
        (tuning.new_columns, tuning.factor_step) = (10.0 * rng.f32(), 1e30);
    }
    tuning
}

fn modularity(n: usize, edges: Vec<[u32; 2]>) -> Case {
    let mut p = vec![0; n];
    (edges.as_flattened().iter()).for_each(|&v| p[v as usize] += 1);
    let weights = vec![2 * edges.len() as i64; edges.len()];
    Case {
        edges,
        weights,
        penalty: 1,
        p,
        q: None,
    }
}

/// Cliques of five in a ring, and the labels that keep each whole.
fn ring_of_cliques(cliques: u32) -> (Case, Vec<u32>) {
    let n = 5 * cliques;
    let inside = (0..n).flat_map(|v| (v / 5 * 5..v).map(move |u| [u, v]));
    let between = (0..cliques).map(|k| [5 * k, (5 * k + 6) % n]);
    let case = modularity(n as usize, inside.chain(between).collect());
    (case, (0..n).map(|v| v / 5).collect())
}

/// Weights and masses of very different sizes, which sum to nearly the most that is allowed.
fn extreme(seed: u64) -> Case {
    let (mut case, mut rng) = (Case::small(9 * seed + 4 + seed % 2), Rng::with_seed(seed));
    let mut draw = |bits: u32| rng.i64(0..1 << bits) >> (bits * rng.u32(..4).saturating_sub(1) / 2);
    case.penalty = 1;
    case.weights
        .iter_mut()
        .for_each(|weight| *weight = draw(56) - draw(54));
    case.p
        .iter_mut()
        .chain(case.q.iter_mut().flatten())
        .for_each(|mass| *mass = draw(27));
    case
}

#[test]
fn no_round_falls_below_the_optimum() {
    let (mut tried, mut tight) = (0, 0);
    let cases = (0..900).map(Case::small).chain((0..300).map(extreme));
    for (seed, case) in (0..).zip(cases) {
        let (graph, mut rng) = (case.graph(), Rng::with_seed(seed));
        if graph.penalty.attracts() {
            continue;
        }
        let (best, unlimited) = (all_partitions(&case.dense())[0].value, Budget::default());
        let labels = case.poor_labels(seed);
        let mut flow = Flow::new(&graph, &labels, forced(&mut rng), seed, &unlimited).unwrap();
        for _ in 0..30 {
            let budget = unlimited.limited(1 << rng.u32(..30));
            flow.advance(1, &budget);
            assert!(
                flow.bound >= best,
                "{seed}: {} < {best} in {case:?}",
                flow.bound
            );
        }
        let slack = graph.positive_sum() - best;
        tried += usize::from(slack > 0);
        tight += usize::from(slack > 0 && flow.bound - best <= slack / 2);
    }
    assert!(tried > 150 && 3 * tight > tried, "{tight} of {tried}");
}

/// Runs all searches of a round, with the same random lengths for each.
fn route(graph: &Graph, isa: Isa, seed: u64) -> (Arc<Network>, Arc<Round>, Routed) {
    let (budget, mut rng, n) = (Budget::default(), Rng::with_seed(seed), graph.n());
    let meter = &mut Meter::new(&budget);
    let network = Arc::new(Network::new(graph, &vec![0; n], meter).unwrap().0);
    let lengths: Vec<f32> = network.capacities.iter().map(|_| rng.f32() * 0.6).collect();
    let mut factor = Factor::default();
    let detail = match seed % 2 {
        0 => Detail::Coarse {
            searches: rng.usize(1..=n),
            lengths: &lengths,
            sent: 0.1,
        },
        _ => {
            factor.widen(n, 16, 3.0 * rng.f32(), &mut rng);
            Detail::Full(factor.freeze())
        }
    };
    let tuning = forced(&mut rng);
    let (round, sources) = Round::new(&network, detail, &tuning, &mut rng, meter).unwrap();
    let round = Arc::new(round);
    let routing = Routing {
        network: network.clone(),
        round: round.clone(),
        tuning,
        pace: Pace {
            factor: 1.0,
            ..Pace::default()
        },
        sources,
        lengths,
        factor,
        scratch: Default::default(),
    };
    (network, round, routing.run_on(isa, &budget))
}

/// Stronger than the bound: it must hold for each partition with the edges that this one cuts.
#[test]
fn a_round_bounds_each_partition_by_its_own_cut() {
    let cases = (0..900).map(Case::small).chain((0..600).map(extreme));
    for (seed, case) in (0..).zip(cases).filter(|(_, case)| case.penalty > 0) {
        let (network, round, routed) = route(&case.graph(), Isa::best(), seed + seed / 7);
        // The same graph, in the network's numbering.
        let mut renamed = Case {
            penalty: network.penalty.factor,
            p: network.masses.iter().map(|mass| mass.p).collect(),
            q: (network.penalty.directed)
                .then(|| network.masses.iter().map(|mass| mass.q).collect()),
            ..Case::default()
        };
        let mut positive = Vec::new();
        for v in 0..network.n() {
            let row = network.row(v).filter(|arc| arc.0 < v);
            positive.extend(row.map(|(u, edge)| (u, v, edge)));
            for (u, demand) in network.repulsions(v).filter(|arc| arc.0 < v) {
                renamed.edges.push([u as u32, v as u32]);
                renamed.weights.push(-demand);
            }
        }
        for partition in all_partitions(&renamed.dense()) {
            let cut =
                |&&(u, v, _): &&(usize, usize, usize)| partition.labels[u] != partition.labels[v];
            let loads = positive
                .iter()
                .filter(cut)
                .map(|arc| i128::from(routed.loads[arc.2]));
            let amount = loads.sum::<i128>() - routed.gain + round.diagonal();
            let value = i128::from(partition.value) << super::round::FRACTION;
            assert!(amount << round.shift >= value, "{seed}: {case:?}");
        }
    }
}

#[test]
fn every_instruction_set_routes_alike() {
    for seed in 0..12 {
        let graph = Case::random(3 * LANES + 5, 400, 9 * seed + 4 + seed / 2 % 2).graph();
        let portable = route(&graph, Isa::PORTABLE, seed).2;
        assert!(portable.loads.iter().any(|&load| load > 0));
        for isa in Isa::available() {
            let routed = route(&graph, isa, seed).2;
            assert_eq!(
                (&routed.loads, routed.gain),
                (&portable.loads, portable.gain)
            );
            let changes = |routed: &Routed| -> Vec<f32> {
                routed
                    .row_changes
                    .iter()
                    .flat_map(|row| row.1.clone())
                    .collect()
            };
            let mut pairs = changes(&routed).into_iter().zip(changes(&portable));
            assert!(pairs.all(|(x, y)| (x - y).abs() < 1e-3));
        }
    }
}

fn bound_after(graph: &Graph, rounds: usize, tuning: Tuning, budget: &Budget) -> i64 {
    let mut flow = Flow::new(graph, &vec![0; graph.n()], tuning, 0, budget).unwrap();
    while flow.full_rounds < rounds {
        flow.advance(budget.workers(), budget);
    }
    flow.bound
}

#[test]
fn the_factor_beats_every_flow() {
    // A star is best with one leaf, for 1000. The triangle rows allow half of all eight.
    let star = Case {
        edges: (1..9).map(|leaf| [0, leaf]).collect(),
        weights: vec![2000; 8],
        penalty: 1000,
        p: vec![1; 9],
        q: None,
    };
    let never = Tuning {
        rounds_without_factor: usize::MAX,
        ..TUNING
    };
    let bound = |tuning| bound_after(&star.graph(), 400, tuning, &Budget::default());
    assert!(bound(never) >= 4000);
    assert!((1000..3300).contains(&bound(TUNING)), "{}", bound(TUNING));
}

#[test]
fn threads_and_a_faulty_executor_come_as_close() {
    let (case, labels) = ring_of_cliques(16);
    let (graph, tuning) = (
        case.graph(),
        Tuning {
            least_batches: 1,
            ..TUNING
        },
    );
    let best = graph.partition(labels).value;
    let executor = Unreliable::new(SERVERS, 3);
    let remote = Budget::default().with_executor(Some(executor.clone()));
    for budget in [Budget::default(), Budget::default().with_threads(3), remote] {
        let bound = bound_after(&graph, 60, tuning, &budget);
        assert!(best <= bound && bound - best < best / 25, "{bound} {best}");
    }
    assert!(executor.submitted.load(Relaxed) > 60);
}

#[test]
fn pairs_kept_apart_lower_the_bound() {
    let (mut case, _) = ring_of_cliques(6);
    let bound = |case: &Case| bound_after(&case.graph(), 150, TUNING, &Budget::default());
    let (free, edge) = (bound(&case), case.weights[0]);
    case.edges.extend((0..6).map(|k| [5 * k + 2, 5 * k + 3]));
    case.weights.extend([-1 << 50; 6]);
    // Each clique must lose four edges, and saves less than one in costs.
    assert!(bound(&case) < free - 6 * 2 * edge);
}

#[test]
fn a_row_longer_than_a_parent_can_number_is_searched_in_pieces() {
    let n = 70_000;
    let graph = modularity(n, (1..n as u32).map(|leaf| [0, leaf]).collect()).graph();
    let (budget, tuning) = (
        Budget::default(),
        Tuning {
            first_round: 0,
            first_searches: 64,
            ..TUNING
        },
    );
    let mut flow = Flow::new(&graph, &vec![0; n], tuning, 0, &budget).unwrap();
    flow.advance(1, &budget);
    assert!(flow.bound >= graph.partition(vec![0; n]).value);
}

#[test]
fn the_engine_repeats_exactly_and_declines_what_it_cannot_help() {
    let run = |case: &Case, work: Work| {
        let budget = Budget::default();
        let component = Component::alone(case.graph().into(), None, Keep::Better(0), 1, &budget);
        super::engine(&component)?.advance(work, &budget);
        Some((component.incumbent.bound(), budget.work()))
    };
    let (ring, _) = ring_of_cliques(60);
    let (bound, work) = run(&ring, 20_000_000).unwrap();
    assert!(bound < ring.graph().positive_sum() && work <= 25_000_000);
    assert_eq!(run(&ring, 20_000_000), Some((bound, work)));
    for kind in [0, 2, 3] {
        assert_eq!(run(&Case::random(1000, 2000, kind), 0), None);
    }
}
