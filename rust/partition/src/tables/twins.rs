//! Gathers twins: vertices that have the same weight to every other vertex.
//!
//! Let twins weigh `w >= 0` among themselves, and let `x[c]` of them sit in cluster `c`, whose
//! other members attract each with `a[c]`. They contribute `sum(x[c] a[c] + w x[c] (x[c] - 1) / 2)`,
//! and moving all of them to the cluster with the largest `a[c]` lowers neither term.

use crate::labels::label_count;

/// Turns a partition of the vertices into one of the `n` classes of twins that is no worse.
///
/// Vertex `v` belongs to class `classes[v]`, and no class is empty. The `n * n` `entries` hold
/// the weight between one member of a class and one of another.
pub fn gather_twins(entries: &[i64], classes: &[u32], labels: &[u32]) -> Vec<u32> {
    let n = label_count(classes);
    let mut places: Vec<_> = classes.iter().zip(labels).collect();
    places.sort_unstable();
    // For each class, the clusters that hold its members and how many each holds.
    let mut shares = vec![Vec::new(); n];
    for same in places.chunk_by(|a, b| a == b) {
        shares[*same[0].0 as usize].push((*same[0].1 as usize, same.len() as i64));
    }
    let mut attraction = vec![0; label_count(labels)];
    for class in 0..n {
        if shares[class].len() == 1 {
            continue;
        }
        attraction.fill(0);
        for other in (0..n).filter(|&other| other != class) {
            for &(cluster, count) in &shares[other] {
                attraction[cluster] += count * entries[class * n + other];
            }
        }
        let size = shares[class].iter().map(|&(_, count)| count).sum();
        let clusters = shares[class].iter().map(|&(cluster, _)| cluster);
        let best = clusters.max_by_key(|&cluster| attraction[cluster]);
        shares[class] = best.map(|cluster| (cluster, size)).into_iter().collect();
    }
    shares.iter().map(|share| share[0].0 as u32).collect()
}

#[cfg(test)]
mod tests {
    use cliqueopt_base::DenseWeights;

    use super::*;
    use crate::Partition;

    #[test]
    fn gathering_never_lowers_the_value() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let between = DenseWeights::from_fn(4, |_, _| random.i64(-5..=5));
            let classes: Vec<u32> = (0..12).map(|v| v % 4).collect();
            let weights = DenseWeights::from_fn(12, |i, j| between.get(i % 4, j % 4));
            let before = Partition::new(&weights, (0..12).map(|_| random.u32(..4)).collect());
            let gathered = gather_twins(between.entries(), &classes, &before.labels);
            let after = Partition::new(&weights, (0..12).map(|v| gathered[v % 4]).collect());
            assert!(after.value >= before.value);
        }
    }
}
