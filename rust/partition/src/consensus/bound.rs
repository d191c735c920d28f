//! The bound on a table: the sum of its positive pairs, then a matrix for the rows in doubt.
//!
//! That sum is the value of any partition plus the size of its exceptions. Each row has an estimate
//! of its own that is no smaller, and each pass compares more pairs to lower it. The sum less the
//! incumbent's value is the most that an optimum can cost, from which `pegging` merges rows. All
//! optimal partitions survive that, so the bounds of the engines on the matrix that is left hold.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cliqueopt_base::{Budget, Engine, Keep, Meter, Options, Outlook, Prospect, Work};

use super::pegging;
use crate::component::Component;
use crate::contraction::{Contraction, Merge};
use crate::labels::{label_count, project};
use crate::model::Model;
use crate::presolve::presolve;
use crate::split::Split;
use crate::tables::{Blocks, Scan, Table};

// Tuning.
/// The first pass spends up to this many looks at a row on each, and each later one this many
/// times more.
const EFFORT: (Work, Work) = (32, 8);
/// A matrix of this size is built as soon as it is known; a larger one, once the sum is exact.
const SMALL: usize = 300;
/// The exact sum is foreseen from this many rows, and goes before a settled search if it leaves at most
/// this gap.
const FORECAST: (usize, f64) = (48, 0.4);
/// It starts again from the incumbent once that has gained this share of the gap.
const STALE: f64 = 0.25;

type Engines = fn(&Arc<Component>) -> Vec<Box<dyn Engine>>;

/// `engines` are those for a matrix.
pub(crate) fn engine(component: &Arc<Component>, engines: Engines) -> Option<Box<dyn Engine>> {
    Some(Box::new(Bound {
        table: component.model.table()?.clone(),
        component: component.clone(),
        engines,
        state: State::Due,
        has_summed: false,
        work: 0,
    }))
}

enum State {
    Due,
    Summing(Box<Sum>),
    /// For room for a matrix of these groups, which has this many entries.
    Waiting(Vec<u32>, usize),
    Matrix(Box<(Split, Contraction<Model>, Lease)>),
    /// Until the incumbent is worth more than this.
    Idle(i64),
}

/// Entries of a matrix, which go back to the table's room when it is dropped.
struct Lease(Arc<AtomicUsize>, usize);

impl Drop for Lease {
    fn drop(&mut self) {
        self.0.fetch_add(self.1, Relaxed);
    }
}

/// The sum of the positive pairs, from above.
pub(super) struct Sum {
    blocks: Blocks,
    /// Of the partition that the blocks follow, without its penalties.
    value: i64,
    /// For each place: the exceptions inside its cluster and outside, and whether they are exact.
    exceptions: Vec<([i64; 2], bool)>,
    /// Their sum over all copies, in which each pair counts twice.
    total: i128,
    next: usize,
    passes: u32,
    /// The work that the last pass left out, and this one so far.
    skipped: [Work; 2],
    /// About the exact sum.
    forecast: f64,
}

impl Sum {
    pub fn new(table: &Table, labels: &[u32], meter: &mut Meter) -> Option<Self> {
        Some(Self {
            blocks: Blocks::new(table, labels, meter)?,
            value: table.value(labels) - table.paid(labels),
            exceptions: vec![([0; 2], false); table.row_count()],
            total: 0,
            next: 0,
            passes: 0,
            skipped: [0; 2],
            forecast: 0.0,
        })
    }

    /// Goes on for about `work`, and says whether that has ended a pass.
    pub fn advance(&mut self, table: &Table, work: Work, meter: &mut Meter) -> bool {
        let effort = (EFFORT.0 * table.row_work()).saturating_mul(EFFORT.1.pow(self.passes));
        let (mut scan, end) = (
            Scan::new(table, &self.blocks),
            meter.work().saturating_add(work),
        );
        while let Some((known, is_exact)) = self.exceptions.get_mut(self.next) {
            if !*is_exact {
                let mut found = scan.exceptions(self.next, effort);
                if self.passes > 0 {
                    found = [0, 1].map(|side| found[side].min(known[side]));
                }
                let copies = table.copies(self.blocks.rows[self.next] as usize);
                let change = found[0] - known[0] + found[1] - known[1];
                self.total += i128::from(change) * i128::from(copies);
                (*known, *is_exact) = (found, scan.skipped == 0);
                self.skipped[1] += std::mem::take(&mut scan.skipped);
            }
            self.next += 1;
            if meter.spend(1 + std::mem::take(&mut scan.work)) || meter.work() >= end {
                return false;
            }
        }
        if self.passes == 0 && self.skipped[1] > 0 {
            let step = table.row_count().div_ceil(FORECAST.0);
            let cost = |place: usize| {
                let [inside, outside] = scan.exceptions(place, Work::MAX / 2);
                (inside + outside) as f64 * table.copies(self.blocks.rows[place] as usize) as f64
            };
            let sample: f64 = (step / 2..table.row_count()).step_by(step).map(cost).sum();
            self.forecast = self.value as f64 + sample * step as f64 / 2.0;
            meter.count(scan.work);
        }
        (self.next, self.passes, self.skipped) = (0, self.passes + 1, [self.skipped[1], 0]);
        true
    }

    pub fn is_exact(&self) -> bool {
        self.passes > 0 && self.skipped[0] == 0
    }

    /// `None` before the end of the first pass, or if it is too large to be of use.
    pub fn bound(&self) -> Option<i64> {
        let bound = i64::try_from(i128::from(self.value) + self.total / 2).ok()?;
        (self.passes > 0).then_some(bound)
    }

