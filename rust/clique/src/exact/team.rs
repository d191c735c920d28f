//! Threads that work off an agenda together.
//!
//! A thread that finds the agenda empty says so, and a busy one gives it the branch nearest its
//! root. When the work allowed is spent, every thread puts what it has left back on the agenda.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use cliqueopt_base::{Budget, Isa};

use super::agenda::{Agenda, Subtree};
use super::bound::Bound;
use super::forward::Peeled;
use super::incumbent::Goal;
use super::walk::{ENDLESS, Walk};

/// Work between looks at the budget and at idle threads: long enough to make both free.
const POLL_WORK: u64 = 50_000;
/// Roots taken under one lock, and the work of dismissing one.
const ROOTS_AT_ONCE: usize = 64;
const ROOT_COST: u64 = 100;
/// Random dives into each subtree of an estimate, and the most subtrees or roots that it samples.
const DIVES: usize = 4;
const SAMPLES: usize = 24;
/// Less work than this does not repay starting a thread.
const THREAD_WORK: u64 = 500_000;

/// How many threads should share `work`.
pub fn threads_for(work: u64, budget: &Budget) -> usize {
    (work / THREAD_WORK).clamp(1, budget.threads() as u64) as usize
}

pub struct Team<'a, B: Bound> {
    pub graph: &'a Peeled<'a>,
    isa: Isa,
    walks: Vec<Walk<B>>,
}

impl<'a, B: Bound> Team<'a, B> {
    pub fn new(graph: &'a Peeled<'a>, isa: Isa) -> Self {
        let walks = vec![Walk::new(graph.forward.n(), isa)];
        Self { graph, isa, walks }
    }

    /// Works off `agenda` until about `quota` is spent by all threads together; returns the work.
    pub fn explore(&mut self, agenda: &mut Agenda, goal: Goal, quota: u64, budget: &Budget) -> u64 {
        let budget = &budget.with_threads(threads_for(quota, budget));
        while self.walks.len() < budget.threads() {
            self.walks.push(Walk::new(self.graph.forward.n(), self.isa));
        }
        let shift = Shift {
            graph: self.graph,
            goal,
            budget,
            quota,
            spent: AtomicU64::new(0),
            hungry: AtomicBool::new(false),
            board: Mutex::new(Board { agenda, busy: 0 }),
            changed: Condvar::new(),
        };
        let (own, others) = self.walks[..budget.threads()].split_at_mut(1);
        std::thread::scope(|scope| {
            for walk in others {
                // If the system refuses a thread, the others do its share.
                let _ = std::thread::Builder::new().spawn_scoped(scope, || shift.work(walk));
            }
            shift.work(&mut own[0]);
        });
        shift.spent.into_inner()
    }

    /// Replaces `subtree` by its branches.
    pub fn split(&mut self, subtree: &Subtree, goal: Goal, parts: &mut Vec<Subtree>) {
        self.walks[0].start(&self.graph.forward, subtree, goal);
        parts.extend(std::iter::from_fn(|| self.walks[0].donate()));
    }

    /// The work that `agenda` will take, by Knuth's random dives. It errs low more often than high.
    pub fn estimate(
        &mut self,
        agenda: &Agenda,
        goal: Goal,
        random: &mut fastrand::Rng,
        budget: &Budget,
    ) -> f64 {
        let (graph, walk) = (self.graph, &mut self.walks[0]);
        let mut probe = |subtree: &Subtree, random: &mut fastrand::Rng| {
            if budget.exhausted() {
                return 0.0;
            }
            walk.work = 0;
            walk.start(&graph.forward, subtree, goal);
            walk.work as f64 + walk.dive(goal, random, budget)
        };
        let mut total = 0.0;
        let stride = agenda.subtrees.len().div_ceil(SAMPLES).max(1);
        for subtree in agenda.subtrees.iter().step_by(stride) {
            let sum: f64 = (0..DIVES).map(|_| probe(subtree, random)).sum();
            total += sum * stride as f64 / DIVES as f64;
            if total >= ENDLESS {
                return total;
            }
        }
        let stride = agenda.roots.len().div_ceil(SAMPLES).max(1);
        for place in agenda.roots.clone().step_by(stride) {
            for subtree in graph.open_roots(place..place + 1, goal.threshold()) {
                total += probe(&subtree, random) * stride as f64;
            }
        }
        total
    }
}

