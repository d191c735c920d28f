//! Shares the time for one part among the search, the Lagrangian tree and set partitioning.
//!
//! Shares follow what has been observed: how fast the gap closes, and how much work each kind of
//! proof is estimated to need. Work is counted, not timed, so a run repeats exactly.

use std::thread;

use cliqueopt_base::{Budget, DenseWeights, Options};

use crate::contraction::Contraction;
use crate::incumbent::{Incumbent, Keep};
use crate::lagrangian::Tree;
use crate::search::Search;
use crate::{Partition, columns};

/// Work is counted in about nanoseconds.
const WORK_PER_SECOND: f64 = 1e9;
/// Turns grow with the work done so far, between these lengths.
const SHORTEST_TURN: u64 = 100_000;
const LONGEST_TURN: u64 = 50_000_000;
/// Shorter turns are not worth a second thread.
const THREADED_TURN: u64 = 1_000_000;
/// A proof is tried if its estimate is within this many times the time left: estimates run high.
const OPTIMISM: f64 = 2.0;
/// The search's work for each unit of the tree's, with and without a proof in reach.
const HOPEFUL_SEARCH: f64 = 0.2;
const HOPELESS_SEARCH: f64 = 15.0;
/// The shares of set partitioning's estimate that the search and the tree get before it runs.
const SEARCH_BEFORE_COLUMNS: f64 = 0.03;
const TREE_BEFORE_COLUMNS: f64 = 0.3;
/// Gaps as shares of the bound: branching closes a narrow one, and nothing closes a wide one.
const NARROW_GAP: f64 = 0.02;
const WIDE_GAP: f64 = 0.7;
/// The tree's work before it may be given up: on a small part the search stalls almost at once.
const LEAST_TREE_WORK: u64 = 20_000_000;
/// The work of the tree's first step on noise, over the square of the vertices.
const FIRST_STEP: f64 = 250.0;
/// The work of column generation, over the fourth power of the vertices.
const COLUMNS_SETUP: f64 = 1.5;

pub(super) struct Solver<'a> {
    options: Options,
    pub incumbent: Incumbent,
    pub bound: i64,
    search: Search<'a>,
    tree: Tree,
    /// Set partitioning, from when it is prepared until it is run, and the problem that it is for.
    columns: Option<(columns::Relaxation, Contraction)>,
    may_prepare_columns: bool,
    /// The tree's work and the gap when they were last compared, and whether it was closing then.
    checkpoint: (u64, f64),
    closing: bool,
    /// Whether no proof is in reach and the search has stalled.
    pub stalled: bool,
}

impl<'a> Solver<'a> {
    pub fn new(
        weights: &'a DenseWeights,
        initial: Option<Partition>,
        use_columns: bool,
        options: Options,
        budget: &Budget,
    ) -> Self {
        let mut search = Search::new(weights, initial, options.seed, budget);
        let bound = weights.positive_sum();
        if search.best().value < bound {
            search.run(1, &budget.with_threads(1));
        }
        Self {
            options,
            incumbent: Incumbent {
                best: search.best().clone(),
                keep: Keep::Better(options.tolerance),
            },
            bound,
            tree: Tree::new(weights, search.best(), options.seed),
            search,
            columns: None,
            may_prepare_columns: use_columns,
            checkpoint: (0, f64::INFINITY),
            closing: true,
            stalled: false,
        }
    }

    pub fn is_solved(&self) -> bool {
        self.bound < self.incumbent.wanted()
    }

    /// Takes one turn. `seconds` is this part's share of the time that is left.
    pub fn turn(&mut self, seconds: f64, budget: &Budget) {
        let in_reach = |work: f64| work < seconds * WORK_PER_SECOND * OPTIMISM;
        let (branched, branching_left) = self.tree.branching_work();
        let columns_work = self.columns.as_ref().map_or(f64::INFINITY, |(columns, _)| {
            columns.estimated_work() * WORK_PER_SECOND / budget.threads() as f64
        });
        let spent = self.tree.work().max(self.search.work());
        let turn = (spent / 4).clamp(SHORTEST_TURN, LONGEST_TURN);

        let hopeful = if self.search_goes_first() {
            return self.run_search(turn, budget);
        } else if self.may_prepare_columns && self.columns_are_due(branching_left) {
            return self.prepare_columns(seconds, budget);
        } else if in_reach(columns_work) && columns_work < branching_left {
            // A better incumbent shrinks the proof, and the tree may yet close a narrow gap.
            if (self.search.work() as f64) < columns_work * SEARCH_BEFORE_COLUMNS
                && !self.search.stalled()
            {
                return self.run_search(turn, budget);
            } else if self.tree.work() as f64 >= columns_work * TREE_BEFORE_COLUMNS
                || !self.gap_is_narrow()
            {
                return self.run_columns(seconds, budget);
            }
            true
        } else if self.tree.root_has_stalled() {
            in_reach(branching_left) || (self.gap_is_narrow() && branched < self.first_dive())
        } else {
            self.closing
        };

        self.stalled = !hopeful
            && self.search.stalled()
            && self.tree.work() >= LEAST_TREE_WORK
            && (self.tree.root_has_stalled() || !in_reach(100.0 * self.tree.work() as f64));
        // When the search has stalled too, only the bound can still improve.
        let search_share = if hopeful {
            HOPEFUL_SEARCH
        } else if self.search.stalled() {
            1.0
        } else {
            HOPELESS_SEARCH
        };
        let search_is_due = self.search.work() as f64 <= search_share * self.tree.work() as f64;
        if budget.threads() > 1
            && !self.tree.root_has_stalled()
            && turn >= THREADED_TURN
            && hopeful
            && search_is_due
        {
            let Self {
                search,
                tree,
                incumbent,
                ..
            } = self;
            let half = budget.threads() / 2;
            thread::scope(|scope| {
                scope.spawn(|| search.run(turn / 2, &budget.with_threads(half)));
                tree.run(
                    incumbent,
                    turn,
                    &budget.with_threads(budget.threads() - half),
                );
            });
        } else if search_is_due {
            self.search
                .run(if hopeful { turn / 4 } else { turn }, budget);
        } else {
            self.tree.run(
                &mut self.incumbent,
                if hopeful { turn } else { turn / 4 },
                budget,
            );
        }
        self.take_stock(budget);
    }

