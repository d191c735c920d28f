//! The Lagrangian bound by proximal coordinate ascent, with pegging and branching.
//!
//! The open nodes of a [`Tree`] cover every partition that is still wanted, so the largest of their
//! bounds, or else the incumbent's value, bounds all partitions.

mod ascent;
mod node;
mod relaxation;
mod separation;

use cliqueopt_base::{Budget, DenseWeights, in_parallel};
use node::{Node, Verdict};

use crate::Partition;
use crate::incumbent::Incumbent;
use crate::reduced::Reduced;

/// A branch and bound that can be continued. Work is counted in about nanoseconds, without a clock.
pub(crate) struct Tree {
    /// Searched from the end, depth first.
    open: Vec<Node>,
    /// The root's problem, once its bound has stalled.
    stalled_root: Option<Reduced>,
    root_work: u64,
    work: u64,
}

impl Tree {
    pub fn new(weights: &DenseWeights, start: &Partition, seed: u64) -> Self {
        Self {
            open: vec![Node::root(weights, start, seed)],
            stalled_root: None,
            root_work: 0,
            work: 0,
        }
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    pub fn bound(&self, incumbent: &Incumbent) -> i64 {
        incumbent.overall_bound(self.open.iter().map(|node| node.bound).max())
    }

    /// A problem that holds every wanted partition; `None` if there is none.
    pub fn root(&self) -> Option<&Reduced> {
        let first = self.open.first()?;
        Some(self.stalled_root.as_ref().unwrap_or(&first.problem))
    }

    pub fn root_has_stalled(&self) -> bool {
        self.stalled_root.is_some()
    }

    /// The work of branching so far, and a guess at what is left, as if the tree were balanced.
    pub fn branching_work(&self) -> (f64, f64) {
        let spent = (self.work - self.root_work) as f64;
        let left: f64 = self
            .open
            .iter()
            .map(|node| 0.5f64.powi(node.depth as i32))
            .sum();
        (
            spent,
            if left < 1.0 {
                spent * left / (1.0 - left)
            } else {
                f64::INFINITY
            },
        )
    }

    /// Does about `work` more on each thread. Returns early when the root stalls.
    pub fn run(&mut self, incumbent: &mut Incumbent, work: u64, budget: &Budget) {
        if self.root_has_stalled() {
            self.branch(incumbent, work, budget);
            budget.report_bound(self.bound(incumbent));
            return;
        }
        let end = self.work.saturating_add(work);
        while self.work < end && !self.root_has_stalled() && !budget.exhausted() {
            let Some(root) = self.open.first_mut() else {
                break;
            };
            match root.step(incumbent, &mut self.work, budget) {
                Verdict::Closed => self.open.clear(),
                Verdict::Stalled => self.stalled_root = Some(root.problem.clone()),
                Verdict::Improving => {}
            }
            self.root_work = self.work;
            budget.report_bound(self.bound(incumbent));
        }
    }

    fn branch(&mut self, incumbent: &mut Incumbent, work: u64, budget: &Budget) {
        if let Some(root) = self.open.pop_if(|node| node.depth == 0) {
            self.open = root.branch(incumbent, &mut self.work, budget);
        }
        // The nodes are dealt out like cards, so that each thread has shallow ones in reserve.
        let threads = budget.threads().min(self.open.len());
        let mut hands = vec![Vec::new(); threads];
        for (position, node) in self.open.drain(..).enumerate() {
            hands[position % threads].push(node);
        }
        let alone = budget.with_threads(1);
        let start = &*incumbent;
        let outcomes = in_parallel(hands, |mut open| {
            let (mut incumbent, mut done) = (start.clone(), 0);
            while done < work && !alone.exhausted() {
                let Some(mut node) = open.pop() else { break };
                match node.step(&mut incumbent, &mut done, &alone) {
                    Verdict::Closed => {}
                    Verdict::Stalled => open.extend(node.branch(&mut incumbent, &mut done, &alone)),
                    Verdict::Improving => open.push(node),
                }
            }
            (open, incumbent, done)
        });
        let most = outcomes.iter().map(|outcome| outcome.2).max();
        self.work += most.unwrap_or(0);
        for (open, found, _) in outcomes {
            self.open.extend(open);
            incumbent.offer(&found.best, budget);
        }
        self.open.sort_by_key(|node| node.depth);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::incumbent::Keep;
    use crate::testing::{all_partitions, random_weights, varied_weights};

    /// From singletons and with no search, checking the bound after every turn.
    fn prove(weights: &DenseWeights, optimum: i64, tolerance: i64, threads: usize) -> (i64, Tree) {
        let budget = Budget::default().with_threads(threads);
        let best = Partition::singletons(weights.n());
        let mut tree = Tree::new(weights, &best, 0);
        let mut incumbent = Incumbent {
            best,
            keep: Keep::Better(tolerance),
        };
        while !tree.open.is_empty() {
            tree.run(&mut incumbent, 20_000, &budget);
            assert!(tree.bound(&incumbent) >= optimum);
        }
        assert_eq!(
            incumbent.best,
            Partition::new(weights, incumbent.best.labels.clone())
        );
        (incumbent.best.value, tree)
    }

    #[test]
    fn the_tree_agrees_with_enumeration() {
        for seed in 0..420 {
            let weights = varied_weights(8, seed);
            let optimum = all_partitions(&weights)[0].value;
            assert_eq!(
                prove(&weights, optimum, 0, 1 + seed as usize % 2).0,
                optimum,
                "seed {seed}"
            );
            let tolerance = optimum / 8;
            assert!(
                prove(&weights, optimum, tolerance, 1).0 >= optimum - tolerance,
                "seed {seed}"
            );
        }
    }

    #[test]
    fn branching_agrees_with_set_partitioning() {
        let mut branched = 0;
        for seed in 0..8 {
            let weights = random_weights(32, [1, 100][seed as usize % 2], seed);
            let (start, budget) = (Partition::singletons(32), Budget::default());
            let optimum =
                crate::columns::solve(&weights, &[], start, Default::default(), &budget).bound;
            let (value, tree) = prove(&weights, optimum, 0, 1 + seed as usize / 4);
            assert_eq!(value, optimum, "seed {seed}");
            branched += usize::from(tree.root_has_stalled());
        }
        assert!(branched > 0);
    }
}
