//! Lowers the bound step by step until it meets the incumbent.
//!
//! A step shows that no partition reaches some scaled value, its *target*, or finds the best that
//! does. A partition is worth the sum of the duals less its clusters' slacks. If no slack is
//! negative, one that reaches the target uses only clusters whose slack is at most the *gap*, that
//! sum less the target. A step lists those, and so checks the premise as well, and then searches
//! their exact covers. A list or a search that was cut short leaves the bound where it was.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use cliqueopt_base::Budget;
use cliqueopt_clique::convex::{self, NODES_PER_SECOND};

use super::cover::Cover;
use super::cuts::{Effort, tighten};
use super::instance::Cluster;
use super::pool::{Pool, Prices};
use super::{Relaxation, Standing};
use crate::Partition;

/// The estimated seconds of the first step, and by how much each step may exceed the one before.
const FIRST_STEP: f64 = 2.0;
const GROWTH: f64 = 10.0;
/// The last step is taken at once if it costs no more than this many ordinary steps.
const LEAP: f64 = 50.0;
/// Estimates spent on placing a step between the incumbent and the bound.
const BISECTIONS: usize = 6;
/// The cost of a listed cluster, with a typical share of the cover search.
const SECONDS_PER_CLUSTER: f64 = 5e-6;
/// The work of a first try at the cover search, before cuts: about what those would cost.
const FIRST_TRY: u64 = if cfg!(test) { 300 } else { 20_000_000 };

/// Why a step failed.
enum Setback {
    /// The duals were infeasible: these clusters have negative slack.
    Violated(Vec<Cluster>),
    PoolFull,
    CutShort,
}

