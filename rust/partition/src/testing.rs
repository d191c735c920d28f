//! Small random instances and their optima by enumeration, for tests.

use cliqueopt_base::DenseWeights;

use crate::Partition;

/// Weights drawn evenly from `-range..=range`.
pub fn random_weights(n: usize, range: i64, seed: u64) -> DenseWeights {
    let mut rng = fastrand::Rng::with_seed(seed);
    DenseWeights::from_fn(n, |_, _| rng.i64(-range..=range))
}

/// Up to `most` vertices, with ties, zeros, twins, huge weights or weights of mixed sizes.
pub fn varied_weights(most: usize, seed: u64) -> DenseWeights {
    let mut rng = fastrand::Rng::with_seed(seed);
    let n = rng.usize(..=most).max(rng.usize(..=most));
    let kinds: Vec<usize> = (0..n).map(|_| rng.usize(..4)).collect();
    let between = random_weights(5, 5, seed);
    DenseWeights::from_fn(n, |i, j| match seed % 7 {
        0 => rng.i64(-1..=1),
        1 => 2 * rng.i64(0..=1) - 1,
        2 => rng.i64(-100..=100),
        3 => rng.i64(-(1 << 54)..=1 << 54),
        4 => (rng.i64(-1..=1) << 53) + rng.i64(-2..=2),
        5 => rng.i64(-3..=3) << rng.u32(..50),
        _ if kinds[i] == kinds[j] => between.get(kinds[i], 4),
        _ => between.get(kinds[i], kinds[j]),
    })
}

/// Every partition, best first.
pub fn all_partitions(weights: &DenseWeights) -> Vec<Partition> {
    let mut found = vec![Partition::singletons(0)];
    for v in 0..weights.n() {
        let extend = |old: &Partition| -> Vec<Partition> {
            let fresh = old.labels.iter().max().map_or(0, |last| last + 1);
            let with_label = |label: u32| {
                let mates = (0..v).filter(|&u| old.labels[u] == label);
                let value = old.value + mates.map(|u| weights.get(u, v)).sum::<i64>();
                Partition {
                    labels: [&old.labels[..], &[label]].concat(),
                    value,
                }
            };
            (0..=fresh).map(with_label).collect()
        };
        found = found.iter().flat_map(extend).collect();
    }
    found.sort_by_key(|partition| -partition.value);
    found
}
