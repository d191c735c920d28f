//! The task: some searches of a round, with lengths that follow their loads.

use std::sync::Arc;

use cliqueopt_base::{Budget, Isa, Meter, Task, Work};
use serde::{Deserialize, Serialize};

use super::batch::Batch;
use super::factor::Factor;
use super::lanes::{LANES, Lanes, truncate};
use super::network::Network;
use super::paths::{IMPROVEMENTS, Metric, ONE, Paths};
use super::round::Round;
use super::tuning::Tuning;

/// An edge stays above 1, and so unused, for a while after a large overload.
pub(super) const LONGEST: f32 = 1.05;
/// The work for each edge: in a batch, and for the copies that a task makes.
const EDGE: Work = 3;
const COPIES: Work = 9;

/// About the most that a task and its scratch take on a graph, beside the factor.
pub(super) fn bytes(vertices: usize, edges: usize) -> usize {
    let lanes = size_of::<Lanes<u16>>() * (1 + IMPROVEMENTS) + 2 * size_of::<Lanes<f32>>();
    vertices * (lanes + 8 * IMPROVEMENTS) + 30 * edges
}

/// Memory that one task hands on to the next, within one process.
#[derive(Default)]
pub(super) struct Scratch {
    paths: Paths,
    amounts: Vec<Lanes<i32>>,
    products: Vec<Lanes<f32>>,
    lengths: Vec<u16>,
    loads: Vec<i64>,
}

/// The sizes of the steps.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Pace {
    pub lengths: f32,
    pub factor: f32,
    /// The least length, and the least improvement of a path.
    pub precision: f32,
    /// One search's share of the round.
    pub share: f32,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Routing {
    pub(super) network: Arc<Network>,
    pub(super) round: Arc<Round>,
    pub(super) tuning: Tuning,
    pub(super) pace: Pace,
    pub(super) sources: Vec<u32>,
    pub(super) lengths: Vec<f32>,
    /// The factor for the next round.
    pub(super) factor: Factor,
    #[serde(skip)]
    pub(super) scratch: Scratch,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Routed {
    /// The searches that the budget had no room for.
    pub(super) undone: Vec<u32>,
    pub(super) batches: usize,
    pub(super) work: Work,
    /// Of each edge. Empty if nothing was done.
    pub(super) loads: Vec<i64>,
    /// The flow less what was paid.
    pub(super) gain: i128,
    pub(super) length_changes: Vec<f32>,
    pub(super) row_changes: Vec<(usize, Vec<f32>)>,
    #[serde(skip)]
    pub(super) scratch: Scratch,
}

impl Task for Routing {
    const KIND: &'static str = "flow";
    type Answer = Routed;

    fn run(self, budget: &Budget) -> Routed {
        self.run_on(Isa::best(), budget)
    }
}

impl Routing {
    pub(super) fn run_on(mut self, isa: Isa, budget: &Budget) -> Routed {
        let (network, round, tuning) = (&*self.network, &*self.round, &self.tuning);
        let (mut meter, edges) = (Meter::new(budget), self.lengths.len());
        let mut routed = Routed {
            undone: Vec::new(),
            batches: 0,
            work: 0,
            loads: Vec::new(),
            gain: 0,
            length_changes: Vec::new(),
            row_changes: Vec::new(),
            scratch: Scratch::default(),
        };
        if meter.exhausted() {
            routed.undone = self.sources;
            return routed;
        }
        meter.spend(COPIES * edges as Work + (network.n() * self.factor.rank * 3 / 4) as Work);
        if self.factor.rank > 0 {
            let mut roots: Vec<usize> = self.sources.iter().map(|&s| round.root(s)).collect();
            roots.sort_unstable();
            roots.dedup();
            let row = |root| (root, self.factor.row(root).to_vec());
            routed.row_changes = roots.into_iter().map(row).collect();
        }
        let Scratch {
            paths,
            amounts,
            products,
            lengths,
            loads,
        } = &mut self.scratch;
        let unit = round.amounts_per_weight();
        let inverse = |&capacity: &i64| 1.0 / (capacity as f32 * unit);
        let inverses: Vec<f32> = network.capacities.iter().map(inverse).collect();
        (routed.loads, routed.length_changes) = (vec![0; edges], self.lengths.clone());
        lengths.resize(edges, 0);
        loads.resize(edges, 0);
        let far = (ONE * (1.0 + tuning.ramp / 2.0)) as u16;

        for sources in self.sources.chunks(LANES) {
            let roots: &Vec<usize> = &sources.iter().map(|&source| round.root(source)).collect();
            let least = self.pace.precision;
            isa.run(
                #[inline(always)]
                || {
                    for (rounded, &length) in lengths.iter_mut().zip(&self.lengths) {
                        *rounded = truncate(length.max(least) * ONE) as u16;
                    }
                },
            );
            let metric = Metric {
                lengths,
                far,
                tolerance: (least * ONE) as u16,
                last_sweep: tuning.last_sweep,
            };
            if paths
                .search(isa, network, &metric, roots, &mut meter)
                .is_none()
            {
                break;
            }
            let batch = Batch {
                isa,
                network,
                round,
                tuning,
                sources,
                roots,
                paths,
                far,
            };
            routed.gain += i128::from(batch.send(amounts, products, loads));
            if self.factor.rank > 0 {
                batch.improve(&mut self.factor, self.pace.factor, products);
            }
            let (step, share) = (self.pace.lengths, self.pace.share * sources.len() as f32);
            isa.run(
                #[inline(always)]
                || {
                    let edges = self.lengths.iter_mut().zip(&inverses);
                    for ((length, inverse), (load, total)) in
                        edges.zip(loads.iter_mut().zip(&mut routed.loads))
                    {
                        let excess = *load as f32 * inverse - share;
                        *length = (*length + step * excess).clamp(0.0, LONGEST);
                        *total += std::mem::take(load);
                    }
                },
            );
            routed.batches += 1;
            if meter.spend(EDGE * edges as Work + Batch::work(network.n(), self.factor.rank)) {
                break;
            }
        }

        let subtract = |before: &mut [f32], after: &[f32]| {
            (before.iter_mut().zip(after)).for_each(|(x, after)| *x = after - *x);
        };
        subtract(&mut routed.length_changes, &self.lengths);
        for (root, row) in &mut routed.row_changes {
            subtract(row, self.factor.row(*root));
        }
        Routed {
            undone: self
                .sources
                .split_off(self.sources.len().min(routed.batches * LANES)),
            work: meter.work(),
            scratch: self.scratch,
            ..routed
        }
    }
}
