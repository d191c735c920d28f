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

pub(crate) fn reduce_from(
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
