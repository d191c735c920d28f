//! Rounds a point to a partition.
//!
//! Pairs that weigh 0 or more and stand above one half join their clusters, the highest first, if
//! the pairs between those clusters average above one half too. An integer point of the sparse
//! formulation thus becomes the components of those pairs. That loses only negative weights, so
//! the repaired partition is worth at least as much as the point.

use cliqueopt_base::DenseWeights;

use super::{pair_column, pairs};
use crate::Partition;

/// The partition that the point leans towards.
pub fn round_pairs(weights: &DenseWeights, point: &[f64]) -> Partition {
    let n = weights.n();
    let mut joined: Vec<_> = pairs(n)
        .zip(point)
        .filter(|&((i, j), &x)| x > 0.5 && weights.get(i, j) >= 0)
        .collect();
    joined.sort_by(|a, b| b.1.total_cmp(a.1));

    let mut labels: Vec<u32> = (0..n as u32).collect();
    let mut members: Vec<Vec<usize>> = (0..n).map(|v| vec![v]).collect();
    // Two clusters that were refused stay apart, so that their pairs are averaged only once.
    let mut refused = vec![false; point.len()];
    for ((i, j), _) in joined {
        let (a, b) = (labels[i] as usize, labels[j] as usize);
        if a == b || refused[pair_column(n, a, b)] {
            continue;
        }
        let lean = |&u: &usize| -> f64 {
            let towards = members[b]
                .iter()
                .map(|&v| point[pair_column(n, u, v)] - 0.5);
            towards.sum()
        };
        if members[a].iter().map(lean).sum::<f64>() > 0.0 {
            let moved = std::mem::take(&mut members[b]);
            moved.iter().for_each(|&v| labels[v] = a as u32);
            members[a].extend(moved);
        } else {
            refused[pair_column(n, a, b)] = true;
        }
    }
    Partition::new(weights, labels)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repairing_a_point_of_the_sparse_model_loses_nothing() {
        let n = 5;
        let mut random = fastrand::Rng::with_seed(1);
        let mut intransitive = 0;
        for _ in 0..20 {
            let weights = DenseWeights::from_fn(n, |_, _| random.i64(-3..=2));
            for bits in 0..1u32 << 10 {
                let x = |i, j| i64::from(bits >> pair_column(n, i, j) & 1);
                let violated: Vec<_> = pairs(n)
                    .flat_map(|(i, k)| (0..n).map(move |j| (i, j, k)))
                    .filter(|&(i, j, k)| i != j && j != k && x(i, j) + x(j, k) - x(i, k) > 1)
                    .collect();
                let in_model = |&(i, j, k): &_| weights.get(i, j) >= 0 || weights.get(j, k) >= 0;
                if violated.iter().any(in_model) {
                    continue;
                }
                intransitive += usize::from(!violated.is_empty());
                let point: Vec<f64> = pairs(n).map(|(i, j)| x(i, j) as f64).collect();
                let worth: i64 = pairs(n).map(|(i, j)| x(i, j) * weights.get(i, j)).sum();
                assert!(round_pairs(&weights, &point).value >= worth);
            }
        }
        assert!(intransitive > 0);
    }

    #[test]
    fn a_chain_of_fractions_is_not_one_cluster() {
        let weights = DenseWeights::from_fn(3, |_, _| 1);
        assert_eq!(round_pairs(&weights, &[0.7, 0.2, 0.6]).labels, [0, 0, 1]);
    }
}
