//! The convexified search, for QUBO and for very dense graphs with weights of any sign.
//!
//! The objective is replaced by a concave function that is no smaller on any subset. Written as a
//! constant less a sum of squares, each known one level further down, that prunes the tree. The
//! search runs in single precision, within margins that cover its rounding, and every subset that
//! it finds is valued in integers.

mod farm;
mod lanes;
mod matrix;
mod plan;
mod quadratic;
mod sample;
mod split;
mod stage;
mod step;
mod subproblem;
#[cfg(test)]
mod tests;
mod tuning;
mod walk;

use std::sync::Mutex;
use std::sync::atomic::{AtomicI64, Ordering};

use cliqueopt_base::{Budget, Options, SECOND};
pub use farm::{TASK, run_task};
use plan::Plan;
pub use quadratic::Quadratic;
use split::{Part, Search, lock};
use subproblem::{Goal, Subproblem};
use walk::Sink;

use crate::search::improve_dense;
use crate::{Clique, Solution};

/// Roughly how many estimated nodes one thread disposes of in a second, planning included.
pub const NODES_PER_SECOND: f64 = 1e8;
/// Estimates stop here: nothing larger will ever be searched.
const HOPELESS_NODES: f64 = 1e18;
/// With more variables than this, a single factorisation takes minutes and is not attempted.
const MOST_VARIABLES: usize = if cfg!(test) { 200 } else { 3000 };
/// Up to this many variables, a proof is expected well before any time limit.
const SURE_VARIABLES: usize = 120;
/// Moves of the local search for each variable, enough to reach the optimum as a rule.
const MOVES_PER_VARIABLE: u64 = 200;

/// What a sample of the tree says of a search, before it is run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// The size of the tree. Splitting makes a large tree several times smaller than this.
    pub nodes: f64,
    /// The number of subsets that reach the threshold, unless counting stopped early.
    pub subsets: f64,
}

/// Estimates the work of [`list`], in time cubic in the number of variables.
/// Stops counting once there are more than `limit` nodes.
pub fn estimate(quadratic: &Quadratic, threshold: i64, limit: f64, budget: &Budget) -> Estimate {
    estimate_for(quadratic, (Goal::All, threshold), limit, budget)
}

/// Roughly how many nodes prove that no subset is worth more than `value`.
pub fn estimate_nodes(quadratic: &Quadratic, value: i64) -> f64 {
    estimate_for(
        quadratic,
        (Goal::Best, value.saturating_add(1)),
        f64::INFINITY,
        &Budget::default(),
    )
    .nodes
}

fn estimate_for(
    quadratic: &Quadratic,
    (goal, threshold): (Goal, i64),
    limit: f64,
    budget: &Budget,
) -> Estimate {
    let plan = root(quadratic, goal, threshold, budget).and_then(|problem| {
        Plan::new(&problem, threshold, None, limit.min(HOPELESS_NODES), budget)
    });
    let (nodes, subsets) = plan.map_or((f64::INFINITY, f64::INFINITY), |plan| {
        (plan.nodes, plan.leaves)
    });
    Estimate { nodes, subsets }
}

/// The problem after its forced fixings, unless it is too large or the budget is exhausted.
fn root(quadratic: &Quadratic, goal: Goal, threshold: i64, budget: &Budget) -> Option<Subproblem> {
    let (problem, _) = Subproblem::whole(quadratic).reduced(goal, threshold, budget)?;
    (problem.n() <= MOST_VARIABLES).then_some(problem)
}

/// Searches on the farm and then here, and returns a bound on what is left open, if anything is.
fn search(
    quadratic: &Quadratic,
    goal: Goal,
    bound: i64,
    sink: &dyn Sink,
    budget: &Budget,
) -> Option<i64> {
    let search = Search {
        whole: &Subproblem::whole(quadratic),
        goal,
        sink,
        budget,
    };
    let root = Part::new(Vec::new(), bound);
    let (parts, wanted) = match budget.farm() {
        Some(farm) => search.farm_out(farm, root),
        None => (vec![root], true),
    };
    if wanted {
        search.run(parts)
    } else {
        Some(bound)
    }
}

struct Visitor<F>(i64, F);

impl<F: Fn(&[u32], i64) -> bool + Sync> Sink for Visitor<F> {
    fn threshold(&self) -> i64 {
        self.0
    }

