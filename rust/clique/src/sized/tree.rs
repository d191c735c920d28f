//! A branch and bound that counts the members.
//!
//! A candidate's *score* is twice its gain, plus its best weights to as many other candidates as
//! may still join. Twice a subset's value is at most the sum of its members' scores, and it holds
//! at most one vertex of each colour class. So the best scores of as many classes bound it.

use std::cmp::Reverse;

use cliqueopt_base::{Budget, Engine, Meter, Outlook, Prospect, Work};

use super::space::{Shared, Subsets, best_sum};

// Tuning.
/// A vertex with more later neighbours ends the search: their matrices would pass 100 MB.
const MOST_CANDIDATES: usize = 2500;
/// A proof is foreseen until this share of the horizon is spent. Beyond this many vertices with
/// no pair ruled out, none is.
const HOPE: (f64, usize) = (0.25, 200);
/// The search first gets this many passes.
const SEARCH_PASSES: Work = 200;

/// The bound of the root, without colours. `None` if no subset is large enough.
pub(super) fn first_bound(space: &Subsets) -> Option<i64> {
    let (others, mut row) = (space.sizes.map(|size| size.saturating_sub(1)), Vec::new());
    let score = |v: usize| {
        row.clear();
        row.extend(space.terms(v).map(|term| term.1));
        row.sort_unstable_by_key(|&weight| Reverse(weight));
        // Zeros count only towards the least number.
        let (gains, losses) = row.split_at(row.partition_point(|&weight| weight > 0));
        let zeros = usize::from(space.complete) * (space.n() - 1 - row.len());
        let needed = others[0].saturating_sub(gains.len() + zeros);
        let taken = gains.iter().take(others[1]).chain(losses.get(..needed)?);
        Some(
            2 * i128::from(space.problem.vertex_weights[v])
                + taken.map(|&weight| i128::from(weight)).sum::<i128>(),
        )
    };
    let mut scores: Vec<i128> = (0..space.n()).filter_map(score).collect();
    scores.sort_unstable_by_key(|&score| Reverse(score));
    Some((best_sum(scores.into_iter(), space.sizes)? >> 1) as i64)
}

pub(super) fn engine(shared: &Shared) -> Option<Box<dyn Engine>> {
    let space = &shared.space;
    (!space.complete || space.n() <= MOST_CANDIDATES).then(|| {
        Box::new(Tree {
            shared: shared.clone(),
            roots: None,
            places: Vec::new(),
            view: View::default(),
            frames: Vec::new(),
            members: Vec::new(),
            work: 0,
            is_stuck: false,
        }) as _
    })
}

/// The later neighbours of a root.
#[derive(Default)]
struct View {
    names: Vec<u32>,
    weights: Vec<i64>,
    /// For each vertex, the set of those that it may join, and their list by falling weight.
    allowed: Vec<Vec<u64>>,
    partners: Vec<Vec<u32>>,
}

/// The members so far are worth `value`. Each candidate comes with its gain.
struct Frame {
    value: i64,
    candidates: Vec<(u32, i64)>,
}

struct Tree {
    shared: Shared,
    /// Those that are left, the next one last. `None` before the first turn.
    roots: Option<Vec<u32>>,
    /// Each vertex's place in that list.
    places: Vec<u32>,
    view: View,
    /// One for each member.
    frames: Vec<Frame>,
    members: Vec<u32>,
    work: Work,
    is_stuck: bool,
}

fn has(set: &[u64], v: u32) -> bool {
    set[v as usize / 64] >> (v % 64) & 1 == 1
}

fn insert(set: &mut [u64], v: u32) {
    set[v as usize / 64] |= 1 << (v % 64);
}

impl Engine for Tree {
    fn name(&self) -> &'static str {
        "branch and bound"
    }

    fn outlook(&self, budget: &Budget) -> Outlook {
        let (space, work) = (&self.shared.space, self.work as f64);
        let prospect = match self.roots {
            None => Prospect::Unknown {
                after: SEARCH_PASSES * space.pass(),
            },
            _ if self.is_stuck => Prospect::Idle,
            _ if work > HOPE.0 * budget.horizon() || (space.complete && space.n() > HOPE.1) => {
                Prospect::Bound
            }
            _ => Prospect::Proof {
                work_left: 2.0 * work,
            },
        };
        Outlook {
            serial: true,
            ..prospect.into()
        }
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let mut meter = Meter::new(budget);
        if self.roots.is_none() {
            self.order();
        }
        while !self.is_stuck && meter.work() < work.max(1) {
            let spent = if !self.frames.is_empty() {
                self.step()
            } else if let Some(root) = self.roots.as_mut().and_then(Vec::pop) {
                self.open(root)
            } else {
                self.shared.incumbent.bound_wanted(i64::MIN);
                self.is_stuck = true;
                break;
            };
            if meter.spend(spent) {
                break;
            }
        }
        self.work += meter.work();
    }
}

