//! Runs round after round, and keeps what they hand on: the lengths, the factor and the average.
//!
//! A round joins the average only when each of its searches has been answered, exactly once.

use std::sync::Arc;

use cliqueopt_base::{Budget, Meter, Work, run_tasks};
use fastrand::Rng;

use super::average::{Average, Totals};
use super::factor::{Factor, TILE};
use super::lanes::LANES;
use super::network::Network;
use super::round::{Detail, Round};
use super::routing::{LONGEST, Pace, Routed, Routing, Scratch};
use super::tuning::Tuning;
use crate::graph::Graph;

/// The work of a pass over the average, for each edge.
const EDGE: Work = 9;

pub(super) struct Flow {
    network: Arc<Network>,
    tuning: Tuning,
    rng: Rng,
    lengths: Vec<f32>,
    /// The factor for the next round.
    factor: Factor,
    average: Average,
    /// Of the average. No partition is worth more.
    pub bound: i64,

    round: Option<Arc<Round>>,
    totals: Totals,
    pace: Pace,
    /// The sources of the round's searches that no task has.
    waiting: Vec<u32>,
    running: usize,
    /// How many tasks run at once.
    parallel: usize,
    scratch: Vec<Scratch>,

    /// The searches of the round, or else of the last one.
    searches: usize,
    /// Full rounds so far, this one included.
    pub full_rounds: usize,
    /// The share of their demand that the sources of the last round sent.
    sent: f64,
    batch_work: Work,
}

/// A guess at the work of a batch of searches, before any has run.
pub(super) fn batch_work(graph: &Graph) -> Work {
    21 * graph.size() + 450 * graph.n() as Work
}

impl Flow {
    /// `labels` only steer the first round. `None` if the budget ran out.
    pub fn new(
        graph: &Graph,
        labels: &[u32],
        tuning: Tuning,
        seed: u64,
        budget: &Budget,
    ) -> Option<Self> {
        let (network, cut) = Network::new(graph, labels, &mut Meter::new(budget))?;
        let length = |cut: bool| tuning.first_lengths[usize::from(cut)];
        Some(Self {
            average: Average::new(cut.len()),
            bound: network.capacities.iter().sum(),
            network: Arc::new(network),
            tuning,
            rng: Rng::with_seed(seed),
            lengths: cut.into_iter().map(length).collect(),
            factor: Factor::default(),
            round: None,
            totals: Totals::default(),
            pace: Pace::default(),
            waiting: Vec::new(),
            running: 0,
            parallel: 1,
            scratch: Vec::new(),
            searches: 0,
            full_rounds: 0,
            sent: 0.5,
            batch_work: batch_work(graph),
        })
    }

    /// About the work until the bound next moves.
    pub fn work_left(&self) -> Work {
        let searches = match self.round {
            Some(_) => self.waiting.len(),
            None => self
                .next_searches()
                .unwrap_or(self.searches.max(self.network.n())),
        };
        searches.div_ceil(LANES) as Work * self.batch_work
    }

    /// The searches of the next round, unless it is full.
    fn next_searches(&self) -> Option<usize> {
        let Tuning {
            first_round,
            first_searches,
            growth,
            ..
        } = self.tuning;
        let searches = match self.searches {
            0 => first_searches.max(LANES * (first_round / self.batch_work) as usize),
            searches => (searches as f64 * growth).ceil() as usize,
        };
        (self.full_rounds == 0 && 2 * searches < self.network.n()).then_some(searches)
    }

    /// Finishes a round, in at most `parallel` tasks at once, or as much of it as the budget allows.
    pub fn advance(&mut self, parallel: usize, budget: &Budget) {
        if self.round.is_none() && self.start_round(&mut Meter::new(budget)).is_none() {
            return;
        }
        self.parallel = parallel
            .min(self.searches / (self.tuning.least_batches * LANES))
            .max(1);
        let budget = &budget.with_threads(budget.threads().min(self.parallel));
        run_tasks(self, Work::MAX, budget, Self::task, Self::take);
        if self.waiting.is_empty() && self.running == 0 {
            self.finish_round(budget);
        }
    }

