//! Exact pricing by a depth-first search, for clusters of few members.
//!
//! The weight of each pair is split between its ends. A candidate's *profit* is what it adds to the
//! members, plus the most that its parts of the pairs with other candidates can come to, and a
//! node's bound is the fractional knapsack of the profits. Both knapsacks are bounded through a
//! multiplier, and any multiplier is valid. A row charges the least that a unit of load can still
//! cost. Bounds are floats, with a margin far above their rounding errors; gains are integers.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cliqueopt_base::{Budget, Isa, MILLISECOND, Meter, Work, in_parallel};

use super::gains::{Gains, Window};
use super::list::List;
use super::sizes::SMALL;

/// The steps of the table of multipliers.
const LEVELS: usize = 64;
/// The margin, as a share of the magnitudes that enter a bound. A million roundings stay below it.
const MARGIN: f64 = 1e-9;
/// An estimate visits one child in so many, in ever finer samples, at these depths.
const RATES: [u32; 4] = [8, 4, 3, 2];
const SAMPLED: usize = 5;
/// A sample is given up after this much work.
const LONGEST_SAMPLE: Work = 300 * MILLISECOND;

/// What the search of one window looks up.
struct Tables<'a> {
    gains: &'a Gains<'a>,
    window: Window,
    /// The length of a row.
    stride: usize,
    sizes: Vec<f64>,
    total: f64,
    /// Minus infinity for a conflict.
    pairs: Vec<f64>,
    /// In row `u`, each vertex's part of its pair with `u`.
    parts: Vec<f64>,
    /// For each level, each vertex's ratio of part to size at which its best partners fill it.
    multipliers: Vec<f64>,
    /// For each term and load, the least cost of a further unit.
    slopes: Vec<Vec<f64>>,
    margin: f64,
}

impl<'a> Tables<'a> {
    fn new(gains: &'a Gains<'a>, window: Window) -> Self {
        let (weights, n) = (&gains.quadratic.pairs, gains.instance.n());
        let (stride, [least, most]) = (n.next_multiple_of(8), window.range);
        let sizes: Vec<f64> = gains.sizes.of.iter().map(|&size| size as f64).collect();
        let total = sizes.iter().sum::<f64>().max(1.0);
        // If the size is fixed, a vertex should not be credited with the popularity of its partners.
        let is_fixed = least == most && most <= SMALL;
        let popularity = |v| gains.instance.scaled.pairs.row(v).iter().sum::<i64>() as f64 / total;
        let skews = Vec::from_iter((0..n).map(|v| if is_fixed { popularity(v) } else { 0.0 }));
        let [mut pairs, mut parts] = [(); 2].map(|()| vec![f64::NEG_INFINITY; n * stride]);
        let mut magnitude = window.price.abs() as f64;
        for u in 0..n {
            for v in (0..n).filter(|&v| v != u) {
                let (weight, skew) = (
                    weights.get(u, v) as f64,
                    skews[v] * sizes[u] - skews[u] * sizes[v],
                );
                (pairs[u * stride + v], parts[u * stride + v]) = (weight, (weight + skew) / 2.0);
                magnitude += weight.abs() + skew.abs();
            }
            for &v in &gains.instance.rivals[u] {
                pairs[u * stride + v as usize] = f64::NEG_INFINITY;
                parts[u * stride + v as usize] = f64::NEG_INFINITY;
            }
            magnitude += gains.quadratic.linear[u].abs() as f64;
        }
        let mut multipliers = vec![0.0; (LEVELS + 1) * stride];
        for v in 0..n {
            let ratios = (0..n).map(|u| (parts[u * stride + v] / sizes[u], sizes[u]));
            let is_of_use =
                |&(ratio, _): &(f64, f64)| ratio.is_finite() && (is_fixed || ratio > 0.0);
            let mut partners: Vec<_> = ratios.filter(is_of_use).collect();
            partners.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            let (mut level, mut filled) = (0, 0.0);
            for &(ratio, size) in &partners {
                filled += size;
                while level <= LEVELS && total * (level as f64 / LEVELS as f64).powi(2) < filled {
                    multipliers[level * stride + v] = ratio;
                    level += 1;
                }
            }
            magnitude -= partners.last().map_or(0.0, |last| last.0.min(0.0)) * total;
        }
        let heaviest = if gains.sizes.range[1] <= SMALL {
            SMALL as usize
        } else {
            n
        };
        let slopes = gains.terms.iter().map(|term| {
            let costs = &term.costs;
            magnitude += (costs[costs.len() - 1].abs() * costs.len() as i64) as f64;
            let slope = |load: usize| {
                let later = (1..).zip(costs[load + 1..].iter().take(heaviest));
                let rates = later.map(|(step, cost)| (cost - costs[load]) as f64 / f64::from(step));
                rates.reduce(f64::min).unwrap_or(0.0)
            };
            (0..costs.len()).map(slope).collect()
        });
        Self {
            slopes: slopes.collect(),
            margin: MARGIN * magnitude,
            gains,
            window,
            stride,
            sizes,
            total,
            pairs,
            parts,
            multipliers,
        }
    }

