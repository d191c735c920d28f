//! Heuristic pricing under limits: tabu searches that swing around a window of sizes.
//!
//! A cluster that is too small takes a vertex, and one that is too large loses one. Finding no
//! cluster proves nothing.

use cliqueopt_base::{Budget, Isa, Work};
use fastrand::Rng;

use super::super::instance::Cluster;
use super::super::master::{MOVES, Master};
use super::super::pricing::Pricer;
use super::gains::{Gains, Window};

/// The best clusters that one search hands in.
const KEPT: usize = 2;

struct Search<'a> {
    gains: &'a Gains<'a>,
    /// Its margins and its value allow for the terms and the tilts.
    pricer: Pricer<'a>,
    /// A charge for size, which steers a search towards small vertices, and its sum over the members.
    tilts: Vec<i64>,
    tilt: i64,
    loads: Vec<usize>,
    size: i64,
    work: usize,
}

impl Search<'_> {
    #[inline(always)]
    fn flip(&mut self, v: usize) {
        let sign = 1 + 2 * self.pricer.inside[v];
        self.pricer.flip(v);
        self.size += sign * self.gains.sizes.of[v];
        self.tilt += sign * self.tilts[v];
        for &(place, share) in &self.gains.terms_of[v] {
            let (term, old) = (&self.gains.terms[place], self.loads[place]);
            let new = old.wrapping_add_signed(sign as isize * share as isize);
            self.loads[place] = new;
            for &(u, share) in term.members.iter().filter(|member| member.0 != v as u32) {
                let own = share & self.pricer.inside[u as usize] as usize;
                let cost = |load: usize| term.costs[load - own + share] - term.costs[load - own];
                self.pricer.margins[u as usize] += cost(old) - cost(new);
            }
            self.work += 2 * term.members.len();
        }
        self.work += self.tilts.len() + 20;
    }

    /// The last few records among the clusters of positive gain, which all hold `anchor`.
    #[inline(always)]
    fn run(
        &mut self,
        (anchor, start): (usize, &[u32]),
        Window { range, price }: Window,
        moves: u32,
        rng: &mut Rng,
    ) -> Vec<(i64, Cluster)> {
        self.pricer.reset(anchor);
        self.loads.fill(0);
        (self.size, self.tilt) = (0, 0);
        for (v, margin) in self.pricer.margins.iter_mut().enumerate() {
            let cost = |&(term, share): &(usize, usize)| self.gains.terms[term].costs[share];
            *margin -= self.tilts[v] + self.gains.terms_of[v].iter().map(cost).sum::<i64>();
        }
        self.flip(anchor);
        for &v in start {
            if self.pricer.can_join(v as usize) {
                self.flip(v as usize);
            }
        }
        let (mut found, mut record) = (Vec::new(), 0);
        let mut scratch = vec![0; self.tilts.len()];
        for now in 0..moves {
            let (may_grow, may_shrink) = (self.size <= range[1], self.size >= range[0]);
            let gain = self.pricer.value + self.tilt - price;
            if may_grow && may_shrink && gain > record {
                record = gain;
                found.push((gain, self.pricer.members()));
            }
            let side = |inside| if inside == 0 { may_grow } else { may_shrink };
            if let Some((v, _)) = self.pricer.best_flip(now, side, &mut scratch) {
                self.flip(v);
                self.pricer.rest(v, now, rng);
            }
        }
        found.split_off(found.len().saturating_sub(KEPT))
    }
}

/// Clusters of positive gain, with their gains. There are more and longer searches with `effort`.
pub(super) fn price(
    gains: &Gains,
    master: &mut Master,
    effort: u32,
    budget: &Budget,
) -> Vec<(i64, Cluster)> {
    let (n, sizes, starts) = (gains.instance.n(), &gains.sizes.of, master.starts());
    let duals: Vec<i64> = gains.quadratic.linear.iter().map(|gain| -gain).collect();
    let mut search = Search {
        gains,
        pricer: Pricer::new(&gains.quadratic.pairs, &gains.instance.rivals, &duals),
        tilts: vec![0; n],
        tilt: 0,
        loads: vec![0; gains.terms.len()],
        size: 0,
        work: 0,
    };
    let rate = duals.iter().map(|dual| dual.abs()).sum::<i64>() as f64
        / sizes.iter().sum::<i64>().max(1) as f64;
    let (rng, mut found) = (&mut master.rng, Vec::new());
    let anchors = (0..n).cycle().take(2 * n * effort as usize);
    for anchor in anchors.take_while(|_| !budget.exhausted()) {
        let start = starts(anchor, rng);
        // Half of the searches keep to the window that they start in.
        let size = gains.sizes.of_cluster(&start);
        let own = (gains.windows.iter()).find(|own| (own.range[0]..=own.range[1]).contains(&size));
        let Some(&window) = own.filter(|_| rng.bool()).or(rng.choice(&gains.windows)) else {
            break;
        };
        let slope = rate * (2.0 * rng.f64() - 1.0).max(0.0);
        for (tilt, &size) in search.tilts.iter_mut().zip(sizes) {
            *tilt = (slope * size as f64) as i64;
        }
        found.extend(Isa::best().run(
            #[inline(always)]
            || search.run((anchor, &start), window, effort * MOVES, rng),
        ));
        budget.spend(std::mem::take(&mut search.work) as Work);
    }
    found
}