struct Board<'a> {
    agenda: &'a mut Agenda,
    /// Threads that hold work, and so may yet add to the agenda.
    busy: usize,
}

/// One call of [`Team::explore`].
struct Shift<'a> {
    graph: &'a Peeled<'a>,
    goal: Goal<'a>,
    budget: &'a Budget,
    quota: u64,
    spent: AtomicU64,
    hungry: AtomicBool,
    board: Mutex<Board<'a>>,
    changed: Condvar,
}

/// Counts a thread as busy for as long as it lives, so that not even a panic leaves others waiting.
struct Busy<'a, 'b>(&'a Shift<'b>);

impl Drop for Busy<'_, '_> {
    fn drop(&mut self) {
        self.0.board().busy -= 1;
        if self.0.budget.threads() > 1 {
            self.0.changed.notify_all();
        }
    }
}

impl<'a> Shift<'a> {
    fn board(&self) -> MutexGuard<'_, Board<'a>> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_over(&self) -> bool {
        self.spent.load(Relaxed) >= self.quota || self.budget.exhausted()
    }

    fn work<B: Bound>(&self, walk: &mut Walk<B>) {
        let mut root = Subtree::default();
        walk.work = 0;
        while let Some((subtree, mut roots, _busy)) = self.next() {
            let mut going = subtree.is_none_or(|subtree| self.search(walk, &subtree));
            while going && let Some(place) = roots.next_back() {
                walk.work += ROOT_COST;
                if self
                    .graph
                    .open_root(place, self.goal.threshold(), &mut root)
                {
                    going = self.search(walk, &root);
                }
            }
            self.spent
                .fetch_add(std::mem::take(&mut walk.work), Relaxed);
            if !going {
                let subtrees = &mut self.board().agenda.subtrees;
                subtrees.extend(self.graph.open_roots(roots, self.goal.threshold()));
                walk.suspend(subtrees);
            }
        }
    }

    /// Waits for a subtree or for some roots; `None` when all is done or the shift is over.
    fn next(&self) -> Option<(Option<Subtree>, Range<usize>, Busy<'_, 'a>)> {
        let mut board = self.board();
        while board.agenda.is_empty() && board.busy > 0 && !self.is_over() {
            self.hungry.store(true, Relaxed);
            board = self
                .changed
                .wait(board)
                .unwrap_or_else(PoisonError::into_inner);
        }
        if board.agenda.is_empty() || self.is_over() {
            return None;
        }
        board.busy += 1;
        let subtree = board.agenda.subtrees.pop();
        let roots = board
            .agenda
            .take_roots(if subtree.is_some() { 0 } else { ROOTS_AT_ONCE });
        Some((subtree, roots, Busy(self)))
    }

    /// Returns `false` if the shift ends, which may leave part of `subtree` in `walk`.
    fn search<B: Bound>(&self, walk: &mut Walk<B>, subtree: &Subtree) -> bool {
        walk.start(&self.graph.forward, subtree, self.goal);
        // Takes at least one step, so that even the shortest shifts come to an end.
        let mut until = walk.work + POLL_WORK.min(self.quota);
        loop {
            walk.run(self.goal, until);
            if walk.work < POLL_WORK.min(self.quota) {
                return true;
            }
            self.spent
                .fetch_add(std::mem::take(&mut walk.work), Relaxed);
            until = POLL_WORK.min(self.quota);
            if self.is_over() {
                return false;
            }
            if self.hungry.load(Relaxed)
                && let Some(gift) = walk.donate()
            {
                let mut board = self.board();
                board.agenda.subtrees.push(gift);
                self.hungry.store(false, Relaxed);
                self.changed.notify_all();
            }
        }
    }
}