impl Tree {
    /// In a graph the lowest degrees go first, which keeps the views small; else the most promising.
    fn order(&mut self) {
        let space = &self.shared.space;
        let mut roots: Vec<u32> = (0..space.n() as u32).collect();
        roots.sort_by_cached_key(|&v| match space.complete {
            true => {
                space.problem.vertex_weights[v as usize]
                    + space
                        .terms(v as usize)
                        .map(|term| term.1.max(0) / 2)
                        .sum::<i64>()
            }
            false => -(space.terms(v as usize).len() as i64),
        });
        self.places = vec![0; roots.len()];
        (roots.iter().zip(0..)).for_each(|(&v, place)| self.places[v as usize] = place);
        self.roots = Some(roots);
        self.shared.offer(&[], 0);
    }

    fn open(&mut self, root: u32) -> Work {
        let (space, root) = (&self.shared.space, root as usize);
        let (own, is_later) = (&space.problem.vertex_weights, |v: &u32| {
            self.places[*v as usize] < self.places[root]
        });
        let names: Vec<u32> = match space.complete {
            true => (0..space.n() as u32).filter(is_later).collect(),
            false => (space.problem.graph.neighbors(root).iter().copied())
                .filter(is_later)
                .collect(),
        };
        let (n, mut work) = (names.len(), 50 + 4 * space.terms(root).len());
        self.members = vec![root as u32];
        self.shared.offer(&self.members, own[root]);
        self.is_stuck = n > MOST_CANDIDATES && space.sizes[1] > 1;
        if self.is_stuck || n + 1 < space.sizes[0] || space.sizes[1] < 2 {
            return work as Work;
        }
        let mut view = View {
            weights: vec![0; n * n],
            ..View::default()
        };
        for (v, &name) in names.iter().enumerate() {
            let (row, mut partners) = (&mut view.weights[v * n..][..n], Vec::new());
            let neighbors = space.problem.graph.neighbors(name as usize);
            for (u, other) in names.iter().enumerate().filter(|&(u, _)| u != v) {
                if space.complete || neighbors.binary_search(other).is_ok() {
                    row[u] = space.weight(name as usize, *other as usize);
                    partners.push(u as u32);
                }
            }
            partners.sort_by_key(|&u| Reverse(row[u as usize]));
            let mut allowed = vec![0; n.div_ceil(64)];
            partners.iter().for_each(|&u| insert(&mut allowed, u));
            view.allowed.push(allowed);
            view.partners.push(partners);
            work += 100 + 40 * n;
        }
        let gain =
            |(&v, place): (&u32, u32)| (place, own[v as usize] + space.weight(root, v as usize));
        let candidates = names.iter().zip(0..).map(gain).collect();
        self.frames.push(Frame {
            value: own[root],
            candidates,
        });
        self.view = View { names, ..view };
        work as Work
    }

    /// Drops the top frame, or moves its best candidate to a new one.
    fn step(&mut self) -> Work {
        let (view, space, size) = (&self.view, &self.shared.space, self.frames.len());
        self.members.truncate(size);
        let (frame, n) = (&mut self.frames[size - 1], view.names.len());
        // Subsets of no further member have been offered.
        let more = [
            space.sizes[0].saturating_sub(size).max(1),
            space.sizes[1] - size,
        ];
        let mut present = vec![0; n.div_ceil(64)];
        frame
            .candidates
            .iter()
            .for_each(|&(v, _)| insert(&mut present, v));
        let score = |&(v, gain): &(u32, i64)| {
            let partners = view.partners[v as usize]
                .iter()
                .filter(|&&u| has(&present, u));
            let weights = partners.map(|&u| view.weights[v as usize * n + u as usize].into());
            Some((
                2 * i128::from(gain) + best_sum(weights, more.map(|more| more - 1))?,
                v,
                gain,
            ))
        };
        let mut scored: Vec<_> = frame.candidates.iter().filter_map(score).collect();
        scored.sort_unstable_by(|a, b| b.cmp(a));
        let work = 200 + frame.candidates.len() * (40 + 4 * more[0]) + n * more[0].min(n);
        // Each class is kept as the vertices that cannot join it, and is led by its best.
        let mut classes: Vec<Vec<u64>> = Vec::new();
        let leads = |&&(_, v, _): &&(i128, u32, i64)| {
            let allowed = &view.allowed[v as usize];
            match classes.iter_mut().find(|class| !has(class, v)) {
                Some(class) => class
                    .iter_mut()
                    .zip(allowed)
                    .for_each(|(word, more)| *word |= more),
                None => {
                    classes.extend((!space.complete).then(|| allowed.clone()));
                    return true;
                }
            }
            false
        };
        let gap = 2 * (i128::from(self.shared.incumbent.wanted()) - i128::from(frame.value));
        if best_sum(scored.iter().filter(leads).map(|entry| entry.0), more) < Some(gap) {
            self.frames.pop();
            return work as Work;
        }
        let ((_, v, gain), v_row) = (scored[0], &view.weights[scored[0].1 as usize * n..][..n]);
        frame.candidates = scored[1..].iter().map(|&(_, u, gain)| (u, gain)).collect();
        let value = frame.value + gain;
        self.members.push(view.names[v as usize]);
        self.shared.offer(&self.members, value);
        if more[1] > 1 {
            let joined = frame
                .candidates
                .iter()
                .filter(|&&(u, _)| has(&view.allowed[v as usize], u));
            let candidates = joined
                .map(|&(u, gain)| (u, gain + v_row[u as usize]))
                .collect();
            self.frames.push(Frame { value, candidates });
        }
        work as Work
    }
}
