//! The stack of reductions that leads from a problem to a smaller one.
//!
//! Undone from the last to the first, they turn a solution of the smaller problem into one of the
//! original that is worth `offset` more.

use serde::{Deserialize, Serialize};

/// One reduction.
pub trait Undo {
    /// What it is undone on, such as a label for each vertex.
    type Solution;
    /// Turns a solution from after this reduction into one from before it.
    fn undo(&self, solution: &mut Self::Solution);
}

/// Reductions, in the order in which they were made.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trail<R> {
    steps: Vec<R>,
    /// The value that they took out of the problem.
    pub offset: i64,
}

impl<R> Default for Trail<R> {
    fn default() -> Self {
        Self {
            steps: Vec::new(),
            offset: 0,
        }
    }
}

impl<R: Undo> Trail<R> {
    /// Adds a reduction after which every solution is worth `offset` less.
    pub fn push(&mut self, step: R, offset: i64) {
        self.steps.push(step);
        self.offset += offset;
    }

    /// The reductions, first to last.
    pub fn steps(&self) -> &[R] {
        &self.steps
    }

    /// The solution of the original problem that this one of the smaller problem stands for.
    pub fn undo(&self, mut solution: R::Solution) -> R::Solution {
        for step in self.steps.iter().rev() {
            step.undo(&mut solution);
        }
        solution
    }
}
