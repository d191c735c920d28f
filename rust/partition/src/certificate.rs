//! The Lagrangian bound in exact arithmetic, and pegging.
//!
//! For rows `a.x <= b` and any multipliers `u >= 0`, every partition is worth at most
//! `u.b + r.x`, where `r = c - sum(u * a)`. So `L = u.b + sum(max(0, r))` is a bound, and a
//! partition that goes against the sign of `r[e]` is worth at most `L - |r[e]|`. The multipliers
//! are rounded to fixed point first; everything after that is in integers.

use cliqueopt_base::Sets;

use crate::labels::label_count;
use crate::reduced::{Pegs, Reduced, pair_count, pair_index, pairs};
use crate::rows::Row;

/// Bits after the point. Ten million multipliers lose under 0.01 to rounding.
const FRACTION_BITS: u32 = 30;
/// Far above any useful multiplier, and far enough below `i128::MAX` to add up 2^30 of them.
const LARGEST_MULTIPLIER: f64 = (1u64 << 63) as f64;

pub(crate) struct Certificate<'a> {
    problem: &'a Reduced,
    /// `u.b`, plus the weight inside the groups.
    constant: i128,
    /// By [`pair_index`].
    reduced_weights: Vec<i128>,
}

fn fixed(multiplier: f64) -> i128 {
    // A NaN becomes 0 in either cast. The cast to 64 bits is many times faster.
    let scaled = multiplier.clamp(0.0, LARGEST_MULTIPLIER) * f64::from(1 << FRACTION_BITS);
    if scaled < LARGEST_MULTIPLIER {
        i128::from(scaled as i64)
    } else {
        scaled as i128
    }
}

impl<'a> Certificate<'a> {
    /// With no multipliers yet.
    pub fn new(problem: &'a Reduced) -> Self {
        let mut reduced_weights = Vec::with_capacity(pair_count(problem.n()));
        for i in 0..problem.n() {
            let row = &problem.weights().row(i)[..i];
            reduced_weights.extend(
                row.iter()
                    .map(|&weight| i128::from(weight) << FRACTION_BITS),
            );
        }
        Self {
            problem,
            constant: i128::from(problem.contraction.offset()) << FRACTION_BITS,
            reduced_weights,
        }
    }

    /// Adds `x[hub,i] + x[hub,k] - x[i,k] <= 1`, for three different vertices.
    pub fn add_triangle(&mut self, [hub, i, k]: [u32; 3], multiplier: f64) {
        assert!(hub != i && hub != k && i != k);
        let multiplier = fixed(multiplier);
        self.constant += multiplier;
        self.reduced_weights[pair_index([hub, i])] -= multiplier;
        self.reduced_weights[pair_index([hub, k])] -= multiplier;
        self.reduced_weights[pair_index([i, k])] += multiplier;
    }

    pub fn add_row(&mut self, row: &Row, multiplier: f64) {
        let multiplier = fixed(multiplier);
        self.constant += multiplier * row.limit() as i128;
        row.across()
            .for_each(|pair| self.reduced_weights[pair_index(pair)] -= multiplier);
        row.within()
            .for_each(|pair| self.reduced_weights[pair_index(pair)] += multiplier);
    }

    /// No partition that obeys the problem's decisions is worth more, in the original weights.
    pub fn bound(&self) -> i64 {
        let gains = self
            .problem
            .free_pairs()
            .map(|pair| self.reduced_weights[pair_index(pair)].max(0));
        let bound = (self.constant + gains.sum::<i128>()) >> FRACTION_BITS;
        bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }

    /// Decisions that every partition worth `wanted` or more obeys; `None` if there is no such one.
    ///
    /// The first pass is plain pegging. Each later one adds up `r` between the groups that pegs
    /// have joined, which is the closure and the improved test in one.
    pub fn pegs(self, wanted: i64) -> Option<Pegs> {
        let mut excess = self.constant - (i128::from(wanted) << FRACTION_BITS);
        let mut reduced_weights = self.reduced_weights;
        let mut apart: Vec<bool> = pairs(self.problem.n())
            .map(|pair| self.problem.is_apart(pair))
            .collect();
        // One vertex of each group.
        let mut leaders: Vec<u32> = (0..self.problem.n() as u32).collect();
        let mut pegs = Pegs::default();
        loop {
            let gains = reduced_weights
                .iter()
                .zip(&apart)
                .map(|(&r, &apart)| if apart { 0 } else { r.max(0) });
            let slack = excess + gains.sum::<i128>();
            if slack < 0 {
                return None;
            }
            let mut together = Vec::new();
            for (index, pair) in pairs(leaders.len()).enumerate() {
                if !apart[index] && reduced_weights[index].abs() > slack {
                    let vertices = pair.map(|group| leaders[group as usize]);
                    if reduced_weights[index] > 0 {
                        together.push(pair);
                        pegs.together.push(vertices);
                    } else {
                        apart[index] = true;
                        pegs.apart.push(vertices);
                    }
                }
            }
            if together.is_empty() {
                return Some(pegs);
            }

            let merged = Sets::of_edges(leaders.len(), together).labels();
            let count = label_count(&merged);
            let (mut sums, mut still_apart) =
                (vec![0; pair_count(count)], vec![false; pair_count(count)]);
            for (index, pair) in pairs(leaders.len()).enumerate() {
                let [g, h] = pair.map(|group| merged[group as usize]);
                if g != h {
                    sums[pair_index([g, h])] += reduced_weights[index];
                    still_apart[pair_index([g, h])] |= apart[index];
                } else if apart[index] {
                    return None;
                } else {
                    excess += reduced_weights[index];
                }
            }
            let mut next_leaders = vec![0; count];
            merged
                .iter()
                .zip(&leaders)
                .for_each(|(&group, &v)| next_leaders[group as usize] = v);
            (reduced_weights, apart, leaders) = (sums, still_apart, next_leaders);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{all_partitions, varied_weights};

    #[test]
    fn any_multipliers_keep_every_wanted_partition() {
        let mut pegged = 0;
        for seed in 0..700 {
            let weights = varied_weights(6, seed);
            let (n, mut rng) = (weights.n() as u32, fastrand::Rng::with_seed(seed));
            let problem = Reduced::whole(&weights, &[]);
            let mut certificate = Certificate::new(&problem);
            for _ in 0..n.min(rng.u32(..4)) {
                let mut list = |most| (0..rng.usize(..=most)).map(|_| rng.u32(..n)).collect();
                let row = Row::new(list(2), list(4));
                let size = weights.positive_sum() as f64 / 20.0;
                certificate.add_row(
                    &row,
                    [rng.f64() * size, f64::NAN, -size][rng.usize(..9).saturating_sub(6)],
                );
            }
            let all = all_partitions(&weights);
            assert!(certificate.bound() >= all[0].value, "seed {seed}");
            let wanted = all[rng.usize(..all.len().min(3))].value;
            let pegs = certificate.pegs(wanted).unwrap();
            pegged += pegs.together.len() + pegs.apart.len();
            for partition in all.iter().take_while(|partition| partition.value >= wanted) {
                let joined = |&[i, j]: &[u32; 2]| {
                    partition.labels[i as usize] == partition.labels[j as usize]
                };
                assert!(
                    pegs.together.iter().all(joined) && !pegs.apart.iter().any(joined),
                    "seed {seed}"
                );
            }
        }
        assert!(pegged > 200);
    }
}
