//! Set partitioning with exact pricing.
//!
//! Column generation guesses duals for the LP that covers each vertex by one cluster. The
//! convexified search then lists every cluster that a better partition could use under those
//! duals, and an exact-cover search goes through the list. Only that list and that search, both
//! decided in integers, ever lower the bound.

mod branching;
mod cover;
mod cuts;
mod instance;
mod interior;
mod master;
mod pool;
mod pricing;
mod proof;
mod table;
#[cfg(test)]
mod tests;
mod work;

use cliqueopt_base::{Budget, DenseWeights, Options};
use instance::Instance;
use master::Master;
use pool::Pool;

use crate::{Partition, Solution};

/// With more vertices than this, not even the estimate of a tree ends within a minute or so.
const MOST_VERTICES: usize = 600;
/// The memory for the clusters within the gap and for everything that is built from them.
const POOL_BYTES: usize = 1 << 30;
/// Estimates stop at this many seconds, which stands for "out of reach".
const HOPELESS_SECONDS: f64 = 1e6;

/// The best partition so far, and a bound on the partitions of the problem at hand.
struct Standing {
    best: Partition,
    /// A value that has been reached elsewhere: only partitions that beat it are of interest.
    floor: i64,
    bound: i64,
    tolerance: i64,
}

impl Standing {
    fn value(&self) -> i64 {
        self.best.value.max(self.floor)
    }

    /// The highest bound that ends the search.
    fn good_enough(&self) -> i64 {
        self.value().saturating_add(self.tolerance)
    }

    fn is_settled(&self) -> bool {
        self.bound <= self.good_enough()
    }

    fn offer(&mut self, partition: Partition, budget: &Budget) {
        if partition.value > self.best.value {
            budget.report_value(partition.value);
            self.best = partition;
        }
    }

    fn lower_bound(&mut self, bound: i64, budget: &Budget) {
        self.bound = self.bound.min(bound).max(self.value());
        budget.report_bound(self.bound);
    }
}

/// The set-partitioning relaxation after heuristic column generation.
pub struct Relaxation {
    weights: DenseWeights,
    apart: Vec<[u32; 2]>,
    options: Options,
    instance: Instance,
    master: Master,
    /// The most clusters that a pool may hold.
    most_clusters: usize,
    estimated_work: f64,
}

impl Relaxation {
    /// Generates columns with bounded work, and estimates what a proof would take.
    pub fn new(
        weights: &DenseWeights,
        apart: &[[u32; 2]],
        incumbent: &Partition,
        options: Options,
        budget: &Budget,
    ) -> Self {
        let mut relaxation = Self::generated(weights, apart, incumbent, options, budget);
        if relaxation.master.converged {
            let Self { instance, .. } = &relaxation;
            let value = incumbent.value.max(relaxation.rounded().value);
            let target = instance.beating(value.saturating_add(options.tolerance));
            relaxation.estimated_work = match target > instance.scaled.positive_sum() {
                true => 0.0,
                false => relaxation.cost(target, HOPELESS_SECONDS, budget),
            };
        }
        relaxation
    }

    fn generated(
        weights: &DenseWeights,
        apart: &[[u32; 2]],
        incumbent: &Partition,
        options: Options,
        budget: &Budget,
    ) -> Self {
        let instance = Instance::new(weights, apart);
        let mut master = Master::new(&instance, options.seed);
        if weights.n() <= MOST_VERTICES {
            for cluster in instance.columns_of(incumbent) {
                master.add(&instance, cluster);
            }
            master.generate(&instance, budget);
        }
        Self {
            weights: weights.clone(),
            apart: apart.to_vec(),
            options,
            instance,
            master,
            most_clusters: POOL_BYTES / Pool::bytes_per_cluster(weights.n()),
            estimated_work: f64::INFINITY,
        }
    }

    /// Roughly the seconds that one thread needs for a proof, judged from a sample of the search
    /// tree. Infinite if column generation did not converge.
    pub fn estimated_work(&self) -> f64 {
        self.estimated_work
    }

    /// The better of the incumbent and the best partition found, and a bound on both it and all
    /// partitions that keep the pairs apart.
    pub fn prove(mut self, incumbent: Partition, budget: &Budget) -> Solution {
        budget.report_value(incumbent.value);
        let mut standing = Standing {
            best: incumbent,
            floor: i64::MIN,
            bound: i64::MAX,
            tolerance: self.options.tolerance,
        };
        self.settle(&mut standing, budget);
        Solution {
            bound: standing.bound.max(standing.best.value),
            partition: standing.best,
        }
    }

    /// Improves the standing until it is settled or the budget is exhausted.
    fn settle(&mut self, standing: &mut Standing, budget: &Budget) {
        // The bound on the branches that are done with; `standing` has that on the one left.
        let mut branched: Option<i64> = None;
        loop {
            let reporting = if branched.is_some() {
                &budget.silent()
            } else {
                budget
            };
            standing.offer(self.rounded(), budget);
            standing.lower_bound(
                self.instance.unscaled(self.instance.scaled.positive_sum()),
                reporting,
            );
            let overflowed =
                self.instance.n() <= MOST_VERTICES && self.take_steps(standing, reporting);
            budget.report_value(standing.best.value);
            let Some(pair) = overflowed.then(|| self.branching_pair()).flatten() else {
                break;
            };
            branched = branched.max(Some(self.search_together(pair, standing, budget)));
            self.separate(pair, budget);
        }
        standing.bound = branched.map_or(standing.bound, |bound| bound.max(standing.bound));
        standing.lower_bound(i64::MAX, budget);
    }

    /// The LP's columns, the most used first, each without the vertices that are taken.
    fn rounded(&self) -> Partition {
        let n = self.weights.n() as u32;
        let mut labels: Vec<u32> = (0..n).collect();
        for ((members, _), label) in self.master.fractional().zip(n..) {
            let rest: Vec<u32> = members
                .iter()
                .copied()
                .filter(|&v| labels[v as usize] < n)
                .collect();
            if self.instance.scaled.value(&rest) > 0 {
                rest.iter().for_each(|&v| labels[v as usize] = label);
            }
        }
        Partition::new(&self.weights, labels)
    }
}

/// Proves the best partition that keeps the pairs `apart`, or bounds it at the budget's end.
///
/// ```
/// use cliqueopt_base::{Budget, DenseWeights, Options};
/// use cliqueopt_partition::{Partition, columns};
///
/// let weights = DenseWeights::from_fn(3, |i, j| (i + j) as i64);
/// let start = Partition::singletons(3);
/// let best = columns::solve(&weights, &[[1, 2]], start, Options::default(), &Budget::default());
/// assert_eq!((best.partition.labels, best.bound), (vec![0, 1, 0], 2));
/// ```
pub fn solve(
    weights: &DenseWeights,
    apart: &[[u32; 2]],
    incumbent: Partition,
    options: Options,
    budget: &Budget,
) -> Solution {
    Relaxation::generated(weights, apart, &incumbent, options, budget).prove(incumbent, budget)
}