    fn start_round(&mut self, meter: &mut Meter) -> Option<()> {
        let (tuning, coarse) = (self.tuning, self.next_searches());
        let detail = match coarse {
            Some(searches) => Detail::Coarse {
                searches,
                lengths: &self.lengths,
                sent: self.sent,
            },
            None => {
                let (n, rank) = (self.network.n(), self.rank());
                if rank > self.factor.rank {
                    let length = tuning.new_columns;
                    self.factor.widen(n, rank, length, &mut self.rng);
                }
                meter.spend((3 * n * rank) as Work);
                Detail::Full(self.factor.freeze())
            }
        };
        let (round, waiting) = Round::new(&self.network, detail, &tuning, &mut self.rng, meter)?;
        self.full_rounds += usize::from(coarse.is_none());
        self.searches = waiting.len().max(coarse.unwrap_or(0));
        let rounds = self.full_rounds.max(1) as f32;
        let mean = self.lengths.iter().copied().map(f64::from).sum::<f64>()
            / self.lengths.len().max(1) as f64;
        self.pace = Pace {
            lengths: if coarse.is_some() {
                tuning.coarse_step
            } else {
                tuning.step / rounds.powf(tuning.step_decay)
            },
            factor: tuning.factor_step / rounds.powf(tuning.factor_decay),
            precision: tuning.precision * mean as f32 / rounds.sqrt(),
            share: 1.0 / waiting.len() as f32,
        };
        self.totals = Totals {
            loads: vec![0; self.lengths.len()],
            gain: -round.diagonal(),
            shift: round.shift,
        };
        (self.round, self.waiting) = (Some(Arc::new(round)), waiting);
        Some(())
    }

    /// The rank of the factor in the next full round.
    fn rank(&self) -> usize {
        let (tuning, n) = (&self.tuning, self.network.n());
        let periods = self.full_rounds / tuning.rounds_without_factor;
        let Some(doublings) = periods.checked_ilog(tuning.rank_period) else {
            return 0;
        };
        let most = tuning
            .most_rank
            .min(tuning.most_entries / n)
            .min(n / 2 + TILE);
        (tuning.first_rank << doublings.min(16)).min(most) / TILE * TILE
    }

    fn task(&mut self, least: Work) -> Option<Routing> {
        // Tasks that run at once do not see each other's loads, so they are kept short.
        let round = self.searches.div_ceil(LANES);
        let short = match self.parallel {
            1 => round,
            parallel => round / (parallel * self.tuning.turns),
        };
        let batches = ((self.tuning.task / self.batch_work) as usize).min(short);
        let worthwhile = ((least / self.batch_work) as usize).min(round.div_ceil(self.parallel));
        let count = (LANES * batches.max(worthwhile).max(1)).min(self.waiting.len());
        if count == 0 || self.running >= self.parallel {
            return None;
        }
        self.running += 1;
        Some(Routing {
            network: self.network.clone(),
            round: self.round.clone().expect("searches wait only in a round"),
            tuning: self.tuning,
            pace: Pace {
                lengths: self.pace.lengths * self.damping(count),
                ..self.pace
            },
            sources: self.waiting.split_off(self.waiting.len() - count),
            lengths: self.lengths.clone(),
            factor: self.factor.clone(),
            scratch: self.scratch.pop().unwrap_or_default(),
        })
    }

    /// Tasks that run at once each correct the same overloads. So a task of so many searches takes
    /// shorter steps by this factor, and its changes count less by it again.
    fn damping(&self, searches: usize) -> f32 {
        let unseen = (searches * (self.parallel - 1)) as f32 * self.pace.share;
        let damping = self.tuning.unseen_step / (unseen * self.pace.lengths);
        damping.clamp(1.0 / self.parallel as f32, 1.0).sqrt()
    }

    fn take(&mut self, routed: Routed) {
        self.running -= 1;
        self.waiting.extend(routed.undone);
        self.totals.gain += routed.gain;
        for (total, load) in self.totals.loads.iter_mut().zip(routed.loads) {
            *total += load;
        }
        let share = self.damping(routed.batches * LANES);
        for (length, change) in self.lengths.iter_mut().zip(routed.length_changes) {
            *length = (*length + share * change).clamp(0.0, LONGEST);
        }
        for (root, changes) in routed.row_changes {
            let row = self.factor.row_mut(root).iter_mut();
            row.zip(changes).for_each(|(x, change)| *x += change);
        }
        if routed.batches > 0 {
            self.batch_work = (routed.work / routed.batches as Work).max(1);
        }
        self.scratch.push(routed.scratch);
    }

    fn finish_round(&mut self, budget: &Budget) {
        let round = self.round.take().expect("a round is running");
        let totals = std::mem::take(&mut self.totals);
        let least = match self.full_rounds {
            0 => 0.1,
            rounds => (self.tuning.recency + 1.0) / (rounds as f64 + self.tuning.recency + 1.0),
        };
        let (bound, passes) = self.average.add(&self.network.capacities, &totals, least);
        budget.spend(EDGE * passes * totals.loads.len() as Work);
        self.bound = bound;
        self.factor.extrapolate(&round.factor, self.tuning.momentum);
        if self.full_rounds == 0 {
            let offered = self.network.demands().into_iter().zip(&round.targets);
            let offered: f64 = offered
                .filter(|(_, target)| target.searches > 0.0)
                .map(|(demand, _)| demand)
                .sum();
            self.sent =
                (totals.gain as f64 / f64::from(round.amounts_per_weight()) / offered).max(1e-4);
        }
    }
}
