//! Exact pricing: the list of all clusters whose slack is within a *radius*.
//!
//! A list that grows too long keeps its clusters of least slack, and its radius shrinks below the
//! slack of every other. A negative slack shrinks it to -1, as the prices are then of no use.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use cliqueopt_base::{Budget, Work, lock};

use super::super::cuts::least;
use super::super::instance::Instance;
use super::super::pool::Pool;
use super::convex::Penalised;
use super::descent;
use super::gains::Gains;
use super::tuning::{SAMPLE_SHARE, SAMPLES, Tuning};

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

/// How to list, and roughly the work of that.
#[derive(Clone, Default)]
pub(super) struct Plan {
    /// The windows for the convexified search.
    pub convex: Vec<[i64; 2]>,
    pub work: f64,
    /// The work if the depth-first search did it all.
    pub descent: f64,
}

impl Plan {
    /// Above `limit`, the work is only known to exceed that.
    pub fn new(gains: &Gains, radius: i64, limit: f64, tuning: Tuning, budget: &Budget) -> Self {
        let (list, mut plan) = (List::new(gains, radius, 0, false), Self::default());
        for &window in &gains.windows {
            let sampled = |enough| descent::estimate(gains, window, &list, enough, budget);
            let (mut descent, mut convex) = (sampled(SAMPLES[0]), f64::INFINITY);
            if descent > tuning.convex_from
                && let Some(penalised) = Penalised::new(gains, window)
            {
                let most = limit.min(descent);
                convex = tuning.convex_from + penalised.estimate(list.radius(), most, budget);
            }
            // A coarse sample can be far off, either way.
            let enough = (SAMPLE_SHARE * descent.min(convex).min(limit)) as Work;
            if enough > SAMPLES[0] && descent < limit / SAMPLE_SHARE {
                descent = sampled(enough.min(SAMPLES[1]));
            }
            plan.convex
                .extend((convex < descent).then_some(window.range));
            plan.descent += descent;
            plan.work += descent.min(convex).max(1.0);
            if plan.work > limit {
                break;
            }
        }
        plan
    }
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

    /// Lists every window, by the convexified search where `convex` says so of it.
    pub fn complete(self, gains: &Gains, convex: &[[i64; 2]], budget: &Budget) -> Listed {
        let ended = gains.windows.iter().all(|&window| {
            let is_convex = convex.contains(&window.range);
            match is_convex.then(|| Penalised::new(gains, window)).flatten() {
                Some(penalised) => penalised.list(&self, budget),
                None => descent::list(gains, window, &self, budget),
            }
        });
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
