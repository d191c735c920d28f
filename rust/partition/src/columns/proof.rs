//! Lowers the bound step by step until it meets the incumbent.
//!
//! A step shows that no partition reaches some scaled value, its *target*, or finds the best that
//! does. A partition is worth the sum of the duals less its clusters' slacks. If no slack is
//! negative, one that reaches the target uses only clusters whose slack is at most the *gap*, that
//! sum less the target. A step lists those, and so checks the premise as well, and then searches
//! their exact covers. A list or a search that was cut short leaves the bound where it was.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use cliqueopt_base::Budget;
use cliqueopt_clique::convex::{self, NODES_PER_SECOND, tune};

use super::cover::Cover;
use super::cuts::tighten;
use super::instance::Cluster;
use super::pool::{Pool, Prices};
use super::{Relaxation, Standing};

/// The estimated seconds of the first step, and by how much each step may exceed the one before.
const FIRST_STEP: f64 = 0.5;
const GROWTH: f64 = 8.0;
/// The last step is taken at once if it costs no more than this many ordinary steps.
const LEAP: f64 = 10.0;
/// Estimates spent on placing a step between the incumbent and the bound.
const BISECTIONS: usize = 8;
/// The cost of a listed cluster, with a typical share of the cover search.
const SECONDS_PER_CLUSTER: f64 = 2e-6;
/// Rounds of cuts before each try at the cover search, and the work that the try may take (a
/// unit is a nanosecond or two). Each try costs about as much as the cuts that follow it.
const COVER_TRIES: [(usize, u64); 4] = if cfg!(test) {
    [(0, 300), (1, 1000), (3, 3000), (3, u64::MAX)]
} else {
    [(0, 100_000_000), (4, 400_000_000), (8, 1_500_000_000), (16, u64::MAX)]
};
/// Why a step failed.
enum Setback {
    /// The duals were infeasible: these clusters have negative slack.
    Violated(Vec<Cluster>),
    PoolFull,
    CutShort,
}

fn into_inner<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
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
        let estimate = convex::estimate(&self.instance.reduced(&duals), -gap, limit * NODES_PER_SECOND, budget);
        estimate.nodes / NODES_PER_SECOND + estimate.subsets * SECONDS_PER_CLUSTER
    }

    /// A target from `last` to the bound, about as low as `seconds` pay for.
    fn next_target(&self, last: i64, bound: i64, seconds: f64, budget: &Budget) -> Option<i64> {
        if self.cost(last, LEAP * seconds, budget) <= LEAP * seconds {
            return Some(last);
        }
        let unit = self.instance.unit;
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
        let complete = convex::list(&self.instance.reduced(duals), -gap, budget, |members, reduced| {
            if !self.instance.is_tight(members) {
                return true;
            }
            let (pool, violated) = &mut *found.lock().unwrap_or_else(PoisonError::into_inner);
            if reduced > 0 {
                violated.push(members.to_vec());
                return violated.len() < most_violated;
            }
            pool.push(members, reduced + members.iter().map(|&v| duals[v as usize]).sum::<i64>());
            pool.len() <= n + self.most_clusters
        });
        match into_inner(found) {
            (_, violated) if !violated.is_empty() => Err(Setback::Violated(violated)),
            (pool, _) if pool.len() > n + self.most_clusters => Err(Setback::PoolFull),
            (pool, _) if complete => Ok(pool),
            _ => Err(Setback::CutShort),
        }
    }

    fn step(&self, target: i64, standing: &mut Standing, budget: &Budget) -> Result<(), Setback> {
        let (duals, gap) = self.duals_for(target);
        let pool = self.enumerate(&duals, gap, budget)?;
        if tune("LOG", 0.0) > 0.0 { eprintln!("  step gap {:.2} pool {} at {:.2} {:?}", gap as f64 / self.instance.unit as f64, pool.len(), budget.elapsed(), convex::STATS.iter().map(|s| s.swap(0, Relaxed)).collect::<Vec<_>>()); }
        let mut prices = Prices { duals, cuts: Vec::new() };
        let target = AtomicI64::new(target);
        for (rounds, most_work) in COVER_TRIES {
            if rounds > 0 {
                prices = tighten(&pool, &prices, (rounds, target.load(Relaxed)), budget).unwrap_or(prices);
            }
            let bound = prices.total().max(target.load(Relaxed) - 1);
            standing.lower_bound(self.instance.unscaled(bound), budget);
            if prices.total() < target.load(Relaxed) || self.cover(&pool, &prices, &target, most_work, standing, budget) {
                standing.lower_bound(self.instance.unscaled(target.into_inner() - 1), budget);
                return Ok(());
            }
            if tune("LOG", 0.0) > 0.0 { eprintln!("  cover failed with gap {:.2} at {:.2}", (prices.total() - target.load(Relaxed)) as f64 / self.instance.unit as f64, budget.elapsed()); }
        }
        Err(Setback::CutShort)
    }

    /// Offers the covers that reach the target, raising it past each; returns whether none is left.
    fn cover(&self, pool: &Pool, prices: &Prices, target: &AtomicI64, most_work: u64, standing: &mut Standing, budget: &Budget) -> bool {
        let standing = Mutex::new(standing);
        let found = |clusters: &[u32]| {
            let members = clusters.iter().map(|&cluster| pool.members(cluster as usize));
            let partition = self.partition_of(members);
            let mut standing = standing.lock().unwrap_or_else(PoisonError::into_inner);
            standing.offer(partition, budget);
            target.fetch_max(self.instance.beating(standing.good_enough()), Relaxed);
        };
        Cover { pool, prices, target, found: &found, budget }.search(most_work)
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
            let reach = budget.remaining() * budget.threads() as f64;
            let target = self.next_target(last, bound, seconds.min(reach / 2.0), budget);
            // Duals that have failed once are checked on their own before a long list is made.
            let check = if doubtful { self.master.total() + 1 } else { 0 };
            let outcome = match target {
                Some(target) => self.step(target.max(check), standing, budget),
                None if seconds < reach => Ok(()),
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
        if tune("LOG", 0.0) > 0.0 { eprintln!("  violated {} at {:.2}", clusters.len(), budget.elapsed()); }
        for mut cluster in clusters {
            cluster.sort_unstable();
            self.master.add(&self.instance, cluster);
        }
        self.master.generate(&self.instance, budget);
        self.master.repair();
        standing.offer(self.rounded(), budget);
    }
}