/// The seconds that are left, over all threads.
fn reach(budget: &Budget) -> f64 {
    budget.remaining() * budget.threads() as f64
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Relaxation {
    /// The duals for a step and its gap. What their sum falls short of the target by is shared
    /// out among them, which makes their feasibility easier to show.
    fn duals_for(&self, target: i64) -> (Vec<i64>, i64) {
        let spare = (target - 1 - self.master.total()).max(0) / self.instance.n() as i64;
        let duals: Vec<i64> = self.master.duals.iter().map(|dual| dual + spare).collect();
        let gap = (duals.iter().sum::<i64>() - target).max(-1);
        (duals, gap)
    }

    /// The estimated seconds of a step on one thread; above `limit`, only that they exceed it.
    pub(super) fn cost(&self, target: i64, limit: f64, budget: &Budget) -> f64 {
        let (duals, gap) = self.duals_for(target);
        let estimate = convex::estimate(
            &self.instance.reduced(&duals),
            -gap,
            limit * NODES_PER_SECOND,
            budget,
        );
        estimate.nodes / NODES_PER_SECOND + estimate.subsets * SECONDS_PER_CLUSTER
    }

    /// A target from `last` to the bound, about as low as `seconds` pay for.
    fn next_target(&self, last: i64, bound: i64, seconds: f64, budget: &Budget) -> Option<i64> {
        // Splitting shrinks a large tree, so a step that looks too long for the time may yet end.
        let leap = (LEAP * seconds).min(2.0 * reach(budget));
        if self.cost(last, leap, budget) <= leap {
            return Some(last);
        }
        let (unit, seconds) = (self.instance.unit, seconds.min(reach(budget) / 2.0));
        let (mut dear, mut cheap, mut best) = (last / unit, bound / unit + 1, None);
        for _ in 0..BISECTIONS {
            if cheap - dear < 2 {
                break;
            }
            // The cost falls fastest near the incumbent.
            let middle = dear + ((cheap - dear) / 3).max(1);
            let cost = self.cost(middle * unit, seconds, budget);
            if cost > seconds {
                dear = middle;
                continue;
            }
            (cheap, best) = (middle, Some(middle * unit));
            if cost > seconds / 3.0 {
                break;
            }
        }
        best
    }

    /// The singletons, and all tight clusters whose slack is at most `gap`.
    fn enumerate(&self, duals: &[i64], gap: i64, budget: &Budget) -> Result<Pool, Setback> {
        let n = self.instance.n();
        // With a gap, the rest of the list is of no use once the duals are known to be wrong.
        let most_violated = if gap > 0 { 1 } else { n };
        let found = Mutex::new((Pool::singletons(n), Vec::new()));
        let complete = convex::list(
            &self.instance.reduced(duals),
            -gap,
            budget,
            |members, reduced| {
                if !self.instance.is_tight(members) {
                    return true;
                }
                let (pool, violated) = &mut *lock(&found);
                if reduced > 0 {
                    violated.push(members.to_vec());
                    return violated.len() < most_violated;
                }
                pool.push(
                    members,
                    reduced + members.iter().map(|&v| duals[v as usize]).sum::<i64>(),
                );
                pool.len() <= n + self.most_clusters
            },
        );
        match found.into_inner().unwrap_or_else(PoisonError::into_inner) {
            (_, violated) if !violated.is_empty() => Err(Setback::Violated(violated)),
            (pool, _) if pool.len() > n + self.most_clusters => Err(Setback::PoolFull),
            (pool, _) if complete => Ok(pool),
            _ => Err(Setback::CutShort),
        }
    }

    fn step(&self, target: i64, standing: &mut Standing, budget: &Budget) -> Result<(), Setback> {
        let (duals, gap) = self.duals_for(target);
        let pool = self.enumerate(&duals, gap, budget)?;
        let mut prices = Prices {
            duals,
            cuts: Vec::new(),
        };
        let (target, standing) = (AtomicI64::new(target), Mutex::new(standing));
        let lower_bound = |total: i64| {
            let bound = self.instance.unscaled(total.max(target.load(Relaxed) - 1));
            lock(&standing).lower_bound(bound, budget);
        };
        let run = |prices: &Prices, most_work: u64| {
            let found = |clusters: &[u32]| {
                let mut standing = lock(&standing);
                standing.offer(self.partition_of(&pool, clusters), budget);
                target.fetch_max(self.instance.beating(standing.good_enough()), Relaxed);
            };
            prices.total() < target.load(Relaxed)
                || Cover {
                    pool: &pool,
                    prices,
                    target: &target,
                    found: &found,
                    budget,
                }
                .search(most_work)
        };
        lower_bound(prices.total());

        if pool.len() as u64 > FIRST_TRY / 100 || !run(&prices, FIRST_TRY) {
            prices = tighten(
                &pool,
                &prices,
                target.load(Relaxed),
                &mut Effort::root(),
                budget,
            )
            .unwrap_or(prices);
            lower_bound(prices.total());
            if !run(&prices, u64::MAX) {
                return Err(Setback::CutShort);
            }
        }
        lower_bound(i64::MIN);
        // The best partition mostly lies in a pool that is too small to prove it.
        let last = self.instance.beating(lock(&standing).good_enough());
        if target.swap(last, Relaxed) > last {
            run(&prices, FIRST_TRY);
        }
        Ok(())
    }

    /// The partition with these clusters of the pool.
    fn partition_of(&self, pool: &Pool, clusters: &[u32]) -> Partition {
        let mut labels = vec![0; self.instance.n()];
        for (&cluster, label) in clusters.iter().zip(1..) {
            pool.members(cluster as usize)
                .for_each(|v| labels[v] = label);
        }
        Partition::new(&self.weights, labels)
    }

    /// Takes steps until the standing is settled, the budget is exhausted, or a proof is seen to
    /// be out of reach. Returns whether they stopped instead at a pool that was too large.
    pub(super) fn take_steps(&mut self, standing: &mut Standing, budget: &Budget) -> bool {
        let mut seconds = FIRST_STEP;
        let mut doubtful = false;
        while !standing.is_settled() && !budget.exhausted() {
            let last = self.instance.beating(standing.good_enough());
            let bound = self.instance.beating(standing.bound) - 1;
            if last > bound {
                standing.lower_bound(self.instance.unscaled(bound), budget);
                break;
            }
            let target = self.next_target(last, bound, seconds, budget);
            // Duals that have failed once are checked on their own before a long list is made.
            let check = if doubtful { self.master.total() + 1 } else { 0 };
            let outcome = match target {
                Some(target) => self.step(target.max(check), standing, budget),
                None if seconds < reach(budget) => Ok(()),
                None if budget.stop_on_stall() => break,
                // An estimate can be too high, and there is nothing else to try.
                None => self.step(last.max(check), standing, budget),
            };
            doubtful = false;
            match outcome {
                Ok(()) if check == 0 => seconds *= GROWTH,
                Ok(()) => {}
                Err(Setback::Violated(clusters)) => {
                    self.learn(clusters, standing, budget);
                    doubtful = true;
                }
                Err(Setback::PoolFull) => return true,
                Err(Setback::CutShort) => break,
            }
        }
        false
    }

    fn learn(&mut self, clusters: Vec<Cluster>, standing: &mut Standing, budget: &Budget) {
        for mut cluster in clusters {
            cluster.sort_unstable();
            self.master.add(&self.instance, cluster);
        }
        self.master.generate(&self.instance, budget);
        self.master.repair();
        standing.offer(self.rounded(), budget);
    }
}
