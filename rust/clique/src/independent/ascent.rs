//! Lowers the bound of one graph in rounds, and the engine that does so for a component.

use std::sync::{Arc, Mutex};

use cliqueopt_base::{Budget, Engine, Incumbent, Meter, Outlook, Prospect, Work, lock};
use fastrand::Rng;

use super::anneal::fused;
use super::relaxation::{Certificate, Relaxation};
use super::separate;
use super::tuning::*;
use crate::Clique;
use crate::conflicts::Conflicts;
use crate::context::Context;

/// A graph with positive weights, its rows, and its incumbent.
#[derive(Clone)]
pub struct Ascent {
    pub conflicts: Arc<Conflicts>,
    pub relaxation: Relaxation,
    pub incumbent: Incumbent<Clique>,
    pub rounds: u32,
    /// The bound before it is rounded down: the best at the root, and the latest in a tree.
    pub estimate: f64,
}

impl Ascent {
    pub fn new(
        conflicts: Arc<Conflicts>,
        relaxation: Relaxation,
        incumbent: Incumbent<Clique>,
    ) -> Self {
        Self {
            conflicts,
            relaxation,
            incumbent,
            rounds: 0,
            estimate: f64::INFINITY,
        }
    }

    /// Adds violated rows. `None` if the budget ends first.
    pub fn separate(&mut self, with_cycles: bool, rng: &mut Rng, meter: &mut Meter) -> Option<()> {
        meter.count(3 * self.relaxation.size());
        let mut pool = self.relaxation.renew(&self.conflicts);
        separate::cliques(&self.conflicts, &mut pool, rng, meter)?;
        if with_cycles {
            separate::cycles(&self.conflicts, &mut pool, rng, meter)?;
        }
        Some(())
    }

    /// Steps the multipliers, and gives the incumbent their bound.
    pub fn ascend(&mut self, passes: u32, meter: &mut Meter) -> Certificate {
        let wanted = self.incumbent.wanted() as f64;
        for _ in 0..passes {
            if self.relaxation.pass() < wanted - 1e-3 || meter.spend(self.relaxation.size()) {
                break;
            }
        }
        self.rounds += 1;
        meter.count(2 * self.relaxation.size());
        let certificate = self.relaxation.certificate(&self.conflicts);
        self.incumbent.bound_all(certificate.bound());
        certificate
    }

    /// One round at the root, where the first ones are short and look for cliques alone.
    pub fn round(&mut self, rng: &mut Rng, meter: &mut Meter) {
        self.separate(self.rounds >= CLIQUE_ROUNDS, rng, meter);
        let passes = (FIRST_PASSES + 3 * self.rounds).min(PASSES);
        self.estimate = self.estimate.min(self.ascend(passes, meter).estimate());
    }

    /// The independent set that takes the vertices in the order of their values.
    pub fn rounded(&self, meter: &mut Meter) -> Clique {
        let (levels, mut order) = (
            &self.relaxation.levels,
            Vec::from_iter(self.conflicts.vertices()),
        );
        order.sort_unstable_by(|&u, &v| levels[v as usize].total_cmp(&levels[u as usize]));
        meter.count(self.conflicts.size() + 60 * order.len() as Work);
        self.conflicts
            .filled(vec![false; order.len()], order.into_iter())
    }
}

/// The rows of a component, once their bound has stopped falling fast, if it is small enough for a
/// tree.
pub type Settled = Arc<Mutex<Option<Relaxation>>>;

pub struct Rows {
    conflicts: Arc<Conflicts>,
    incumbent: Incumbent<Clique>,
    ascent: Option<Ascent>,
    settled: Settled,
    /// Its own bound when the number of rounds was last a power of 2.
    halfway: f64,
    rng: Rng,
}

impl Rows {
    pub fn new(conflicts: &Arc<Conflicts>, context: &Context, settled: &Settled) -> Self {
        Self {
            conflicts: conflicts.clone(),
            incumbent: context.incumbent.clone(),
            ascent: None,
            settled: settled.clone(),
            halfway: f64::INFINITY,
            rng: Rng::with_seed(context.seed),
        }
    }
}

impl Engine for Rows {
    fn name(&self) -> &'static str {
        "clique rows"
    }

    fn outlook(&self, budget: &Budget) -> Outlook {
        let size = self.conflicts.size();
        let prospect = match &self.ascent {
            None => Prospect::Unknown {
                after: ROWS_AFTER * size,
            },
            // Until it settles it may be about to end the proof, or to let the tree begin.
            Some(ascent) if lock(&self.settled).is_none() => {
                let round = ascent.relaxation.size() * Work::from(PASSES) + 30 * size;
                let work_left = (round * Work::from(ascent.rounds + SETTLING_ROUNDS)) as f64;
                match size <= LARGEST_ROOT && work_left <= SETTLING_SHARE * budget.horizon() {
                    true => Prospect::Proof { work_left },
                    false => Prospect::Bound,
                }
            }
            Some(_) => Prospect::Bound,
        };
        Outlook {
            serial: true,
            ..prospect.into()
        }
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let (conflicts, incumbent, mut meter) =
            (&self.conflicts, &self.incumbent, Meter::new(budget));
        let first = || {
            Ascent::new(
                conflicts.clone(),
                Relaxation::new(conflicts),
                incumbent.clone(),
            )
        };
        let ascent = self.ascent.get_or_insert_with(first);
        while meter.work() < work && !incumbent.is_solved() && !meter.exhausted() {
            ascent.round(&mut self.rng, &mut meter);
            if ascent.rounds.is_multiple_of(ROUNDING_PERIOD) && !meter.exhausted() {
                let sets =
                    [ascent.rounded(&mut meter), incumbent.best()].map(|set| conflicts.flags(&set));
                if let Some(set) = fused(conflicts, [&sets[0], &sets[1]], &mut meter) {
                    incumbent.offer(set);
                }
            }
            if ascent.rounds.is_power_of_two() {
                let (now, before) = (ascent.estimate, self.halfway);
                let has_slowed = before - now <= SETTLED * (now - incumbent.value() as f64);
                if ascent.rounds >= SETTLING_ROUNDS
                    && has_slowed
                    && conflicts.size() <= LARGEST_ROOT
                {
                    *lock(&self.settled) = Some(ascent.relaxation.clone());
                }
                self.halfway = now;
            }
        }
    }
}
