//! Fills a list, each window by the search that a sample shows to be quicker.

use cliqueopt_base::{Budget, Work};

use super::convex::Penalised;
use super::descent;
use super::gains::Gains;
use super::list::{List, Listed};
use super::tuning::{SAMPLE_SHARE, SAMPLES, Tuning};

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
    /// Lists every window, by the convexified search where `convex` says so of it.
    pub fn complete(self, gains: &Gains, convex: &[[i64; 2]], budget: &Budget) -> Listed {
        let ended = gains.windows.iter().all(|&window| {
            let is_convex = convex.contains(&window.range);
            match is_convex.then(|| Penalised::new(gains, window)).flatten() {
                Some(penalised) => penalised.list(&self, budget),
                None => descent::list(gains, window, &self, budget),
            }
        });
        self.finish(ended)
    }
}
