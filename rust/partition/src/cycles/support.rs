//! The graph of the pairs whose `x` is positive, in which violated rows are sought.

use cliqueopt_base::{Budget, Link};

use super::pairs::{Pairs, polled};

pub(super) struct Support {
    starts: Vec<usize>,
    /// Where each vertex's links to vertices with fewer links begin.
    middles: Vec<usize>,
    links: Vec<Link>,
}

impl Support {
    /// Of the pairs whose centre is above `least`. `None` if the budget ran out.
    pub fn new(pairs: &Pairs, least: f32, budget: &Budget) -> Option<Self> {
        let slots = |v| {
            let slots = pairs.edges(v).chain(pairs.others(v));
            slots.filter(|&slot| pairs.centres[slot] > least)
        };
        let mut starts = vec![0; pairs.n() + 1];
        polled(pairs.n(), budget, |v| {
            slots(v).for_each(|slot| {
                starts[v + 1] += 1;
                starts[pairs.heads[slot] as usize + 1] += 1;
            });
        })?;
        for v in 1..starts.len() {
            starts[v] += starts[v - 1];
        }
        let mut links = vec![Link::default(); starts[pairs.n()]];
        let (mut middles, mut ends) = (starts.clone(), starts[1..].to_vec());
        let degree = |v: usize| starts[v + 1] - starts[v];
        polled(pairs.n(), budget, |v| {
            slots(v).for_each(|slot| {
                let (u, x, slot) = (pairs.heads[slot] as usize, pairs.centres[slot], slot as u32);
                let (low, high) = if degree(v) <= degree(u) {
                    (v, u)
                } else {
                    (u, v)
                };
                ends[high] -= 1;
                links[middles[low]] = Link {
                    head: high as u32,
                    slot,
                    x,
                };
                links[ends[high]] = Link {
                    head: low as u32,
                    slot,
                    x,
                };
                middles[low] += 1;
            });
        })?;
        Some(Self {
            starts,
            middles,
            links,
        })
    }

    /// The links to vertices with more links: each pair once, and few even for a hub.
    #[inline]
    pub fn upward(&self, v: usize) -> &[Link] {
        &self.links[self.starts[v]..self.middles[v]]
    }

    #[inline]
    pub fn of(&self, v: usize) -> &[Link] {
        &self.links[self.starts[v]..self.starts[v + 1]]
    }
}
