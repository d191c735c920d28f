//! One search in each lane: what it sends to each vertex, and what that gains.
//!
//! No amount exceeds the search's share of the pair's demand. A demand is computed in `f32`, by at
//! most 12 operations that each err by one part in `2^24` of its terms. So it is lowered by
//! `MARGIN` of each term, and then rounded down. A negative one is paid for in full.

use cliqueopt_base::{Isa, Work};

use super::factor::Factor;
use super::lanes::{LANES, Lanes, fraction, truncate};
use super::network::Network;
use super::paths::{ONE, Paths};
use super::round::Round;
use super::tuning::Tuning;
use crate::graph::Mass;

const MARGIN: f32 = 1.0 / (1 << 19) as f32;

pub(super) struct Batch<'a> {
    pub isa: Isa,
    pub network: &'a Network,
    pub round: &'a Round,
    pub tuning: &'a Tuning,
    pub sources: &'a [u32],
    pub roots: &'a [usize],
    pub paths: &'a Paths,
    /// The distance of a vertex that is not reached.
    pub far: u16,
}

/// What the kernels need of each lane's source. Unused lanes have no demand.
#[derive(Default)]
struct Senders {
    /// The mass of the members that were reached.
    masses: [Mass; LANES],
    /// The amounts for each unit of a target's `p` and `q`, less the margin.
    prices: [Lanes<f32>; 2],
    /// The root's scale, as an amount.
    scales: Lanes<f32>,
    searches: Lanes<f32>,
    /// Targets this far from the root get nothing.
    reach: Lanes<f32>,
}

