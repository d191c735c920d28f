//! Heuristic pricing: short tabu searches for clusters of negative slack.
//!
//! Each search holds one vertex in its cluster, so together they find clusters all over the graph
//! rather than the best one again and again. Finding none proves nothing.

use cliqueopt_base::{Budget, DenseWeights, Isa};
use fastrand::Rng;

use super::instance::Cluster;

/// A flipped vertex rests for this many moves, and up to as many again at random.
const TENURE: u32 = 3;

pub(super) struct Pricer<'a> {
    pairs: &'a DenseWeights,
    rivals: &'a [Vec<u32>],
    duals: &'a [i64],
    /// What each vertex adds to the cluster, or would add, less its dual.
    pub margins: Vec<i64>,
    /// 0 for an outsider and -1 for a member.
    pub inside: Vec<i64>,
    /// The number of members in conflict with each vertex.
    blockers: Vec<u32>,
    rests_until: Vec<u32>,
    /// Minus the cluster's slack.
    pub value: i64,
}

impl<'a> Pricer<'a> {
    pub fn new(pairs: &'a DenseWeights, rivals: &'a [Vec<u32>], duals: &'a [i64]) -> Self {
        let n = pairs.n();
        Self {
            pairs,
            rivals,
            duals,
            margins: vec![0; n],
            inside: vec![0; n],
            blockers: vec![0; n],
            rests_until: vec![0; n],
            value: 0,
        }
    }

    /// Empties the cluster. The `anchor` is never flipped by a move.
    pub fn reset(&mut self, anchor: usize) {
        self.margins
            .iter_mut()
            .zip(self.duals)
            .for_each(|(margin, dual)| *margin = -dual);
        self.inside.fill(0);
        self.blockers.fill(0);
        self.rests_until.fill(0);
        self.rests_until[anchor] = u32::MAX;
        self.value = 0;
    }

    #[inline(always)]
    pub fn can_join(&self, v: usize) -> bool {
        self.inside[v] == 0 && self.blockers[v] == 0
    }

    pub fn members(&self) -> Cluster {
        let members = (0..).zip(&self.inside).filter(|(_, sign)| **sign != 0);
        members.map(|(v, _)| v).collect()
    }

    /// Bans a vertex that was flipped at move `now`.
    #[inline(always)]
    pub fn rest(&mut self, v: usize, now: u32, rng: &mut Rng) {
        self.rests_until[v] =
            now + 1 + TENURE + rng.u32(..=TENURE + self.margins.len() as u32 / 20);
    }

    #[inline(always)]
    pub fn flip(&mut self, v: usize) {
        let sign = self.inside[v];
        let signed = |weight: i64| (weight ^ sign) - sign;
        self.value += signed(self.margins[v]);
        self.inside[v] = !sign;
        for (margin, &weight) in self.margins.iter_mut().zip(self.pairs.row(v)) {
            *margin += signed(weight);
        }
        for &u in &self.rivals[v] {
            let count = &mut self.blockers[u as usize];
            *count = count.wrapping_add(signed(1) as u32);
        }
    }

    /// The best flip that is allowed at move `now`, with its gain. `side` is asked about `inside`.
    #[inline(always)]
    pub fn best_flip(
        &self,
        now: u32,
        side: impl Fn(i64) -> bool,
        gains: &mut [i64],
    ) -> Option<(usize, i64)> {
        let states = self.margins.iter().zip(&self.inside);
        let bans = self.blockers.iter().zip(&self.rests_until);
        let mut best = i64::MIN;
        for ((gain, (margin, sign)), (&blockers, &until)) in gains.iter_mut().zip(states).zip(bans)
        {
            let allowed = (blockers == 0) & (until <= now) & side(*sign);
            *gain = if allowed {
                (margin ^ sign) - sign
            } else {
                i64::MIN
            };
            best = best.max(*gain);
        }
        let v = gains.iter().position(|&gain| gain == best)?;
        (best > i64::MIN).then_some((v, best))
    }

    /// Searches from `anchor` and as much of `start` as is free of conflicts. Adds to `found` each
    /// record peak of negative slack, with minus that slack.
    pub fn search(
        &mut self,
        (anchor, start): (usize, &[u32]),
        moves: u32,
        rng: &mut Rng,
        budget: &Budget,
        found: &mut Vec<(i64, Cluster)>,
    ) {
        self.reset(anchor);
        let mut gains = vec![0; self.margins.len()];
        let mut record = 0;
        Isa::best().run(
            #[inline(always)]
            || {
                for v in [anchor]
                    .into_iter()
                    .chain(start.iter().map(|&v| v as usize))
                {
                    if self.can_join(v) {
                        self.flip(v);
                    }
                }
                for now in 0..moves {
                    let flip = self.best_flip(now, |_| true, &mut gains);
                    if self.value > record && flip.is_none_or(|(_, gain)| gain <= 0) {
                        record = self.value;
                        found.push((self.value, self.members()));
                    }
                    if now % 256 == 255 && budget.exhausted() {
                        break;
                    }
                    if let Some((v, _)) = flip {
                        self.flip(v);
                        self.rest(v, now, rng);
                    }
                }
            },
        );
    }
}
