//! A bound in near-linear time: the heaviest path through a greedy colouring.
//!
//! A clique has at most one vertex of each colour, so in colour order its members form a path.
//! A member's edges to lower colours weigh at most its heaviest edge into each of them. Charge
//! those to the vertex: no clique is then heavier than the heaviest path.

use std::cmp::Reverse;

use super::forward::positive_sum;
use crate::Problem;

const UNCOLORED: u32 = u32::MAX;

/// A value that no clique exceeds.
pub fn quick_bound(problem: &Problem) -> i64 {
    let graph = &problem.graph;
    let mut order: Vec<usize> = (0..graph.n()).collect();
    order.sort_by_cached_key(|&v| {
        let edges: i64 = positive_sum(graph.weights(v));
        let weight = problem.vertex_weights[v] + edges;
        Reverse((weight, graph.neighbors(v).len()))
    });
    let colors = color(problem, &order);
    order.sort_by_key(|&v| colors[v]);

    let mut paths = vec![0; graph.n()];
    let mut heaviest = vec![0; order.last().map_or(0, |&v| colors[v] as usize)];
    for &v in &order {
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
    paths.into_iter().fold(0, i64::max)
}

/// A weaker bound from one sequential pass, for when even [`quick_bound`] would take too long.
///
/// A clique of `k` vertices needs `k` degrees of at least `k - 1`, and a member brings at most its
/// weight and half of its positive edges.
pub fn rough_bound(problem: &Problem) -> i64 {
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

/// Gives each vertex in turn the lowest colour that its neighbours leave free.
fn color(problem: &Problem, order: &[usize]) -> Vec<u32> {
    let mut colors = vec![UNCOLORED; order.len()];
    let mut blocked_for = vec![usize::MAX; order.len()];
    for &v in order {
        for &u in problem.graph.neighbors(v) {
            if let Some(slot) = blocked_for.get_mut(colors[u as usize] as usize) {
                *slot = v;
            }
        }
        colors[v] = blocked_for.iter().take_while(|&&u| u == v).count() as u32;
    }
    colors
}
