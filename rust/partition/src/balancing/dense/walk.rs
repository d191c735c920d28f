//! Annealing across partitions that break limits, which keeps the best one that does not.
//!
//! The temperature is steered so that the share of visits that lose falls geometrically. A
//! cluster's price rises while it is outside its window and falls slowly otherwise, so the walk
//! stays near the limits whatever the weights' size or shape.

use std::sync::{Arc, LazyLock};

use cliqueopt_base::{Budget, Isa, Meter, Work};
use fastrand::Rng;

use super::lanes::LANES;
use super::rows::Rows;
use super::table::{Step, Table};
use crate::balancing::windows::Window;
use crate::limits::ClusterLimits;

// Tuning.
/// The shares of the visits that lose, after melting and at the end; and the least ratio of the two.
const HOT: f64 = 0.15;
const COLD: f64 = 0.04;
const LEAST_COOLING: f64 = 3.0;
/// The first heat and the first price, as shares of a typical weight times a cluster's members.
const MELTING: f32 = 0.5;
const FIRST_PRICE: f32 = 0.2;
/// The heat falls by at most e to this power in a walk's length, so melting takes about a tenth.
const FASTEST_COOLING: f64 = 50.0;
/// In a sweep, a price rises by this over the root of the sweeps, or falls by a share of that.
const RISE: f32 = 1.2;
const LOOSENESS: f32 = 0.9;
/// That share tapers off over a part of the walk, and is 0 from this point on.
const TAPER: f32 = 0.5;
const LOOSE_UNTIL: f32 = 0.8;
/// The rise and the share without weights, where prices only drive the walk out of a dead end.
const BLIND_RISE: f32 = 0.1;
const BLIND_LOOSENESS: f32 = 0.2;
/// Its highest heat, in typical weights, and its share of visits that lose at the end.
const BLIND_HEAT: f32 = 40.0;
const BLIND_COLD: f64 = 0.001;
/// The offsets at which a visit may read its noise.
const OFFSETS: usize = 2048;
/// Visits between two changes of the temperature: enough to measure the share that loses.
const BATCH_VISITS: usize = 2048;
const LEAST_BATCHES: u64 = 40;
/// Sweeps without noise at the end, while they bring a change or a limit is broken.
const QUENCH: u32 = 30;
/// Far below the largest `f32`, even times the square of a load.
const HIGHEST_PRICE: f32 = 1e15;
const HIGHEST_HEAT: f32 = (1 << 27) as f32;

/// Evenly spaced quantiles of the exponential distribution.
static EXPONENTIAL: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let quantile = |i| -((i as f32 + 0.5) / OFFSETS as f32).ln();
    let mut amounts: Vec<f32> = (0..OFFSETS).map(quantile).collect();
    Rng::with_seed(0).shuffle(&mut amounts);
    amounts
});

/// How a walk starts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    /// So hot that even the clusters' sizes are forgotten.
    Melted,
    /// Cold, to warm up until this share of the visits loses.
    Warmed(f64),
    /// As `Warmed`, but with no step across a limit.
    Confined(f64),
    /// Without the weights, to stop at the first partition that keeps the limits.
    Blind,
}

/// A problem, prepared for walks.
pub(super) struct Walker {
    pub limits: Arc<ClusterLimits>,
    pub counts: [usize; 2],
    pub isa: Isa,
    pub rows: Rows,
}

impl Walker {
    /// The best labels within the limits that a walk meets, or else its last ones. One that
    /// may cross them counts only its second half, since the first is too close to its start.
    pub fn walk(
        &self,
        (labels, windows): (&[u32], Vec<Window>),
        (start, sweeps): (Start, u64),
        rng: &mut Rng,
        budget: &Budget,
    ) -> Result<Vec<u32>, Vec<u32>> {
        if budget.exhausted() {
            return Err(labels.to_vec());
        }
        let problem = (&self.rows, &self.limits.sizes[..], self.counts);
        let mut walk = Walk {
            table: Table::new(problem, labels, windows, self.isa),
            rows: &self.rows,
            noise: vec![0.0; OFFSETS + self.rows.stride + self.counts[1] + LANES],
            best: (i64::MIN, Vec::new()),
            rng: rng.fork(),
            meter: Meter::new(budget),
        };
        self.isa.run(
            #[inline(always)]
            || walk.anneal(start, sweeps),
        );
        match walk.best {
            (i64::MIN, _) => Err(walk.table.labels().to_vec()),
            (_, labels) => Ok(labels),
        }
    }
}

struct Walk<'a> {
    table: Table<'a>,
    rows: &'a Rows,
    noise: Vec<f32>,
    best: (i64, Vec<u32>),
    rng: Rng,
    meter: Meter,
}