    #[inline(always)]
    fn row<'b>(&self, matrix: &'b [f64], row: usize) -> &'b [f64] {
        &matrix[row * self.stride..][..self.stride]
    }

    /// The multipliers for partners that may fill this share of all sizes.
    #[inline(always)]
    fn multipliers(&self, share: f64) -> &[f64] {
        let level = (share.max(0.0).sqrt() * LEVELS as f64) as usize;
        self.row(&self.multipliers, level.min(LEVELS))
    }

    /// Adds `sign` times what the parts with `u` exceed each of the multipliers by.
    #[inline(always)]
    fn add_excess(&self, u: usize, sign: f64, multipliers: [&[f64]; 2], sums: &mut [Vec<f64>; 2]) {
        let (parts, size) = (self.row(&self.parts, u).as_chunks::<8>().0, self.sizes[u]);
        for (sums, multipliers) in sums.iter_mut().zip(multipliers) {
            let terms = parts.iter().zip(multipliers.as_chunks::<8>().0);
            for (sums, (parts, multipliers)) in sums.as_chunks_mut::<8>().0.iter_mut().zip(terms) {
                *sums = std::array::from_fn(|lane| {
                    let excess = parts[lane] - multipliers[lane] * size;
                    sums[lane] + sign * if excess > 0.0 { excess } else { 0.0 }
                });
                // Keeps the compiler from vectorising across the chunks.
                std::hint::black_box(());
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    vertex: usize,
    profit: f64,
    /// The profit over the size.
    ratio: f64,
}

/// The memory of one node.
#[derive(Default)]
struct Frame {
    /// What each vertex adds to the members, with the least cost of its loads.
    additions: Vec<f64>,
    candidates: Vec<Candidate>,
    /// For each of two multipliers, the bound on each vertex's parts.
    promises: [Vec<f64>; 2],
}

/// The state of an estimate.
struct Sample {
    rate: u32,
    /// The children that were met at each depth, and the work of those that were left out.
    children: [u32; SAMPLED],
    skipped: f64,
}

/// The state of one thread.
struct Descent<'a> {
    tables: &'a Tables<'a>,
    list: &'a List,
    members: Vec<u32>,
    loads: Vec<usize>,
    zeros: Vec<usize>,
    frames: Vec<Frame>,
    meter: Meter,
    /// The next child of the root that no thread has taken, and the one that this thread has.
    next: &'a AtomicUsize,
    taken: usize,
    /// The radius at the start. The root keeps to it, so that all threads agree on its children.
    first_radius: i64,
    sample: Option<Sample>,
}

impl Descent<'_> {
    /// The least bound that may hide a wanted cluster.
    #[inline(always)]
    fn threshold(&self) -> f64 {
        let radius = match self.members.is_empty() {
            true => self.first_radius,
            false => self.list.radius(),
        };
        -(radius as f64) - self.tables.margin
    }

    /// What the loads of `v` cost beyond the least.
    #[inline(always)]
    fn surcharge(&self, v: usize) -> f64 {
        let Tables { gains, slopes, .. } = self.tables;
        let beyond = |&(term, share): &(usize, usize)| {
            let (costs, load) = (&gains.terms[term].costs, self.loads[term]);
            (costs[load + share] - costs[load]) as f64 - slopes[term][load] * share as f64
        };
        gains.terms_of[v].iter().map(beyond).sum()
    }

    /// Lists the members together with `v`, if they have a gain that is wanted.
    fn offer(&mut self, v: usize) {
        let Tables { gains, window, .. } = self.tables;
        self.members.push(v as u32);
        let terms = gains.terms_of[v].len();
        self.meter
            .count((self.members.len() * (20 + 3 * terms)) as Work);
        if self.sample.is_none() {
            let gain = gains.of(&self.members, *window, &mut self.zeros);
            self.list.offer(gains.instance, &self.members, gain);
        }
        self.members.pop();
    }

    /// Searches the clusters that hold the members, `v`, and any of the parent's candidates.
    fn enter(&mut self, parent: &Frame, v: usize, value: f64, size: i64) -> Option<()> {
        let tables = self.tables;
        let (gains, [least, most]) = (tables.gains, tables.window.range);
        let value = value + parent.additions[v] - self.surcharge(v);
        let size = size + gains.sizes.of[v];
        if size >= least && value >= self.threshold() {
            self.offer(v);
        }
        let mut frame = self.frames.pop().unwrap_or_default();
        let ended = Isa::best().run(
            #[inline(always)]
            || {
                let pairs = parent.additions.iter().zip(tables.row(&tables.pairs, v));
                frame.additions.clear();
                frame.additions.extend(pairs.map(|(old, pair)| old + pair));
                for &(term, share) in &gains.terms_of[v] {
                    let (slopes, load) = (&tables.slopes[term], self.loads[term]);
                    let rise = slopes[load + share] - slopes[load];
                    self.loads[term] += share;
                    if rise != 0.0 {
                        for &(u, share) in gains.terms[term].members {
                            frame.additions[u as usize] -= rise * share as f64;
                        }
                    }
                }
                let fits =
                    |u: usize| gains.sizes.of[u] <= most - size && frame.additions[u].is_finite();
                frame.candidates.clear();
                (frame.candidates).extend(parent.candidates.iter().filter(|u| fits(u.vertex)));
                self.members.push(v as u32);
                self.expand(&mut frame, value, size)
            },
        );
        self.members.pop();
        for &(term, share) in &gains.terms_of[v] {
            self.loads[term] -= share;
        }
        self.frames.push(frame);
        let work =
            40 + tables.stride / 4 + 2 * parent.candidates.len() + 10 * gains.terms_of[v].len();
        ended.filter(|()| !self.meter.spend(work as Work))
    }

    /// Moves the candidates of the fractional knapsack to the front, the best first, and returns
    /// its multiplier.
    #[inline(always)]
    fn fill(&mut self, candidates: &mut [Candidate], [need, room]: [f64; 2]) -> f64 {
        let mut filled = 0.0;
        for place in 0..candidates.len() {
            let (mut best, mut ratio) = (place, f64::NEG_INFINITY);
            for (other, candidate) in candidates.iter().enumerate().skip(place) {
                if candidate.ratio > ratio {
                    (best, ratio) = (other, candidate.ratio);
                }
            }
            self.meter.count(candidates.len() as Work + 4);
            candidates.swap(place, best);
            if ratio <= 0.0 && filled >= need {
                return 0.0;
            }
            filled += self.tables.sizes[candidates[place].vertex];
            if ratio.is_finite() && filled >= if ratio > 0.0 { room } else { need } {
                return ratio;
            }
        }
        0.0
    }

    /// Searches the clusters that hold the members and at least one candidate.
    #[inline(always)]
    fn expand(&mut self, frame: &mut Frame, value: f64, size: i64) -> Option<()> {
        let tables = self.tables;
        let (sizes, [least, most]) = (&tables.gains.sizes.of, tables.window.range);
        let (mut smallest, mut offered) = (i64::MAX, 0);
        for candidate in &frame.candidates {
            smallest = smallest.min(sizes[candidate.vertex]);
            offered += sizes[candidate.vertex];
        }
        if !self.members.is_empty() && smallest > (most - size) / 2 {
            for v in frame.candidates.iter().map(|candidate| candidate.vertex) {
                let short = value + frame.additions[v] - self.threshold();
                if short >= 0.0 && size + sizes[v] >= least && short >= self.surcharge(v) {
                    self.offer(v);
                }
            }
            return Some(());
        }
        let [need, room] = [least - size, most - size].map(|size| size as f64);
        // The best partners may all be candidates, or only their share of them.
        let rest = room - offered as f64 / frame.candidates.len() as f64;
        let multipliers = [tables.total, offered as f64].map(|all| tables.multipliers(rest / all));
        for (promises, multipliers) in frame.promises.iter_mut().zip(multipliers) {
            let each = multipliers.iter().zip(&tables.sizes);
            promises.clear();
            promises.extend(each.map(|(multiplier, size)| multiplier * (room - size)));
            promises.resize(tables.stride, 0.0);
        }
        for candidate in &frame.candidates {
            tables.add_excess(candidate.vertex, 1.0, multipliers, &mut frame.promises);
        }
        let each = tables.stride as Work / 5 + 8;
        self.meter.count(2 * each * frame.candidates.len() as Work);
        let mut child = 0;
        while offered >= least - size && !frame.candidates.is_empty() {
            for candidate in &mut frame.candidates {
                let (v, [near, far]) = (candidate.vertex, &frame.promises);
                candidate.profit = frame.additions[v] + near[v].min(far[v]);
                candidate.ratio = candidate.profit / tables.sizes[v];
            }
            let multiplier = self.fill(&mut frame.candidates, [need, room]);
            let worth = |u: &Candidate| u.profit - multiplier * tables.sizes[u.vertex];
            let base = multiplier * if multiplier > 0.0 { room } else { need };
            let rest: f64 = frame.candidates.iter().map(|u| worth(u).max(0.0)).sum();
            let spare = value + base + rest + MARGIN * (base.abs() + rest) - self.threshold();
            self.meter.count(4 * frame.candidates.len() as Work + 30);
            if spare < 0.0 {
                break;
            }
            let count = frame.candidates.len();
            frame.candidates.retain(|u| {
                let stays = spare + worth(u) >= 0.0;
                if !stays {
                    tables.add_excess(u.vertex, -1.0, multipliers, &mut frame.promises);
                    offered -= sizes[u.vertex];
                }
                stays
            });
            if frame.candidates.len() * 8 < count * 7 {
                continue;
            }
            // The vertex whose absence takes most from the others comes first.
            let merit = |u: &Candidate| u.profit - frame.additions[u.vertex] / 2.0;
            let mut best = (0, f64::NEG_INFINITY);
            for (place, merit) in frame.candidates.iter().map(merit).enumerate() {
                if merit > best.1 {
                    best = (place, merit);
                }
            }
            let v = frame.candidates.swap_remove(best.0).vertex;
            if self.members.is_empty() {
                if child == self.taken {
                    self.enter(frame, v, value, size)?;
                    self.taken = self.next.fetch_add(1, Relaxed);
                }
                child += 1;
            } else if self.sample.is_some() && self.members.len() <= SAMPLED {
                self.probe(frame, v, value, size)?;
            } else {
                self.enter(frame, v, value, size)?;
            }
            tables.add_excess(v, -1.0, multipliers, &mut frame.promises);
            offered -= sizes[v];
        }
        Some(())
    }

    /// The work so far, with what an estimate has left out.
    fn work(&self) -> f64 {
        self.meter.work() as f64 + self.sample.as_ref().map_or(0.0, |sample| sample.skipped)
    }

    /// Enters one child in so many, and lets it stand for those that are left out.
    fn probe(&mut self, parent: &Frame, v: usize, value: f64, size: i64) -> Option<()> {
        let Sample { rate, children, .. } = self.sample.as_mut()?;
        let (rate, met) = (*rate, &mut children[self.members.len() - 1]);
        *met += 1;
        if *met % rate != rate / 2 {
            return Some(());
        }
        let before = self.work();
        let ended = self.enter(parent, v, value, size);
        self.sample.as_mut()?.skipped += f64::from(rate - 1) * (self.work() - before);
        ended
    }
}

