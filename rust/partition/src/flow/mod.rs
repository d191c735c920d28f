//! A bound from a multicommodity flow, for a graph with a cost on every pair, as in modularity.
//!
//! Each pair may send its cost as a flow along positive edges. If a partition separates the pair,
//! it cuts an edge on each of its paths; if not, it pays the cost. So no partition is worth more
//! than `sum(max(weight, load)) - flow`, whatever the paths are. The lengths that choose them are
//! only a guess at the best multipliers.
//!
//! The matrix `X` of a partition, with 1 for each pair in one cluster, is positive semidefinite. So
//! for any rows `b[v]`, adding `b[u] . b[v]` to each pair's weight and `|b[v]|^2 / 2` for each vertex
//! lowers no partition's value. The flow then bounds those weights instead, which is tighter.

mod average;
mod batch;
mod factor;
mod lanes;
mod network;
mod paths;
mod round;
mod rounds;
mod routing;
#[cfg(test)]
mod tests;
mod tuning;

use std::sync::Arc;

use cliqueopt_base::{Budget, Engine, Outlook, Prospect, Work};

use crate::component::Component;
use crate::graph::Graph;
use crate::lagrangian::MOST_VERTICES;
use rounds::Flow;
pub(crate) use routing::Routing;
use tuning::TUNING;

/// The flow bound, for a graph that it suits.
pub(crate) fn engine(component: &Arc<Component>) -> Option<Box<dyn Engine>> {
    let graph = component.model.graph().filter(|graph| suits(graph))?;
    let relaxed = (graph.penalty.pull > 0).then(|| graph.without_pull());
    let (graph, constant) =
        relaxed.map_or((graph.clone(), 0), |(graph, rest)| (graph.into(), rest));
    Some(Box::new(FlowBound {
        component: component.clone(),
        graph,
        constant,
        flow: None,
        work: 0,
    }))
}

/// Whether the graph is not small, fits the memory, and has a modest cost on its pairs.
pub(crate) fn suits(graph: &Graph) -> bool {
    if graph.n() < TUNING.least_vertices || graph.penalty.factor <= 0 || most_tasks(graph) == 0 {
        return false;
    }
    let total = graph.total_mass();
    let arcs = (0..graph.n()).flat_map(|v| graph.arcs(v));
    let weight: f64 = arcs.map(|arc| arc.1.max(0) as f64).sum();
    graph.penalty.cost(total, total) as f64 <= TUNING.most_cost * weight
}

/// How many tasks the memory allows at once.
fn most_tasks(graph: &Graph) -> usize {
    TUNING.memory / routing::bytes(graph.n(), graph.size() as usize / 2)
}

struct FlowBound {
    component: Arc<Component>,
    /// Has no pull, so that pairs without an edge only cost. The pull gains `constant` at most.
    graph: Arc<Graph>,
    constant: i64,
    flow: Option<Flow>,
    work: Work,
}

impl Engine for FlowBound {
    fn name(&self) -> &'static str {
        "flow"
    }

    fn outlook(&self, _: &Budget) -> Outlook {
        let Some(flow) = &self.flow else {
            let after = TUNING.search_batches * rounds::batch_work(&self.graph);
            return Prospect::Unknown { after }.into();
        };
        let incumbent = &self.component.incumbent;
        let gap = (flow.bound.saturating_add(self.constant)).saturating_sub(incumbent.value());
        let is_outclassed = self.work > TUNING.trial && gap / TUNING.outclassed > incumbent.gap();
        if is_outclassed && self.graph.n() <= MOST_VERTICES {
            return Prospect::Idle.into();
        }
        // The bound moves only at the end of a round.
        Outlook {
            step: flow.work_left(),
            ..Prospect::Bound.into()
        }
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let Component {
            incumbent, seed, ..
        } = &*self.component;
        if self.flow.is_none() {
            self.flow = Flow::new(&self.graph, &incumbent.best().labels, TUNING, *seed, budget);
        }
        let Some(flow) = &mut self.flow else {
            return;
        };
        loop {
            let is_short = flow.work_left() / (budget.workers() as Work) < TUNING.worker_round;
            let budget = &match is_short {
                true => budget.with_executor(None),
                false => budget.clone(),
            };
            flow.advance(budget.workers().min(most_tasks(&self.graph)), budget);
            incumbent.bound_all(flow.bound.saturating_add(self.constant));
            let next = budget.work().saturating_add(flow.work_left());
            if next > work || budget.exhausted() || incumbent.is_solved() {
                break;
            }
        }
        self.work += budget.work();
    }
}
