//! Finds violated rows.
//!
//! An independent set holds one vertex of a clique. Of an odd ring of `k` groups, where each group
//! and the next make a clique, it holds `(k - 1) / 2`: add up the `k` cliques, halve, and round down.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cliqueopt_base::{Meter, Work};
use fastrand::Rng;

use super::relaxation::Pool;
use super::tuning::*;
use crate::conflicts::{ABSENT, Conflicts};

/// Grows maximal cliques around each vertex, greedily by value. `None` if the budget ends first.
pub fn cliques(
    conflicts: &Conflicts,
    pool: &mut Pool,
    rng: &mut Rng,
    meter: &mut Meter,
) -> Option<()> {
    let (mut ranked, mut open, mut clique) = (Vec::new(), Vec::new(), Vec::new());
    let mut beside = vec![ABSENT; conflicts.n()];
    for v in conflicts.vertices() {
        if pool.relaxation.x(v) < LEAST_VALUE {
            continue;
        }
        let levels = &pool.relaxation.levels;
        let rank = |&u: &u32| (levels[u as usize] * (1.0 + NOISE * rng.f64()), u);
        ranked.clear();
        ranked.extend(conflicts.neighbors(v).iter().map(rank));
        let mut work = 20 + 6 * ranked.len() as Work;
        let positive = ranked.iter().filter(|entry| entry.0 > 0.0).count();
        if positive > 0 {
            ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            work += 15 * ranked.len() as Work;
        }
        for attempt in 0..positive.min(CLIQUES_PER_VERTEX) {
            open.clear();
            open.extend(ranked.iter().map(|entry| entry.1));
            let mut next = Some(
                open[if attempt == 0 {
                    0
                } else {
                    rng.usize(1..positive)
                }],
            );
            let mut sum = pool.relaxation.x(v);
            clique.clear();
            clique.push(v);
            while let Some(u) = next.filter(|&u| sum > 1.0 || pool.relaxation.x(u) > 0.0) {
                clique.push(u);
                sum += pool.relaxation.x(u);
                let neighbors = conflicts.neighbors(u);
                work += 20 + (2 * open.len() + neighbors.len().min(16 * open.len())) as Work;
                if neighbors.len() < 16 * open.len() {
                    neighbors.iter().for_each(|&x| beside[x as usize] = u);
                    open.retain(|&x| beside[x as usize] == u);
                } else {
                    open.retain(|&x| conflicts.adjacent(u, x));
                }
                next = open.first().copied();
            }
            work += 150 * Work::from(pool.offer(&mut clique, 1));
        }
        (!meter.spend(work)).then_some(())?;
    }
    Some(())
}

#[derive(Clone, Copy, Default)]
struct Label {
    /// 1 more than the root of the search that has set the rest.
    search: u32,
    parent: u32,
    depth: u32,
    distance: f32,
    is_settled: bool,
}