impl Batch<'_> {
    /// The work that does not depend on the paths.
    pub fn work(n: usize, rank: usize) -> Work {
        n as Work
            * if rank == 0 {
                45
            } else {
                150 + 3 * rank as Work
            }
    }

    /// Routes the demands, adds them to `loads`, and returns the flow less what was paid.
    pub fn send(
        &self,
        amounts: &mut Vec<Lanes<i32>>,
        products: &mut Vec<Lanes<f32>>,
        loads: &mut [i64],
    ) -> i64 {
        amounts.resize(self.network.n(), Lanes::all(0));
        let senders = self.senders();
        let mut gain = match self.round.factor.rank {
            0 => {
                let totals = self.isa.run(
                    #[inline(always)]
                    || self.costs(&senders, amounts),
                );
                -self.gather(&senders, &totals, amounts)
            }
            _ => {
                self.round.factor.products(self.isa, self.roots, products);
                -self.isa.run(
                    #[inline(always)]
                    || self.costs_less_term(&senders, products, amounts, loads),
                )
            }
        };
        gain -= self.repel(amounts);
        self.paths.route(self.isa, self.network, amounts, loads);
        let arrived = self.roots.iter().enumerate();
        gain + arrived.fold(0, |sum, (lane, &root)| sum + i64::from(amounts[root][lane]))
    }

    fn distance(&self, v: usize, lane: usize) -> f32 {
        f32::from(self.paths.distances[v][lane])
    }

    fn reached(&self, lane: usize) -> impl Iterator<Item = usize> {
        let members = self.round.members(self.sources[lane]);
        members.filter(move |&u| self.paths.distances[u][lane] < self.far)
    }

    /// The share of a demand that is sent over a path `slack` shorter than `far`: none if it is not.
    #[inline(always)]
    fn response(&self, slack: f32) -> f32 {
        fraction(slack * (1.0 / (ONE * self.tuning.ramp)))
    }

    fn senders(&self) -> Senders {
        let (network, unit) = (self.network, self.round.amounts_per_weight());
        let mut senders = Senders {
            searches: Lanes::all(1.0),
            ..Senders::default()
        };
        for (lane, &root) in self.roots.iter().enumerate() {
            let (mut mass, mut moment) = (Mass::default(), 0.0);
            let size = |mass: Mass| mass.p as f32 + mass.q as f32;
            for u in self.reached(lane) {
                mass += network.masses[u];
                moment += size(network.masses[u]) * self.distance(u, lane);
            }
            let prices = network.penalty.prices(mass);
            senders.masses[lane] = mass;
            senders.prices[0][lane] = prices.p as f32 * unit * (1.0 - MARGIN);
            senders.prices[1][lane] = prices.q as f32 * unit * (1.0 - MARGIN);
            senders.scales[lane] = self.round.targets[root].scale * unit;
            senders.searches[lane] = self.round.targets[root].searches;
            senders.reach[lane] = f32::from(self.far) - moment / size(mass).max(1.0);
        }
        senders
    }

    /// Sets the amounts to the costs, and returns their sums: for the targets' `p`, and for `q`.
    #[inline(always)]
    fn costs(&self, senders: &Senders, amounts: &mut [Lanes<i32>]) -> [Lanes<i32>; 2] {
        let mut totals = [Lanes::all(0); 2];
        let targets = self.round.targets.iter().zip(&self.paths.distances);
        for ((target, distances), amounts) in targets.zip(amounts) {
            let (target, distances, mut own) = (*target, *distances, Lanes::all(0));
            for lane in 0..LANES {
                let share = self.response(senders.reach[lane] - f32::from(distances[lane]))
                    / (senders.searches[lane] + target.searches);
                let for_p = truncate(senders.prices[0][lane] * target.p * share);
                let for_q = truncate(senders.prices[1][lane] * target.q * share);
                totals[0][lane] += for_p;
                totals[1][lane] += for_q;
                own[lane] = for_p + for_q;
            }
            *amounts = own;
        }
        totals
    }

    /// Has each member send its part of the totals to the root. Returns what will arrive there
    /// without being a pair's flow: those parts, and what a member sends to itself.
    fn gather(
        &self,
        senders: &Senders,
        totals: &[Lanes<i32>; 2],
        amounts: &mut [Lanes<i32>],
    ) -> i64 {
        let part = |amount: i32, own: i64, all: i64| {
            (amount as u128 * own as u128).div_ceil(all.max(1) as u128) as i32
        };
        let mut excess = 0;
        for lane in 0..self.roots.len() {
            let all = self.network.penalty.prices(senders.masses[lane]);
            for u in self.reached(lane) {
                let own = self.network.penalty.prices(self.network.masses[u]);
                let received = amounts[u][lane];
                let to_itself = part(received, own.p, all.p).max(part(received, own.q, all.q));
                let sent =
                    part(totals[0][lane], own.p, all.p) + part(totals[1][lane], own.q, all.q);
                amounts[u][lane] += sent;
                excess += i64::from(sent) + i64::from(to_itself);
            }
        }
        excess
    }

    /// Sets the amounts to the costs less the semidefinite term, and returns what is paid where
    /// that is negative. On an edge the payment adds to the weight, which is to lower the load.
    #[inline(always)]
    fn costs_less_term(
        &self,
        senders: &Senders,
        products: &[Lanes<f32>],
        amounts: &mut [Lanes<i32>],
        loads: &mut [i64],
    ) -> i64 {
        let targets = self.round.targets.iter().zip(&self.paths.distances);
        for (((target, distances), products), amounts) in targets.zip(products).zip(&mut *amounts) {
            let (target, distances, mut own) = (*target, *distances, Lanes::all(0));
            for lane in 0..LANES {
                let cost = senders.prices[0][lane] * target.p + senders.prices[1][lane] * target.q;
                let term = senders.scales[lane] * target.scale * products[lane];
                let demand = (cost - term - MARGIN * term.abs())
                    / (senders.searches[lane] + target.searches);
                let sent = demand * self.response(senders.reach[lane] - f32::from(distances[lane]));
                let owes = demand < 0.0;
                own[lane] = truncate(if owes { demand } else { sent }) - i32::from(owes);
            }
            *amounts = own;
        }
        for (lane, &root) in self.roots.iter().enumerate() {
            amounts[root][lane] = 0;
            for (v, edge) in self.network.row(root) {
                loads[edge] += i64::from(amounts[v][lane].min(0));
            }
        }
        let mut paid = Lanes::all(0);
        for amounts in amounts {
            for lane in 0..LANES {
                paid[lane] -= amounts[lane].min(0);
                amounts[lane] = amounts[lane].max(0);
            }
        }
        paid.iter().copied().map(i64::from).sum()
    }

    /// Adds the demands of negative edges at both ends, and returns what is thus counted twice.
    fn repel(&self, amounts: &mut [Lanes<i32>]) -> i64 {
        let (targets, unit) = (&self.round.targets, self.round.amounts_per_weight());
        let mut twice = 0;
        for (lane, _) in self.roots.iter().enumerate() {
            for u in self.reached(lane) {
                for (v, demand) in self.network.repulsions(u) {
                    let slack =
                        f32::from(self.far) - self.distance(u, lane) - self.distance(v, lane);
                    let share = self.response(slack) / (targets[u].searches + targets[v].searches);
                    let amount = truncate(demand as f32 * unit * (1.0 - MARGIN) * share);
                    amounts[u][lane] += amount;
                    amounts[v][lane] += amount;
                    twice += i64::from(amount);
                }
            }
        }
        twice
    }

    /// Moves the roots' rows of the next factor down the slope of the bound. A pair's slope is how
    /// far it is together, by its distance, or 1 where the term would overdraw its cost.
    pub fn improve(&self, factor: &mut Factor, step: f32, slopes: &mut Vec<Lanes<f32>>) {
        let (senders, targets) = (self.senders(), &self.round.targets);
        let together = |distance: u16| fraction(1.0 - f32::from(distance) * (1.0 / ONE));
        let [from, to] = self.tuning.overdraft;
        factor.products(self.isa, self.roots, slopes);
        let mut curvatures = self.isa.run(
            #[inline(always)]
            || {
                let mut sums = Lanes::all(0.0);
                let targets = targets.iter().zip(&self.paths.distances);
                for ((target, distances), slopes) in targets.zip(&mut *slopes) {
                    let (target, distances, mut own) = (*target, *distances, *slopes);
                    for lane in 0..LANES {
                        let cost =
                            senders.prices[0][lane] * target.p + senders.prices[1][lane] * target.q;
                        let drawn = senders.scales[lane] * target.scale * own[lane] / cost;
                        let over = fraction((drawn - from) * (1.0 / (to - from)));
                        let x = together(distances[lane]);
                        own[lane] = target.scale * (x + (1.0 - x) * over);
                        sums[lane] += own[lane];
                    }
                    *slopes = own;
                }
                sums
            },
        );
        for (lane, &root) in self.roots.iter().enumerate() {
            for (v, _) in self.network.row(root) {
                slopes[v][lane] = targets[v].scale * together(self.paths.distances[v][lane]);
            }
            curvatures[lane] *= targets[root].searches.sqrt();
        }
        let sums = factor.combination(self.isa, slopes);
        for (lane, &root) in self.roots.iter().enumerate() {
            let slope = sums
                .iter()
                .map(|sums| sums[lane].powi(2))
                .sum::<f32>()
                .sqrt();
            let step = step
                / curvatures[lane]
                    .max(slope / self.tuning.steepest * targets[root].searches.sqrt())
                    .max(1.0);
            for (x, sums) in factor.row_mut(root).iter_mut().zip(&sums) {
                *x -= step * sums[lane];
            }
        }
    }
}
