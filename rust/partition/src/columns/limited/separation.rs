//! Finds rounding cuts that the LP's solution violates.
//!
//! Seven friends cannot all sit in teams of six, but the LP gives them seven sixths of a team. A
//! set is grown from each vertex along the pairs that the LP holds together, and the best of its
//! stages is improved by single changes. Every cut is valid, whatever its set and divisor.

use std::collections::BTreeSet;

use cliqueopt_base::{Budget, Work};

use super::super::master::Master;
use super::super::rows::{Row, Shares, rounding};
use super::sizes::{SMALL, Sizes};

/// A cut that is violated by less, in whole clusters, moves the bound too little.
const LEAST_VIOLATION: f64 = 0.04;

/// A set of vertices, and how the LP's columns meet it.
struct Set<'a> {
    shares: &'a [usize],
    /// For each vertex, its columns with their primal values.
    homes: &'a [Vec<(usize, f64)>],
    inside: Vec<bool>,
    total: usize,
    loads: Vec<usize>,
    /// The sum of the primal values for each load above 0.
    counts: Vec<f64>,
}

impl Set<'_> {
    fn flip(&mut self, v: usize) {
        self.inside[v] ^= true;
        let change = self.shares[v] as isize * if self.inside[v] { 1 } else { -1 };
        self.total = self.total.wrapping_add_signed(change);
        for &(column, x) in &self.homes[v] {
            self.counts[self.loads[column]] -= x;
            self.loads[column] = self.loads[column].wrapping_add_signed(change);
            self.counts[self.loads[column]] += x;
        }
    }

    /// The violation of the cut, or 0. Of two sets the smaller is worth more.
    fn score(&self, divisor: usize) -> f64 {
        let whole = |load| rounding(load, divisor, self.total) as f64;
        let counts = self.counts.iter().enumerate().skip(1);
        let sum: f64 = counts.map(|(load, count)| count * whole(load)).sum();
        let violation = (sum - whole(self.total)) / whole(divisor);
        match violation > LEAST_VIOLATION {
            true => violation / (self.total as f64).sqrt(),
            false => 0.0,
        }
    }
}

/// Up to `most` violated cuts, the best first.
pub(super) fn separate(master: &Master, sizes: &Sizes, most: usize, budget: &Budget) -> Vec<Row> {
    let (n, together) = (sizes.of.len(), master.together(usize::MAX));
    let shares: Vec<usize> = (0..n).map(|v| sizes.share(v)).collect();
    let (mut homes, mut heaviest) = (vec![Vec::new(); n], 0);
    let used = master.fractional();
    for (column, (members, x)) in used.take_while(|used| used.1 > 1e-4).enumerate() {
        members
            .iter()
            .for_each(|&v| homes[v as usize].push((column, x)));
        heaviest = heaviest.max(members.iter().map(|&v| shares[v as usize]).sum());
    }
    let (divisors, mut found) = (heaviest.min(SMALL as usize), Vec::new());
    for seed in (0..n).take_while(|_| !budget.exhausted()) {
        let mut set = Set {
            shares: &shares,
            homes: &homes,
            inside: vec![false; n],
            total: 0,
            loads: vec![0; master.support.len()],
            counts: vec![0.0; heaviest + 1],
        };
        let (mut order, mut pulls, mut next) = (Vec::new(), vec![0.0; n], Some(seed));
        // For each divisor, the best score and the length of that stage.
        let mut best = vec![(0.0, 0); divisors + 1];
        while let Some(v) = next {
            set.flip(v);
            order.push(v);
            for (divisor, best) in best.iter_mut().enumerate().skip(2) {
                let score = set.score(divisor);
                if score > best.0 {
                    *best = (score, order.len());
                }
            }
            (0..n).for_each(|u| pulls[u] += together[u.min(v) * n + u.max(v)]);
            let outside = (0..n).filter(|&u| !set.inside[u]);
            next = outside.max_by(|&a, &b| f64::total_cmp(&pulls[a], &pulls[b]));
        }
        for (divisor, (mut score, length)) in
            best.into_iter().enumerate().filter(|best| best.1.1 > 0)
        {
            for (place, &v) in order.iter().enumerate() {
                if set.inside[v] != (place < length) {
                    set.flip(v);
                }
            }
            for &v in order.iter().rev().chain(&order) {
                set.flip(v);
                match set.score(divisor) {
                    better if better > score => score = better,
                    _ => set.flip(v),
                }
            }
            let members = (0..n).filter(|&v| set.inside[v] && shares[v] > 0);
            found.push((
                score,
                divisor,
                Vec::from_iter(members.map(|v| (v as u32, shares[v]))),
            ));
        }
        budget.spend((n * (4 * n + 20 * divisors * heaviest)) as Work);
    }
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut seen = BTreeSet::new();
    found.retain(|(_, divisor, members)| seen.insert((*divisor, members.clone())));
    let cuts = found.into_iter().take(most);
    cuts.map(|(_, divisor, members)| Row::cut(Shares::new(n, members), divisor))
        .collect()
}
