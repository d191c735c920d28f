//! The convexified search as an engine.
//!
//! Its first turn plans the root, for a bound and an estimate. If the proof may come too late, the
//! next ones tighten that bound. The rest work on the parts. A plan cannot be interrupted and
//! continued, so the outlook names its cost as the step.

use cliqueopt_base::{Budget, Engine, Incumbent, Outlook, Prospect, Work};

use super::matrix::Matrix;
use super::plan::Planner;
use super::settings::*;
use super::split::Search;
use super::subproblem::{Goal, Subproblem};
use super::walk::Sink;
use crate::Clique;
use crate::context::Context;

impl Sink for Incumbent<Clique> {
    fn threshold(&self) -> i64 {
        self.wanted()
    }

    fn accept(&self, members: &[u32], value: i64) {
        self.offer_with(value, || Clique::unchecked(members.to_vec(), value));
    }
}

pub(super) struct Convex {
    context: Context,
    settings: Settings,
    search: Option<Search>,
    /// Those not yet tried at the root, and its weights from the last.
    barriers: &'static [f32],
    warm: Option<Matrix>,
    work: Work,
    /// What one plan or part is expected to cost.
    step: Work,
    /// The latest estimate, and the work and the threshold when it was made.
    ahead: f64,
    estimated: (Work, i64),
}

impl Convex {
    pub fn boxed(context: &Context, settings: Settings) -> Box<dyn Engine> {
        let step = PLAN_WORK * (context.model.n as Work).pow(3);
        Box::new(Self {
            context: context.clone(),
            settings,
            search: None,
            barriers: &TIGHT_BARRIERS,
            warm: None,
            work: 0,
            step,
            ahead: 2.0 * step as f64,
            estimated: (0, i64::MIN),
        })
    }

    fn work_left(&self) -> f64 {
        (self.ahead - (self.work - self.estimated.0) as f64).max(self.work as f64 / 2.0)
    }

    /// The next plan of the root, if one is due: its barrier, and whether it is for an estimate.
    fn root_plan(&self, budget: &Budget) -> Option<(f32, bool)> {
        let (model, (work, threshold)) = (&self.context.model, self.estimated);
        let outdated = self.context.incumbent.wanted() > threshold && self.work >= 4 * work;
        let late = self.work_left() > TIGHTEN_FROM * budget.horizon();
        if model.n <= SURE_VARIABLES && model.needs_convex_bound() {
            None
        } else if outdated && (work == 0 || late) {
            Some((ROOT_BARRIER, true))
        } else {
            Some((*self.barriers.last().filter(|_| late)?, false))
        }
    }

    /// `None` once the budget is exhausted.
    fn take_turn(&mut self, work: Work, budget: &Budget) -> Option<()> {
        let (incumbent, root_plan) = (&self.context.incumbent, self.root_plan(budget));
        let threshold = incumbent.wanted();
        if self.search.is_none() {
            let whole = Subproblem::whole(&self.context.model.dense(budget)?.quadratic());
            let (root, _) = whole.reduced(Goal::Best, threshold, budget)?;
            self.search = Some(Search::new(root, Goal::Best, self.settings));
        }
        let search = self.search.as_mut()?;
        let Some((barrier, for_estimate)) = root_plan else {
            let parts = search.advance(work, incumbent, budget);
            self.step = budget.work() / parts.max(1);
            incumbent.bound_wanted(search.bound().unwrap_or(i64::MIN));
            return Some(());
        };
        let sampled = for_estimate && search.whole.n() <= SAMPLED_VARIABLES;
        let limit = f64::from(sampled) * HOPELESS * budget.horizon() / NODE_WORK;
        let planner = Planner::new(&search.whole, threshold, self.settings, budget);
        let plan = planner.plan(self.warm.take(), limit, barrier)?;
        incumbent.bound_wanted(plan.bound().min(search.whole.positive_bound()));
        self.step = budget.work();
        if for_estimate {
            self.estimated = (self.work + self.step, threshold);
            self.ahead = match plan.nodes <= limit {
                true => plan.nodes * NODE_WORK + self.step as f64,
                false => f64::INFINITY,
            };
        } else {
            self.barriers = self.barriers.split_last()?.1;
        }
        self.warm = Some(plan.start);
        Some(())
    }
}

impl Engine for Convex {
    fn name(&self) -> &'static str {
        "convexified search"
    }

    fn outlook(&self, budget: &Budget) -> Outlook {
        let (serial, workers) = (self.root_plan(budget).is_some(), budget.workers() as Work);
        let mut step = self.step;
        if !serial && workers > 1 {
            step = step.max((PARTS_PER_TURN * workers * step).min(4 * self.work));
        }
        let work_left = self.work_left();
        let prospect = match self.work {
            _ if self.step as f64 > budget.horizon() => Prospect::Idle,
            0 if self.context.model.n > SURE_VARIABLES
                && self.context.model.needs_convex_bound() =>
            {
                Prospect::Unknown { after: step / 2 }
            }
            _ => Prospect::Proof { work_left },
        };
        Outlook {
            prospect,
            step,
            serial,
        }
    }

    fn is_worth_waiting_for(&self, budget: &Budget) -> bool {
        let due =
            self.root_plan(budget).is_some() || self.work_left() < HOPELESS * budget.horizon();
        due && self.step as f64 <= TIGHTEN_FROM * budget.horizon()
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        self.take_turn(work, budget);
        self.work += budget.work();
    }
}
