use std::sync::Arc;

use cliqueopt_base::{Budget, DenseWeights, Keep, MILLISECOND, Work};
use fastrand::Rng;

use super::sparse::{Pass, Passes};
use super::{dense, first_partition, sparse};
use crate::component::Component;
use crate::graph::{Graph, Mass, Penalty, Worker};
use crate::limits::{ClusterLimits, Grouping, Kind};
use crate::model::Model;
use crate::testing::{Case, best_within, random_grouping, random_limits, random_weights};

fn limited(model: impl Into<Model>, grouping: &Grouping) -> Option<Arc<Component>> {
    let mut model: Model = model.into();
    let vertices: Vec<u32> = (0..model.n() as u32).collect();
    model
        .limit(ClusterLimits::new(grouping, &vertices).ok()?)
        .unwrap();
    let start = Some(model.start(vertices));
    Some(Component::alone(
        model,
        start,
        Keep::Better(0),
        0,
        &Budget::default(),
    ))
}

/// The value that the search for this form of model finds, once that has been checked.
fn search(component: &Arc<Component>, work: Work) -> Option<i64> {
    let engine = sparse::engine(component).or_else(|| dense::engine(component));
    engine.unwrap().advance(work, &Budget::default().part());
    let found = component.model.start(component.best()?);
    assert_eq!(found.value, component.incumbent.value());
    Some(found.value)
}

fn exactly(count: usize, size: [i64; 2]) -> Vec<Kind> {
    vec![Kind {
        size,
        count: [count; 2],
    }]
}

/// Four edges for each vertex; those inside groups of `size` are the only positive ones.
fn planted(n: u32, size: u32, seed: u64) -> Graph {
    let mut rng = Rng::with_seed(seed);
    let mut edges: Vec<[u32; 2]> = (0..n).map(|v| [v, v - v % size + (v + 1) % size]).collect();
    edges.extend((0..3 * n).map(|_| [rng.u32(..n), rng.u32(..n)]));
    let weight = |&[u, v]: &[u32; 2]| if u / size == v / size { 10 } else { -3 };
    let (weights, masses): (Vec<i64>, _) = (
        edges.iter().map(weight).collect(),
        vec![Mass::default(); n as usize],
    );
    Graph::from_edges(
        &edges,
        &weights,
        masses,
        Penalty::default(),
        &Budget::default(),
    )
    .unwrap()
}

#[test]
fn the_matrix_search_finds_small_optima() {
    let mut feasible = 0;
    for seed in 0..200 {
        let model: Model = match seed % 2 {
            0 => random_weights(8, 20, seed).into(),
            _ => Case::small(seed).graph().into(),
        };
        if let Some(component) = random_limits(model, seed) {
            let best = best_within(&component.model).map(|best| best.value);
            let finds = |&times: &Work| search(&component, times * MILLISECOND) == best;
            assert!([1, 10, 100].iter().any(finds), "seed {seed}");
            feasible += u32::from(best.is_some());
        }
    }
    assert!(feasible > 100);
}

#[test]
fn first_partitions_and_passes_keep_the_limits() {
    let (mut feasible, mut first, mut best) = (0, 0, 0);
    for seed in 0..600 {
        let Some(component) = random_limits(Case::small(seed).graph(), seed) else {
            continue;
        };
        let (model, budget) = (&component.model, Budget::default());
        let (n, worker) = (model.n() as u32, &mut Worker::new(seed, &budget));
        let start: Vec<u32> = (0..n).map(|_| worker.rng.u32(..n)).collect();
        let optimum = best_within(model);
        feasible += u32::from(optimum.is_some());
        let Some(labels) = first_partition(model, &start, seed, &budget) else {
            continue;
        };
        assert!(model.keeps(&labels), "seed {seed}");
        first += 1;
        let passes = Passes::new(model.graph().unwrap().clone(), component.limits().clone());
        let mut found = model.partition(labels);
        for step in 0..12 {
            let pass = Pass {
                heat: 0.5,
                sweeps: step,
                looseness: (step % 3) as f32,
                is_deep: step % 2 == 0,
                cap: None,
            };
            let next = match step % 4 {
                0 => passes.fresh(pass, worker),
                _ => passes.improve(found.labels.clone(), pass, worker),
            };
            if let Some(next) = next {
                assert_eq!(next, model.start(next.labels.clone()), "seed {seed}");
                let least = next.value.max(found.value);
                found = passes.blend([found, next], worker);
                assert!(found.value >= least && found == model.start(found.labels.clone()));
            }
        }
        best += u32::from(found.value == optimum.unwrap().value);
    }
    assert!(
        100 * first >= 99 * feasible && 10 * best >= 9 * feasible,
        "{first} and {best} of {feasible}"
    );
}

