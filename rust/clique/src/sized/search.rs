//! Annealing within the sizes, by adding, dropping and exchanging one vertex.

use std::cmp::Reverse;

use cliqueopt_base::{Budget, Engine, MILLISECOND, Meter, Outlook, Prospect, Work};
use fastrand::Rng;

use super::space::{Shared, Subsets};

// Tuning.
/// The work of one trial.
const TRIAL: Work = 40;
/// Trials for each vertex in the first round, and the factor by which rounds grow.
const FIRST_ROUND: f64 = 4.0;
const GROWTH: f64 = 1.2;
/// A round starts up to this many times below the typical change, and cools by the second figure.
const COOLING: (f64, f64) = (10.0, 100.0);
/// A walk on cliques starts elsewhere after this many trials for each neighbour of its first vertex.
const STAY: usize = 200;
/// It has stalled after this much work in vain, or this many passes, and as much as before the last gain.
const PATIENCE: (Work, Work) = (20 * MILLISECOND, 2000);
/// The vertices of highest degree from which a first clique is grown.
const SEEDS: usize = 10;

const OUTSIDE: u32 = u32::MAX;

/// A subset of any size, and what each vertex would add to it.
pub(super) struct State {
    pub members: Vec<u32>,
    pub value: i64,
    pub gains: Vec<i64>,
    places: Vec<u32>,
    /// The number and the exclusive or of each vertex's neighbours among the members, and of all members.
    links: Vec<[u32; 2]>,
    all: u32,
}

impl State {
    pub fn new(space: &Subsets, members: &[u32]) -> Self {
        let mut state = Self {
            members: Vec::new(),
            value: 0,
            gains: space.problem.vertex_weights.clone(),
            places: vec![OUTSIDE; space.n()],
            links: vec![[0; 2]; space.n()],
            all: 0,
        };
        members.iter().for_each(|&v| _ = state.flip(space, v));
        state
    }

    pub fn holds(&self, v: u32) -> bool {
        self.places[v as usize] != OUTSIDE
    }

    /// For a vertex outside: how many members it may not join, and which if that is one.
    pub fn obstacles(&self, space: &Subsets, v: u32) -> (usize, u32) {
        let [count, names] = self.links[v as usize];
        (
            usize::from(!space.complete) * (self.members.len() - count as usize),
            names ^ self.all,
        )
    }

    /// What a member is worth at the edge: between the weakest of them and the best of the rest.
    pub fn margin(&self) -> i64 {
        let side = |holds: bool| {
            (self.gains.iter().zip(0..)).filter(move |entry| self.holds(entry.1) == holds)
        };
        let ends = [side(true).min(), side(false).max()].map(|end| end.map(|entry| *entry.0));
        ends.into_iter()
            .flatten()
            .reduce(i64::midpoint)
            .unwrap_or(0)
    }

    fn flip(&mut self, space: &Subsets, v: u32) -> Work {
        let place = std::mem::replace(&mut self.places[v as usize], OUTSIDE);
        let sign = if place == OUTSIDE { 1 } else { -1 };
        if place == OUTSIDE {
            self.places[v as usize] = self.members.len() as u32;
            self.members.push(v);
        } else {
            self.members.swap_remove(place as usize);
            (self.members.get(place as usize).iter())
                .for_each(|&&moved| self.places[moved as usize] = place);
        }
        (self.value, self.all) = (self.value + sign * self.gains[v as usize], self.all ^ v);
        for (u, weight) in space.terms(v as usize) {
            self.gains[u] += sign * weight;
            self.links[u] = [
                self.links[u][0].wrapping_add_signed(sign as i32),
                self.links[u][1] ^ v,
            ];
        }
        2 * space.terms(v as usize).len() as Work
    }

    /// Greedily reaches a permitted size, if it can.
    pub fn resize(&mut self, space: &Subsets) -> bool {
        let [least, most] = space.sizes;
        while self.members.len() > most || (space.complete && self.members.len() < least) {
            let (size, is_large) = (self.members.len(), self.members.len() > most);
            let batch = size.abs_diff(size.clamp(least, most)).div_ceil(4);
            let mut side: Vec<u32> = (0..space.n() as u32)
                .filter(|&v| self.holds(v) == is_large)
                .collect();
            side.select_nth_unstable_by_key(batch - 1, |&v| {
                self.gains[v as usize] * if is_large { 1 } else { -1 }
            });
            side[..batch].iter().for_each(|&v| _ = self.flip(space, v));
        }
        let degree = |v: &u32| space.terms(*v as usize).len();
        let mut seeds: Vec<u32> = (0..space.n() as u32)
            .filter(|_| self.members.len() < least)
            .collect();
        seeds.sort_by_key(|v| Reverse(degree(v)));
        for seed in seeds.into_iter().take(SEEDS) {
            if self.members.is_empty() {
                self.flip(space, seed);
            }
            while self.members.len() < least {
                let near = space
                    .problem
                    .graph
                    .neighbors(self.members[0] as usize)
                    .iter()
                    .copied();
                let Some(v) = near
                    .filter(|&v| self.obstacles(space, v).0 == 0)
                    .max_by_key(degree)
                else {
                    break;
                };
                self.flip(space, v);
            }
            if self.members.len() >= least {
                break;
            }
            self.clear(space);
        }
        space.fits(self.members.len())
    }

