//! Subtrees as tasks for other processes.
//!
//! A task holds some subtrees, the edges among their vertices and the threshold at the time it is
//! sent. The worker searches for about a second and answers with what is left. Subtrees leave the
//! agenda only for such an answer, so a lost task delays a proof but never fakes one.

use std::cmp::Reverse;

use cliqueopt_base::{Budget, Farm, Isa, decode, encode, farm_out};
use serde::{Deserialize, Serialize};

use super::agenda::{Agenda, Subtree};
use super::bound::{Bound, Kind, with_bound};
use super::forward::{Forward, Peeled};
use super::incumbent::{Goal, Incumbent};
use super::team::Team;
use crate::{Clique, Problem};

/// The kind of the tasks that [`super::solve`] sends to a farm.
pub const TASK: &str = "clique";

/// Enough tasks a round that the wait for the last one is a small part of it.
const TASKS_PER_WORKER: usize = 4;
/// The subtrees in one task, at most; this keeps it small when a sparse graph has millions.
const SUBTREES_PER_TASK: usize = 4096;

#[derive(Serialize, Deserialize)]
struct Task {
    kind: Kind,
    /// Each vertex's number in the whole graph.
    names: Vec<u32>,
    graph: Forward,
    subtrees: Vec<Subtree>,
    threshold: i64,
    tolerance: i64,
    quota: u64,
}

/// In the whole graph's numbers.
#[derive(Serialize, Deserialize)]
struct Answer {
    best: Vec<u32>,
    left: Vec<Subtree>,
}

/// Answers a task of kind [`TASK`]; `None` for other bytes.
pub fn run_task(task: &[u8], budget: &Budget) -> Option<Vec<u8>> {
    let task: Task = decode(task)?;
    Some(encode(&with_bound!(task.kind, answer(task, budget))))
}

fn answer<B: Bound>(task: Task, budget: &Budget) -> Answer {
    let (graph, incumbent) = (Peeled::from(task.graph), Incumbent::new(budget));
    let goal = Goal {
        incumbent: &incumbent,
        tolerance: task.tolerance,
        floor: task.threshold,
    };
    let mut agenda = Agenda {
        subtrees: task.subtrees,
        roots: 0..0,
    };
    Team::<B>::new(&graph, Isa::best()).explore(&mut agenda, goal, task.quota, budget);
    let name = |v: u32| task.names[v as usize];
    Answer {
        best: incumbent.clique().members.into_iter().map(name).collect(),
        left: agenda
            .subtrees
            .iter()
            .map(|part| part.renamed(name))
            .collect(),
    }
}

/// Rounds of tasks for one search.
pub struct Rounds<'a> {
    farm: &'a dyn Farm,
    problem: &'a Problem,
    /// Whether some task of the last round ran out of subtrees before its quota.
    starved: bool,
}

impl<'a> Rounds<'a> {
    pub fn new(farm: &'a dyn Farm, problem: &'a Problem) -> Self {
        Self {
            farm,
            problem,
            starved: true,
        }
    }

    pub fn workers(&self) -> usize {
        self.farm.workers().max(1)
    }

    /// Sends out part of `agenda` in tasks of `quota` each. Returns whether all were answered.
    pub fn run<B: Bound>(
        &mut self,
        team: &mut Team<B>,
        (agenda, goal): (&mut Agenda, Goal),
        quota: u64,
        budget: &Budget,
    ) -> bool {
        let mut hands = self.deal(team, agenda, goal, budget);
        let make = |hands: &Vec<Vec<Subtree>>, id: usize| {
            let vertices = hands[id].iter().flat_map(|subtree| {
                let candidates = subtree.candidates.iter().map(|&(v, _)| v);
                candidates.chain(subtree.members.iter().copied())
            });
            let mut names: Vec<u32> = vertices.collect();
            names.sort_unstable();
            names.dedup();
            let place = |v: u32| names.partition_point(|&name| name < v) as u32;
            Task {
                kind: B::KIND,
                graph: team.graph.forward.restrict(&names),
                subtrees: hands[id].iter().map(|part| part.renamed(place)).collect(),
                names,
                threshold: goal.threshold(),
                tolerance: goal.tolerance,
                quota,
            }
        };
        let mut sound = true;
        let take = |hands: &mut Vec<Vec<Subtree>>, id: usize, answer: Answer| {
            let Some(best) = Clique::new(self.problem, answer.best) else {
                sound = false;
                return false;
            };
            goal.incumbent.offer(&best.members, best.value);
            self.starved |= answer.left.is_empty();
            hands[id] = answer.left;
            true
        };
        let tasks = (TASK, hands.len());
        let answered = farm_out(self.farm, budget, tasks, &mut hands, make, take);
        agenda.subtrees.extend(hands.into_iter().flatten());
        answered && sound
    }

    /// Deals subtrees to the tasks like cards, the largest first, so that workers start on the least.
    fn deal<B: Bound>(
        &mut self,
        team: &mut Team<B>,
        agenda: &mut Agenda,
        goal: Goal,
        budget: &Budget,
    ) -> Vec<Vec<Subtree>> {
        let tasks = TASKS_PER_WORKER * self.workers();
        let most = tasks * SUBTREES_PER_TASK;
        let roots = agenda.take_roots(most.saturating_sub(agenda.subtrees.len()));
        let subtrees = &mut agenda.subtrees;
        subtrees.extend(team.graph.open_roots(roots, goal.threshold()));
        subtrees.sort_by_key(|subtree| subtree.candidates.len());
        if std::mem::take(&mut self.starved) {
            for large in subtrees.split_off(subtrees.len().saturating_sub(tasks)) {
                match budget.exhausted() {
                    true => subtrees.push(large),
                    false => team.split(&large, goal, subtrees),
                }
            }
        }
        subtrees.sort_by_key(|subtree| Reverse(subtree.candidates.len()));
        let mut hands = vec![Vec::new(); tasks.min(subtrees.len())];
        for (i, subtree) in subtrees
            .drain(subtrees.len().saturating_sub(most)..)
            .enumerate()
        {
            hands[i % tasks].push(subtree);
        }
        hands
    }
}
