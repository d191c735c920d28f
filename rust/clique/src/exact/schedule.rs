//! Shares the time among the proof, the local search and the bound, in phases that double.
//!
//! Work is counted in nominal nanoseconds, never read from a clock, so a run on one thread repeats.
//! While a proof is in reach it gets nearly everything. Once it is not, the time goes where it
//! still helps: a better clique and a lower bound.

use cliqueopt_base::{Budget, Isa, Options};

use super::bound::Bound;
use super::farm::Rounds;
use super::forward::Peeled;
use super::handover::Handover;
use super::incumbent::{Goal, Incumbent};
use super::ladder::Ladder;
use super::quick::{quick_bound, rough_bound};
use super::team::{Team, threads_for};
use crate::{Clique, Problem, Solution, convex, search};

const MILLISECOND: u64 = 1_000_000;
const SECOND: u64 = 1000 * MILLISECOND;
/// The first and the longest phase, as fixed work and work for each edge. Phases must grow with the
/// graph, since each one loads its matrices again.
const FIRST_PHASE: [u64; 2] = [MILLISECOND / 2, 20];
const LONGEST_PHASE: [u64; 2] = [SECOND, 200];
/// Until this much is spent a run is short: it needs no estimate, no bound and no farm.
const SHORT_RUN: u64 = 100 * MILLISECOND;
/// In a short run the local search gets a phase over the first number. Later it and the bound each
/// get a phase over the second, or, with no proof in reach, a phase times the third.
const EARLY_SHARE: u64 = 3;
const LATE_SHARE: u64 = 32;
const UNREACHED_SHARE: u64 = 2;
/// Estimates above these multiples of the time limit put a proof out of reach, and beyond hope.
/// Both are wide, since an estimate may be off severalfold and nominal work is not time.
const OUT_OF_REACH: f64 = 5.0;
const HOPELESS: f64 = 100.0;
/// Without a time limit, a proof is in reach if it takes about this many seconds.
const LONGEST_HORIZON: f64 = 86_400.0;
/// A hopeless run has stalled after this much work, and this many times that to its best clique.
const STALL_WORK: u64 = SECOND;
const STALL_FACTOR: u64 = 4;
/// With more edges, [`quick_bound`] takes a noticeable part of a second.
const QUICK_EDGES: usize = 2_000_000;
/// Work for each edge. A large sparse graph is mostly proven before the first, at which a bound
/// becomes worth its passes over the graph. The second is what starting a local search takes.
const LADDER_AFTER: u64 = 500;
const SEARCH_SETUP: u64 = 5;
/// Moves for each vertex before a large problem goes to the convexified search.
const HANDOVER_MOVES: u64 = 1000;

/// What tests vary.
#[derive(Clone, Copy)]
pub struct Settings {
    pub isa: Isa,
    pub local_search: bool,
    pub handover: bool,
    /// Divides all phases and the patience, so that small problems pass through every stage.
    pub haste: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            isa: Isa::best(),
            local_search: true,
            handover: true,
            haste: 1,
        }
    }
}

struct Run<'a> {
    problem: &'a Problem,
    goal: Goal<'a>,
    settings: Settings,
    random: fastrand::Rng,
    budget: &'a Budget,
}

/// [`super::solve`] with the bound `B`.
pub fn solve<B: Bound>(
    problem: &Problem,
    start: Clique,
    options: Options,
    settings: Settings,
    budget: &Budget,
) -> Solution {
    let incumbent = Incumbent::new(budget);
    incumbent.offer(&start.members, start.value);
    let goal = Goal {
        incumbent: &incumbent,
        tolerance: options.tolerance,
        floor: 0,
    };
    let random = fastrand::Rng::with_seed(options.seed);
    let mut run = Run {
        problem,
        goal,
        settings,
        random,
        budget,
    };
    let bound = match Peeled::new(problem, B::WEIGHTED, budget) {
        Some(graph) => run.phases::<B>(&graph),
        None => run.parting_bound(),
    };
    budget.report_bound(bound);
    Solution {
        clique: incumbent.clique(),
        bound,
    }
}

