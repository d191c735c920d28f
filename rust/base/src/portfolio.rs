//! Shares the work for one component between its engines.
//!
//! Each engine has a share, which follows its outlook and its recent progress. The next turn goes
//! to the engine that is furthest behind its share of all the work so far, so one that was
//! misjudged catches up. No share is 0: the search goes on until there is a proof, and every bound
//! is tried again. Only counted work is read, never the clock.

use crate::budget::{Budget, MICROSECOND, MILLISECOND, SECOND, Work};
use crate::engine::{Engine, Outlook, Prospect};
use crate::incumbent::{Incumbent, Valued};
use crate::parallel::in_parallel;
use crate::stats::EngineStats;

// Tuning: turns.
/// A turn is a quarter of the work so far, but within these lengths for each thread.
const TURNS: [Work; 2] = [100 * MICROSECOND, 50 * MILLISECOND];
/// An executor is used after this much work, and then for turns of up to this much a worker.
const EXECUTOR_AFTER: Work = 100 * MILLISECOND;
const EXECUTOR_TURN: Work = 2 * SECOND;
/// Shorter turns are not worth running side by side.
const PAIRED_TURN: Work = MILLISECOND;

// Tuning: shares while a proof is in reach. The engine that expects the shortest one has 1.
/// A proof is in reach if its estimate is within this many horizons: estimates run high.
const OPTIMISM: f64 = 2.0;
/// The search's share, before and after it has stalled.
const HOPEFUL_SEARCH: [f64; 2] = [0.15, 0.02];
/// Once the work is this share of the horizon, the proof may come too late: the search catches up.
/// The second is for one that has stalled, beside a proof that is still expected in time.
const LATE: [f64; 2] = [0.8, 2.0];
const LATE_SEARCH: f64 = 0.5;
/// The most and the least for another bound, between which its estimate decides.
const RUNNER_UP: [f64; 2] = [0.3, 0.02];

// Tuning: shares with no proof in reach. The search has 1.
/// A bound's share is the part of the gap that it closed while its work doubled, times this,
const PROGRESS: f64 = 4.0;
/// and lies within the first limits, or within the second once the search has stalled.
const BOUND_SHARES: [[f64; 2]; 2] = [[1.0 / 15.0, 0.5], [0.5, 2.0]];
/// Early values matter most, so the upper limits start at this part, and are reached at this much work.
const EARLY: (f64, Work) = (0.1, 15 * SECOND);
/// A gap of this share of the bound stays useless however fast it closes.
pub const WIDE_GAP: f64 = 0.7;

// Tuning: when a run that may stop on a stall gives up.
/// A bound is given up after this much work, if it closes less than this part of the gap.
const LEAST_BOUND_WORK: Work = 20 * MILLISECOND;
const LEAST_PROGRESS: f64 = 0.15;
/// An untried engine is waited for if it is due within this many times the work so far.
const PATIENCE: Work = 4;

struct Entry {
    engine: Box<dyn Engine>,
    work: Work,
    /// The fall of the bound in its turns, and their work. Both fade as its work grows.
    recent: [f64; 2],
    /// What has not yet gone into the run's statistics.
    stats: EngineStats,
}

impl Entry {
    /// The part of the gap that doubling its work would close at the recent rate; 1 at first.
    fn progress(&self, gap: i64) -> f64 {
        let [fall, work] = self.recent;
        match self.work {
            0 => 1.0,
            spent => fall / work * spent as f64 / (gap as f64 + fall).max(1.0),
        }
    }

    fn take_turn<S: Valued>(&mut self, turn: &Turn, incumbent: &Incumbent<S>, budget: &Budget) {
        let budget = budget.part().silent();
        let (started, value, bound) = (budget.elapsed(), incumbent.value(), incumbent.bound());
        self.engine.advance(turn.work, &budget);
        // Even a turn that counts nothing must make way for the others.
        budget.spend(MICROSECOND);
        let fall = match turn.outlook.prospect {
            Prospect::Search { .. } => 0,
            _ => bound.saturating_sub(incumbent.bound()),
        };
        let work = budget.work();
        self.work += work;
        let kept = (1.0 - work as f64 / self.work as f64).powi(3);
        self.recent = [
            kept * self.recent[0] + fall as f64,
            kept * self.recent[1] + work as f64,
        ];
        self.stats.seconds += budget.elapsed() - started;
        self.stats.work += work;
        self.stats.gained += incumbent.value() - value;
        self.stats.tightened = self.stats.tightened.saturating_add(fall);
    }
}

