//! What is left to search.
//!
//! Invariant: every clique that beats the incumbent by more than the tolerance is matched or
//! beaten by one in the agenda. So an empty agenda is a proof. Work that is interrupted, handed to
//! another thread or lost by a worker returns to it.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The cliques that consist of `members` and any of the `candidates`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Subtree {
    pub members: Vec<u32>,
    /// The weight of `members`.
    pub value: i64,
    /// Vertices adjacent to all members, each with what it would add to `value`.
    pub candidates: Vec<(u32, i64)>,
}

impl Subtree {
    /// The same subtree under other vertex numbers.
    pub fn renamed(&self, mut name: impl FnMut(u32) -> u32) -> Self {
        Self {
            members: self.members.iter().map(|&v| name(v)).collect(),
            value: self.value,
            candidates: (self.candidates.iter())
                .map(|&(v, gain)| (name(v), gain))
                .collect(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Agenda {
    /// Searched from the last, and before any root.
    pub subtrees: Vec<Subtree>,
    /// Places in the peeling order; each stands for the cliques whose first vertex is there.
    pub roots: Range<usize>,
}

impl Agenda {
    pub fn is_empty(&self) -> bool {
        self.subtrees.is_empty() && self.roots.is_empty()
    }

    /// Removes up to `count` roots, from the dense end of the order.
    pub fn take_roots(&mut self, count: usize) -> Range<usize> {
        let end = self.roots.end;
        self.roots.end -= count.min(self.roots.len());
        self.roots.end..end
    }
}
