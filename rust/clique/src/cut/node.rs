//! One node of the tree: a contracted graph, and a relaxation that bounds its cuts.
//!
//! The node's bound holds for every wanted cut of its graph. A contraction either keeps all of
//! those, or keeps a best one.

use std::sync::Arc;

use cliqueopt_base::{Budget, FRACTION, Incumbent, Meter};
use fastrand::Rng;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::graph::{Contraction, CutGraph, Tie, Ties};
use super::settings::Patience;
use crate::Clique;
use crate::qubo::{Assignment, Qubo};

/// What one round proves.
pub struct Proven {
    /// No cut weighs more. It has [`FRACTION`] bits after the point.
    pub total: i128,
    /// A guess at what the round's rows could prove, in the same units.
    pub estimate: f64,
    /// Every cut that weighs at least the round's target keeps these.
    pub pegs: Vec<Tie>,
}

/// A bound on the cuts of a graph that improves in rounds, and survives contraction.
pub trait Relaxation: Clone + Serialize + DeserializeOwned + Send + Sync + 'static {
    /// The engine's name in the statistics, and that of its tasks.
    const NAMES: [&'static str; 2];
    const PATIENCE: Patience;

    fn new(graph: &CutGraph, rng: &mut Rng) -> Self;

    /// The start for the second graph, which `change` has made of the first.
    fn contracted(&self, graphs: [&CutGraph; 2], change: &Contraction) -> Self;

    /// Takes the target, in the units of [`Proven::total`], and whether the node will branch after
    /// this round. `None` if the budget ran out.
    fn round(
        &mut self,
        graph: &CutGraph,
        goal: (i128, bool),
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Option<Proven>;

    /// A side for each vertex, near the relaxed solution.
    fn rounded(&self, graph: &CutGraph, rng: &mut Rng) -> Vec<bool>;

    /// Two vertices whose sides it leaves in doubt, if it can name any.
    fn doubtful(&self, graph: &CutGraph, meter: &mut Meter) -> Option<[u32; 2]>;

    fn bytes(&self) -> usize;
}

/// What all nodes work for.
#[derive(Clone, Serialize, Deserialize)]
pub struct Goal {
    pub qubo: Arc<Qubo>,
    pub incumbent: Incumbent<Clique>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Node<R: Relaxation> {
    graph: CutGraph,
    relaxation: R,
    /// The lowest bound from its own rounds, on twice the objective.
    total: i128,
    /// The highest objective that this allows.
    pub bound: i64,
    /// After each of those, the lowest estimate so far.
    estimates: Vec<f64>,
    depth: u32,
}

/// How a node stands after a step.
pub enum Verdict {
    /// It holds no wanted solution that has not been offered.
    Closed,
    Improving,
    Branch([u32; 2]),
}

impl<R: Relaxation> Node<R> {
    pub fn root(qubo: &Qubo, rng: &mut Rng) -> Self {
        let graph = CutGraph::of(qubo);
        Self {
            relaxation: R::new(&graph, rng),
            graph,
            total: i128::MAX,
            bound: i64::MAX,
            estimates: Vec::new(),
            depth: 0,
        }
    }

    pub fn child(&self, tie: Tie, meter: &mut Meter) -> Self {
        let mut ties = Ties::new(self.graph.n);
        ties.add(tie);
        Self {
            total: i128::MAX,
            bound: i64::MAX,
            estimates: Vec::new(),
            depth: self.depth + 1,
            ..self.contracted(ties, meter)
        }
    }

    fn contracted(&self, ties: Ties, meter: &mut Meter) -> Self {
        meter.count(15 * self.graph.size() + self.relaxation.bytes() as u64);
        let (graph, change) = self.graph.contracted(ties);
        Self {
            relaxation: (self.relaxation).contracted([&self.graph, &graph], &change),
            graph,
            total: self.total,
            bound: self.bound,
            estimates: self.estimates.clone(),
            depth: self.depth,
        }
    }

    pub fn bytes(&self) -> usize {
        self.graph.bytes() + self.relaxation.bytes()
    }

    /// A bound on the objective, with its fraction.
    pub fn level(&self) -> f64 {
        self.total as f64 / (2_u64 << FRACTION) as f64
    }

    fn has_stalled(&self, target: i128) -> bool {
        let Patience { window, shares } = R::PATIENCE;
        let window = window.max(self.estimates.len() / 8);
        let share = shares[usize::from(self.depth > 0)];
        match self.estimates[self.estimates.len().saturating_sub(window + 1)..] {
            [earlier, .., now] if self.estimates.len() > window => {
                earlier - now <= share * (now - target as f64).max(0.0)
            }
            _ => false,
        }
    }

    fn offer(&self, sides: &[bool], Goal { qubo, incumbent }: &Goal, budget: &Budget) {
        let set = self.graph.lift(sides);
        let mut found = Assignment::new(qubo, |v| set[v]);
        // Under a ranking, the flips lead back from the better solution.
        found.descend(qubo, budget);
        incumbent.offer_with(found.value, || found.subset());
        budget.spend(4 * qubo.size());
    }

    /// One round of the relaxation, and the contractions that follow from it.
    pub fn step(&mut self, goal: &Goal, rng: &mut Rng, meter: &mut Meter) -> Verdict {
        let needs_all = goal.incumbent.is_collecting();
        if !needs_all && let Some(ties) = self.graph.dominant_edges() {
            *self = self.contracted(ties, meter);
        }
        meter.count(2 * self.graph.size());
        if self.graph.n == 1 || (self.graph.ends.is_empty() && !needs_all) {
            self.offer(&vec![false; self.graph.n], goal, meter.budget());
            return Verdict::Closed;
        }
        let offset = i128::from(self.graph.offset) << FRACTION;
        let step = self.graph.divisor() << FRACTION;
        let wanted = || {
            let least = i128::from(goal.incumbent.wanted()) << (FRACTION + 1);
            least + (offset - least).rem_euclid(step)
        };
        let is_last = self.has_stalled(wanted());
        let Some(proven) =
            (self.relaxation).round(&self.graph, (wanted() - offset, is_last), rng, meter)
        else {
            return Verdict::Improving;
        };
        let total = self.total.min(proven.total.saturating_add(offset));
        let earlier = *self.estimates.last().unwrap_or(&f64::MAX);
        self.total = total;
        if total < i128::MAX {
            let whole = (total - (total - offset).rem_euclid(step)) >> (FRACTION + 1);
            self.bound = whole.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        }
        self.estimates
            .push(earlier.min(proven.estimate + offset as f64));
        if total >= wanted() && (self.depth == 0 || self.estimates.len() % 4 == 2) {
            meter.count(20 * self.graph.size());
            self.offer(
                &self.relaxation.rounded(&self.graph, rng),
                goal,
                meter.budget(),
            );
        }
        let mut ties = Ties::new(self.graph.n);
        if total < wanted() || !proven.pegs.iter().all(|&peg| ties.add(peg)) {
            return Verdict::Closed;
        }
        if !proven.pegs.is_empty() {
            *self = self.contracted(ties, meter);
        }
        if is_last && self.graph.n > 1 {
            return Verdict::Branch(
                self.relaxation
                    .doubtful(&self.graph, meter)
                    .unwrap_or([0, 1]),
            );
        }
        Verdict::Improving
    }
}