/// An engine that can run.
#[derive(Clone, Copy)]
struct Turn {
    index: usize,
    outlook: Outlook,
    share: f64,
    /// Its work after its next step, over its share. The least goes next.
    due: f64,
    work: Work,
}

/// The engines of one component, and its incumbent.
pub struct Portfolio<S> {
    incumbent: Incumbent<S>,
    entries: Vec<Entry>,
    work: Work,
    hopeful: bool,
}

impl<S: Valued> Portfolio<S> {
    /// Of engines that are equally due, the first goes first.
    pub fn new(incumbent: Incumbent<S>, engines: Vec<Box<dyn Engine>>) -> Self {
        let entry = |engine| Entry {
            engine,
            work: 0,
            recent: [0.0; 2],
            stats: EngineStats::default(),
        };
        Self {
            incumbent,
            entries: engines.into_iter().map(entry).collect(),
            work: 0,
            hopeful: false,
        }
    }

    /// The best solution and bound so far.
    pub fn incumbent(&self) -> &Incumbent<S> {
        &self.incumbent
    }

    /// Whether a proof was in reach at the latest turn.
    pub fn is_hopeful(&self) -> bool {
        self.hopeful
    }

    /// Takes turns until `work` is done or the budget is exhausted. Returns whether more may help:
    /// it cannot after a proof, or after a stall if the budget stops on one.
    pub fn advance(&mut self, work: Work, budget: &Budget) -> bool {
        let end = self.work.saturating_add(work);
        let local = budget.executor().map(|_| budget.with_executor(None));
        let mut open = !self.incumbent.is_solved();
        while open && self.work < end && !budget.exhausted() {
            let short = local.as_ref().filter(|_| self.work < EXECUTOR_AFTER);
            open = self.take_turn(short.unwrap_or(budget)) && !self.incumbent.is_solved();
        }
        budget.record(|stats| {
            for entry in self.entries.iter_mut().filter(|entry| entry.stats.work > 0) {
                stats.add(entry.engine.name(), std::mem::take(&mut entry.stats));
            }
        });
        if !open {
            self.entries = Vec::new();
        }
        open
    }

    fn take_turn(&mut self, budget: &Budget) -> bool {
        let mut turns = self.plan(budget);
        let awaited = |entry: &Entry| entry.engine.is_worth_waiting_for(budget);
        let may_stop = budget.stop_on_stall() && !self.entries.iter().any(awaited);
        if turns.is_empty() || (may_stop && self.has_stalled(&turns)) {
            return false;
        }
        let (incumbent, threads) = (&self.incumbent, budget.threads());
        let paired = matches!(turns[..], [first, second, ..]
            if threads > 1
                && budget.executor().is_none()
                && (first.outlook.serial || second.outlook.serial)
                && first.work.max(second.work) >= PAIRED_TURN
                && second.due <= first.due + first.work as f64 / first.share);
        if paired {
            let each = turns[0].work.max(turns[1].work) / threads as Work;
            let [first, second] = (self.entries)
                .get_disjoint_mut([turns[0].index, turns[1].index])
                .expect("two engines");
            let halves = [(first, 0, threads - threads / 2), (second, 1, threads / 2)];
            in_parallel(halves, |(entry, place, threads)| {
                let work = each * threads as Work;
                let turn = Turn {
                    work,
                    ..turns[place]
                };
                entry.take_turn(&turn, incumbent, &budget.with_threads(threads));
            });
        } else {
            let turn = turns.swap_remove(0);
            self.entries[turn.index].take_turn(&turn, incumbent, budget);
        }
        self.work = self.entries.iter().map(|entry| entry.work).sum();
        true
    }

