//! Annealing on independent sets, each run fused with the incumbent.
//!
//! A move adds a vertex and evicts its neighbours, so every state is a solution. Some moves also
//! fill the room that this leaves, and are judged as a whole. A long run on a large graph is right
//! in some places and wrong in others. The vertices on which it differs from the incumbent form a
//! bipartite graph, whose optimum takes the best of both.

use std::sync::Arc;

use cliqueopt_base::{Budget, Meter, Work};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::flow;
use super::tuning::*;
use crate::Clique;
use crate::conflicts::Conflicts;
use crate::context::Context;
use crate::local::{Order, Searcher};
use crate::model::Model;

#[derive(Serialize, Deserialize)]
pub struct Annealer {
    chosen: Vec<bool>,
    /// Each vertex's weight less that of its chosen neighbours.
    gains: Vec<i64>,
    value: i64,
    /// The sweeps since the temperature reached 0.
    sweep: u64,
    /// The next vertex of the sweep, and the work of the run.
    next: u32,
    work: Work,
    /// The first and the last temperature of the run.
    temperatures: [f64; 2],
    /// The flips of the move at hand.
    flipped: Vec<u32>,
    /// The work that the run should take.
    planned: f64,
}

impl Annealer {
    #[inline]
    fn flip(&mut self, conflicts: &Conflicts, v: u32) -> Work {
        self.chosen[v as usize] ^= true;
        let change = conflicts.weight(v) * if self.chosen[v as usize] { 1 } else { -1 };
        self.value += change;
        for &u in conflicts.neighbors(v) {
            self.gains[u as usize] -= change;
        }
        15 + conflicts.neighbors(v).len() as Work
    }

    fn insert(&mut self, conflicts: &Conflicts, v: u32) -> Work {
        let mut work = 0;
        for &u in conflicts.neighbors(v) {
            if self.gains[v as usize] == conflicts.weight(v) {
                break;
            }
            work += 1;
            if self.chosen[u as usize] {
                work += self.flip(conflicts, u);
                self.flipped.push(u);
            }
        }
        self.flipped.push(v);
        work + self.flip(conflicts, v)
    }

    /// Inserts `v`, and then whatever gains by the evictions and leaves `v` in. Takes all of it back
    /// if it loses more than `allowed`.
    fn insert_and_repair(&mut self, conflicts: &Conflicts, v: u32, allowed: i64) -> Work {
        let (before, mut at) = (self.value, 0);
        let mut work = self.insert(conflicts, v);
        while let Some(&evicted) = self.flipped.get(at).filter(|_| at < LONGEST_REPAIR) {
            at += 1;
            if self.chosen[evicted as usize] {
                continue;
            }
            work += 5 + conflicts.neighbors(evicted).len() as Work;
            for &u in conflicts.neighbors(evicted) {
                let gain = self.gains[u as usize];
                if gain > 0
                    && !self.chosen[u as usize]
                    && (gain == conflicts.weight(u) || !conflicts.adjacent(v, u))
                {
                    work += 10 + self.insert(conflicts, u);
                }
            }
        }
        if before - self.value > allowed {
            while let Some(u) = self.flipped.pop() {
                work += self.flip(conflicts, u);
            }
        }
        work
    }

    /// Starts a run from `set`. Its members set the first temperature, and its small losses the last.
    fn restart(&mut self, conflicts: &Conflicts, set: &Clique) {
        self.chosen.fill(false);
        self.gains.clone_from(&conflicts.weights);
        (self.value, self.sweep, self.work) = (0, 0, 0);
        set.members
            .iter()
            .for_each(|&v| _ = self.flip(conflicts, v));
        let typical = set.value.max(1) as f64 / set.members.len().max(1) as f64;
        let mut losses: Vec<i64> = self
            .gains
            .iter()
            .filter(|&&gain| gain < 0)
            .map(|g| -g)
            .collect();
        let place = losses.len() / SMALL_LOSSES;
        let small = match losses.is_empty() {
            true => typical,
            false => typical.min(*losses.select_nth_unstable(place).1 as f64),
        };
        self.temperatures = [HOT * typical, COLD * small];
    }

