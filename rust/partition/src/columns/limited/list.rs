//! Exact pricing: the list of all clusters whose slack is within a *radius*.
//!
//! A list that grows too long keeps its clusters of least slack, and its radius shrinks below the
//! slack of every other. A negative slack shrinks it to -1, as the prices are then of no use.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use cliqueopt_base::lock;

use super::super::cuts::least;
use super::super::instance::Instance;
use super::super::pool::Pool;
use super::gains::Gains;

/// The clusters of negative slack that are kept, for each vertex.
const VIOLATED: usize = 4;

pub(super) struct List {
    radius: AtomicI64,
    most: usize,
    only_tight: bool,
    found: Mutex<(Pool, Vec<i64>)>,
}

pub(super) struct Listed {
    /// If it `ended`: every cluster that matters and is within the radius, and one of least slack
    /// if that is negative.
    pub pool: Pool,
    pub slacks: Vec<i64>,
    pub radius: i64,
    pub ended: bool,
}

impl List {
    /// Holds about `most` clusters. With `only_tight`, those and singletons are all that matter.
    pub fn new(gains: &Gains, radius: i64, most: usize, only_tight: bool) -> Self {
        let pool = Pool::new(gains.instance.n(), &gains.sizes.of);
        Self {
            radius: radius.max(-1).into(),
            most,
            only_tight,
            found: Mutex::new((pool, Vec::new())),
        }
    }

    #[inline(always)]
    pub fn radius(&self) -> i64 {
        self.radius.load(Relaxed)
    }

    pub fn offer(&self, instance: &Instance, members: &[u32], gain: i64) {
        if -gain > self.radius()
            || (self.only_tight && members.len() > 1 && !instance.is_tight(members))
        {
            return;
        }
        let value = instance.scaled.value(members);
        let (pool, slacks) = &mut *lock(&self.found);
        pool.push(members, value);
        slacks.push(-gain);
        if gain > 0 {
            self.radius.fetch_min(-1, Relaxed);
        }
        let most = match self.radius() < 0 {
            true => VIOLATED * instance.n(),
            false => self.most,
        };
        if slacks.len() > most + most / 4 {
            let kept = least(slacks, most.max(1));
            *pool = pool.select(kept.iter().copied());
            *slacks = kept.iter().map(|&cluster| slacks[cluster]).collect();
            let last = slacks.iter().copied().max().unwrap_or(0);
            self.radius.fetch_min(last - 1, Relaxed);
        }
    }

    /// What it holds once the searches have `ended`, or were cut short.
    pub fn finish(self, ended: bool) -> Listed {
        let (pool, slacks) = self
            .found
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        let radius = self.radius.into_inner();
        Listed {
            pool,
            slacks,
            radius,
            ended,
        }
    }
}
