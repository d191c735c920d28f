//! The convexified search, for one size after another.
//!
//! On subsets of size `k`, adding any multiples of `size - k` and of its square changes nothing.
//! They are chosen so that other sizes seldom reach the threshold. Those that do are discarded, so
//! nothing rests on that choice. Weights are rounded up to make room for it.

use cliqueopt_base::{Budget, DenseWeights, Engine, Outlook, Prospect, Work};

use super::search::State;
use super::space::{Shared, Subsets, rounded_up};
use super::tree::first_bound;
use crate::convex::Lister;
use crate::quadratic::Quadratic;

// Tuning.
const MOST_VERTICES: usize = 600;
/// A graph needs this share of all pairs.
const DENSITY: f64 = 0.8;
/// The square's factor is the most that one vertex can change, over this. More blunts the bound.
const GENTLENESS: i64 = 5;
/// A proof is foreseen until this share of the horizon is spent, and up to this many vertices.
const HOPE: (f64, usize) = (0.75, 160);
/// Beyond that size, it has two thirds of the work for this many turns, which give the root's bound.
const FIRST_TURNS: u32 = 3;
/// The other engines first get this many passes.
const SEARCH_PASSES: Work = 2000;

pub(super) fn engine(shared: &Shared) -> Option<Box<dyn Engine>> {
    let (space, graph) = (&shared.space, &shared.space.problem.graph);
    let n = space.n();
    let is_dense = space.complete || 2.0 * graph.edge_count() as f64 >= DENSITY * (n * n) as f64;
    let is_weighted = (0..n).any(|v| !graph.weights(v).is_empty());
    (n <= MOST_VERTICES && is_dense && is_weighted).then(|| {
        Box::new(Levels {
            shared: shared.clone(),
            levels: Vec::new(),
            work: 0,
            turns: 0,
        }) as _
    })
}

struct Level {
    size: usize,
    bound: i64,
    /// A subset of this size is worth at most its value there plus this, times `2^bits`.
    search: Option<(Lister, i64, u32)>,
}

struct Levels {
    shared: Shared,
    levels: Vec<Level>,
    work: Work,
    turns: u32,
}

impl Engine for Levels {
    fn name(&self) -> &'static str {
        "convexified search"
    }

    fn outlook(&self, budget: &Budget) -> Outlook {
        let (space, work) = (&self.shared.space, self.work as f64);
        let step = Lister::step(space.n());
        let prospect = match self.work {
            _ if step as f64 > budget.horizon() => Prospect::Idle,
            0 => Prospect::Unknown {
                after: SEARCH_PASSES * space.pass(),
            },
            _ if space.n() > HOPE.1 && self.turns < FIRST_TURNS => Prospect::Unknown {
                after: self.work + (self.work + step) / 2,
            },
            _ if work > HOPE.0 * budget.horizon() || space.n() > HOPE.1 => Prospect::Bound,
            _ => Prospect::Proof {
                work_left: work / 4.0,
            },
        };
        Outlook {
            step,
            ..prospect.into()
        }
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let (shared, incumbent) = (&self.shared, &self.shared.incumbent);
        let space = &shared.space;
        if self.work == 0 {
            for size in space.sizes[0]..=space.sizes[1] {
                budget.spend(10 * space.pass());
                let exact = Subsets {
                    sizes: [size; 2],
                    ..space.clone()
                };
                let bound = match budget.exhausted() {
                    true => incumbent.bound(),
                    false => first_bound(&exact).unwrap_or(i64::MIN),
                };
                self.levels.push(Level {
                    size,
                    bound,
                    search: None,
                });
            }
        }
        while let Some(level) = self.levels.iter_mut().max_by_key(|level| level.bound) {
            incumbent.bound_wanted(level.bound);
            if incumbent.is_solved() || budget.work() > work || budget.exhausted() {
                break;
            }
            let (lister, constant, bits) = level
                .search
                .get_or_insert_with(|| lister(shared, level.size));
            let threshold = || rounded_up(incumbent.wanted(), *bits).saturating_sub(*constant);
            let visit = |members: &[u32]| {
                if members.len() == level.size {
                    incumbent.offer(space.valued(members.to_vec()));
                }
            };
            let open = lister.advance(
                budget.workers() as Work * Lister::step(space.n()),
                threshold,
                visit,
                budget,
            );
            let bound = open.map_or(i64::MIN, |open| {
                open.saturating_add(*constant).saturating_mul(1 << *bits)
            });
            level.bound = level.bound.min(bound);
            level.search.take_if(|_| open.is_none());
            budget.spend(space.pass());
        }
        (self.work, self.turns) = (self.work + budget.work().max(1), self.turns + 1);
    }
}

fn lister(shared: &Shared, size: usize) -> (Lister, i64, u32) {
    let (space, n, k) = (&shared.space, shared.space.n(), size as i64);
    let weights = (0..n).flat_map(|v| {
        space
            .terms(v)
            .map(|term| term.1)
            .chain([space.problem.vertex_weights[v]])
    });
    let largest = weights.map(i64::unsigned_abs).max().unwrap_or(0);
    let bits = (128 - (u128::from(largest) * (n as u128 + 1).pow(3) * 32).leading_zeros())
        .saturating_sub(61);
    let coarse = Subsets {
        problem: space.coarse(bits, 0).into(),
        ..space.clone()
    };
    let (own, pairs) = (
        &coarse.problem.vertex_weights,
        DenseWeights::from_fn(n, |u, v| coarse.weight(u, v)),
    );
    let mean = pairs.entries().iter().sum::<i64>() / (n * n) as i64;
    let own_mean = own.iter().sum::<i64>() / n as i64;
    let reach = |v: usize| {
        let mut row: Vec<i64> = pairs
            .row(v)
            .iter()
            .map(|weight| (weight - mean).abs())
            .collect();
        row.sort_unstable();
        (own[v] - own_mean).abs() + row.iter().rev().take(size.min(n - size) + 1).sum::<i64>()
    };
    let square = (0..n).map(reach).max().unwrap_or(0) / GENTLENESS + mean.max(0) / 2 + 1;
    // At the price of a member in a good subset, the neighbouring sizes are about as good.
    let exact = Subsets {
        sizes: [size; 2],
        complete: true,
        ..coarse.clone()
    };
    let mut good = State::new(&exact, &shared.incumbent.best().members);
    good.resize(&exact);
    let price = good.margin();
    let is_apart = |&[u, v]: &[u32; 2]| {
        !space.complete
            && space
                .problem
                .graph
                .neighbors(u as usize)
                .binary_search(&v)
                .is_err()
    };
    let quadratic = Quadratic {
        linear: own
            .iter()
            .map(|weight| weight - price + square * (2 * k - 1))
            .collect(),
        pairs: DenseWeights::from_fn(n, |u, v| pairs.get(u, v) - 2 * square),
        conflicts: (0..n as u32)
            .flat_map(|v| (0..v).map(move |u| [u, v]))
            .filter(is_apart)
            .collect(),
    };
    (Lister::new(&quadratic), price * k - square * k * k, bits)
}