    /// The engines that can run, the most due first.
    fn plan(&mut self, budget: &Budget) -> Vec<Turn> {
        let outlook = |entry: &Entry| entry.engine.outlook(budget);
        let outlooks: Vec<Outlook> = self.entries.iter().map(outlook).collect();
        let prospects = || outlooks.iter().map(|outlook| outlook.prospect);
        let horizon = budget.horizon();
        let shortest = prospects()
            .filter_map(|prospect| match prospect {
                Prospect::Proof { work_left } => Some(work_left.max(1.0)),
                _ => None,
            })
            .filter(|&work_left| work_left <= OPTIMISM * horizon)
            .reduce(f64::min);
        let searching = prospects().any(|prospect| prospect == Prospect::Search { stalled: false });
        let fits = !searching && shortest.is_some_and(|work_left| work_left <= horizon);
        let late = self.work as f64 >= LATE[usize::from(fits)] * horizon;
        self.hopeful = shortest.is_some();

        let share = |entry: &Entry, prospect| match (prospect, shortest) {
            (Prospect::Search { .. }, Some(_)) if late => LATE_SEARCH,
            (Prospect::Search { stalled }, Some(_)) => HOPEFUL_SEARCH[usize::from(stalled)],
            (Prospect::Search { .. } | Prospect::Unknown { .. }, _) => 1.0,
            (Prospect::Proof { work_left }, Some(least)) if work_left <= least => 1.0,
            (Prospect::Proof { work_left }, Some(least)) => {
                (least / work_left).clamp(RUNNER_UP[1], RUNNER_UP[0])
            }
            (_, Some(_)) => RUNNER_UP[1],
            (_, None) => {
                let [least, most] = BOUND_SHARES[usize::from(!searching)];
                let ramp = (self.work as f64 / EARLY.1 as f64).clamp(EARLY.0, 1.0);
                let most = (ramp * most).max(BOUND_SHARES[0][0]);
                (PROGRESS * self.progress(entry)).max(least).min(most)
            }
        };
        let longest = match budget.executor() {
            Some(_) => EXECUTOR_TURN,
            None => TURNS[1],
        };
        let length = (self.work / 4).clamp(TURNS[0], longest * budget.workers() as Work);
        let mut turns = Vec::with_capacity(outlooks.len());
        for (index, (entry, &outlook)) in self.entries.iter().zip(&outlooks).enumerate() {
            let share = share(entry, outlook.prospect);
            let due = match outlook.prospect {
                Prospect::Idle => continue,
                Prospect::Unknown { after } if after <= self.work => -1.0,
                Prospect::Unknown { .. } => f64::INFINITY,
                // The first solution comes before any bound.
                Prospect::Search { .. } if entry.work == 0 => 0.0,
                _ => entry.work.saturating_add(outlook.step) as f64 / share,
            };
            let work = outlook
                .step
                .max((length as f64 * share.clamp(0.25, 1.0)) as Work);
            turns.push(Turn {
                index,
                outlook,
                share,
                due,
                work,
            });
        }
        turns.sort_by(|a, b| a.due.total_cmp(&b.due));
        turns
    }

    fn progress(&self, entry: &Entry) -> f64 {
        match self.incumbent.relative_gap() > WIDE_GAP {
            true => 0.0,
            false => entry.progress(self.incumbent.gap()),
        }
    }

    /// Whether no proof is in reach, and neither the value nor the bound is moving.
    fn has_stalled(&self, turns: &[Turn]) -> bool {
        let has_stalled = |turn: &Turn| {
            let entry = &self.entries[turn.index];
            match turn.outlook.prospect {
                Prospect::Search { stalled } => stalled,
                Prospect::Unknown { after } => after / PATIENCE > self.work,
                _ => {
                    let tried = entry.work.max(self.work / 16) >= LEAST_BOUND_WORK;
                    tried && self.progress(entry) < LEAST_PROGRESS
                }
            }
        };
        !self.hopeful && turns.iter().all(has_stalled)
    }
}
