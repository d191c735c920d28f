//! Lowers the bound of an unfinished search, rung by rung.
//!
//! A depth-first search says little about its bound until it ends. But the same search of a copy of
//! the agenda, pruning at a target above the incumbent, is much shorter, and when it ends it has
//! proven the target. The steps adapt so that each rung takes a few times the work of the last.

use cliqueopt_base::Budget;

use super::agenda::Agenda;
use super::bound::Bound;
use super::incumbent::Goal;
use super::team::Team;

/// The first step is the gap over this number.
const FIRST_STEPS: i64 = 4;
/// A rung whose work is within these multiples of the last one's had the right step.
const GROWTH: [u64; 2] = [2, 4];
/// A rung that takes this multiple is given up for a nearer one.
const TOO_FAR: u64 = 16;
/// Rungs count as at least this much work, below which their differences mean nothing.
const LEAST_WORK: u64 = 1_000_000;

struct Rung {
    target: i64,
    agenda: Agenda,
    work: u64,
}

pub struct Ladder {
    /// No clique exceeds this.
    pub bound: i64,
    step: i64,
    last_work: u64,
    rung: Option<Rung>,
}

impl Ladder {
    pub fn new(bound: i64, value: i64) -> Self {
        Self {
            bound,
            step: (bound - value) / FIRST_STEPS,
            last_work: LEAST_WORK,
            rung: None,
        }
    }

    /// Spends about `quota` on lowering the bound of the search that has `agenda` left.
    pub fn descend<B: Bound>(
        &mut self,
        team: &mut Team<B>,
        (agenda, goal): (&Agenda, Goal),
        mut quota: u64,
        budget: &Budget,
    ) {
        // A target at the threshold would only repeat the main search.
        while quota > 0 && !budget.exhausted() && self.bound - 1 > goal.threshold() {
            self.step = self.step.clamp(1, (self.bound - goal.threshold()) / 2);
            let rung = self.rung.get_or_insert_with(|| Rung {
                target: self.bound - self.step,
                agenda: agenda.clone(),
                work: 0,
            });
            let goal = Goal {
                floor: rung.target,
                ..goal
            };
            let patience = self.last_work.saturating_mul(TOO_FAR);
            let work = team.explore(&mut rung.agenda, goal, quota.min(patience), budget);
            quota = quota.saturating_sub(work.max(1));
            rung.work += work;
            if rung.agenda.is_empty() {
                self.bound = self.bound.min(goal.threshold());
                budget.report_bound(self.bound);
                if rung.work < GROWTH[0] * self.last_work {
                    self.step += self.step / 2 + 1;
                } else if rung.work > GROWTH[1] * self.last_work {
                    self.step -= self.step / 3;
                }
                (self.last_work, self.rung) = (rung.work.max(LEAST_WORK), None);
            } else if rung.work >= patience && self.step > 1 {
                (self.step, self.rung) = (self.step / 2, None);
                self.last_work += self.last_work / 2;
            }
        }
    }
}
