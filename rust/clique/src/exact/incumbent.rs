//! The best clique so far, shared by all threads.

use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Mutex, PoisonError};

use cliqueopt_base::Budget;

use crate::Clique;

pub struct Incumbent<'a> {
    value: AtomicI64,
    clique: Mutex<Clique>,
    budget: &'a Budget,
}

impl<'a> Incumbent<'a> {
    /// Starts from the empty clique, and reports each better one to `budget`.
    pub fn new(budget: &'a Budget) -> Self {
        budget.report_value(0);
        Self {
            value: AtomicI64::new(0),
            clique: Mutex::default(),
            budget,
        }
    }

    #[inline]
    pub fn value(&self) -> i64 {
        self.value.load(Ordering::Relaxed)
    }

    pub fn clique(&self) -> Clique {
        let mut clique = self.clique.lock().unwrap_or_else(PoisonError::into_inner);
        clique.members.sort_unstable();
        clique.clone()
    }

    #[inline]
    pub fn offer(&self, members: &[u32], value: i64) {
        if value > self.value() {
            self.replace(members, value);
        }
    }

    #[cold]
    fn replace(&self, members: &[u32], value: i64) {
        let mut clique = self.clique.lock().unwrap_or_else(PoisonError::into_inner);
        if value > clique.value {
            members.clone_into(&mut clique.members);
            clique.value = value;
            self.value.store(value, Ordering::Relaxed);
            self.budget.report_value(value);
        }
    }
}

/// Which cliques a search must not miss.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub incumbent: &'a Incumbent<'a>,
    pub tolerance: i64,
    /// Cliques up to this weight may be missed even if they beat the incumbent.
    pub floor: i64,
}

impl Goal<'_> {
    /// A subtree is pruned if it cannot exceed this. It never falls.
    #[inline]
    pub fn threshold(&self) -> i64 {
        let beaten = self.incumbent.value().saturating_add(self.tolerance);
        beaten.max(self.floor)
    }
}
