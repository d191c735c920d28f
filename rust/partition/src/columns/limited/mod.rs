//! Set partitioning under limits on the clusters.
//!
//! Sizes and tags decide which clusters there are, and counts are rows of the LP. The master, the
//! pool, its cuts and the cover search are those of the problem without limits. What differs is the
//! pricing, and that the LP can be far from whole, so that it needs rounding cuts and branching.

mod branching;
mod convex;
mod descent;
mod gains;
mod generation;
mod list;
mod listing;
mod pricing;
mod proof;
mod separation;
mod sizes;
#[cfg(test)]
mod tests;
mod tree;
mod tuning;

use std::sync::Arc;

use cliqueopt_base::{Budget, Engine, Outlook, Prospect, Work};
use tree::Tree;
use tuning::{SETUP, Tuning};

use super::tuning::MOST_VERTICES;
use crate::component::Component;

pub(crate) fn engine(component: &Arc<Component>) -> Option<Box<dyn Engine>> {
    (component.model.n() <= MOST_VERTICES).then(|| {
        Box::new(Columns {
            component: component.clone(),
            tree: None,
            is_over: false,
        }) as _
    })
}

/// The members of the cluster that a typical vertex is in: in the incumbent, or else at most.
fn typical_members(component: &Component) -> f64 {
    let (limits, n) = (component.limits(), component.model.n() as f64);
    let Some(labels) = component.best() else {
        let total = limits.sizes.iter().sum::<i64>() as f64;
        let by_size = (limits.size_range()[1] as f64 + 1e-9) / (total + 1e-9) * n;
        return by_size
            .min(n + 1.0 - limits.count_range()[0] as f64)
            .max(1.0);
    };
    let mut counts = vec![0.0; labels.len()];
    labels
        .iter()
        .for_each(|&label| counts[label as usize] += 1.0);
    counts.iter().map(|count| count * count).sum::<f64>() / n
}

/// The binary logarithm of `n` choose `k`, for `k` up to half of `n`.
fn bits(n: usize, k: f64) -> f64 {
    let factors = (0..(k.round() as usize).min(n / 2)).map(|i| (n - i) as f64 / (i + 1) as f64);
    factors.map(f64::log2).sum()
}

/// The binary logarithm of the number of clusters that are as large as a typical one.
fn bits_of(component: &Component) -> f64 {
    bits(component.model.n(), typical_members(component))
}

struct Columns {
    component: Arc<Component>,
    tree: Option<Tree>,
    is_over: bool,
}

impl Engine for Columns {
    fn name(&self) -> &'static str {
        "columns"
    }

    fn outlook(&self, budget: &Budget) -> Outlook {
        match &self.tree {
            _ if self.is_over => Prospect::Idle.into(),
            Some(tree) => tree.outlook(budget),
            None => {
                let n = self.component.model.n() as f64;
                let members = typical_members(&self.component) / SETUP.2;
                let after = (SETUP.0 + SETUP.1 * n * n * (1.0 + members.powi(3))) as Work;
                Prospect::Unknown { after }.into()
            }
        }
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let component = &self.component;
        let tree = self.tree.get_or_insert_with(|| {
            budget.spend(20 * component.model.n().pow(2) as Work);
            Tree::new(component, &component.model.matrix(), Tuning::default())
        });
        // A list is a turn of its own, so that the portfolio knows its length beforehand.
        loop {
            self.is_over = !tree.advance(budget);
            let Outlook { prospect, step, .. } = tree.outlook(budget);
            let is_idle = self.is_over || prospect == Prospect::Idle;
            if is_idle || budget.work().saturating_add(step) >= work || budget.exhausted() {
                break;
            }
        }
        self.tree.take_if(|_| self.is_over);
    }

    fn is_worth_waiting_for(&self, budget: &Budget) -> bool {
        !self.component.is_feasible() && self.outlook(budget).prospect != Prospect::Idle
    }
}