#[test]
fn the_graph_search_keeps_any_limits() {
    let components =
        (0..24).filter_map(|seed| limited(planted(240, 6, seed), &random_grouping(240, seed)));
    let found = components.filter_map(|component| search(&component, 10 * MILLISECOND));
    assert!(found.count() >= 12);
}

#[test]
fn the_graph_search_finds_planted_teams() {
    for kinds in [
        exactly(100, [6, 6]),
        vec![Kind {
            size: [4, 8],
            ..Kind::FREE
        }],
    ] {
        let tags = (0..600).map(|v| [v, v % 6]).collect();
        let component = limited(
            planted(600, 6, 0),
            &Grouping {
                sizes: None,
                kinds,
                tags,
            },
        )
        .unwrap();
        assert_eq!(
            search(&component, 30 * MILLISECOND),
            Some(component.model.positive_sum())
        );
    }
}

#[test]
fn a_full_packing_and_a_colouring_are_found_from_nothing() {
    let mut rng = Rng::with_seed(0);
    let bin = |_| {
        let [a, b] = [(); 2].map(|()| rng.i64(25..38));
        [a, b, 100 - a - b]
    };
    let sizes = Some((0..20).flat_map(bin).collect());
    let packing = Grouping {
        sizes,
        kinds: exactly(20, [0, 100]),
        tags: Vec::new(),
    };
    let pairs = (0..300).map(|tag| ([rng.u32(..60), rng.u32(..60)], tag));
    let tags = pairs
        .filter(|([u, v], _)| u % 4 != v % 4)
        .flat_map(|(pair, tag)| pair.map(|v| [v, tag]));
    let colouring = Grouping {
        sizes: None,
        kinds: exactly(4, [15, 15]),
        tags: tags.collect(),
    };
    for grouping in [packing, colouring] {
        let component = limited(random_weights(60, 100, 0), &grouping).unwrap();
        assert!(!component.is_feasible() && search(&component, 30 * MILLISECOND).is_some());
    }
}

#[test]
fn hugely_negative_weights_do_not_hide_the_others() {
    let weights = DenseWeights::from_fn(60, |u, v| match (u / 5 == v / 5, (u + v) % 7) {
        (true, _) => 3,
        (false, 0) => -1 << 45,
        (false, rest) => rest as i64 % 3,
    });
    let component = limited(
        weights,
        &Grouping {
            kinds: exactly(12, [5, 5]),
            ..Grouping::default()
        },
    )
    .unwrap();
    assert_eq!(search(&component, 20 * MILLISECOND), Some(12 * 10 * 3));
}

#[test]
fn a_first_partition_needs_no_time_and_stays_near_its_start() {
    let n = 3000;
    let tags = (0..n).map(|v| [v, v % 10]).collect();
    let grouping = Grouping {
        sizes: None,
        kinds: exactly(300, [10, 10]),
        tags,
    };
    let (component, budget) = (
        limited(planted(n, 10, 0), &grouping).unwrap(),
        Budget::default(),
    );
    budget.cancel();
    let start: Vec<u32> = (0..n)
        .map(|v| if v % 97 == 0 { 0 } else { v / 10 })
        .collect();
    let found = first_partition(&component.model, &start, 0, &budget).unwrap();
    assert!(component.model.start(found).value > component.model.positive_sum() * 9 / 10);
    let found = first_partition(&component.model, &vec![0; n as usize], 0, &budget).unwrap();
    assert!(component.model.keeps(&found));
}

#[test]
fn no_gain_pays_for_the_smallest_excess() {
    let (masses, none) = (vec![Mass::default(); 2], Penalty::default());
    let graph = Graph::from_edges(&[[0, 1]], &[1 << 59], masses, none, &Budget::default());
    let grouping = Grouping {
        sizes: Some(vec![1 << 60, 1 << 60]),
        kinds: vec![Kind {
            size: [0, (1 << 61) - 1],
            ..Kind::FREE
        }],
        tags: Vec::new(),
    };
    let model = &limited(graph.unwrap(), &grouping).unwrap().model;
    let found = first_partition(model, &[0, 0], 0, &Budget::default());
    assert_eq!(found, Some(vec![0, 1]));
}
