//! The convexified search on dense random weights: a proof, a long list, and planning alone.

use cliqueopt_base::{Budget, DenseWeights, Options};
use cliqueopt_clique::Clique;
use cliqueopt_clique::convex::{Quadratic, estimate, list, maximize};
use criterion::{Criterion, criterion_group, criterion_main};

fn convex(criterion: &mut Criterion) {
    let (n, mut rng) = (80, fastrand::Rng::with_seed(0));
    let quadratic = Quadratic {
        linear: (0..n).map(|_| rng.i64(-100..=100)).collect(),
        pairs: DenseWeights::from_fn(n, |_, _| rng.i64(-100..=100)),
        conflicts: Vec::new(),
    };
    let prove = || {
        maximize(
            &quadratic,
            Clique::default(),
            Options::default(),
            &Budget::default(),
        )
    };
    let best = prove().bound;
    let mut group = criterion.benchmark_group("convex");
    group.sample_size(10);
    group.bench_function("maximize", |bencher| bencher.iter(prove));
    group.bench_function("estimate", |bencher| {
        bencher.iter(|| estimate(&quadratic, best, f64::INFINITY, &Budget::default()))
    });
    group.bench_function("list within 5%", |bencher| {
        bencher.iter(|| {
            list(&quadratic, best - best / 20, &Budget::default(), |_, _| {
                true
            })
        });
    });
    group.finish();
}

criterion_group!(benches, convex);
criterion_main!(benches);
