//! A round: the searches that, together, offer each pair's demand once.
//!
//! A source is a root with, in the first rounds on a large graph, some vertices near it. One with
//! `k` searches gives that count to its members. Each search from `u` offers `v` one part in
//! `k[u] + k[v]` of their demand, so all searches from both ends offer exactly the whole. A coarse
//! round leaves some out.

use cliqueopt_base::{Meter, Work};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::factor::Factor;
use super::network::Network;
use super::tuning::Tuning;

/// Amounts are multiples of `2^(shift - FRACTION)`, and `shift` is not negative.
pub(super) const FRACTION: u32 = 32;
/// The absolute amounts of one search sum to about this at most, and to twice as much with those
/// that its members send to the root.
const SEARCH_TOTAL: f64 = (1 << 29) as f64;
/// The work of planning, for each vertex and for each arc that a group looks at.
const VERTEX: Work = 180;
const ARC: Work = 12;

/// What the kernels need of a vertex.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Target {
    pub p: f32,
    pub q: f32,
    /// See `Network::scale`.
    pub scale: f32,
    /// The searches from its source, a whole number.
    pub searches: f32,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Round {
    pub targets: Vec<Target>,
    starts: Vec<u32>,
    members: Vec<u32>,
    pub shift: u32,
    /// Has no columns unless every vertex is a source of its own.
    pub factor: Factor,
}

/// How fine a round is.
pub(super) enum Detail<'a> {
    /// Every vertex is a source, and this frozen factor is in force.
    Full(Factor),
    /// About so many searches, from groups that are close by these lengths. `sent` is the share of
    /// its demand that a source is expected to send.
    Coarse {
        searches: usize,
        lengths: &'a [f32],
        sent: f64,
    },
}

impl Round {
    /// Also gives the source of each search, in random order. `None` if the budget ran out.
    pub fn new(
        network: &Network,
        detail: Detail,
        tuning: &Tuning,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Option<(Self, Vec<u32>)> {
        let (n, demands) = (network.n(), network.demands());
        let target = |v: usize| Target {
            p: network.masses[v].p as f32,
            q: network.masses[v].q as f32,
            scale: network.scale(v),
            searches: 0.0,
        };
        let mut round = Self {
            targets: (0..n).map(target).collect(),
            starts: (0..=n as u32).collect(),
            members: (0..n as u32).collect(),
            shift: 0,
            factor: Factor::default(),
        };
        (!meter.spend(VERTEX * n as Work)).then_some(())?;
        let total = demands.iter().sum::<f64>().max(1.0);
        let (each, most) = match detail {
            Detail::Full(factor) => {
                round.factor = factor;
                (total / n as f64, usize::MAX)
            }
            Detail::Coarse {
                searches,
                lengths,
                sent,
            } => {
                let strength = network.strengths.iter().sum::<i64>() as f64 / n as f64;
                let each = (total / searches as f64).min(tuning.search_flow * strength / sent);
                let ball = (lengths, tuning.group_radius);
                round.group(network, &demands, ball, each, rng, meter)?;
                (each, searches)
            }
        };

        let demand = |source| round.members(source).map(|v| demands[v]).sum::<f64>();
        let sources = 0..round.starts.len() as u32 - 1;
        let mut sources: Vec<_> = sources.map(|source| (source, demand(source))).collect();
        if most < usize::MAX {
            sources.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        }
        let (mut searches, mut largest) = (Vec::new(), 1.0f64);
        for (source, demand) in sources {
            if searches.len() >= most {
                break;
            }
            // Sums of two counts stay exact in an `f32`.
            let count = (demand / each).round().clamp(1.0, (1 << 22) as f64);
            let room = most - searches.len();
            searches.extend(std::iter::repeat_n(source, room.min(count as usize)));
            largest = largest.max(demand / count);
            for slot in round.slots(source) {
                round.targets[round.members[slot] as usize].searches = count as f32;
            }
        }
        rng.shuffle(&mut searches);
        // The term adds at most the largest square times the cost to a pair's absolute amount.
        let square = (0..n).map(|v| round.factor.square(v)).fold(0.0, f32::max);
        let unit = largest * (1.0 + f64::from(square)) / SEARCH_TOTAL;
        round.shift = (unit.log2().ceil() + f64::from(FRACTION)) as u32;
        Some((round, searches))
    }

    /// Grows a group around each vertex that is still free, the strongest first.
    fn group(
        &mut self,
        network: &Network,
        demands: &[f64],
        (lengths, radius): (&[f32], f32),
        most: f64,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Option<()> {
        let mut roots = std::mem::take(&mut self.members);
        rng.shuffle(&mut roots);
        roots.sort_by_cached_key(|&v| {
            std::cmp::Reverse(network.strengths[v as usize].checked_ilog2())
        });
        let mut distances = vec![f32::INFINITY; network.n()];
        self.starts.truncate(1);
        for root in roots.into_iter().map(|root| root as usize) {
            if distances[root].is_finite() {
                continue;
            }
            let (mut next, mut room) = (self.members.len(), most - demands[root]);
            distances[root] = 0.0;
            self.members.push(root as u32);
            while let Some(v) = self.members.get(next).map(|&v| v as usize) {
                (!meter.spend(VERTEX + ARC * network.slots(v).len() as Work)).then_some(())?;
                for (u, edge) in network.row(v) {
                    let distance = distances[v] + lengths[edge];
                    if distance <= radius && distances[u].is_infinite() && demands[u] <= room {
                        (distances[u], room) = (distance, room - demands[u]);
                        self.members.push(u as u32);
                    }
                }
                next += 1;
            }
            self.starts.push(self.members.len() as u32);
        }
        Some(())
    }

    fn slots(&self, source: u32) -> std::ops::Range<usize> {
        self.starts[source as usize] as usize..self.starts[source as usize + 1] as usize
    }

    /// The vertices of a source, its root first.
    pub fn members(&self, source: u32) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.members[self.slots(source)].iter().map(|&v| v as usize)
    }

    pub fn root(&self, source: u32) -> usize {
        self.members[self.slots(source).start] as usize
    }

    /// The amounts in one unit of weight: a power of 2.
    pub fn amounts_per_weight(&self) -> f32 {
        f32::from_bits((127 + FRACTION - self.shift) << 23)
    }

    /// No less than what the term's diagonal costs, as an amount.
    pub fn diagonal(&self) -> i128 {
        let entry = |(v, target): (usize, &Target)| {
            f64::from(target.scale).powi(2) * f64::from(self.factor.square(v))
        };
        let sum: f64 = self.targets.iter().enumerate().map(entry).sum();
        // Fewer than 2^32 terms, none negative, are summed to within one part in 2^21.
        let half = 0.5 + 1.0 / f64::from(1 << 20);
        (sum * half * f64::from(self.amounts_per_weight())).ceil() as i128
    }
}
