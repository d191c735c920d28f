//! The tuned and the published search on one random graph, with each kind of weights.

use std::ops::RangeInclusive;

use cliqueopt_base::{Budget, Options, SparseGraph};
use cliqueopt_clique::published::{Negatives, coloring};
use cliqueopt_clique::{Clique, Problem, exact};
use criterion::{Criterion, criterion_group, criterion_main};

const VERTICES: u32 = 150;

/// Density 0.7.
fn random_problem(
    on_vertices: RangeInclusive<i64>,
    on_edges: Option<RangeInclusive<i64>>,
) -> Problem {
    let mut rng = fastrand::Rng::with_seed(0);
    let pairs = (0..VERTICES).flat_map(|u| (0..u).map(move |v| [u, v]));
    let edges: Vec<[u32; 2]> = pairs.filter(|_| rng.u8(..10) < 7).collect();
    let mut draw = |count, range: RangeInclusive<i64>| -> Vec<i64> {
        (0..count).map(|_| rng.i64(range.clone())).collect()
    };
    let edge_weights = on_edges.map(|range| draw(edges.len(), range));
    Problem {
        graph: SparseGraph::from_edges(VERTICES as usize, &edges, edge_weights.as_deref()),
        vertex_weights: draw(VERTICES as usize, on_vertices),
    }
}

fn cliques(criterion: &mut Criterion) {
    let (options, budget) = (Options::default(), Budget::default());
    for (name, problem) in [
        ("vertex weights", random_problem(1..=200, None)),
        ("edge weights", random_problem(0..=0, Some(1..=200))),
        (
            "signed weights",
            random_problem(-200..=200, Some(-200..=200)),
        ),
    ] {
        let mut group = criterion.benchmark_group(name);
        group.sample_size(10);
        group.bench_function("auto", |bencher| {
            bencher.iter(|| exact::solve(&problem, Clique::default(), options, &budget));
        });
        group.bench_function("coloring", |bencher| {
            bencher.iter(|| coloring(&problem, Negatives::Counted, options, &budget));
        });
        group.finish();
    }
}

criterion_group!(benches, cliques);
criterion_main!(benches);