impl Walk<'_> {
    #[inline(always)]
    fn anneal(&mut self, start: Start, sweeps: u64) {
        let (n, typical, blind) = (self.rows.n, self.rows.typical, start == Start::Blind);
        let batch = (BATCH_VISITS.div_ceil(n) as u64)
            .min(sweeps / LEAST_BATCHES)
            .max(1);
        let batches = sweeps.div_ceil(batch);
        let members = (n / self.table.count) as f32;
        let (hot, mut heat) = match start {
            Start::Melted => (HOT, typical * members * MELTING),
            Start::Warmed(share) | Start::Confined(share) => (share, typical * 0.02),
            Start::Blind => (HOT, typical * 0.1),
        };
        let cold = if blind {
            BLIND_COLD
        } else {
            COLD.min(hot / LEAST_COOLING)
        };
        let confined = matches!(start, Start::Confined(_));
        let (mut fine, price) = match confined {
            true => (self.rows.highest_fine, HIGHEST_PRICE),
            false => (
                (typical * members.sqrt()).min(self.rows.highest_fine),
                typical * members * FIRST_PRICE,
            ),
        };
        let mut weighed = 0.0;
        self.table.reprice(|_, _| price);
        let fastest = (-FASTEST_COOLING / batches as f64).exp().clamp(0.5, 0.99);
        let rise = (RISE / (sweeps as f32).sqrt()).min(0.5);
        let hottest = if blind {
            BLIND_HEAT * typical
        } else {
            HIGHEST_HEAT
        };
        let mut quenched = 0;
        for step in 0.. {
            let progress = if step < batches {
                step as f64 / batches as f64
            } else {
                1.0
            };
            let quench = step >= batches;
            if !(0.7 * weighed..1.4 * weighed).contains(&fine) {
                self.table.weigh(fine as i32, blind && step == 0);
                self.meter.count((n * self.rows.stride) as Work);
                weighed = fine;
            }
            if step == batches / 2 && !blind && !confined {
                self.best.0 = i64::MIN;
            }
            self.keep_if_best();
            self.fill(if quench { 0.0 } else { heat });
            let (mut steps, mut clashing) = ([0; 3], 0);
            let outside = LOOSENESS * ((LOOSE_UNTIL - progress as f32) / TAPER).clamp(0.0, 1.0);
            let [up, down] = match quench || confined {
                true => [2.0, 1.0],
                false if blind => [1.0 + BLIND_RISE, 1.0 - BLIND_RISE * BLIND_LOOSENESS],
                false => [1.0 + rise, 1.0 - rise * outside],
            };
            let lowest = heat * 0.1;
            for _ in 0..if quench { 1 } else { batch } {
                if !self.sweep(&mut steps) || (blind && !self.best.1.is_empty()) {
                    return;
                }
                clashing += u64::from(self.table.clashes > 0);
                self.table.reprice(|price, is_outside| {
                    (price * if is_outside { up } else { down }).clamp(lowest, HIGHEST_PRICE)
                });
            }
            if !blind && !confined && self.rows.has_conflicts() {
                let wanted = 1.0 - progress as f32;
                let error = clashing as f32 / batch as f32 - wanted;
                let pace = if quench { 1.0 } else { 20.0 / batches as f32 };
                fine = (fine * (error * pace).exp())
                    .max(heat.max(1.0))
                    .min(self.rows.highest_fine);
            }
            quenched += u32::from(quench);
            let settled = steps[Step::Gained as usize] == 0 && self.table.is_feasible();
            if quench && (settled || quenched == QUENCH) {
                return;
            }
            let wanted = hot * (cold / hot).powf(progress) * (batch * n as u64) as f64;
            let ratio = (wanted + 1.0) / (f64::from(steps[Step::Lost as usize]) + 1.0);
            heat *= ratio.powf(0.3).clamp(fastest, 1.5) as f32;
            heat = heat.min(hottest).max(0.01);
        }
    }

    #[inline(always)]
    fn fill(&mut self, heat: f32) {
        // With no heat, a level step must not count as a gain for its rounding error.
        let floor = if heat == 0.0 { -0.5 } else { 0.0 };
        for noise in self.noise.chunks_mut(OFFSETS) {
            (noise.iter_mut().zip(&*EXPONENTIAL))
                .for_each(|(noise, amount)| *noise = heat * amount + floor);
        }
        self.meter.count(self.noise.len() as Work / 8);
    }

    #[inline(always)]
    fn keep_if_best(&mut self) {
        if self.table.value > self.best.0 && self.table.is_feasible() {
            self.best.0 = self.table.value;
            self.table.labels().clone_into(&mut self.best.1);
        }
    }

    /// Visits every vertex, and counts each kind of step. False if the budget ran out.
    #[inline(always)]
    fn sweep(&mut self, steps: &mut [u32; 3]) -> bool {
        let chunks = (self.rows.stride / LANES) as Work;
        let count = self.table.count as Work;
        let per_chunk = if self.rows.is_uniform { 1 } else { 3 } + if count > 32 { 4 } else { 0 };
        let visit = 25 + count + per_chunk * chunks;
        for u in 0..self.rows.n {
            let step = self
                .table
                .visit(u, &self.noise[self.rng.u32(..) as usize % OFFSETS..]);
            if step != Step::Stayed {
                steps[step as usize] += 1;
                self.meter.count(30 + 2 * per_chunk * chunks);
                self.keep_if_best();
            }
            if self.meter.spend(visit) {
                return false;
            }
        }
        true
    }
}
