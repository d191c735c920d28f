//! Cycles: a negative pair and a path of positive pairs between its ends. One of them is paid for.
//!
//! Flow is sent from one source at a time along a breadth-first tree. A pair without an edge is
//! used in one pass only, from its smaller end, so what is left of it need not be stored.

use super::Residuals;
use crate::graph::Graph;
use crate::graph::Worker;

/// Arcs that the first tree of a source may look at. Short cycles take least from other ones.
const FIRST_REACH: u64 = 16;
/// How much further each pass reaches than the one before.
const GROWTH: u64 = 3;
/// A search does not go through a vertex with more edges than this many times its reach.
const HUB: u64 = 16;

#[derive(Clone, Copy)]
struct Node {
    vertex: u32,
    parent: u32,
    edge: u32,
    /// Whether the path from the source has left its cluster.
    crossed: bool,
}

#[derive(Clone, Copy)]
struct Pass {
    /// Keeps to the cycles of which the incumbent pays for one pair only; a proof needs no others.
    guided: bool,
    /// Also uses the pairs without an edge.
    strangers: bool,
}

struct Flow<'a> {
    graph: &'a Graph,
    labels: &'a [u32],
    residuals: Residuals,
    tree: Vec<Node>,
    /// For each vertex, the last search that had it in its tree, and the last that set its demand.
    visits: Vec<(u64, u64)>,
    demands: Vec<i64>,
    search: u64,
    loss: i64,
}

impl Flow<'_> {
    /// The edges between a node and the source.
    fn path(tree: &[Node], node: usize) -> impl Iterator<Item = usize> {
        let nodes = std::iter::successors(Some(node), |&node| Some(tree[node].parent as usize));
        nodes
            .take_while(|&node| node != 0)
            .map(|node| tree[node].edge as usize)
    }

    /// Sends as much of `demand` to a node as its path takes. Returns that, and the room left.
    fn send(&mut self, node: usize, demand: i64, work: &mut u64) -> (i64, i64) {
        let left = &mut self.residuals.left;
        let rooms = Self::path(&self.tree, node)
            .map(|edge| left[edge])
            .inspect(|_| *work += 1);
        let room = rooms.min().unwrap_or(i64::MAX);
        let amount = room.min(demand);
        if amount > 0 {
            Self::path(&self.tree, node).for_each(|edge| left[edge] -= amount);
            self.loss += amount;
        }
        (amount, room - amount)
    }

    /// Serves the negative pairs of `source`. Returns the work, which stops soon after `reach`.
    fn serve(&mut self, source: usize, pass: Pass, reach: u64) -> u64 {
        self.search += 1;
        let (search, mut waiting) = (self.search, usize::from(pass.strangers));
        for &(v, edge) in self.residuals.row(source) {
            self.demands[v as usize] = (-self.residuals.left[edge as usize]).max(0);
            self.visits[v as usize].1 = search;
            waiting += usize::from(self.demands[v as usize] > 0);
        }
        self.tree.clear();
        self.tree.push(Node {
            vertex: source as u32,
            parent: 0,
            edge: 0,
            crossed: false,
        });
        self.visits[source] = (search, search);
        self.demands[source] = 0;
        let (mut next, mut work) = (0, 0);
        while waiting > 0
            && let Some(&Node {
                vertex, crossed, ..
            }) = self.tree.get(next)
        {
            let (node, v) = (next, vertex as usize);
            next += 1;
            if self.visits[v].1 != search {
                self.visits[v].1 = search;
                self.demands[v] = if pass.strangers && v > source {
                    self.graph.cost(source, v).max(0)
                } else {
                    0
                };
            }
            if self.demands[v] == 0 && work > reach {
                continue;
            }
            let (amount, room) = self.send(node, self.demands[v], &mut work);
            self.demands[v] -= amount;
            if amount > 0
                && let Some(edge) = self.residuals.edge(source, v)
            {
                self.residuals.left[edge] += amount;
                waiting -= usize::from(self.demands[v] == 0);
            }
            if room == 0 {
                // The node has no children, so another path to its vertex will be a simple one.
                self.visits[v].0 = 0;
            } else if work <= reach
                && (v == source || self.residuals.row(v).len() as u64 <= HUB * reach)
            {
                work += self.residuals.row(v).len() as u64;
                for &(u, edge) in self.residuals.row(v) {
                    let crosses = self.labels[u as usize] != self.labels[v];
                    let open = self.residuals.left[edge as usize] > 0
                        && !(pass.guided && crossed && crosses);
                    if open && self.visits[u as usize].0 != search {
                        self.visits[u as usize].0 = search;
                        self.tree.push(Node {
                            vertex: u,
                            parent: node as u32,
                            edge,
                            crossed: crossed || crosses,
                        });
                    }
                }
            }
        }
        work + self.tree.len() as u64 + self.residuals.row(source).len() as u64
    }

    /// Serves every source. Returns whether some tree was cut short; `None` if time ran out.
    fn sweep(
        &mut self,
        pass: Pass,
        reach: impl Fn(usize) -> u64,
        worker: &mut Worker,
    ) -> Option<bool> {
        let mut cut_short = false;
        for source in worker.order(self.graph.n()) {
            let reach = reach(source as usize);
            let work = self.serve(source as usize, pass, reach);
            cut_short |= work > reach;
            (!worker.spend(work as usize)).then_some(())?;
        }
        Some(cut_short)
    }

    fn run(&mut self, work: u64, worker: &mut Worker) -> Option<()> {
        let (graph, end) = (self.graph, worker.arcs().saturating_add(work));
        let strangers = graph.penalty.factor > 0;
        let (mut reach, mut cost) = (FIRST_REACH, 0);
        let negative = |flow: &Self| flow.residuals.left.iter().any(|&left| left < 0);
        // Room is kept for the next pass, and for the last, which repeats its reach.
        while negative(self) && worker.arcs() + 2 * GROWTH * cost <= end {
            let before = worker.arcs();
            let cut_short = self.sweep(
                Pass {
                    guided: true,
                    strangers: false,
                },
                |_| reach,
                worker,
            )?;
            (reach, cost) = (reach * GROWTH, worker.arcs() - before);
            if !cut_short {
                break;
            }
        }
        if strangers {
            let share = end.saturating_sub(worker.arcs()) / graph.size().max(1) / 2;
            let reach = |v| share.max(3) * (1 + graph.neighbors(v).len() as u64);
            self.sweep(
                Pass {
                    guided: true,
                    strangers,
                },
                reach,
                worker,
            )?;
        }
        if negative(self) {
            self.sweep(
                Pass {
                    guided: false,
                    strangers: false,
                },
                |_| reach,
                worker,
            )?;
        }
        Some(())
    }
}

/// The loss that a packing of cycles proves.
pub(super) fn pack(
    graph: &Graph,
    residuals: Residuals,
    labels: &[u32],
    work: u64,
    worker: &mut Worker,
) -> i64 {
    let (visits, demands) = (vec![(0, 0); graph.n()], vec![0; graph.n()]);
    let mut flow = Flow {
        graph,
        labels,
        residuals,
        tree: Vec::new(),
        visits,
        demands,
        search: 0,
        loss: 0,
    };
    flow.run(work, worker);
    flow.loss
}
