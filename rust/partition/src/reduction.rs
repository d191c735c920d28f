//! Pegging as a product: what the wanted partitions have in common, without solving the rest.

use cliqueopt_base::{Budget, DenseWeights};

use crate::incumbent::{Incumbent, Keep};
use crate::lagrangian::Tree;
use crate::search::Search;
use crate::{Partition, subgradient};

/// The search before pegging, in work for each pair. Pegging is only as strong as its incumbent.
const SEARCH_WORK_PER_PAIR: u64 = 2000;

/// How the multipliers are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ascent {
    Proximal,
    Subgradient,
}

/// Decisions that every kept partition obeys.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reduction {
    /// Vertices with the same number share a cluster.
    pub groups: Vec<u32>,
    /// Pairs of groups that do not.
    pub apart: Vec<[u32; 2]>,
    pub incumbent: Partition,
    /// No partition is worth more.
    pub bound: i64,
}

/// Pegs and contracts until the bound stalls. If there is no partition to keep, the groups are the
/// incumbent's clusters.
///
/// ```
/// use cliqueopt_base::{Budget, DenseWeights};
/// use cliqueopt_partition::{Ascent, Keep, reduce};
///
/// let weights = DenseWeights::from_fn(3, |i, j| if i + j == 1 { 5 } else { -2 });
/// let reduction = reduce(&weights, None, Ascent::Proximal, Keep::Within(0), 0, &Budget::default());
/// assert_eq!((reduction.groups, reduction.apart), (vec![0, 0, 1], vec![[1, 0]]));
/// ```
pub fn reduce(
    weights: &DenseWeights,
    initial: Option<Partition>,
    ascent: Ascent,
    keep: Keep,
    seed: u64,
    budget: &Budget,
) -> Reduction {
    let mut search = Search::new(weights, initial, seed, budget);
    search.run(
        SEARCH_WORK_PER_PAIR * weights.n().pow(2) as u64,
        &budget.slice(budget.remaining() / 4.0),
    );
    reduce_from(
        weights,
        Incumbent {
            best: search.best().clone(),
            keep,
        },
        ascent,
        seed,
        budget,
    )
}

fn reduce_from(
    weights: &DenseWeights,
    mut incumbent: Incumbent,
    ascent: Ascent,
    seed: u64,
    budget: &Budget,
) -> Reduction {
    let (problem, bound) = match ascent {
        Ascent::Subgradient => subgradient::reduce(weights, &mut incumbent, seed, budget),
        Ascent::Proximal => {
            let mut tree = Tree::new(weights, &incumbent.best, seed);
            tree.run(&mut incumbent, u64::MAX, budget);
            (tree.root().cloned(), tree.bound(&incumbent))
        }
    };
    let (groups, apart) = match problem {
        Some(problem) => (problem.contraction.groups.clone(), problem.apart_pairs()),
        None => (
            incumbent.best.labels.clone(),
            crate::reduced::pairs(incumbent.best.clusters().len()).collect(),
        ),
    };
    Reduction {
        groups,
        apart,
        incumbent: incumbent.best,
        bound: bound.min(weights.positive_sum()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{all_partitions, varied_weights};

    #[test]
    fn no_optimal_partition_is_lost_even_from_singletons() {
        let mut merged = 0;
        for seed in 0..210 {
            let weights = varied_weights(7, seed);
            let all = all_partitions(&weights);
            for ascent in [Ascent::Proximal, Ascent::Subgradient] {
                let best = Partition::singletons(weights.n());
                let incumbent = Incumbent {
                    best,
                    keep: Keep::Within(0),
                };
                let Reduction {
                    groups,
                    apart,
                    bound,
                    ..
                } = reduce_from(&weights, incumbent, ascent, seed, &Budget::default());
                assert!(bound >= all[0].value, "seed {seed}");
                for optimal in all.iter().take_while(|p| p.value == all[0].value) {
                    for [u, v] in
                        crate::reduced::pairs(weights.n()).map(|pair| pair.map(|v| v as usize))
                    {
                        let (g, h) = (groups[u], groups[v]);
                        let joined = optimal.labels[u] == optimal.labels[v];
                        let parted = apart.contains(&[g, h]) || apart.contains(&[h, g]);
                        assert!(if joined { !parted } else { g != h }, "seed {seed}");
                        merged += usize::from(g == h);
                    }
                }
            }
        }
        assert!(merged > 200);
    }
}