/// Searches a window, or a sample of it. Returns whether that ran to its end, and the work that
/// it stands for.
fn walk(
    tables: &Tables,
    (list, first_radius): (&List, i64),
    next: &AtomicUsize,
    rate: Option<u32>,
    budget: &Budget,
) -> (bool, f64) {
    let Tables { gains, window, .. } = tables;
    let mut frame = Frame::default();
    for (vertex, &gain) in gains.quadratic.linear.iter().enumerate() {
        let least = |&(term, share): &(usize, usize)| tables.slopes[term][0] * share as f64;
        (frame.additions).push(gain as f64 - gains.terms_of[vertex].iter().map(least).sum::<f64>());
        if gains.sizes.of[vertex] <= window.range[1] {
            frame.candidates.push(Candidate {
                vertex,
                profit: 0.0,
                ratio: 0.0,
            });
        }
    }
    let mut descent = Descent {
        tables,
        list,
        members: Vec::new(),
        loads: vec![0; gains.terms.len()],
        zeros: vec![0; gains.terms.len()],
        frames: Vec::new(),
        meter: Meter::new(budget),
        next,
        taken: next.fetch_add(1, Relaxed),
        first_radius,
        sample: rate.map(|rate| Sample {
            rate,
            children: [0; SAMPLED],
            skipped: 0.0,
        }),
    };
    let ended = descent.expand(&mut frame, -window.price as f64, 0);
    (ended.is_some(), descent.work())
}

