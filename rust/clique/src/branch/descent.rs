//! Lowers the bound of an unfinished search, by descending targets.
//!
//! A depth-first search says little about its bound until it ends. But the same search, pruning at
//! a target above the incumbent, is much shorter, and when it ends it has proven the target. The
//! steps adapt so that each target takes a few times the work of the last.

use cliqueopt_base::{Budget, Engine, Outlook, Prospect, Work};

use super::bound::Bound;
use super::proof::Root;
use super::settings::{DESCENT_AFTER, FIRST_STEPS, GROWTH, LEAST_WORK, TOO_FAR};
use super::tree::Tree;

pub struct Descent<B: Bound> {
    root: Root,
    /// The lowest bound that it has proven itself.
    proven: Option<i64>,
    step: i64,
    tree: Option<Tree<B>>,
    /// That of the current target, and of the one before.
    work: Work,
    last_work: Work,
}

impl<B: Bound> Descent<B> {
    pub fn new(root: Root) -> Self {
        Self {
            root,
            proven: None,
            step: 0,
            tree: None,
            work: 0,
            last_work: LEAST_WORK,
        }
    }

    /// The longest step. A target at the threshold would only repeat the main search.
    fn room(&self) -> i64 {
        let incumbent = &self.root.context.incumbent;
        (incumbent.bound() - incumbent.wanted() + 1) / 2
    }
}

impl<B: Bound> Engine for Descent<B> {
    fn name(&self) -> &'static str {
        "descending targets"
    }

    fn outlook(&self, _: &Budget) -> Outlook {
        let (model, bound) = (
            &self.root.context.model,
            self.root.context.incumbent.bound(),
        );
        let after = self.root.settings.short_run + DESCENT_AFTER * model.edges as Work;
        match self.proven {
            None => Prospect::Unknown { after },
            Some(proven) if bound < proven && model.needs_convex_bound() => Prospect::Idle,
            Some(_) if self.room() < 1 => Prospect::Idle,
            Some(_) => Prospect::Bound,
        }
        .into()
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let (model, incumbent) = (&self.root.context.model, &self.root.context.incumbent);
        if self.proven.is_none() {
            self.proven = model.path_bound(budget);
            incumbent.bound_all(self.proven.unwrap_or(i64::MAX));
            self.step = incumbent.gap() / FIRST_STEPS;
            return;
        }
        while budget.work() < work
            && !budget.exhausted()
            && let room @ 1.. = self.room()
        {
            if (self.tree.as_ref()).is_none_or(|tree| tree.goal.floor >= incumbent.bound()) {
                self.step = self.step.clamp(1, room);
                (self.tree, self.work) = (self.root.tree(incumbent.bound() - self.step, budget), 0);
            }
            let Some(tree) = &mut self.tree else { return };
            let patience = self.last_work.saturating_mul(TOO_FAR);
            let part = model.for_tasks(budget).part();
            tree.explore(work.saturating_sub(budget.work()).min(patience), &part);
            self.work += part.work();
            if tree.is_done() {
                if self.work < GROWTH[0] * self.last_work {
                    self.step += self.step / 2 + 1;
                } else if self.work > GROWTH[1] * self.last_work {
                    self.step -= self.step / 3;
                }
                (self.proven, self.last_work) =
                    (Some(incumbent.bound()), self.work.max(LEAST_WORK));
            } else if self.work >= patience && self.step > 1 {
                (self.step, self.tree) = (self.step / 2, None);
                self.last_work += self.last_work / 2;
            }
        }
    }
}
