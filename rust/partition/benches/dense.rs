//! A full matrix: annealing on random weights, and proofs and pegging on noisy planted clusters.

use cliqueopt_base::{Budget, DenseWeights, Options};
use cliqueopt_partition::search::improve;
use cliqueopt_partition::{Ascent, Keep, Partition, auto, reduce};
use criterion::{Criterion, criterion_group, criterion_main};

fn annealing(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("annealing, 500 vertices");
    group.sample_size(10);
    for (name, range) in [("bytes", 100), ("rounded", 1 << 40)] {
        let mut rng = fastrand::Rng::with_seed(0);
        let weights = DenseWeights::from_fn(500, |_, _| rng.i64(-range..=range));
        let anneal = || {
            improve(
                &weights,
                Partition::singletons(500),
                1000,
                0,
                &Budget::default(),
            )
        };
        group.bench_function(name, |bencher| bencher.iter(anneal));
    }
    group.finish();
}

fn planted(criterion: &mut Criterion) {
    let mut rng = fastrand::Rng::with_seed(0);
    let signal = |i: usize, j: usize| if i % 8 == j % 8 { 3 } else { -3 };
    let weights = DenseWeights::from_fn(160, |i, j| signal(i, j) + rng.i64(-6..=6));
    let mut group = criterion.benchmark_group("planted clusters, 160 vertices");
    group.sample_size(10);
    group.bench_function("auto", |bencher| {
        bencher.iter(|| auto(&weights, None, Options::default(), &Budget::default()));
    });
    for (name, ascent) in [
        ("proximal pegging", Ascent::Proximal),
        ("subgradient pegging", Ascent::Subgradient),
    ] {
        let peg = || {
            reduce(
                &weights,
                None,
                ascent,
                Keep::Within(0),
                0,
                &Budget::default(),
            )
        };
        group.bench_function(name, |bencher| bencher.iter(peg));
    }
    group.finish();
}

criterion_group!(benches, annealing, planted);
criterion_main!(benches);
