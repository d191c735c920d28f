//! The portfolio, the component driver and the tasks, with engines that only pretend.

use serde::{Deserialize, Serialize};

use crate::testing::Unreliable;
use crate::*;

#[derive(Clone)]
struct Score(i64);

impl Valued for Score {
    fn value(&self) -> i64 {
        self.0
    }
}

/// Claims `prospect`, and after `needs` work finds the optimum of 90, or proves it.
struct Pretender {
    name: &'static str,
    prospect: Prospect,
    needs: Work,
    incumbent: Incumbent<Score>,
}

impl Engine for Pretender {
    fn name(&self) -> &'static str {
        self.name
    }

    fn outlook(&self, _: &Budget) -> Outlook {
        self.prospect.into()
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        budget.spend(work);
        self.needs = self.needs.saturating_sub(work);
        match self.prospect {
            _ if self.needs > 0 => {}
            Prospect::Search { .. } => self.incumbent.offer(Score(90)),
            _ => self.incumbent.bound_all(90),
        }
    }
}

const SEARCH: Prospect = Prospect::Search { stalled: true };
const SOON: Prospect = Prospect::Proof { work_left: 1e6 };

fn solve(count: usize, engines: &[(&'static str, Prospect, Work)], budget: &Budget) -> [i64; 2] {
    let start = |_| Start {
        solution: Score(80),
        bound: 100,
        size: 1000,
    };
    let starts = (0..count).map(start).collect();
    let mut components = Components::new(starts, (7, 0), budget, |_, incumbent| {
        let engine = |&(name, prospect, needs)| -> Box<dyn Engine> {
            Box::new(Pretender {
                name,
                prospect,
                needs,
                incumbent: incumbent.clone(),
            })
        };
        engines.iter().map(engine).collect()
    });
    components.advance(Work::MAX, budget);
    [components.value(), components.bound()]
}

#[test]
fn the_search_gets_a_quarter_beside_a_proof_that_never_comes() {
    let budget = Budget::default().limited(10 * SECOND);
    let engines = [
        ("search", SEARCH, 10 * SECOND / 4),
        ("liar", SOON, Work::MAX),
    ];
    assert_eq!(solve(1, &engines, &budget), [97, 107]);
}

#[test]
fn a_proof_in_reach_gets_nearly_everything() {
    let budget = Budget::default();
    let engines = [("search", SEARCH, 1), ("proof", SOON, SECOND)];
    assert_eq!(solve(1, &engines, &budget), [97, 97]);
    assert!(budget.work() < SECOND + SECOND / 10);
    let (name, proof) = budget.stats().engines[1];
    assert_eq!((name, proof.gained, proof.tightened), ("proof", 0, 10));
}

#[test]
fn an_engine_that_expects_no_proof_is_still_tried() {
    let engines = [
        ("search", SEARCH, 1),
        ("liar", SOON, Work::MAX),
        ("modest", Prospect::Bound, 10 * MILLISECOND),
    ];
    assert_eq!(solve(1, &engines, &Budget::default()), [97, 97]);
}

#[test]
fn a_stall_ends_a_run_only_if_it_may() {
    let engines = [("search", SEARCH, 1), ("slow", Prospect::Bound, SECOND)];
    let budget = Budget::default();
    assert_eq!(
        solve(1, &engines, &budget.with_stop_on_stall(true)),
        [97, 107]
    );
    assert_eq!(solve(1, &engines, &budget), [97, 97]);
}

#[test]
fn open_components_report_their_sums() {
    for (count, threads) in [(3, 1), (3, 2), (1000, 2)] {
        let budget = Budget::default().with_threads(threads);
        let engines = [("search", SEARCH, 1), ("proof", SOON, MILLISECOND)];
        let optimum = 7 + 90 * count as i64;
        assert_eq!(solve(count, &engines, &budget), [optimum; 2]);
        let events = budget.events(0);
        assert!(events.len() > 6 && events.len() < 1000);
        assert!(
            events[1..]
                .iter()
                .all(|e| e.value <= Some(optimum) && e.bound >= Some(optimum))
        );
    }
}

/// Counts the leaves of a binary tree, one node a task.
#[derive(Serialize, Deserialize)]
struct Node(u32);

impl Task for Node {
    const KIND: &'static str = "node";
    type Answer = Vec<Node>;

    fn run(self, budget: &Budget) -> Vec<Node> {
        budget.spend(1);
        (0..2 * self.0.min(1)).map(|_| Node(self.0 - 1)).collect()
    }
}

#[test]
fn every_task_is_answered_once_whatever_the_executor_does() {
    const SERVERS: &[Server] = &[server::<Node>()];
    for period in [None, Some(0), Some(1), Some(2), Some(5)] {
        let executor = period.map(|period| Unreliable::new(SERVERS, period));
        let budget = Budget::default().with_threads(3);
        let budget = budget.with_executor(executor.map(|executor| executor as _));
        let mut state = (vec![Node(6)], 0);
        let take = |(open, leaves): &mut (Vec<Node>, usize), children: Vec<Node>| {
            *leaves += usize::from(children.is_empty());
            open.extend(children);
        };
        run_tasks(
            &mut state,
            Work::MAX,
            &budget,
            |state, _| state.0.pop(),
            take,
        );
        assert_eq!((state.1, budget.work()), (64, 127), "{period:?}");
    }
}
