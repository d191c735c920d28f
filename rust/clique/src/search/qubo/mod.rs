//! Maximises a quadratic function of 0/1 variables, given by its nonzero terms.
//!
//! This is the clique problem on a complete graph. Variables that can be decided or eliminated go
//! first. The rest falls into components whose values and bounds add up, and only a component
//! that is small or dense enough becomes a complete graph.

mod anneal;
mod component;
mod reduce;
mod roof;

use cliqueopt_base::{Budget, Options, SparseGraph};

use crate::{Clique, Solution};
use component::Component;
use reduce::Reduction;
use roof::{Roof, roof_dual};

/// Rounds of roof duality that may fix variables. Each rebuilds the components and gains less.
const FIXING_ROUNDS: usize = 3;
/// Roof duality's share of the time: the search needs the rest.
const ROOF_SHARE: f64 = 0.4;

/// The value of a set of variables is the sum of their `linear` terms and of their `pairs`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Qubo {
    pub linear: Vec<i64>,
    /// Weighted, unless it has no edges.
    pub pairs: SparseGraph,
}

/// Whether to work towards a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    Proof,
    Search,
}

impl Qubo {
    fn n(&self) -> usize {
        self.linear.len()
    }

    /// The variables paired with `v`, and the weights of those pairs.
    #[inline]
    fn terms(&self, v: usize) -> impl Iterator<Item = (usize, i64)> {
        let terms = self.pairs.neighbors(v).iter().zip(self.pairs.weights(v));
        terms.map(|(&u, &weight)| (u as usize, weight))
    }

    /// What setting `v` adds, given the other variables.
    fn field(&self, v: usize, set: &[bool]) -> i64 {
        let pairs = self.terms(v).map(|(u, weight)| i64::from(set[u]) * weight);
        self.linear[v] + pairs.sum::<i64>()
    }

    /// The variables that are set, and their value.
    fn subset(&self, set: &[bool]) -> Clique {
        let members: Vec<u32> = (0..self.n() as u32).filter(|&v| set[v as usize]).collect();
        let doubled = |&v: &u32| self.linear[v as usize] + self.field(v as usize, set);
        let value = members.iter().map(doubled).sum::<i64>() / 2;
        Clique { members, value }
    }

    fn indicator(&self, subset: &Clique) -> Vec<bool> {
        let mut set = vec![false; self.n()];
        for &v in &subset.members {
            set[v as usize] = true;
        }
        set
    }
}

/// The best set of variables found within the budget, with a valid bound. It is no worse than
/// `start`, which says of each variable whether it is set.
pub fn solve(
    qubo: &Qubo,
    start: &[bool],
    effort: Effort,
    options: Options,
    budget: &Budget,
) -> Solution {
    let mut reduction = Reduction::new(qubo);
    let parts = split(
        &mut reduction,
        &budget.slice(ROOF_SHARE * budget.remaining()),
    );
    let options = Options {
        tolerance: options.tolerance / parts.len().max(1) as i64,
        ..options
    };
    let begin = |(names, part, roof): (Vec<u32>, Qubo, Roof)| {
        let start = names.iter().map(|&v| start[v as usize]).collect();
        (names, Component::new(part, start, roof.bound))
    };
    let (names, mut components): (Vec<_>, Vec<_>) = parts.into_iter().map(begin).unzip();
    let bound = solve_components(&mut components, reduction.offset, effort, options, budget);

    let mut set = vec![false; qubo.n()];
    for (names, component) in names.iter().zip(&components) {
        for &v in &component.best.members {
            set[names[v as usize] as usize] = true;
        }
    }
    reduction.complete(&mut set);
    let clique = qubo.subset(&set);
    Solution { clique, bound }
}

/// Fixes what roof duality can, and returns the components that are left with their bounds.
fn split(reduction: &mut Reduction, budget: &Budget) -> Vec<(Vec<u32>, Qubo, Roof)> {
    let mut rounds = 0;
    loop {
        let (mut parts, mut fixed) = (Vec::new(), Vec::new());
        for (names, part) in reduction.components() {
            let roof = roof_dual(&part, budget);
            fixed.extend(roof.fixed.iter().map(|&(v, set)| (names[v] as usize, set)));
            parts.push((names, part, roof));
        }
        if fixed.is_empty() || rounds == FIXING_ROUNDS {
            return parts;
        }
        reduction.fix_all(&fixed);
        rounds += 1;
    }
}

/// Gives the open components equal shares of the time left, smallest first, and returns to those
/// that ran out of theirs. Returns the bound on the whole.
fn solve_components(
    components: &mut [Component],
    offset: i64,
    effort: Effort,
    options: Options,
    budget: &Budget,
) -> i64 {
    let mut value = offset + components.iter().map(|c| c.best.value).sum::<i64>();
    let mut bound = offset + components.iter().map(|c| c.bound).sum::<i64>();
    budget.report_value(value);
    budget.report_bound(bound);
    let mut open: Vec<_> = components.iter_mut().collect();
    open.retain(|component| !component.is_closed(options));
    while !open.is_empty() && !budget.exhausted() {
        let mut left = open.len();
        open.retain_mut(|component| {
            let share = budget.slice(budget.remaining() / left as f64);
            left -= 1;
            if share.exhausted() {
                return true;
            }
            value -= component.best.value;
            bound -= component.bound;
            // Its reports are the whole problem's only if all the rest is proven.
            let share = if value == bound {
                share.shifted(value)
            } else {
                share.silent()
            };
            component.solve(effort, options, &share);
            value += component.best.value;
            bound += component.bound;
            budget.report_value(value);
            budget.report_bound(bound);
            share.exhausted() && !component.is_closed(options)
        });
    }
    bound
}

#[cfg(test)]
mod tests;