    /// Goes on with the sweep for a block of vertices. The last sweeps of a run lose nothing.
    fn step(&mut self, conflicts: &Conflicts, rng: &mut Rng) -> Work {
        let ([hot, cold], done) = (self.temperatures, self.work as f64 / self.planned);
        let temperature = match done < 1.0 {
            true => hot * (cold / hot).powf(done),
            false => 0.0,
        };
        let hopeless = (-HOPELESS_LOSS * temperature) as i64;
        let end = (self.next + SWEEP_BLOCK).min(conflicts.n() as u32);
        let mut work = 50 + 2 * Work::from(end - self.next);
        for v in self.next..end {
            let gain = self.gains[v as usize];
            if self.chosen[v as usize] {
                continue;
            }
            work += 6;
            self.flipped.clear();
            let allowed = |rng: &mut Rng| (-temperature * f64::from(rng.f32().ln())) as i64;
            if gain < 0 && done < 1.0 && rng.f32() < REPAIRED {
                work += 30 + self.insert_and_repair(conflicts, v, allowed(rng));
            } else if match gain {
                1.. => true,
                0 => rng.f32() < SIDEWAYS,
                _ => gain > hopeless && -gain <= allowed(rng),
            } {
                work += 10 + self.insert(conflicts, v);
            }
        }
        self.next = end % conflicts.n() as u32;
        self.sweep += u64::from(self.next == 0 && done >= 1.0);
        work
    }
}

/// The best independent set within the union of two. `None` if the budget ends first.
pub fn fused(conflicts: &Conflicts, sets: [&[bool]; 2], meter: &mut Meter) -> Option<Clique> {
    let differs = |&v: &u32| sets[0][v as usize] != sets[1][v as usize];
    let names: Vec<u32> = conflicts.vertices().filter(differs).collect();
    let mut chosen: Vec<bool> = sets[0].iter().zip(sets[1]).map(|(a, b)| a & b).collect();
    meter.count(3 * conflicts.size());
    for v in flow::decided(&conflicts.induced(&names), meter)? {
        chosen[names[v as usize] as usize] = true;
    }
    Some(conflicts.filled(chosen, conflicts.vertices()))
}

impl Searcher for Annealer {
    const NAMES: [&'static str; 2] = ["annealing", "independent-annealing"];
    type Input = Arc<Conflicts>;

    fn input(context: &Context, _: &Budget) -> Option<Self::Input> {
        context.model.conflicts.clone()
    }

    fn patience(model: &Model, gained_at: Work) -> Work {
        PATIENCE[0] * model.size + PATIENCE[1] * gained_at
    }

    fn new(conflicts: &Self::Input, start: &Clique, _: (usize, usize)) -> Self {
        let mut new = Self {
            chosen: vec![false; conflicts.n()],
            gains: Vec::new(),
            value: 0,
            sweep: 0,
            next: 0,
            work: 0,
            temperatures: [0.0; 2],
            flipped: Vec::new(),
            planned: (FIRST_SWEEPS * conflicts.size()) as f64,
        };
        new.restart(conflicts, start);
        new
    }

    fn run(&mut self, order: &Order<Self::Input>, budget: &Budget) {
        let (conflicts, incumbent): (&Conflicts, _) = (&order.input, &order.incumbent);
        let (mut rng, mut meter) = (Rng::with_seed(order.seed), Meter::new(budget));
        while meter.work() < order.work && !incumbent.is_solved() {
            let work = self.step(conflicts, &mut rng);
            self.work += work;
            let is_late = meter.spend(work);
            if self.next == 0 || is_late {
                incumbent.offer_with(self.value, || conflicts.subset(&self.chosen));
            }
            if is_late {
                return;
            }
            if self.sweep == LAST_SWEEPS {
                let best = conflicts.flags(&incumbent.best());
                let Some(set) = fused(conflicts, [&self.chosen, &best], &mut meter) else {
                    return;
                };
                self.planned = (RUN_GROWTH * self.planned).min(LONGEST_RUN * order.horizon);
                self.restart(conflicts, &set);
                meter.count(3 * conflicts.size());
                incumbent.offer(set);
            }
        }
    }
}
