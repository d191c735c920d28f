//! The graph as the flow sees it: positive edges carry flow, and every other weight asks for it.

use cliqueopt_base::{Meter, Work};
use serde::{Deserialize, Serialize};

use crate::graph::{Graph, Mass, Penalty};

/// The work of the set-up, for each arc and each of its passes.
const ARC: Work = 8;

/// The vertices are renumbered so that neighbours are close in memory.
#[derive(Serialize, Deserialize)]
pub(super) struct Network {
    starts: Vec<u32>,
    /// The head and the edge of each positive arc.
    pub arcs: Vec<[u32; 2]>,
    /// The weight of each positive edge.
    pub capacities: Vec<i64>,
    /// The negative arcs, by tail: their ends, and the flow that they ask for.
    repulsions: Vec<([u32; 2], i64)>,
    pub masses: Vec<Mass>,
    pub penalty: Penalty,
    /// The weight of each vertex's positive edges.
    pub strengths: Vec<i64>,
}

impl Network {
    /// Also tells for each edge whether `labels` cuts it. `None` if the budget ran out.
    pub fn new(graph: &Graph, labels: &[u32], meter: &mut Meter) -> Option<(Self, Vec<bool>)> {
        let mut order = breadth_first(graph, meter)?;
        order.sort_by_key(|&v| labels[v as usize]);
        let n = order.len();
        let (mut places, mut starts, mut strengths) = (vec![0; n], vec![0], Vec::new());
        for (place, &v) in order.iter().enumerate() {
            visit(graph, v, meter)?;
            let positive = graph.arcs(v as usize).filter(|arc| arc.1 > 0);
            places[v as usize] = place as u32;
            starts.push(starts[place] + positive.clone().count() as u32);
            strengths.push(positive.map(|arc| arc.1).sum::<i64>());
        }
        let mut arcs = vec![[0; 2]; starts[n] as usize];
        let (mut capacities, mut repulsions, mut cut) = (Vec::new(), Vec::new(), Vec::new());
        let mut next = starts.clone();
        for (tail, &v) in (0..).zip(&order) {
            visit(graph, v, meter)?;
            for (u, weight) in graph.arcs(v as usize) {
                let head = places[u];
                if weight < 0 {
                    // More than this could not leave one of the two.
                    let most = strengths[tail as usize].min(strengths[head as usize]);
                    repulsions.push(([tail, head], most.min(-weight)));
                } else if weight > 0 && head > tail {
                    for [from, to] in [[tail, head], [head, tail]] {
                        arcs[next[from as usize] as usize] = [to, capacities.len() as u32];
                        next[from as usize] += 1;
                    }
                    capacities.push(weight);
                    cut.push(labels[u] != labels[v as usize]);
                }
            }
        }
        let network = Self {
            starts,
            arcs,
            capacities,
            repulsions,
            masses: order.iter().map(|&v| graph.masses[v as usize]).collect(),
            penalty: graph.penalty,
            strengths,
        };
        Some((network, cut))
    }

    #[inline(always)]
    pub fn n(&self) -> usize {
        self.masses.len()
    }

    /// Where the positive arcs of `v` are in `arcs`.
    #[inline(always)]
    pub fn slots(&self, v: usize) -> std::ops::Range<usize> {
        self.starts[v] as usize..self.starts[v + 1] as usize
    }

    /// The heads and edges of the positive arcs of `v`.
    pub fn row(&self, v: usize) -> impl Iterator<Item = (usize, usize)> {
        let arcs = self.arcs[self.slots(v)].iter();
        arcs.map(|&[head, edge]| (head as usize, edge as usize))
    }

    /// The heads of the negative arcs of `v`, and their demands.
    pub fn repulsions(&self, v: usize) -> impl Iterator<Item = (usize, i64)> {
        let first = (self.repulsions).partition_point(|arc| (arc.0[0] as usize) < v);
        let row = self.repulsions[first..].iter();
        row.take_while(move |arc| arc.0[0] as usize == v)
            .map(|&([_, head], demand)| (head as usize, demand))
    }

    /// For each vertex, about the sum of the demands of its pairs.
    pub fn demands(&self) -> Vec<f64> {
        let total = (self.masses.iter()).fold(Mass::default(), |sum, &mass| sum + mass);
        let demand = |&mass| {
            let prices = self.penalty.prices(mass);
            prices.p as f64 * total.p as f64 + prices.q as f64 * total.q as f64
        };
        let mut demands: Vec<f64> = self.masses.iter().map(demand).collect();
        for &([tail, _], demand) in &self.repulsions {
            demands[tail as usize] += demand as f64;
        }
        demands
    }

    /// The factor of `v` in the semidefinite term. Two of them multiply to about the pair's cost,
    /// or to less if that is directed.
    pub fn scale(&self, v: usize) -> f32 {
        let (mass, prices) = (self.masses[v], self.penalty.prices(self.masses[v]));
        (prices.p as f32 * mass.p as f32 + prices.q as f32 * mass.q as f32).sqrt()
    }
}

fn visit(graph: &Graph, v: u32, meter: &mut Meter) -> Option<()> {
    let arcs = 1 + graph.neighbors(v as usize).len() as Work;
    (!meter.spend(ARC * arcs)).then_some(())
}

/// The vertices, from one of the highest degree outwards.
fn breadth_first(graph: &Graph, meter: &mut Meter) -> Option<Vec<u32>> {
    let n = graph.n();
    let hub = (0..n).max_by_key(|&v| graph.neighbors(v).len());
    let (mut order, mut seen, mut next) = (Vec::with_capacity(n), vec![false; n], 0);
    for root in hub.into_iter().chain(0..n) {
        if !std::mem::replace(&mut seen[root], true) {
            order.push(root as u32);
        }
        while let Some(&v) = order.get(next) {
            visit(graph, v, meter)?;
            let is_new = |u: &&u32| !std::mem::replace(&mut seen[**u as usize], true);
            order.extend(graph.neighbors(v as usize).iter().filter(is_new));
            next += 1;
        }
    }
    Some(order)
}
