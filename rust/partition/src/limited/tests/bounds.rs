//! The bounds that need no matrix, against enumeration and on graphs with a known answer.

use std::sync::Arc;

use cliqueopt_base::{Budget, DenseWeights, Engine, Keep, MILLISECOND};

use crate::component::Component;
use crate::limited::prices::Prices;
use crate::limited::spreading::Spreading;
use crate::limits::{ClusterLimits, Grouping, Kind, Ranges};
use crate::model::Model;
use crate::testing::{Case, all_partitions, best_within, random_limits, varied_weights};

fn limited(model: impl Into<Model>, grouping: Grouping) -> Arc<Component> {
    let mut model: Model = model.into();
    let vertices: Vec<u32> = (0..model.n() as u32).collect();
    model
        .limit(ClusterLimits::new(&grouping, &vertices).unwrap())
        .unwrap();
    let start = model.start(vertices);
    Component::alone(model, Some(start), Keep::Better(0), 0, &Budget::default())
}

fn of_kind(size: [i64; 2], count: [usize; 2]) -> Grouping {
    Grouping {
        kinds: vec![Kind { size, count }],
        ..Grouping::default()
    }
}

fn with_unit_edges(n: usize, edges: Vec<[u32; 2]>) -> Case {
    Case {
        weights: vec![1; edges.len()],
        edges,
        p: vec![1; n],
        ..Case::default()
    }
}

#[test]
fn every_partition_within_the_limits_is_within_the_ranges() {
    let all = all_partitions(&DenseWeights::zeros(7));
    for component in (0..600).filter_map(|seed| random_limits(DenseWeights::zeros(7), seed)) {
        let (limits, ranges) = (component.limits(), Ranges::of(component.limits()));
        let product =
            |u: usize, v: usize| i128::from(limits.sizes[u]) * i128::from(limits.sizes[v]);
        for partition in all
            .iter()
            .filter(|partition| limits.keeps(&partition.labels))
        {
            let (ranges, clusters, mut products) = (ranges.unwrap(), partition.clusters(), 0);
            for cluster in &clusters {
                let size = cluster.iter().map(|&v| limits.sizes[v]).sum();
                assert!((ranges.size[0]..=ranges.size[1]).contains(&size));
                for (place, &v) in cluster.iter().enumerate() {
                    products += cluster[..place]
                        .iter()
                        .map(|&u| product(u, v))
                        .sum::<i128>();
                }
            }
            assert!((ranges.count[0]..=ranges.count[1]).contains(&clusters.len()));
            assert!((ranges.products[0]..=ranges.products[1]).contains(&products));
        }
    }
    // Four clusters hold 6, 6, 5, 5 at their most even, and 8, 6, 4, 4 at their least.
    let component = limited(DenseWeights::zeros(22), of_kind([4, 8], [4, 4]));
    assert_eq!(Ranges::of(component.limits()).unwrap().products, [50, 55]);
}

#[test]
fn no_bound_is_ever_below_the_optimum() {
    let (mut by_partners, mut by_prices, mut by_trees) = (0, 0, 0);
    for seed in 0..1500 {
        let component = match seed % 4 {
            0 => random_limits(varied_weights(7, seed), seed),
            _ => random_limits(Case::random(7, 4 + seed as usize % 17, seed).graph(), seed),
        };
        let Some(component) = component else { continue };
        let (model, budget) = (&component.model, Budget::default());
        let Some(best) = best_within(model) else {
            continue;
        };
        let (first, sum) = (model.first_bound(&budget), model.positive_sum());
        assert!((best.value..=sum).contains(&first), "seed {seed}");
        by_partners += usize::from(first < sum);
        if model.graph().is_some() {
            Spreading::new(&component).advance(MILLISECOND / 10, &budget.part());
        }
        let spread = component.incumbent.bound();
        let mut prices = Prices::new(&component);
        (0..4).for_each(|_| prices.advance(0, &budget));
        assert!(component.incumbent.bound() >= best.value, "seed {seed}");
        by_trees += usize::from(spread < sum);
        by_prices += usize::from(component.incumbent.bound() < spread);
    }
    let counts = [by_partners, by_prices, by_trees];
    assert!(counts.iter().all(|&count| count > 10), "{counts:?}");
}

#[test]
fn the_first_bound_uses_each_kind_of_limit() {
    let first = |component: Arc<Component>| component.model.first_bound(&Budget::default());
    let equal = |weight| DenseWeights::from_fn(12, move |_, _| weight);
    assert_eq!(first(limited(equal(1), of_kind([0, 3], [0, 12]))), 12);
    assert_eq!(first(limited(equal(-1), of_kind([4, 12], [0, 12]))), -18);
    let tags = (0..12).map(|v| [v, v % 2]).collect();
    assert_eq!(
        first(limited(
            equal(1),
            Grouping {
                tags,
                ..Grouping::default()
            }
        )),
        6
    );

    let ring = with_unit_edges(12, (0..12).map(|v| [v, (v + 1) % 12]).collect());
    assert_eq!(first(limited(ring.graph(), of_kind([0, 12], [4, 4]))), 9);
    // Modularity 1/2 is 24 * 12 / 2, and the loops' penalty of 12 * 4 / 2 is left out.
    let modularity = Case {
        weights: vec![24; 12],
        penalty: 1,
        p: vec![2; 12],
        ..ring
    };
    assert_eq!(
        first(limited(modularity.graph(), of_kind([0, 12], [0, 2]))),
        168
    );
}

#[test]
fn the_trees_find_half_of_what_a_size_costs_on_a_torus() {
    let around = |v: u32| [[v, (v + 20) % 400], [v, v / 20 * 20 + (v + 1) % 20]];
    let torus = with_unit_edges(400, (0..400).flat_map(around).collect());
    let component = limited(torus.graph(), of_kind([0, 25], [0, 400]));
    Spreading::new(&component).advance(30 * MILLISECOND, &Budget::default());
    // Squares of 5 by 5 cut 160 of the 800 edges.
    assert!((640..720).contains(&component.incumbent.bound()));
}

#[test]
fn prices_stop_every_leaf_from_counting_on_the_hub() {
    let star = with_unit_edges(50, (1..50).map(|v| [0, v]).collect());
    let component = limited(star.graph(), of_kind([0, 4], [0, 50]));
    let mut prices = Prices::new(&component);
    (0..8).for_each(|_| prices.advance(0, &Budget::default()));
    assert_eq!(component.incumbent.bound(), 3);
}
