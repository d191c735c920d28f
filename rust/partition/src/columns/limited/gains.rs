//! The pricing problem: a cluster's *gain* is minus its slack.
//!
//! It is a quadratic function of the members, less a cost for the load in each row, less a price
//! that is the same within each *window* of sizes.

use cliqueopt_clique::convex::Quadratic;

use super::super::instance::Instance;
use super::super::pool::Prices;
use super::super::rows::Shape;
use super::sizes::{SMALL, Sizes};

/// If no more sizes than this are allowed, each is a window.
const SINGLE_SIZES: i64 = 8;

/// A row on loads, with its price.
pub(super) struct Term<'a> {
    pub members: &'a [(u32, usize)],
    /// For each load.
    pub costs: Vec<i64>,
}

#[derive(Clone, Copy)]
pub(super) struct Window {
    pub range: [i64; 2],
    pub price: i64,
}

pub(super) struct Gains<'a> {
    pub instance: &'a Instance,
    pub sizes: &'a Sizes,
    /// With the rows on two vertices.
    pub quadratic: Quadratic,
    pub terms: Vec<Term<'a>>,
    /// For each vertex, the terms that it is in, and its share there.
    pub terms_of: Vec<Vec<(usize, usize)>>,
    /// They hold exactly the sizes that are allowed.
    pub windows: Vec<Window>,
}

impl<'a> Gains<'a> {
    pub fn new(instance: &'a Instance, sizes: &'a Sizes, prices: &'a Prices) -> Self {
        let mut quadratic = instance.reduced(&prices.duals);
        let (mut terms, mut terms_of) = (Vec::new(), vec![Vec::new(); instance.n()]);
        let (mut breaks, mut sized): (Vec<i64>, Vec<_>) = (sizes.breaks().collect(), Vec::new());
        for row in prices.rows.iter().filter(|row| row.price != 0) {
            let (members, costs): (_, Vec<i64>) = match &*row.shape {
                &Shape::Size { range, sign, .. } => {
                    breaks.extend([range[0], range[1] + 1]);
                    sized.push((range[0]..=range[1], sign * row.price));
                    continue;
                }
                Shape::Load { shares, table, .. } => (
                    &shares.members[..],
                    table.iter().map(|entry| entry * row.price).collect(),
                ),
            };
            if let &[(u, a), (v, b)] = members {
                let (u, v, pairs) = (u as usize, v as usize, &mut quadratic.pairs);
                pairs.set(u, v, pairs.get(u, v) - costs[a + b] + costs[a] + costs[b]);
                quadratic.linear[u] -= costs[a];
                quadratic.linear[v] -= costs[b];
                continue;
            }
            for &(v, share) in members {
                terms_of[v as usize].push((terms.len(), share));
            }
            terms.push(Term { members, costs });
        }
        let [least, most] = sizes.range;
        if most <= SMALL && most - least < SINGLE_SIZES {
            breaks.extend(least..=most);
        }
        breaks.sort_unstable();
        breaks.dedup();
        let window = |ends: &[i64]| {
            let holding = sized.iter().filter(|row| row.0.contains(&ends[0]));
            sizes.allows(ends[0]).then(|| Window {
                range: [ends[0], ends[1] - 1],
                price: holding.map(|row| row.1).sum(),
            })
        };
        Self {
            windows: breaks.windows(2).filter_map(window).rev().collect(),
            instance,
            sizes,
            quadratic,
            terms,
            terms_of,
        }
    }

    /// The exact gain of a cluster in a window. `loads` is 0 for every term, before and after.
    pub fn of(&self, members: &[u32], window: Window, loads: &mut [usize]) -> i64 {
        let entries = || members.iter().flat_map(|&v| &self.terms_of[v as usize]);
        entries().for_each(|&(term, share)| loads[term] += share);
        let cost =
            |&(term, _): &(usize, usize)| self.terms[term].costs[std::mem::take(&mut loads[term])];
        self.quadratic.value(members) - window.price - entries().map(cost).sum::<i64>()
    }
}
