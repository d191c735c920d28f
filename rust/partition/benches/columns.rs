//! Set partitioning on 40 vertices.

use cliqueopt_base::{Budget, DenseWeights, Options};
use cliqueopt_partition::Partition;
use cliqueopt_partition::columns::solve;
use criterion::{Criterion, criterion_group, criterion_main};

fn columns(criterion: &mut Criterion) {
    let (n, options, mut rng) = (40, Options::default(), fastrand::Rng::with_seed(0));
    let even = DenseWeights::from_fn(n, |_, _| rng.i64(-100..=100));
    let editing = DenseWeights::from_fn(n, |_, _| if rng.u8(..10) < 4 { 1 } else { -1 });
    for (name, weights) in [("even weights", even), ("cluster editing", editing)] {
        let prove = |start| solve(&weights, &[], start, options, &Budget::default());
        let best = prove(Partition::singletons(n)).partition;
        let mut group = criterion.benchmark_group(name);
        group.sample_size(10);
        group.bench_function("proof", |bencher| bencher.iter(|| prove(best.clone())));
        group.finish();
    }
}

criterion_group!(benches, columns);
criterion_main!(benches);
