//! The k best distinct solutions.
//!
//! Engines prune by dominance: they may lose a solution if a chain of small steps, none of them for
//! the worse, leads from it to one that they keep. So two things together make a [`Ranking`]
//! complete. The engines of each component give it all that they keep above the k-th value, and it
//! is *closed*: each neighbour of a member, one such step back, has been offered. Every solution on
//! a chain from one that beats the k-th value beats it too, so all of them are members.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Arc, Mutex};

use crate::budget::{Budget, MILLISECOND, Work};
use crate::components::{Components, Start};
use crate::engine::Engine;
use crate::incumbent::{Incumbent, Valued};
use crate::parallel::lock;

// Tuning.
/// Neighbours get this much work even from an exhausted budget, so that every run has some.
const GRACE: Work = 100 * MILLISECOND;

/// A solution that equals another only if the two count once.
pub trait Ranked: Valued + PartialEq {
    /// A copy that claims another value.
    fn claiming(&self, value: i64) -> Self;
}

/// The best distinct solutions so far.
pub struct Ranking<S> {
    count: usize,
    /// Best first, each with whether its neighbours have been offered.
    members: Vec<(S, bool)>,
}

/// The best steps from one solution, no more of them than a ranking holds.
pub struct Shortlist {
    count: usize,
    /// A step must lead to more than this.
    pub threshold: i64,
    steps: BinaryHeap<Reverse<(i64, [u32; 2])>>,
}

impl Shortlist {
    /// Takes a step that leads to `value`.
    #[inline]
    pub fn push(&mut self, value: i64, step: [u32; 2]) {
        if value > self.threshold {
            self.steps.push(Reverse((value, step)));
            if self.steps.len() > self.count {
                self.threshold = self.steps.pop().map_or(value, |worst| worst.0.0);
            }
        }
    }
}

/// One of the independent parts of a problem.
pub struct Piece<S> {
    /// Its part of the best solution.
    pub start: Start<S>,
    /// No solution that its engines must keep is worth less.
    pub least: i64,
}

/// What [`rank`] returns.
pub struct Listing<S> {
    /// Best first.
    pub solutions: Vec<S>,
    /// No other solution is worth more: `i64::MIN` if there is none, `i64::MAX` if that is unknown.
    pub rest: i64,
}

/// Counts work on neighbours, and says whether it must stop.
pub fn is_late(budget: &Budget, work: Work) -> bool {
    budget.spend(work);
    budget.work() > GRACE && budget.exhausted()
}

/// The `count` best solutions. `expand` offers the neighbours of one until it [`is_late`], and
/// `search` calls [`Ranking::search`], or declines. Of equal solutions the earlier start is first.
pub fn rank<S: Ranked>(
    (starts, count): (Vec<S>, usize),
    budget: &Budget,
    expand: impl Fn(&S, &mut Ranking<S>, &Budget),
    search: impl FnOnce(&mut Ranking<S>, &Budget) -> Option<i64>,
) -> Listing<S> {
    // Another process would return only its best solution.
    let budget = (budget.silent().with_executor(None)).with_stop_on_stall(false);
    let close = |ranking: &mut Ranking<S>| {
        let budget = budget.part();
        while let Some((solution, done)) = ranking.members.iter_mut().find(|member| !member.1) {
            *done = true;
            expand(&solution.clone(), ranking, &budget);
            (!is_late(&budget, 0)).then_some(())?;
        }
        Some(())
    };
    let mut ranking = Ranking::new(count);
    starts.into_iter().for_each(|start| ranking.offer(start));
    let rest = close(&mut ranking).and_then(|()| {
        let is_due = ranking.threshold() < ranking.best().value() && !budget.exhausted();
        let rest = is_due.then(|| search(&mut ranking, &budget))??;
        close(&mut ranking).map(|()| rest.max(ranking.threshold()))
    });
    Listing {
        solutions: ranking.members.into_iter().map(|m| m.0).collect(),
        rest: rest.unwrap_or(i64::MAX),
    }
}

impl<S: Ranked> Ranking<S> {
    fn new(count: usize) -> Self {
        let members = Vec::new();
        Self { count, members }
    }

    /// The first member.
    pub fn best(&self) -> &S {
        &self.members[0].0
    }

    /// The value that a new member must beat.
    fn threshold(&self) -> i64 {
        let last = self.members.get(self.count - 1);
        last.map_or(i64::MIN, |last| last.0.value())
    }

    fn offer(&mut self, solution: S) {
        let value = solution.value();
        let place = self.members.partition_point(|m| m.0.value() >= value);
        let earlier = self.members[..place].iter().rev();
        let mut tied = earlier.take_while(|m| m.0.value() == value);
        if place < self.count && tied.all(|m| m.0 != solution) {
            self.members.insert(place, (solution, false));
            self.members.truncate(self.count);
        }
    }

