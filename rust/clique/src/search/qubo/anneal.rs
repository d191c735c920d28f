//! Simulated annealing, for large problems.
//!
//! `fields[v]` is always what setting `v` adds, so a refused flip costs one comparison. Two
//! solutions differ on groups of variables with no pair between the groups, so each run's result
//! is merged with the record by taking the better side of every group.

use std::sync::{Mutex, PoisonError};
use std::thread;

use cliqueopt_base::Budget;
use fastrand::Rng;

use super::Qubo;
use crate::Clique;

/// The first temperature over the typical spread of a field: just above where spin glasses freeze.
const HOT: f64 = 0.7;
/// The last temperature over a small weight, at which even that one is rarely given up.
const COLD: f64 = 0.15;
/// The temperature falls by at least this factor.
const LEAST_COOLING: f64 = 12.0;
/// A loss of this many temperatures is refused without drawing a number.
const HOPELESS: f64 = 12.0;
/// Sweeps of the first run. Each further one has half as many more.
const FIRST_SWEEPS: u64 = 32;
/// The search has stalled after this many runs in vain, the last 25 times as long as the first.
const STALL_RUNS: u32 = 8;
/// But not before a run of this many sweeps.
const STALL_SWEEPS: u64 = 1 << 13;
/// The clock has no say in this first share of the time left, so that runs well inside their limit
/// repeat exactly. The same share at the end is kept for the descent and the merge.
const TIME_MARGIN: f64 = 0.1;
/// Variables between looks at the budget.
const POLL_VARIABLES: usize = 1 << 13;

struct State<'a> {
    qubo: &'a Qubo,
    set: Vec<bool>,
    fields: Vec<i64>,
}

impl<'a> State<'a> {
    fn new(qubo: &'a Qubo, set: Vec<bool>) -> Self {
        let fields = (0..qubo.n()).map(|v| qubo.field(v, &set)).collect();
        Self { qubo, set, fields }
    }

    #[inline]
    fn gain(&self, v: usize) -> i64 {
        self.fields[v] * (1 - 2 * i64::from(self.set[v]))
    }

    #[inline]
    fn flip(&mut self, v: usize) {
        self.set[v] = !self.set[v];
        let sign = 2 * i64::from(self.set[v]) - 1;
        for (u, weight) in self.qubo.terms(v) {
            self.fields[u] += sign * weight;
        }
    }

    /// Ends where no flip gains, and where every variable that is set adds something.
    fn descend(&mut self) {
        let mut waiting: Vec<usize> = (0..self.set.len()).collect();
        let mut is_waiting = vec![true; self.set.len()];
        while let Some(v) = waiting.pop() {
            is_waiting[v] = false;
            if self.set[v] != (self.fields[v] > 0) {
                self.flip(v);
                let partners = self.qubo.terms(v).map(|(u, _)| u);
                waiting.extend(partners.filter(|&u| !std::mem::replace(&mut is_waiting[u], true)));
            }
        }
    }

    /// Cools over `sweeps` sweeps, or faster if the deadline would come first.
    fn anneal(&mut self, (hot, cold): (f64, f64), sweeps: u64, rng: &mut Rng, budget: &Budget) {
        let (began, seconds) = (budget.elapsed(), budget.remaining());
        for sweep in 0..sweeps {
            let spent = (budget.elapsed() - began) / seconds;
            let by_clock = (spent - TIME_MARGIN) / (1.0 - 2.0 * TIME_MARGIN);
            let done = (sweep as f64 / sweeps as f64).max(by_clock);
            if done >= 1.0 {
                return;
            }
            let temperature = hot * (cold / hot).powf(done);
            let hopeless = (-HOPELESS * temperature) as i64;
            for v in 0..self.set.len() {
                if v % POLL_VARIABLES == 0 && budget.exhausted() {
                    return;
                }
                let gain = self.gain(v);
                if gain > 0
                    || gain >= hopeless && rng.f32() < ((gain as f64 / temperature) as f32).exp()
                {
                    self.flip(v);
                }
            }
        }
    }

    /// Takes `other`'s side on every group of differing variables where that loses nothing.
    fn merge(&mut self, other: &[bool]) {
        let (mut seen, mut group) = (vec![false; other.len()], Vec::new());
        for first in 0..other.len() {
            if seen[first] || self.set[first] == other[first] {
                continue;
            }
            seen[first] = true;
            group.clear();
            group.push(first);
            let (mut at, mut gain) = (0, 0);
            while let Some(&v) = group.get(at) {
                gain += self.gain(v);
                self.flip(v);
                for (u, _) in self.qubo.terms(v) {
                    if self.set[u] != other[u] && !std::mem::replace(&mut seen[u], true) {
                        group.push(u);
                    }
                }
                at += 1;
            }
            if gain < 0 {
                group.iter().for_each(|&v| self.flip(v));
            }
        }
    }
}

/// The local optimum near `start`, in which every member adds something.
pub(super) fn descend(qubo: &Qubo, start: Vec<bool>) -> Clique {
    let mut state = State::new(qubo, start);
    state.descend();
    qubo.subset(&state.set)
}

fn temperatures(qubo: &Qubo) -> (f64, f64) {
    let weights = (0..qubo.n()).flat_map(|v| qubo.pairs.weights(v));
    let squares: f64 = weights.clone().map(|&weight| (weight as f64).powi(2)).sum();
    let hot = HOT * (squares / qubo.n() as f64).sqrt() / 2.0;
    let nonzero = weights.chain(&qubo.linear).filter(|&&weight| weight != 0);
    let mut sizes: Vec<i64> = nonzero.map(|weight| weight.abs()).collect();
    let tenth = sizes.len() / 10;
    let small = *sizes.select_nth_unstable(tenth).1 as f64;
    (hot, (COLD * small).min(hot / LEAST_COOLING))
}

/// Improves `start` by ever longer runs on every thread, until the record reaches `goal`.
/// The problem must have a pair. The result is as from [`descend`].
pub(super) fn anneal(qubo: &Qubo, start: &Clique, goal: i64, seed: u64, budget: &Budget) -> Clique {
    let temperatures = temperatures(qubo);
    let shared = Mutex::new((State::new(qubo, qubo.indicator(start)), start.clone()));
    let work = |number: u64| {
        let mut rng = Rng::with_seed(seed.wrapping_add(number << 32));
        let mut state = State::new(qubo, vec![false; qubo.n()]);
        let (mut sweeps, mut record, mut in_vain) = (FIRST_SWEEPS, start.value, 0);
        while record < goal && !budget.exhausted() {
            state.anneal(temperatures, sweeps, &mut rng, budget);
            state.descend();
            let (best, subset) = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
            best.merge(&state.set);
            best.descend();
            *subset = qubo.subset(&best.set);
            budget.report_value(subset.value);
            in_vain = if subset.value > record {
                0
            } else {
                in_vain + 1
            };
            record = subset.value;
            if in_vain >= STALL_RUNS && sweeps >= STALL_SWEEPS && budget.stop_on_stall() {
                return;
            }
            sweeps = sweeps.saturating_add(sweeps / 2);
        }
    };
    thread::scope(|scope| {
        for number in 1..budget.threads() as u64 {
            scope.spawn(move || work(number));
        }
        work(0);
    });
    shared
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
        .1
}
