//! Short paths from one root in each lane, and flow along them.
//!
//! The search is Bellman and Ford's, in sweeps, and records every improvement with its arc. An
//! arc is recorded only after its head was reached in that lane. So replaying the record backwards
//! moves any amount from a reached vertex to the root, along a walk that pays for each of its
//! edges, however early the search stopped.

use cliqueopt_base::{Isa, Meter, Work, prefetch};

use super::lanes::{LANES, Lanes};
use super::network::Network;

/// The distance at which a pair is not worth its path.
pub(super) const ONE: f32 = 16384.0;
/// Marks a lane that an improvement leaves as it was. Longer rows are searched in pieces.
const UNCHANGED: u16 = u16::MAX;
/// The most improvements for each vertex, which limits the memory.
pub(super) const IMPROVEMENTS: usize = 6;
/// A sweep finds the stale vertices among this many at once.
const BLOCK: usize = 32;
/// With more vertices the distances leave the cache: they are prefetched, and the work doubles.
const CACHED: usize = 1 << 14;
/// The work of scanning an arc, of starting a row, and of an improvement there and back.
const ARC: Work = 3;
const ROW: Work = 36;
const IMPROVEMENT: Work = 135;

/// What one search reads.
pub(super) struct Metric<'a> {
    /// For each edge, in units of `1 / ONE`.
    pub lengths: &'a [u16],
    /// The distance of a vertex that is not reached.
    pub far: u16,
    /// Smaller improvements are ignored.
    pub tolerance: u16,
    /// See `Tuning::last_sweep`.
    pub last_sweep: f32,
}

#[derive(Default)]
pub(super) struct Paths {
    pub distances: Vec<Lanes<u16>>,
    /// Whether a neighbour has improved since the vertex was scanned.
    stale: Vec<bool>,
    /// The vertex of each improvement, and the slot that its arcs count from.
    improved: Vec<[u32; 2]>,
    parents: Vec<Lanes<u16>>,
}

impl Paths {
    /// Searches from at most `LANES` roots. `None` if the budget ran out.
    pub fn search(
        &mut self,
        isa: Isa,
        network: &Network,
        metric: &Metric,
        roots: &[usize],
        meter: &mut Meter,
    ) -> Option<()> {
        let n = network.n();
        self.distances.clear();
        self.distances.resize(n, Lanes::all(metric.far));
        self.stale.clear();
        self.stale.resize(n.next_multiple_of(BLOCK), false);
        self.improved.clear();
        self.parents.clear();
        self.improved.reserve_exact(IMPROVEMENTS * n + 2 * BLOCK);
        self.parents.reserve_exact(IMPROVEMENTS * n + 2 * BLOCK);
        for (lane, &root) in roots.iter().enumerate() {
            self.distances[root][lane] = 0;
            network.row(root).for_each(|(u, _)| self.stale[u] = true);
        }
        for backwards in [false, true].into_iter().cycle() {
            let before = self.improved.len();
            isa.run(
                #[inline(always)]
                || self.sweep(network, metric, backwards, meter),
            )?;
            let after = self.improved.len();
            if (after - before) as f32 <= metric.last_sweep * after as f32 {
                break;
            }
        }
        Some(())
    }

    #[inline(always)]
    fn sweep(
        &mut self,
        network: &Network,
        metric: &Metric,
        backwards: bool,
        meter: &mut Meter,
    ) -> Option<()> {
        let (distances, stale) = (&mut self.distances[..], &mut self.stale[..]);
        let (blocks, large) = (stale.len() / BLOCK, network.n() > CACHED);
        for block in 0..blocks {
            if self.improved.len() >= IMPROVEMENTS * network.n() {
                break;
            }
            let start = BLOCK * if backwards { blocks - 1 - block } else { block };
            let (mut due, mut work) = (0u32, 1);
            for (i, &stale) in stale[start..][..BLOCK].iter().enumerate() {
                due |= u32::from(stale) << i;
            }
            let mut ahead = if large { due } else { 0 };
            while ahead != 0 {
                for (head, edge) in network.row(start + ahead.trailing_zeros() as usize) {
                    prefetch(distances, head);
                    prefetch(metric.lengths, edge);
                }
                ahead &= ahead - 1;
            }
            while due != 0 {
                let v = start + due.trailing_zeros() as usize;
                due &= due - 1;
                stale[v] = false;
                let slots = network.slots(v);
                let (mut first, row) = (slots.start, &network.arcs[slots]);
                work += ROW + ARC * row.len() as Work;
                for piece in row.chunks(UNCHANGED as usize) {
                    if let Some(parents) = relax(distances, v, piece, metric) {
                        self.improved.push([v as u32, first as u32]);
                        self.parents.push(parents);
                        row.iter().for_each(|arc| stale[arc[0] as usize] = true);
                        work += IMPROVEMENT;
                    }
                    first += piece.len();
                }
            }
            (!meter.spend(work << u32::from(large))).then_some(())?;
        }
        Some(())
    }

    /// Moves the amounts at reached vertices to their lanes' roots, and adds them to the loads of
    /// the edges on the way. None may be negative, and those of a lane must sum to an `i32`.
    pub fn route(
        &self,
        isa: Isa,
        network: &Network,
        amounts: &mut [Lanes<i32>],
        loads: &mut [i64],
    ) {
        isa.run(
            #[inline(always)]
            || {
                for (&[v, first], parents) in self.improved.iter().zip(&self.parents).rev() {
                    let (own, arcs) = (amounts[v as usize], &network.arcs[first as usize..]);
                    let (mut moving, mut left) = (0u32, own);
                    for lane in 0..LANES {
                        let changed = parents[lane] != UNCHANGED;
                        moving |= u32::from(changed & (own[lane] != 0)) << lane;
                        left[lane] &= i32::from(changed) - 1;
                    }
                    amounts[v as usize] = left;
                    while moving != 0 {
                        let lane = moving.trailing_zeros() as usize;
                        moving &= moving - 1;
                        let [head, edge] = arcs[parents[lane] as usize];
                        amounts[head as usize][lane] += own[lane];
                        loads[edge as usize] += i64::from(own[lane]);
                    }
                }
            },
        );
    }
}

/// Improves the distances of `v` through some of its arcs, and tells through which, if any.
#[inline(always)]
fn relax(
    distances: &mut [Lanes<u16>],
    v: usize,
    arcs: &[[u32; 2]],
    metric: &Metric,
) -> Option<Lanes<u16>> {
    let (mut own, mut parents) = (distances[v], Lanes::all(UNCHANGED));
    let (mut best, lengths) = (own, metric.lengths);
    for lane in 0..LANES {
        best[lane] = best[lane].saturating_sub(metric.tolerance);
    }
    for (place, &[head, edge]) in arcs.iter().enumerate() {
        let (from, length) = (&distances[head as usize], lengths[edge as usize]);
        for lane in 0..LANES {
            let through = from[lane].saturating_add(length);
            let shorter = u16::from(through < best[lane]).wrapping_neg();
            parents[lane] = (parents[lane] & !shorter) | (place as u16 & shorter);
            best[lane] = best[lane].min(through);
        }
    }
    let mut all = UNCHANGED;
    for lane in 0..LANES {
        all &= parents[lane];
        let kept = u16::from(parents[lane] == UNCHANGED).wrapping_neg();
        own[lane] = (own[lane] & kept) | (best[lane] & !kept);
    }
    if all == UNCHANGED {
        return None;
    }
    distances[v] = own;
    Some(parents)
}
