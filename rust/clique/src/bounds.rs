//! A bound in near-linear time: the heaviest path through a greedy colouring.
//!
//! A clique has at most one vertex of each colour, so in colour order its members form a path.
//! A member's edges to lower colours weigh at most its heaviest edge into each of them. Charge
//! those to the vertex: no clique is then heavier than the heaviest path.

use std::cmp::Reverse;

use cliqueopt_base::{Budget, Meter, Work};

use crate::Problem;
use crate::problem::positive_sum;

const UNCOLORED: u32 = u32::MAX;

/// A value that no clique exceeds; `None` if the budget is exhausted first.
pub fn path_bound(problem: &Problem, budget: &Budget) -> Option<i64> {
    let (graph, mut meter) = (&problem.graph, Meter::new(budget));
    let mut visit =
        |v: usize| (!meter.spend(50 + 3 * graph.neighbors(v).len() as Work)).then_some(());
    let mut order: Vec<usize> = (0..graph.n()).collect();
    order.sort_by_cached_key(|&v| {
        let edges: i64 = positive_sum(graph.weights(v));
        let weight = problem.vertex_weights[v] + edges;
        Reverse((weight, graph.neighbors(v).len()))
    });
    // Each vertex in turn gets the lowest colour that its neighbours leave free.
    let mut colors = vec![UNCOLORED; order.len()];
    let mut blocked_for = vec![usize::MAX; order.len()];
    for &v in &order {
        visit(v)?;
        for &u in graph.neighbors(v) {
            if let Some(slot) = blocked_for.get_mut(colors[u as usize] as usize) {
                *slot = v;
            }
        }
        colors[v] = blocked_for.iter().take_while(|&&u| u == v).count() as u32;
    }
    order.sort_by_key(|&v| colors[v]);

    let mut paths = vec![0; graph.n()];
    let mut heaviest = vec![0; order.last().map_or(0, |&v| colors[v] as usize)];
    for &v in &order {
        visit(v)?;
        let (mut path, mut charge) = (0, problem.vertex_weights[v]);
        for (slot, &u) in graph.neighbors(v).iter().enumerate() {
            let color = colors[u as usize];
            if color < colors[v] {
                path = paths[u as usize].max(path);
                let weight = graph.weights(v).get(slot).copied().unwrap_or(0);
                let rise = (weight - heaviest[color as usize]).max(0);
                heaviest[color as usize] += rise;
                charge += rise;
            }
        }
        heaviest[..colors[v] as usize].fill(0);
        paths[v] = path + charge;
    }
    Some(paths.into_iter().fold(0, i64::max))
}

/// A weaker bound from one sequential pass.
///
/// A clique of `k` vertices needs `k` degrees of at least `k - 1`, and a member brings at most its
/// weight and half of its positive edges.
pub fn degree_bound(problem: &Problem) -> i64 {
    let (graph, n) = (&problem.graph, problem.graph.n());
    let mut of_degree = vec![0; n];
    let mut doubled = Vec::with_capacity(n);
    for (v, &weight) in problem.vertex_weights.iter().enumerate() {
        of_degree[graph.neighbors(v).len()] += 1;
        doubled.push((2 * weight + positive_sum(graph.weights(v))).max(0));
    }
    let mut at_least = 0;
    let enough = |&degree: &usize| {
        at_least += of_degree[degree];
        at_least > degree
    };
    let Some(degree) = (0..n).rev().find(enough) else {
        return 0;
    };
    doubled.select_nth_unstable_by_key(degree, |&share| Reverse(share));
    doubled[..=degree].iter().sum::<i64>() / 2
}
