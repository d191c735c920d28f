//! Decides when a very dense graph with edge weights goes to the convexified search.
//!
//! On a complete graph every colour class is one vertex and the colouring bound knows nothing of
//! negative edges. Both searches can estimate their work, and the shorter one gets the problem.

use cliqueopt_base::{Budget, DenseWeights};

use crate::Problem;
use crate::convex::{self, Quadratic};

/// Below this density the convexified search has too many conflicts to be worth asking.
const LEAST_DENSITY: f64 = 0.8;
/// From this density on it is the better one unless the colouring search is within reach.
const NEARLY_COMPLETE: f64 = 0.95;
/// Nanoseconds that its estimate takes, over the cube of the number of vertices.
const ESTIMATE_COST: f64 = 20.0;

pub struct Handover<'a> {
    problem: &'a Problem,
    density: f64,
    /// The threshold last asked about, and the work estimated for it.
    known: Option<(i64, f64)>,
}

impl<'a> Handover<'a> {
    /// `None` if the convexified search stands no chance.
    pub fn new(problem: &'a Problem) -> Option<Self> {
        let (graph, n) = (&problem.graph, problem.graph.n() as f64);
        let density = 2.0 * graph.edge_count() as f64 / (n * (n - 1.0));
        let negative = |v: usize| graph.weights(v).iter().any(|&weight| weight < 0);
        let mixed =
            || (0..graph.n()).any(negative) || problem.vertex_weights.iter().any(|&w| w < 0);
        let suits = graph.is_weighted() && density >= LEAST_DENSITY && mixed();
        suits.then_some(Self {
            problem,
            density,
            known: None,
        })
    }

    pub fn nearly_complete(&self) -> bool {
        self.density >= NEARLY_COMPLETE
    }

    /// Whether to hand over, when the colouring search has `spent` and expects `ahead` more, and the
    /// run allows `horizon` in all.
    pub fn pays(
        &mut self,
        threshold: i64,
        [spent, ahead, horizon]: [f64; 3],
        budget: &Budget,
    ) -> bool {
        // Estimates err low, and a search that has taken long is likely to take as long again.
        let ahead = ahead.max(spent);
        if self.nearly_complete() && ahead > horizon {
            return true;
        }
        let cost = ESTIMATE_COST * (self.problem.graph.n() as f64).powi(3);
        let affordable = self.nearly_complete() || cost < 2.0 * spent;
        if self.known.is_none_or(|(asked, _)| asked < threshold) && affordable && ahead > 2.0 * cost
        {
            let per_node = 1e9 / convex::NODES_PER_SECOND;
            let limit = horizon.min(100.0 * ahead) / per_node;
            let nodes = convex::estimate(
                &self.quadratic(),
                threshold.saturating_add(1),
                limit,
                budget,
            )
            .nodes;
            let work = if nodes < limit {
                nodes * per_node
            } else {
                f64::INFINITY
            };
            self.known = Some((threshold, cost + work));
        }
        self.known.is_some_and(|(_, work)| work < ahead)
    }

    pub fn quadratic(&self) -> Quadratic {
        let graph = &self.problem.graph;
        let (mut pairs, mut conflicts) = (DenseWeights::zeros(graph.n()), Vec::new());
        for v in 0..graph.n() {
            let mut edges = graph.neighbors(v).iter().zip(graph.weights(v)).peekable();
            for u in 0..v {
                match edges.next_if(|&(&head, _)| head as usize == u) {
                    Some((_, &weight)) => pairs.set(u, v, weight),
                    None => conflicts.push([u as u32, v as u32]),
                }
            }
        }
        Quadratic {
            linear: self.problem.vertex_weights.clone(),
            pairs,
            conflicts,
        }
    }
}
