//! What is left to search, and which cliques are wanted from it.

use std::ops::Range;

use cliqueopt_base::Incumbent;
use serde::{Deserialize, Serialize};

use crate::Clique;

/// The cliques that consist of `members` and any of the `candidates`.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Subtree {
    pub members: Vec<u32>,
    /// The weight of `members`.
    pub value: i64,
    /// Vertices adjacent to all members, each with what it would add to `value`.
    pub candidates: Vec<(u32, i64)>,
}

/// Part of an agenda, which is searched from its last item.
#[derive(Clone, Serialize, Deserialize)]
pub enum Item {
    Subtree(Subtree),
    /// Places in the peeling order, at least one. Each stands for the cliques that start there.
    Roots(Range<usize>),
}

/// Which cliques a search must not miss.
#[derive(Clone, Serialize, Deserialize)]
pub struct Goal {
    pub incumbent: Incumbent<Clique>,
    /// Cliques up to this weight may be missed even if they are wanted.
    pub floor: i64,
}

impl Goal {
    /// A subtree is pruned if it cannot exceed this. It never falls.
    #[inline]
    pub fn threshold(&self) -> i64 {
        (self.incumbent.wanted() - 1).max(self.floor)
    }

    #[inline]
    pub fn offer(&self, members: &[u32], value: i64) {
        (self.incumbent).offer_with(value, || Clique::unchecked(members.to_vec(), value));
    }
}