impl Run<'_> {
    /// Returns a bound.
    fn phases<B: Bound>(&mut self, graph: &Peeled) -> i64 {
        let (problem, goal, budget, haste) =
            (self.problem, self.goal, self.budget, self.settings.haste);
        let edges = graph.forward.edge_count() as u64;
        let length = |[fixed, per_edge]: [u64; 2]| ((fixed + per_edge * edges) / haste).max(1);
        let seconds = (budget.elapsed() + budget.remaining()).min(LONGEST_HORIZON);
        let mut team = Team::<B>::new(graph, self.settings.isa);
        let mut agenda = graph.agenda();
        let mut handover = Handover::new(problem).filter(|_| self.settings.handover);
        let mut rounds = budget.farm().map(|farm| Rounds::new(farm, problem));
        let mut ladder: Option<Ladder> = None;
        let (mut phase, mut spent, mut ahead) = (length(FIRST_PHASE), 0, 0.0);
        // The work spent when the incumbent last improved, and at the last estimate.
        let (mut value, mut improved, mut estimated) = (goal.incumbent.value(), 0, 0);

        self.improve(phase / EARLY_SHARE);
        while !budget.exhausted() {
            let long = spent >= SHORT_RUN / haste;
            let workers = rounds.as_ref().map_or(budget.threads(), Rounds::workers);
            let horizon = seconds * (SECOND * workers as u64) as f64;
            let in_reach = ahead <= OUT_OF_REACH * horizon;
            match &mut rounds {
                Some(farm) if long && in_reach => {
                    let quota = length(LONGEST_PHASE);
                    if !farm.run(&mut team, (&mut agenda, goal), quota, budget) {
                        rounds = None;
                    }
                    spent += quota * workers as u64;
                }
                _ => spent += team.explore(&mut agenda, goal, phase, budget),
            }
            if agenda.is_empty() {
                return goal.threshold();
            }

            let share = match (long, in_reach) {
                (false, _) => phase / EARLY_SHARE,
                (true, true) => phase / LATE_SHARE,
                (true, false) => phase * UNREACHED_SHARE,
            };
            if long && (!in_reach || spent >= LADDER_AFTER * edges / haste) && !budget.exhausted() {
                let ladder = ladder.get_or_insert_with(|| Ladder::new(quick_bound(problem), value));
                budget.report_bound(ladder.bound);
                ladder.descend(&mut team, (&agenda, goal), share, budget);
                if ladder.bound <= goal.threshold() {
                    break;
                }
            }
            if share >= SEARCH_SETUP * edges / haste || !long {
                self.improve(share);
            }
            if goal.incumbent.value() > value {
                (value, improved, estimated) = (goal.incumbent.value(), spent, 0);
            }

            let urgent = handover.as_ref().is_some_and(Handover::nearly_complete);
            if (long || urgent) && spent >= 2 * estimated {
                ahead = team.estimate(&agenda, goal, &mut self.random, budget);
                estimated = spent;
            }
            if let Some(dense) = &mut handover
                && !budget.exhausted()
                && dense.pays(goal.threshold(), [spent as f64, ahead, horizon], budget)
            {
                let bound = self.convexify(&dense.quadratic());
                let ladder = ladder.get_or_insert_with(|| Ladder::new(bound, value));
                ladder.bound = ladder.bound.min(bound);
                if ladder.bound <= goal.threshold() || budget.stop_on_stall() {
                    break;
                }
                // It declines what it cannot factorise. The agenda is intact for any time left.
                handover = None;
                continue;
            }
            let stalled = spent >= (STALL_WORK / haste).max(STALL_FACTOR * improved);
            let hopeless = ahead > HOPELESS * horizon / haste as f64;
            if budget.stop_on_stall() && stalled && hopeless && long {
                break;
            }
            let longest = length(LONGEST_PHASE) * budget.threads() as u64;
            phase = (2 * phase).min(if in_reach { longest } else { longest / 4 + 1 });
        }
        ladder.map_or_else(|| self.parting_bound(), |ladder| ladder.bound)
    }

    /// Spends about `work` on local searches from the incumbent, one for each thread.
    fn improve(&mut self, work: u64) {
        let (problem, incumbent, budget) = (self.problem, self.goal.incumbent, self.budget);
        if !self.settings.local_search || budget.exhausted() {
            return;
        }
        let threads = threads_for(work, budget) as u64;
        let (moves, seed) = (work / threads / move_cost(problem), self.random.u64(..));
        let search = |thread: u64| {
            let found = search::improve(problem, incumbent.clique(), moves, seed ^ thread, budget);
            incumbent.offer(&found.members, found.value);
        };
        std::thread::scope(|scope| {
            for thread in 1..threads {
                // A search that gets no thread is simply not run.
                let _ = std::thread::Builder::new().spawn_scoped(scope, move || search(thread));
            }
            search(0);
        });
    }

    fn convexify(&mut self, quadratic: &convex::Quadratic) -> i64 {
        let n = quadratic.n() as u64;
        // Its own local search is sized for problems that it can prove.
        self.improve((HANDOVER_MOVES * n * move_cost(self.problem)).min(n.pow(3)));
        let options = Options {
            seed: self.random.u64(..),
            tolerance: self.goal.tolerance,
        };
        let found = convex::maximize(
            quadratic,
            self.goal.incumbent.clique(),
            options,
            self.budget,
        );
        self.goal
            .incumbent
            .offer(&found.clique.members, found.clique.value);
        match found.bound <= self.goal.threshold() {
            true => found.bound,
            false => found.bound.min(self.parting_bound()),
        }
    }

    /// The best bound that can be had when the time is already up.
    fn parting_bound(&self) -> i64 {
        match self.problem.graph.edge_count() <= QUICK_EDGES {
            true => quick_bound(self.problem),
            false => rough_bound(self.problem),
        }
    }
}

/// Roughly the nanoseconds of a move of the local search, which visits a vertex's edges or, in a
/// dense graph, its missing edges and a row of weights.
fn move_cost(problem: &Problem) -> u64 {
    let n = problem.graph.n().max(1);
    let degree = 2 * problem.graph.edge_count() / n;
    let row = if problem.graph.is_weighted() {
        degree
    } else {
        0
    };
    (200 + 4 * degree.min(n - degree) + row) as u64
}