    /// An empty list. It loses nothing if its steps lead to distinct solutions.
    pub fn shortlist(&self) -> Shortlist {
        Shortlist {
            count: self.count,
            threshold: self.threshold(),
            steps: BinaryHeap::new(),
        }
    }

    /// Offers what the steps lead to, best first, until `build` gives up.
    pub fn take(&mut self, list: Shortlist, mut build: impl FnMut(i64, [u32; 2]) -> Option<S>) {
        for Reverse((value, step)) in list.steps.into_sorted_vec() {
            match (value > self.threshold()).then(|| build(value, step)) {
                Some(Some(solution)) => self.offer(solution),
                _ => break,
            }
        }
    }

    /// Lists each piece's best solutions, offers their best combinations, and returns a bound on
    /// the solutions that no chain leads from to any combination.
    ///
    /// The whole is worth `offset` more than its pieces. `normal` turns a piece's solution into
    /// the one that is counted for it, which is worth no less.
    pub fn search(
        &mut self,
        (pieces, offset): (Vec<Piece<S>>, i64),
        (tolerance, budget): (i64, &Budget),
        normal: impl Fn(usize, S) -> S + Clone + Send + Sync + 'static,
        engines: impl Fn(usize, Incumbent<S>) -> Vec<Box<dyn Engine>>,
        combine: impl Fn(&[&S]) -> S,
    ) -> i64 {
        let total = offset + (pieces.iter().map(|p| p.start.solution.value())).sum::<i64>();
        let margin = total.saturating_sub(self.threshold());
        let (mut starts, mut lists) = (Vec::new(), Vec::new());
        for Piece { mut start, least } in pieces {
            let floor = (start.solution.value().saturating_sub(margin)).max(least - tolerance - 1);
            let mut list = Self::new(self.count);
            let stand_in = start.solution.claiming(floor);
            list.offer(std::mem::replace(&mut start.solution, stand_in));
            lists.push((Arc::new(Mutex::new(list)), least));
            starts.push(start);
        }
        // To its engines, a piece's incumbent is worth what a new member of its list must beat.
        let engines = |position: usize, incumbent: &Incumbent<S>| {
            let (list, normal, raised) =
                (lists[position].0.clone(), normal.clone(), incumbent.clone());
            let collect = move |solution: S| {
                let solution = normal(position, solution);
                let mut list = lock(&list);
                list.offer(solution);
                raised.offer_with(list.threshold(), || list.best().claiming(list.threshold()));
            };
            engines(position, incumbent.collecting(collect))
        };
        let mut components = Components::new(starts, (0, tolerance), budget, engines);
        components.advance(Work::MAX, budget);

        let (mut ceiling, mut least_loss, mut found) = (offset, None::<i64>, Vec::new());
        for ((list, least), incumbent) in lists.iter().zip(components.incumbents()) {
            let members = std::mem::take(&mut lock(list).members);
            let (bound, most) = (
                incumbent.bound(),
                members[0].0.value().max(incumbent.bound()),
            );
            ceiling += most;
            if bound >= *least {
                least_loss = Some(least_loss.unwrap_or(i64::MAX).min(most - bound));
            }
            found.push(members.into_iter().map(|m| m.0).collect::<Vec<S>>());
        }
        let best = offset + found.iter().map(|list| list[0].value()).sum::<i64>();
        let budget = budget.part();
        for (loss, changes) in combinations(&found, self.count) {
            if best - loss <= self.threshold() {
                break;
            }
            let mut chosen: Vec<&S> = found.iter().map(|list| &list[0]).collect();
            (changes.iter()).for_each(|&(piece, place)| chosen[piece] = &found[piece][place]);
            self.offer(combine(&chosen));
            if is_late(&budget, 100 * found.len() as Work) {
                return i64::MAX;
            }
        }
        least_loss.map_or(i64::MIN, |loss| ceiling - loss)
    }
}

/// The `count` best ways to choose from each list: what each loses, and its places other than 0.
fn combinations<S: Valued>(lists: &[Vec<S>], count: usize) -> Vec<(i64, Vec<(usize, usize)>)> {
    let mut best = vec![(0, Vec::new())];
    for (piece, list) in lists.iter().enumerate() {
        let (before, worst) = (best.len(), best.get(count - 1).map(|last| last.0));
        for (place, solution) in list.iter().enumerate().skip(1) {
            // A choice further down than this has `count` others that are no worse.
            for earlier in 0..before.min(count / (place + 1)) {
                let loss = best[earlier].0 + (list[0].value() - solution.value());
                if worst.is_some_and(|worst| loss >= worst) {
                    break;
                }
                best.push((loss, [&best[earlier].1[..], &[(piece, place)]].concat()));
            }
        }
        if best.len() > before {
            best.sort_by_key(|choice| choice.0);
            best.truncate(count);
        }
    }
    best
}