    fn clear(&mut self, space: &Subsets) -> Work {
        std::iter::from_fn(|| Some(self.flip(space, *self.members.last()?))).sum()
    }
}

pub(super) fn engine(shared: &Shared) -> Option<Box<dyn Engine>> {
    Some(Box::new(Annealing {
        shared: shared.clone(),
        rng: Rng::with_seed(shared.seed),
        state: None,
        typical: 1.0,
        heat: [0.0; 2],
        round: FIRST_ROUND * shared.space.n() as f64,
        left: 0,
        stay: 0,
        work: 0,
        gained_at: 0,
    }))
}

struct Annealing {
    shared: Shared,
    rng: Rng,
    state: Option<State>,
    /// The size of a typical change.
    typical: f64,
    /// The temperature, and its factor for each trial.
    heat: [f64; 2],
    /// The trials of a round, those left in this one, and those left at this place of a graph.
    round: f64,
    left: usize,
    stay: usize,
    work: Work,
    gained_at: Work,
}

impl Engine for Annealing {
    fn name(&self) -> &'static str {
        "annealing"
    }

    fn outlook(&self, _: &Budget) -> Outlook {
        let patience = PATIENCE.0.max(PATIENCE.1 * self.shared.space.pass());
        let stalled = self.work - self.gained_at > patience.max(self.gained_at);
        Outlook {
            serial: true,
            ..Prospect::Search { stalled }.into()
        }
    }

    fn is_worth_waiting_for(&self, _: &Budget) -> bool {
        !self.shared.is_feasible()
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let (shared, mut meter) = (self.shared.clone(), Meter::new(budget));
        let mut state = self.state.take().unwrap_or_else(|| self.begin());
        let before = shared.incumbent.value();
        while !meter.spend(TRIAL + self.trial(&mut state)) && meter.work() < work {}
        shared.offer(&state.members, state.value);
        self.work += meter.work();
        if shared.incumbent.value() > before {
            self.gained_at = self.work;
        }
        self.state = Some(state);
    }
}

impl Annealing {
    fn begin(&mut self) -> State {
        let space = &self.shared.space;
        let state = State::new(space, &self.shared.incumbent.best().members);
        let mut spread: Vec<i64> = state
            .gains
            .chunks_exact(2)
            .map(|two| (two[0] - two[1]).abs())
            .filter(|&gap| gap > 0)
            .collect();
        spread.sort_unstable();
        self.typical = spread.get(spread.len() / 2).map_or(1.0, |&gap| gap as f64);
        state
    }

    /// Returns the work of the move, if it makes one.
    fn trial(&mut self, state: &mut State) -> Work {
        let (space, rng, mut work) = (&self.shared.space, &mut self.rng, 0);
        if self.left == 0 {
            (self.left, self.round) = (self.round as usize + 1, self.round * GROWTH);
            self.heat = [
                self.typical / COOLING.0.powf(rng.f64()),
                COOLING.1.powf(-1.0 / self.left as f64),
            ];
        }
        (self.left, self.heat[0]) = (self.left - 1, self.heat[0] * self.heat[1]);
        let anywhere = rng.u32(..space.n() as u32);
        let member = rng.choice(&state.members).copied();
        let near = member
            .filter(|_| !space.complete)
            .map(|v| space.problem.graph.neighbors(v as usize));
        if near.is_some() && self.stay == 0 {
            self.shared.offer(&state.members, state.value);
            self.stay = STAY * space.terms(anywhere as usize).len();
            return state.clear(space) + state.flip(space, anywhere);
        }
        self.stay = self.stay.saturating_sub(1);
        let v = near
            .and_then(|near| rng.choice(near))
            .map_or(anywhere, |&v| v);
        let (size, [least, most]) = (state.members.len(), space.sizes);
        let (leaves, enters) = match state.holds(v) {
            true if size > least => (Some(v), None),
            true => return 0,
            false => match state.obstacles(space, v) {
                (0, _) if size < least || (size < most && rng.bool()) => (None, Some(v)),
                (0, _) if member.is_some() => (member, Some(v)),
                (1, obstacle) => (Some(obstacle), Some(v)),
                _ => return 0,
            },
        };
        let gain = |v: Option<u32>| v.map_or(0, |v| state.gains[v as usize]);
        let pair = leaves
            .zip(enters)
            .map_or(0, |(u, v)| space.weight(u as usize, v as usize));
        let change = gain(enters) - pair - gain(leaves);
        if change < 0 && size >= least {
            if (change as f64) < self.heat[0] * rng.f64().ln() {
                return 0;
            }
            // Copying a large subset at every peak of a hot walk would take all the time.
            if state.value > self.shared.incumbent.value() && rng.usize(..=size / 64) == 0 {
                self.shared.offer(&state.members, state.value);
                work += 8 * size as Work;
            }
        }
        work + leaves
            .into_iter()
            .chain(enters)
            .map(|v| state.flip(space, v))
            .sum::<Work>()
    }
}
