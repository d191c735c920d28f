//! Solves the LP again over an enumerated pool, with subset-row cuts, to shrink the gap.
//!
//! The LP is a guess. The prices that come out are checked in integers against every cluster of
//! the pool, and raised until none has a negative slack.

use cliqueopt_base::{Budget, MAX_TOTAL_WEIGHT};
use cliqueopt_clique::convex::tune;

use super::interior::{Program, whole_duals};
use super::pool::{Pool, Prices};

/// The clusters of least slack among which the LP looks for columns; a pass over them costs
/// about as much as a solve.
const CORE: usize = 60_000;
/// Cuts are few enough to keep the normal equations small, and are added a share at a time.
const MOST_CUTS: usize = 300;
const CUTS_PER_ROUND: usize = 60;
/// A cut violated by less than this moves the bound too little to pay for its row.
const LEAST_VIOLATION: f32 = 0.03;
/// Enough to tell the gap to a small fraction of itself.
const PRECISION: f64 = 1e-5;
/// Solves without new cuts, to bring in the columns that the last cuts have made attractive.
const SETTLING_ROUNDS: usize = 4;

/// The `count` clusters of least slack, and all of negative slack up to as many again.
fn least(slacks: &[i64], count: usize) -> Vec<usize> {
    let negative = slacks.iter().filter(|&&slack| slack < 0).count();
    let count = count + negative.min(count);
    let mut clusters: Vec<usize> = (0..slacks.len()).collect();
    if count < clusters.len() {
        clusters.select_nth_unstable_by_key(count, |&cluster| (slacks[cluster], cluster));
        clusters.truncate(count);
    }
    clusters
}

/// Solves over `columns`, updates the prices, and returns the columns that are used.
fn solve(pool: &Pool, columns: &[usize], prices: &mut Prices, budget: &Budget) -> Vec<(usize, f32)> {
    let n = prices.duals.len();
    let mut program = Program::new(n + prices.cuts.len());
    for &cluster in columns {
        let is_cut = |triple: &[usize; 3]| triple.iter().filter(|&&v| pool.holds(cluster, v)).count() >= 2;
        let cuts = prices.cuts.iter().enumerate().filter(|(_, cut)| is_cut(&cut.0));
        program.add(pool.members(cluster).chain(cuts.map(|(row, _)| n + row)), pool.values[cluster] as f64);
    }
    let point = program.solve(PRECISION, budget);
    prices.duals = whole_duals(&point.duals);
    for (cut, price) in prices.cuts.iter_mut().zip(prices.duals.split_off(n)) {
        cut.1 = price;
    }
    let used = columns.iter().zip(point.primal).filter(|(_, x)| *x > 1e-3);
    used.map(|(&cluster, x)| (cluster, x as f32)).collect()
}

/// The most violated triples, of which no two share a pair and few share a vertex.
fn separate(pool: &Pool, n: usize, used: &[(usize, f32)], budget: &Budget) -> Vec<[usize; 3]> {
    let mut together = vec![0.0; n * n];
    let mut homes = vec![Vec::new(); n];
    for &(cluster, x) in used {
        for u in pool.members(cluster) {
            homes[u].push((cluster, x));
            pool.members(cluster).for_each(|v| together[u * n + v] += x);
        }
    }
    let (mut violated, mut all_three) = (Vec::new(), vec![0.0; n]);
    for a in (0..n).take_while(|_| !budget.exhausted()) {
        for b in (a + 1..n).filter(|&b| together[a * n + b] > 0.0) {
            all_three.fill(0.0);
            for &(cluster, x) in homes[a].iter().filter(|home| pool.holds(home.0, b)) {
                pool.members(cluster).for_each(|c| all_three[c] += x);
            }
            for c in b + 1..n {
                let pairs = together[a * n + b] + together[a * n + c] + together[b * n + c];
                let violation = pairs - 2.0 * all_three[c] - 1.0;
                if violation > LEAST_VIOLATION {
                    violated.push((violation, [a, b, c]));
                }
            }
        }
    }
    violated.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut chosen, mut uses) = (Vec::<[usize; 3]>::new(), vec![0; n]);
    for (_, triple) in violated {
        let overlaps = |other: &[usize; 3]| other.iter().filter(|v| triple.contains(v)).count() >= 2;
        if chosen.len() < CUTS_PER_ROUND && triple.iter().all(|&v| uses[v] < 5) && !chosen.iter().any(overlaps) {
            triple.iter().for_each(|&v| uses[v] += 1);
            chosen.push(triple);
        }
    }
    chosen
}

/// Improves the prices on `core` by `rounds` of cuts, or until their total is below `target`.
fn improve(core: &Pool, prices: &mut Prices, (rounds, target): (usize, i64), budget: &Budget) -> Option<()> {
    let n = prices.duals.len();
    let mut used: Vec<(usize, f32)> = Vec::new();
    let mut slacks = core.slacks(prices, budget)?;
    for round in 0..=rounds + SETTLING_ROUNDS {
        let mut columns = least(&slacks, tune("CUTCOLS", 4.0) as usize * (n + prices.cuts.len()));
        columns.extend(used.iter().map(|column| column.0));
        columns.sort_unstable();
        columns.dedup();
        used = solve(core, &columns, prices, budget);
        // Dropping the cuts of next to no price would leave slacks negative, so it comes last.
        slacks = core.slacks(prices, budget)?;
        let feasible = slacks.iter().all(|&slack| slack >= 0);
        if tune("LOG", 0.0) > 1.0 { eprintln!("  round {round} cuts {} gap {:.2} negative {} at {:.2}", prices.cuts.len(), (prices.total() - target) as f64 / 1048576.0, slacks.iter().filter(|s| **s < 0).count(), budget.elapsed()); }
        let wanted = round < rounds && prices.total() >= target;
        let fresh = if wanted { separate(core, n, &used, budget) } else { Vec::new() };
        if feasible && fresh.is_empty() {
            break;
        }
        if wanted {
            let negligible = (prices.total() - target) / 2000;
            prices.cuts.retain(|cut| cut.1 > negligible);
            let space = MOST_CUTS.saturating_sub(prices.cuts.len());
            prices.cuts.extend(fresh.into_iter().take(space).map(|triple| (triple, 0)));
        }
    }
    Some(())
}

/// Prices with a lower total under which no cluster of the pool has a negative slack, if
/// `rounds` of cuts find such prices before the budget is exhausted.
pub(super) fn tighten(pool: &Pool, start: &Prices, (rounds, target): (usize, i64), budget: &Budget) -> Option<Prices> {
    let mut prices = start.clone();
    let mut slacks = pool.slacks(&prices, budget)?;
    for rounds in [rounds, 0, 0] {
        let core = pool.select(least(&slacks, CORE).into_iter());
        improve(&core, &mut prices, (rounds, target), budget)?;
        slacks = pool.slacks(&prices, budget)?;
        if slacks.iter().all(|&slack| slack >= 0) {
            break;
        }
    }
    // What is still missing is made up by the members of each cluster in equal shares.
    let mut raises = vec![0; prices.duals.len()];
    for (cluster, slack) in slacks.into_iter().enumerate().filter(|(_, slack)| *slack < 0) {
        let share = 1 - slack / pool.members(cluster).count() as i64;
        pool.members(cluster).for_each(|v| raises[v] = share.max(raises[v]));
    }
    let total = raises.iter().fold(prices.total(), |sum, &raise| sum.saturating_add(raise));
    (total < start.total().min(MAX_TOTAL_WEIGHT)).then(|| {
        prices.duals.iter_mut().zip(raises).for_each(|(dual, raise)| *dual += raise);
        prices
    })
}