    /// Groups that all partitions worth the most keep together, if one is worth `value`.
    pub fn peg(&self, table: &Table, value: i64, meter: &mut Meter) -> Option<Vec<u32>> {
        let outside = |place: usize| self.exceptions[place].0[1];
        let gap = self.bound()?.checked_sub(value)?;
        pegging::groups(table, &self.blocks, outside, gap, meter)
    }
}

struct Bound {
    component: Arc<Component>,
    table: Arc<Table>,
    engines: Engines,
    state: State,
    /// Whether any pass has ended.
    has_summed: bool,
    work: Work,
}

impl Engine for Bound {
    fn name(&self) -> &'static str {
        "positive pairs"
    }

    fn outlook(&self, _: &Budget) -> Outlook {
        let incumbent = &self.component.incumbent;
        let proof = |work: Work| Prospect::Proof {
            work_left: work as f64,
        };
        let prospect = match &self.state {
            _ if !self.has_summed => Prospect::Unknown { after: 0 },
            State::Summing(sum)
                if self.component.is_settled.load(Relaxed)
                    && (1.0 - FORECAST.1) * sum.forecast <= incumbent.value() as f64 =>
            {
                proof(sum.skipped[0])
            }
            State::Waiting(_, entries) if *entries <= self.table.room.load(Relaxed) => {
                Prospect::Unknown { after: 0 }
            }
            State::Matrix(open) if open.0.components.is_hopeful() => proof(self.work),
            State::Idle(value) if incumbent.value() <= *value => Prospect::Idle,
            _ => Prospect::Bound,
        };
        Outlook {
            prospect,
            step: 0,
            serial: !matches!(self.state, State::Matrix(_)),
        }
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let state = std::mem::replace(&mut self.state, State::Due);
        self.state = self.step(state, work, budget).unwrap_or(State::Due);
        self.work += budget.work();
    }

    fn is_worth_waiting_for(&self, _: &Budget) -> bool {
        matches!(self.state, State::Waiting(..) | State::Matrix(_))
    }
}

impl Bound {
    /// `None` if the budget ran out.
    fn step(&mut self, state: State, work: Work, budget: &Budget) -> Option<State> {
        let (component, table) = (&self.component, &*self.table);
        let (incumbent, meter) = (&component.incumbent, &mut Meter::new(budget));
        Some(match state {
            State::Due | State::Idle(_) => {
                State::Summing(Sum::new(table, &incumbent.best().labels, meter)?.into())
            }
            State::Summing(mut sum) => {
                let has_ended = sum.advance(table, work, meter);
                self.has_summed |= has_ended;
                sum.bound().inspect(|&bound| incumbent.bound_all(bound));
                match has_ended && !incumbent.is_solved() {
                    true => self.after_pass(sum, meter),
                    false => State::Summing(sum),
                }
            }
            State::Waiting(groups, entries) => {
                let take = |room: usize| room.checked_sub(entries);
                if table.room.fetch_update(Relaxed, Relaxed, take).is_err() {
                    meter.count(work);
                    return Some(State::Waiting(groups, entries));
                }
                let lease = Lease(table.room.clone(), entries);
                let (split, reduced) = self.matrix(groups, &budget.silent())?;
                component.has_matrix.store(true, Relaxed);
                State::Matrix((split, reduced, lease).into())
            }
            State::Matrix(mut open) => {
                let (split, reduced, _) = &mut *open;
                split.components.advance(work, &budget.silent());
                let value = split.components.value() + reduced.offset();
                incumbent.offer_with(value, || reduced.expand(&split.best()));
                incumbent.bound_all(split.components.bound() + reduced.offset());
                match split.components.is_open() {
                    true => State::Matrix(open),
                    false => State::Idle(i64::MAX),
                }
            }
        })
    }

    fn after_pass(&self, sum: Box<Sum>, meter: &mut Meter) -> State {
        let (incumbent, table) = (&self.component.incumbent, &*self.table);
        // Under limits no row is free to move, and this engine only gives a first bound.
        if self.component.model.limits.is_some() {
            return State::Idle(i64::MAX);
        }
        let (value, gap) = (incumbent.value(), incumbent.gap());
        let groups = sum.peg(table, value, meter);
        let groups = groups.unwrap_or_else(|| (0..table.n() as u32).collect());
        let (count, worthwhile) = (label_count(&groups), (STALE * gap as f64) as i64);
        let is_last = sum.is_exact() || !self.component.proving;
        if count.pow(2) <= table.most_entries && (count <= SMALL || is_last) {
            State::Waiting(groups, count.pow(2))
        } else if value - sum.value > worthwhile && !is_last {
            State::Due
        } else if is_last {
            State::Idle(sum.value + worthwhile)
        } else {
            State::Summing(sum)
        }
    }

    /// The engines on the matrix of the groups.
    fn matrix(&self, groups: Vec<u32>, budget: &Budget) -> Option<(Split, Contraction<Model>)> {
        let Component {
            model, incumbent, ..
        } = &*self.component;
        let start = project(&groups, &incumbent.best().labels);
        let (merged, offset) = model.contract(&groups, budget)?;
        let mut smaller = presolve(merged.as_matrix(budget)?, budget);
        let matrix = std::mem::replace(&mut smaller.weights, Model::empty());
        budget.spend(4 * model.pass() + 4 * matrix.pass());
        let mut reduced = Contraction::whole(Model::empty());
        reduced.trail.push(Merge(groups), offset + smaller.offset());
        (smaller.trail.steps().iter()).for_each(|merge| reduced.trail.push(merge.clone(), 0));
        let (Keep::Better(tolerance) | Keep::Within(tolerance)) = incumbent.keep();
        let options = Options {
            seed: self.component.seed,
            tolerance,
        };
        let start = smaller.project(&start);
        let split = Split::new(
            matrix,
            &start,
            (self.component.proving, self.engines),
            options,
            budget,
        )?;
        Some((split, reduced))
    }
}
