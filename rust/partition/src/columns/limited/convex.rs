//! Exact pricing by the convexified search, for clusters of many members.
//!
//! A few more variables stand for the room that a cluster leaves in its window, in binary. Members
//! and room must add up to the window's end, and any miss is penalised. For each cluster of the
//! window exactly one setting has no miss, and then the function is at least the cluster's gain.
//! Large sizes are rounded down first, and the window widened to match. Whatever the search finds
//! is checked against the true sizes, and valued again.

use cliqueopt_base::{Budget, DenseWeights, MAX_TOTAL_WEIGHT, SECOND};
use cliqueopt_clique::convex::{self, NODES_PER_SECOND, Quadratic};

use super::gains::{Gains, Window};
use super::list::List;

/// With more, even an estimate takes seconds, and the search is out of reach.
const MOST_VERTICES: usize = 160;
/// Sizes are rounded so that no window ends above this.
const STEPS: i64 = 127;
/// The penalty for a miss of 1 is this many times the spread of what a unit of size adds.
const SPREADS: f64 = 4.0;
/// The work for a subset that is found.
const WORK_PER_SUBSET: f64 = 300.0;

pub(super) struct Penalised<'a> {
    gains: &'a Gains<'a>,
    window: Window,
    quadratic: Quadratic,
    /// What the function lacks of the gain, or of a bound on it.
    constant: i64,
    /// Those of the vertices, and then those of the room. They must add up to `end`.
    sizes: Vec<i64>,
    end: i64,
}

impl<'a> Penalised<'a> {
    /// `None` if there are too many vertices, or the penalty is too large for whole numbers.
    pub fn new(gains: &'a Gains<'a>, window: Window) -> Option<Self> {
        let (given, n, [least, most]) = (&gains.quadratic, gains.instance.n(), window.range);
        (n <= MOST_VERTICES).then_some(())?;
        let step = most / (STEPS + 1) + 1;
        let mut sizes: Vec<i64> = (gains.sizes.of.iter())
            .map(|size| (size / step).min(STEPS + 1))
            .collect();
        let (end, lost) = (
            most / step,
            gains.sizes.of.iter().map(|size| size % step).sum::<i64>(),
        );
        let total = sizes.iter().sum::<i64>().max(1) as f64;
        let room = end - ((least - lost).max(0) / step).min(end);
        sizes.extend((0..i64::BITS - room.leading_zeros()).map(|bit| 1 << bit));

        // What a unit of size adds to a full cluster on average, and how far that varies.
        let share = (end as f64 / total).min(1.0);
        let (mut slope, mut variance, mut curvature) = (0.0, 0.0, 0.0);
        for v in 0..n {
            let row = gains
                .instance
                .scaled
                .pairs
                .row(v)
                .iter()
                .map(|&weight| weight as f64);
            let (sum, squares) = (row.clone().sum::<f64>(), row.map(|w| w * w).sum::<f64>());
            slope += (given.linear[v] as f64 + share * sum) / total;
            variance += share * (squares - sum * sum / (n as f64 - 1.0)).max(0.0) / n as f64;
            curvature += sum / (2.0 * total * total);
        }
        let spread = variance.sqrt() * n as f64 / total;
        let penalty =
            curvature.max(0.0) + SPREADS * spread + if room > 0 { slope.abs() } else { 0.0 };
        let slope = if room > 0 { 0.0 } else { slope };
        let reach = (total + 2.0 * STEPS as f64).powi(2) * (penalty + slope.abs() + 1.0);
        (reach < MAX_TOTAL_WEIGHT as f64 / 8.0).then_some(())?;

        // With `miss` for the sizes less the end, the function is the gain less `slope * miss + penalty * miss^2`.
        let (penalty, slope) = (penalty as i64 + 1, slope as i64);
        let linear = sizes.iter().enumerate().map(|(v, size)| {
            given.linear.get(v).unwrap_or(&0) - size * (slope + penalty * (size - 2 * end))
        });
        let pair = |u: usize, v: usize| {
            let weight = if u.max(v) < n {
                given.pairs.get(u, v)
            } else {
                0
            };
            weight - 2 * penalty * sizes[u] * sizes[v]
        };
        let least_cost = |costs: &[i64]| costs.iter().copied().min().unwrap_or(0);
        let costs: i64 = gains.terms.iter().map(|term| least_cost(&term.costs)).sum();
        Some(Self {
            quadratic: Quadratic {
                linear: linear.collect(),
                pairs: DenseWeights::from_fn(sizes.len(), pair),
                conflicts: given.conflicts.clone(),
            },
            constant: end * (slope - penalty * end) - window.price - costs,
            gains,
            window,
            sizes,
            end,
        })
    }

    /// Roughly the work of [`Penalised::list`]; above `limit`, only that it exceeds that.
    pub fn estimate(&self, radius: i64, limit: f64, budget: &Budget) -> f64 {
        let each = SECOND as f64 / NODES_PER_SECOND;
        let estimate = convex::estimate(
            &self.quadratic,
            -radius - self.constant,
            limit / each,
            budget,
        );
        estimate.nodes * each + estimate.subsets * WORK_PER_SUBSET
    }

    /// Offers the list every cluster of the window within its radius. Returns whether it ran to its end.
    pub fn list(&self, list: &List, budget: &Budget) -> bool {
        let (gains, [least, most]) = (self.gains, self.window.range);
        let visit = |chosen: &[u32], _| {
            budget.spend(WORK_PER_SUBSET as u64);
            if chosen.iter().map(|&v| self.sizes[v as usize]).sum::<i64>() == self.end {
                let is_vertex = |&v: &u32| (v as usize) < gains.instance.n();
                let members: Vec<u32> = chosen.iter().copied().filter(is_vertex).collect();
                if !members.is_empty() && (least..=most).contains(&gains.sizes.of_cluster(&members))
                {
                    let gain = gains.of(&members, self.window, &mut vec![0; gains.terms.len()]);
                    list.offer(gains.instance, &members, gain);
                }
            }
            true
        };
        convex::list(
            &self.quadratic,
            -list.radius() - self.constant,
            budget,
            visit,
        )
    }
}
