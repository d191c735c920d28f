//! A bound in linear time for sparse problems: roof duality, approached by diffusion.
//!
//! For 0/1 variables and any `t` from 0 to `|w|`,
//!
//! ```text
//! w x y <= t x + (w - t) y    if w > 0,        w x y <= t (1 - x - y)    if w < 0.
//! ```
//!
//! Replacing every pair so leaves a linear function, whose maximum is a bound for *any* choice of
//! the `t`. Sweeps then move each `t` to the middle of the range that is best for it.

use cliqueopt_base::Budget;

use super::Qubo;

/// Fractional bits of each `t`, so that diffusion does not stall on small whole weights.
const FRACTION_BITS: u32 = 20;
/// The bound gains little after this many sweeps.
const SWEEPS: usize = 200;
/// Sweeps end once one removes less than 1/SLOW of the gap and 1/SLOW² of the bound.
const SLOW: i128 = 100;
/// Pairs visited in all, which allows a problem with millions of them a fraction of a second.
const VISITS: usize = 1 << 25;

/// A bound on the value of any set. The sweeps stop once it is down to `goal`.
pub(super) fn diffusion_bound(qubo: &Qubo, goal: i64, budget: &Budget) -> i64 {
    let fine = |weight: i64| i128::from(weight) << FRACTION_BITS;
    let pairs = || {
        let later = |v| qubo.terms(v).filter(move |&(u, _)| u > v);
        (0..qubo.n()).flat_map(move |v| later(v).map(move |(u, weight)| (v, u, fine(weight))))
    };
    let mut linear: Vec<i128> = qubo.linear.iter().map(|&weight| fine(weight)).collect();
    pairs().for_each(|(_, y, weight)| linear[y] += weight.max(0));
    let (mut shares, mut constant) = (vec![0; qubo.pairs.edge_count()], 0);
    let mut sweeps = SWEEPS.min(VISITS / shares.len().max(1));
    let mut before = i128::MAX;
    loop {
        let total = constant + linear.iter().map(|&weight| weight.max(0)).sum::<i128>();
        let bound = (total >> FRACTION_BITS) as i64;
        let slow = before - total < (total - fine(goal)).min(total / SLOW) / SLOW;
        if sweeps == 0 || bound <= goal || slow || budget.exhausted() {
            return bound;
        }
        (sweeps, before) = (sweeps - 1, total);
        for ((x, y, weight), share) in pairs().zip(&mut shares) {
            if weight > 0 {
                let step = ((linear[y] - linear[x]) / 2).clamp(-*share, weight - *share);
                linear[x] += step;
                linear[y] -= step;
                *share += step;
            } else {
                let step = ((linear[x] + linear[y]) / 2).clamp(-*share, -weight - *share);
                linear[x] -= step;
                linear[y] -= step;
                constant += step;
                *share += step;
            }
        }
    }
}