/// Grows trees of shortest paths over the fractional vertices, where an edge is as long as its row
/// is slack. An odd cycle is violated if it is shorter than 1, and a longer one may be once it is
/// lifted. `None` if the budget ends first.
pub fn cycles(
    conflicts: &Conflicts,
    pool: &mut Pool,
    rng: &mut Rng,
    meter: &mut Meter,
) -> Option<()> {
    let x: Vec<f32> = conflicts
        .vertices()
        .map(|v| pool.relaxation.x(v) as f32)
        .collect();
    let is_fractional =
        |v: u32| (LEAST_VALUE as f32..1.0 - LEAST_VALUE as f32).contains(&x[v as usize]);
    let mut roots: Vec<u32> = conflicts.vertices().filter(|&v| is_fractional(v)).collect();
    rng.shuffle(&mut roots);
    let (mut labels, mut heap) = (vec![Label::default(); x.len()], BinaryHeap::new());
    let (mut is_used, mut ring) = (vec![false; x.len()], Ring::new(x.len()));
    let mut visits = vec![0u8; x.len()];
    for root in roots {
        if is_used[root as usize] || visits[root as usize] >= CYCLE_VISITS {
            continue;
        }
        let (search, mut work, mut tries) = (root + 1, 0, CYCLES_PER_ROOT);
        labels[root as usize] = Label {
            search,
            ..Label::default()
        };
        heap.clear();
        heap.push(Reverse((0, root)));
        'search: while let Some(Reverse((_, v))) = heap.pop().filter(|_| work < CYCLE_WORK) {
            if std::mem::replace(&mut labels[v as usize].is_settled, true) {
                continue;
            }
            visits[v as usize] = visits[v as usize].saturating_add(1);
            let own = labels[v as usize];
            work += 60 + 5 * conflicts.neighbors(v).len() as Work;
            for &u in conflicts.neighbors(v).iter().filter(|&&u| is_fractional(u)) {
                let slack = (1.0 - x[v as usize] - x[u as usize]).max(0.0);
                let (distance, other) = (own.distance + slack + 1e-3, labels[u as usize]);
                if other.search != search || (!other.is_settled && distance < other.distance) {
                    if 2.0 * distance < LONGEST_CYCLE {
                        let (parent, depth, is_settled) = (v, own.depth + 1, false);
                        labels[u as usize] = Label {
                            search,
                            parent,
                            depth,
                            distance,
                            is_settled,
                        };
                        heap.push(Reverse((distance.to_bits(), u)));
                    }
                } else if other.is_settled
                    && (own.depth + other.depth).is_multiple_of(2)
                    && distance + other.distance < LONGEST_CYCLE
                    && own.parent != other.parent
                {
                    let cycle = cycle(&labels, [v, u]);
                    work += 100 + ring.lift(conflicts, &cycle, &pool.relaxation.levels);
                    if pool.offer(&mut ring.members, cycle.len() as u32 / 2) {
                        cycle.iter().for_each(|&v| is_used[v as usize] = true);
                        break 'search;
                    }
                    tries -= 1;
                    if tries == 0 {
                        break 'search;
                    }
                }
            }
        }
        (!meter.spend(work)).then_some(())?;
    }
    Some(())
}

/// The path in the tree between two of its vertices.
fn cycle(labels: &[Label], mut ends: [u32; 2]) -> Vec<u32> {
    let mut paths = [Vec::new(), Vec::new()];
    while ends[0] != ends[1] {
        let deeper = usize::from(labels[ends[1] as usize].depth > labels[ends[0] as usize].depth);
        paths[deeper].push(ends[deeper]);
        ends[deeper] = labels[ends[deeper] as usize].parent;
    }
    let [up, down] = paths;
    up.into_iter()
        .chain([ends[0]])
        .chain(down.into_iter().rev())
        .collect()
}

/// Widens each vertex of an odd cycle into a group.
struct Ring {
    members: Vec<u32>,
    groups: Vec<Vec<u32>>,
    is_member: Vec<bool>,
}

impl Ring {
    fn new(n: usize) -> Self {
        Self {
            members: Vec::new(),
            groups: Vec::new(),
            is_member: vec![false; n],
        }
    }

    fn lift(&mut self, conflicts: &Conflicts, cycle: &[u32], levels: &[f64]) -> Work {
        let (k, mut candidates, mut work) = (cycle.len(), Vec::new(), 0);
        self.groups.resize(k.max(self.groups.len()), Vec::new());
        for (i, &v) in cycle.iter().enumerate() {
            self.groups[i].clear();
            self.groups[i].push(v);
            self.is_member[v as usize] = true;
            let mut three = [cycle[(i + k - 1) % k], v, cycle[(i + 1) % k]];
            three.sort_unstable_by_key(|&u| conflicts.neighbors(u).len());
            let is_common = |&&u: &&u32| three[1..].iter().all(|&x| conflicts.adjacent(x, u));
            candidates.extend(
                conflicts
                    .neighbors(three[0])
                    .iter()
                    .filter(is_common)
                    .map(|&u| (u, i)),
            );
            work += 30 + 12 * conflicts.neighbors(three[0]).len() as Work;
        }
        candidates.sort_unstable_by(|a, b| levels[b.0 as usize].total_cmp(&levels[a.0 as usize]));
        work += 80 * candidates.len() as Work;
        for (u, i) in candidates {
            let mut near = [k - 1, 0, 1]
                .into_iter()
                .flat_map(|turn| &self.groups[(i + turn) % k]);
            if !self.is_member[u as usize] && near.all(|&x| conflicts.adjacent(u, x)) {
                self.groups[i].push(u);
                self.is_member[u as usize] = true;
            }
        }
        self.members.clear();
        self.members.extend(self.groups[..k].iter().flatten());
        self.members
            .iter()
            .for_each(|&v| self.is_member[v as usize] = false);
        work
    }
}
