//! The two engines that search a component's tree.
//!
//! One looks for every wanted set, which is the proof. A depth-first search says little about the
//! bound until it ends, so the other looks only for sets that reach a target near the bound. Such a
//! tree is far smaller, and ends with the optimum or with a bound below the target.

use std::sync::Arc;

use cliqueopt_base::{Budget, Engine, Incumbent, Keep, Outlook, Prospect, Work, lock};

use super::ascent::{Ascent, Settled};
use super::tree::Tree;
use super::tuning::*;
use crate::Clique;
use crate::conflicts::Conflicts;
use crate::context::Context;

/// What every tree of a component starts from.
#[derive(Clone)]
pub struct Root {
    conflicts: Arc<Conflicts>,
    incumbent: Incumbent<Clique>,
    rows: Settled,
    seed: u64,
    /// Whether the clique solver works on the whole component too.
    has_rival: bool,
}

impl Root {
    pub fn new(
        conflicts: &Arc<Conflicts>,
        context: &Context,
        rows: Settled,
        has_rival: bool,
    ) -> Self {
        Self {
            conflicts: conflicts.clone(),
            incumbent: context.incumbent.clone(),
            rows,
            seed: context.seed,
            has_rival,
        }
    }

    /// Whether the rows have settled, and are not so weak that the clique solver does better.
    fn is_ready(&self) -> bool {
        let is_weak = self.has_rival && self.incumbent.relative_gap() > WEAK_ROWS;
        !is_weak && lock(&self.rows).is_some()
    }

    fn tree(&self, incumbent: Incumbent<Clique>) -> Option<Tree> {
        let root = Ascent::new(self.conflicts.clone(), lock(&self.rows).clone()?, incumbent);
        Some(Tree::new(root, self.seed))
    }
}

fn serial(prospect: Prospect) -> Outlook {
    let serial = true;
    Outlook {
        serial,
        ..prospect.into()
    }
}

pub struct BranchAndReduce {
    root: Root,
    tree: Option<Tree>,
    /// What was wanted when the tree began, or was given up for its size.
    wanted: Option<i64>,
    /// The work of this tree, and of all.
    work: [Work; 2],
}

impl BranchAndReduce {
    pub fn new(root: Root) -> Self {
        let (tree, wanted, work) = Default::default();
        Self {
            root,
            tree,
            wanted,
            work,
        }
    }
}

impl Engine for BranchAndReduce {
    fn name(&self) -> &'static str {
        "branch and reduce"
    }

    fn outlook(&self, _: &Budget) -> Outlook {
        serial(match &self.tree {
            _ if !self.root.is_ready() => Prospect::Idle,
            None if self.wanted.is_none() => Prospect::Unknown { after: 0 },
            None if self.wanted == Some(self.root.incumbent.wanted()) => Prospect::Idle,
            None => Prospect::Bound,
            Some(tree) => {
                let ahead = self.work[0] as f64 * (1.0 - tree.done) / tree.done.max(1e-9);
                let work_left = ahead.max(self.work[1] as f64 / 2.0);
                Prospect::Proof { work_left }
            }
        })
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let wanted = Some(self.root.incumbent.wanted());
        // A better solution pegs more at the root, which is worth more than a tree barely begun.
        if (self.tree.as_ref()).is_none_or(|tree| tree.done < RESTART_BELOW && wanted > self.wanted)
        {
            self.tree = self.root.tree(self.root.incumbent.clone());
            (self.wanted, self.work[0]) = (wanted, 0);
        }
        let Some(tree) = &mut self.tree else { return };
        tree.explore(work, budget);
        self.work = self.work.map(|work| work + budget.work());
        if tree.size() > TREE_ROOM {
            (self.tree, self.wanted) = (None, wanted);
        }
    }
}

pub struct Targets {
    root: Root,
    tree: Option<Tree>,
    /// By how much the target lowers the bound; 0 before the first.
    step: i64,
    /// The work of this target, and of the one before.
    work: [Work; 2],
    is_too_large: bool,
}

impl Targets {
    pub fn new(root: Root) -> Self {
        let (tree, step, work, is_too_large) = Default::default();
        Self {
            root,
            tree,
            step,
            work,
            is_too_large,
        }
    }

    /// The longest step. A longer one would only repeat the proof.
    fn room(&self) -> i64 {
        (self.root.incumbent.bound() - self.root.incumbent.wanted() + 1) / 2
    }
}

impl Engine for Targets {
    fn name(&self) -> &'static str {
        "targets"
    }

    fn outlook(&self, _: &Budget) -> Outlook {
        let suits = self.root.is_ready() && self.room() > 0 && !self.is_too_large;
        serial(if suits {
            Prospect::Bound
        } else {
            Prospect::Idle
        })
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let (incumbent, room) = (&self.root.incumbent, self.room());
        if self.tree.is_none() {
            let step = if self.step == 0 {
                room / FIRST_TARGETS
            } else {
                self.step
            };
            self.step = step.min(room).max(1);
            let own = Incumbent::detached(Clique::default(), incumbent.bound(), Keep::Better(0));
            own.want_at_least(incumbent.bound() - self.step + 1);
            self.tree = self.root.tree(own);
        }
        let Some(tree) = &mut self.tree else { return };
        tree.incumbent.want_at_least(incumbent.wanted());
        tree.explore(work, budget);
        self.work[0] += budget.work();
        incumbent.offer_with(tree.incumbent.value(), || tree.incumbent.best());
        incumbent.bound_all(tree.incumbent.bound());
        self.is_too_large = tree.size() > TREE_ROOM;
        if self.is_too_large || tree.incumbent.is_solved() {
            // Each target should take a few times the work of the last.
            self.step = match self.work[0] / self.work[1].max(1) {
                _ if self.work[1] == 0 => self.step,
                0..2 => self.step.saturating_mul(2),
                2..6 => self.step,
                _ => (self.step / 2).max(1),
            };
            (self.tree, self.work) = (None, [0, self.work[0]]);
        }
    }
}