    fn run_search(&mut self, work: u64, budget: &Budget) {
        self.search.run(work, budget);
        self.take_stock(budget);
    }

    fn take_stock(&mut self, budget: &Budget) {
        self.search.offer(&self.incumbent.best, budget);
        self.incumbent.offer(self.search.best(), budget);
        self.bound = self.bound.min(self.tree.bound(&self.incumbent));
        budget.report_bound(self.bound);
        let gap = (self.bound - self.incumbent.best.value) as f64;
        if self.tree.work() >= (2 * self.checkpoint.0).max(1) {
            self.closing =
                !self.gap_is_wide() && (gap < 0.8 * self.checkpoint.1 || self.gap_is_narrow());
            self.checkpoint = (self.tree.work(), gap);
        }
    }

    /// A step of the tree cannot be split. If its first is longer than a turn, the search gets its
    /// share of that beforehand, or a short run would be over before the search began.
    fn search_goes_first(&self) -> bool {
        let step = FIRST_STEP * (self.incumbent.best.labels.len() as f64).powi(2);
        let share = if self.gap_is_wide() {
            HOPELESS_SEARCH
        } else {
            HOPEFUL_SEARCH
        };
        self.tree.work() == 0
            && step > LONGEST_TURN as f64
            && (self.search.work() as f64) < share * step
            && !self.search.stalled()
    }

    fn gap_is_wide(&self) -> bool {
        (self.bound - self.incumbent.best.value) as f64 > WIDE_GAP * self.bound as f64
    }

    /// Whether branching has a chance. It closes gaps of about a percent.
    fn gap_is_narrow(&self) -> bool {
        (self.bound - self.incumbent.wanted()) as f64 <= NARROW_GAP * self.bound as f64
    }

    /// The work that branching gets before its own estimate is believed.
    fn first_dive(&self) -> f64 {
        10.0 * (self.tree.work() as f64 - self.tree.branching_work().0)
    }

    /// Whether preparing set partitioning, whose cost grows steeply with the size, is now cheap
    /// beside what has been spent and what branching still needs.
    fn columns_are_due(&self, branching_left: f64) -> bool {
        let n = self.tree.root().map_or(0, |root| root.n()) as f64;
        let cost = COLUMNS_SETUP * n.powi(4);
        let spent = (self.tree.work() + self.search.work()) as f64;
        if self.gap_is_narrow() {
            spent > 3.0 * cost && branching_left > cost
        } else {
            spent > cost
        }
    }

    fn prepare_columns(&mut self, seconds: f64, budget: &Budget) {
        self.may_prepare_columns = false;
        if let Some(root) = self.tree.root() {
            let start = root.contraction.project(&self.incumbent.best.labels);
            let budget = budget.slice(seconds / 3.0).silent();
            let columns = columns::Relaxation::new(
                root.weights(),
                &root.apart_pairs(),
                &start,
                self.options,
                &budget,
            );
            self.columns = Some((columns, root.contraction.clone()));
        }
    }

    fn run_columns(&mut self, seconds: f64, budget: &Budget) {
        let Some((columns, contraction)) = self.columns.take() else {
            return;
        };
        let start = contraction.project(&self.incumbent.best.labels);
        // Its bounds leave out what pegging removed, which is no better than the incumbent. They
        // are bounds on the whole only if they start from there too.
        let whole = contraction.expand(&start).value >= self.incumbent.best.value
            && self.options.tolerance == 0;
        let inner = if whole {
            budget.shifted(contraction.offset)
        } else {
            budget.silent()
        };
        let solution = columns.prove(start, &inner.slice(seconds));
        self.incumbent
            .offer(&contraction.expand(&solution.partition), budget);
        self.bound = self.bound.min(
            self.incumbent
                .overall_bound(Some(solution.bound + contraction.offset)),
        );
        self.take_stock(budget);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_weights;

    fn tree_has_run(weights: &DenseWeights, turns: usize) -> bool {
        let budget = Budget::default().with_threads(1);
        let mut solver = Solver::new(weights, None, true, Options::default(), &budget);
        (0..turns).for_each(|_| solver.turn(f64::INFINITY, &budget));
        solver.tree.work() > 0
    }

    #[test]
    fn only_a_long_first_step_on_a_wide_gap_waits_for_the_search() {
        let noise = random_weights(500, 100, 0);
        let planted = DenseWeights::from_fn(500, |i, j| {
            noise.get(i, j) + if i % 5 == j % 5 { 90 } else { -90 }
        });
        assert!(!tree_has_run(&noise, 10));
        assert!(tree_has_run(&planted, 10));
        assert!(tree_has_run(&random_weights(100, 100, 0), 1));
    }
}