fn tables<'a>(gains: &'a Gains, window: Window, budget: &Budget) -> Option<Tables<'a>> {
    budget.spend(40 * gains.instance.n().pow(2) as Work);
    (!budget.exhausted()).then(|| Tables::new(gains, window))
}

/// Offers the list every cluster of the window within its radius. Returns whether it ran to its end.
pub(super) fn list(gains: &Gains, window: Window, list: &List, budget: &Budget) -> bool {
    let (next, radius) = (AtomicUsize::new(0), list.radius());
    tables(gains, window, budget).is_some_and(|tables| {
        let run = |_| walk(&tables, (list, radius), &next, None, budget).0;
        !in_parallel(0..budget.threads(), run).contains(&false)
    })
}

/// Roughly the work of [`list`], from the first sample that takes `enough` work. It is infinite if
/// even the coarsest takes too long.
pub(super) fn estimate(
    gains: &Gains,
    window: Window,
    list: &List,
    enough: Work,
    budget: &Budget,
) -> f64 {
    let mut estimate = f64::INFINITY;
    let Some(tables) = tables(gains, window, budget) else {
        return estimate;
    };
    for rate in RATES {
        let (next, budget) = (AtomicUsize::new(0), &budget.limited(LONGEST_SAMPLE));
        if let (true, work) = walk(&tables, (list, list.radius()), &next, Some(rate), budget) {
            estimate = work;
        }
        if budget.work() >= enough || budget.exhausted() {
            break;
        }
    }
    estimate
}