    fn accept(&self, members: &[u32], value: i64) -> bool {
        self.1(members, value)
    }
}

/// Calls `visit` once for each subset worth at least `threshold`, with its members (unordered)
/// and its value, from any thread. Returns whether the list is complete; it is not if the budget
/// ran out or `visit` returned `false`.
pub fn list(
    quadratic: &Quadratic,
    threshold: i64,
    budget: &Budget,
    visit: impl Fn(&[u32], i64) -> bool + Sync,
) -> bool {
    let part = budget.part();
    let visitor = Visitor(threshold, |members: &[u32], value| {
        let wanted = visit(members, value);
        if !wanted {
            part.cancel();
        }
        wanted
    });
    quadratic.n() <= MOST_VARIABLES
        && search(quadratic, Goal::All, i64::MAX, &visitor, &part).is_none()
}

/// The best subset so far. Only those that beat it by more than the tolerance are wanted.
struct Incumbent<'a> {
    clique: Mutex<Clique>,
    threshold: AtomicI64,
    tolerance: i64,
    budget: &'a Budget,
}

impl Sink for Incumbent<'_> {
    fn threshold(&self) -> i64 {
        self.threshold.load(Ordering::Relaxed)
    }

    fn accept(&self, members: &[u32], value: i64) -> bool {
        let mut clique = lock(&self.clique);
        if value > clique.value {
            *clique = Clique {
                members: members.to_vec(),
                value,
            };
            clique.members.sort_unstable();
            self.budget.report_value(value);
        }
        let threshold = value.saturating_add(self.tolerance).saturating_add(1);
        self.threshold.fetch_max(threshold, Ordering::Relaxed);
        true
    }
}

/// The best subset, and a bound on all subsets. The incumbent must hold no conflict.
///
/// ```
/// use cliqueopt_base::{Budget, DenseWeights, Options};
/// use cliqueopt_clique::Clique;
/// use cliqueopt_clique::convex::{Quadratic, maximize};
///
/// let pairs = DenseWeights::from_fn(3, |_, _| 2);
/// let quadratic = Quadratic { linear: vec![1, -1, 3], pairs, conflicts: vec![[0, 2]] };
/// let best = maximize(&quadratic, Clique::default(), Options::default(), &Budget::default());
/// assert_eq!((best.clique.members, best.bound), (vec![1, 2], 4));
/// ```
pub fn maximize(
    quadratic: &Quadratic,
    incumbent: Clique,
    options: Options,
    budget: &Budget,
) -> Solution {
    let moves = MOVES_PER_VARIABLE * quadratic.n() as u64;
    let terms = (
        &quadratic.linear[..],
        &quadratic.pairs,
        &quadratic.conflicts[..],
    );
    let incumbent = improve_dense(terms, incumbent, moves, options.seed, budget);
    prove(quadratic, incumbent, options.tolerance, budget)
}

/// [`maximize`] without the local search.
fn prove(quadratic: &Quadratic, start: Clique, tolerance: i64, budget: &Budget) -> Solution {
    budget.report_value(start.value);
    let best = Incumbent {
        clique: Mutex::new(start.clone()),
        threshold: i64::MIN.into(),
        tolerance,
        budget,
    };
    best.accept(&start.members, start.value);
    let mut open = Some(quadratic.positive_sum());
    let threshold = best.threshold();
    if let Some(problem) = root(quadratic, Goal::Best, threshold, budget) {
        let mut bound = problem.positive_bound();
        let mut hopeless = false;
        // A large problem may well run out of time, and should then have a good bound to show.
        if problem.n() > SURE_VARIABLES {
            bound = bound.min(Plan::tight_bound(&problem, threshold, budget).unwrap_or(bound));
            budget.report_bound(bound.max(threshold - 1));
            let reach = 100.0 * NODES_PER_SECOND * budget.horizon() / SECOND as f64;
            hopeless = budget.stop_on_stall()
                && Plan::new(&problem, threshold, None, reach, budget)
                    .is_none_or(|plan| plan.nodes > reach);
        }
        open = if hopeless {
            Some(bound)
        } else {
            search(quadratic, Goal::Best, bound, &best, budget)
        };
    }
    let bound = open
        .unwrap_or(i64::MIN)
        .max(best.threshold() - 1)
        .min(quadratic.positive_sum());
    budget.report_bound(bound);
    let clique = lock(&best.clique).clone();
    Solution { clique, bound }
}
