//! Recombination by contraction, for lattices and other problems whose strong pairs are few.
//!
//! Good solutions of these differ by whole regions, which single flips do not turn over. Variables
//! that are joined by strong pairs, and flip together from any one solution of a few to any other,
//! become one variable. That smaller QUBO is annealed a few times, and treated in the same way. Its
//! empty set stands for the best of the solutions, so the result is never worse than that.
//!
//! Short annealing runs meet in a tournament: a few results of one round make one of the next. The
//! runs double in length with each round that is reached, which suits graphs with no geometry.

use cliqueopt_base::{Budget, Meter, Sets, SparseGraph, Work};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::anneal::{Annealer, Cooling, merge};
use super::engine::{Order, Searcher};
use super::settings::*;
use crate::Clique;
use crate::context::Context;
use crate::model::Model;
use crate::qubo::{Assignment, Qubo};

#[derive(Serialize, Deserialize)]
pub struct Recombiner {
    /// The solutions that wait in each round of the tournament.
    rounds: Vec<Vec<Assignment>>,
}

fn anneal(cooling: &Cooling, sweeps: u32, rng: &mut Rng, meter: &mut Meter) -> Assignment {
    let set: Vec<bool> = (0..cooling.0.n()).map(|_| rng.bool()).collect();
    let mut found = Assignment::new(&cooling.0, |v| set[v]);
    let share = |sweep| f64::from(sweep) / f64::from(sweeps);
    (0..sweeps).any(|sweep| cooling.sweep(&mut found, share(sweep), rng, meter));
    found.descend(&cooling.0, meter.budget());
    meter.count(4 * cooling.0.size());
    found
}

/// For each variable, the number of its region.
fn regions(qubo: &Qubo, best: &Assignment, others: &[Assignment]) -> Vec<u32> {
    let flips = |v: usize| {
        others.iter().fold(0, |bits, other| {
            2 * bits + u32::from(other.set[v] != best.set[v])
        })
    };
    let marks: Vec<(u32, i64)> = (0..qubo.n())
        .map(|v| (flips(v), qubo.least_strong(v)))
        .collect();
    let mut sets = Sets::new(qubo.n());
    for (v, &(flips, least)) in marks.iter().enumerate() {
        for (u, weight) in qubo.terms(v) {
            if marks[u].0 == flips && weight.abs() >= least {
                sets.unite(u, v);
            }
        }
    }
    sets.labels()
}

/// What flipping whole regions adds to `base`. Each term is a difference between values of `qubo`,
/// or a sum of its pairs, and so is each field.
fn contracted(qubo: &Qubo, base: &Assignment, regions: &[u32], count: usize) -> Qubo {
    let (mut linear, mut pairs, mut weights) = (vec![0_i64; count], Vec::new(), Vec::new());
    for (v, &region) in regions.iter().enumerate() {
        let mut added = base.gain(v);
        for (u, weight) in qubo.terms(v).take_while(|term| term.0 < v) {
            let weight = if base.set[u] == base.set[v] {
                weight
            } else {
                -weight
            };
            if regions[u] == region {
                added += weight;
            } else if weight != 0 {
                pairs.push([region, regions[u]]);
                weights.push(weight);
            }
        }
        linear[region as usize] += added;
    }
    let pairs = SparseGraph::from_edges(count, &pairs, Some(&weights));
    Qubo { linear, pairs }
}

fn recombine(
    qubo: &Qubo,
    mut parents: Vec<Assignment>,
    rng: &mut Rng,
    meter: &mut Meter,
) -> Assignment {
    parents.sort_by_key(|parent| parent.value);
    let mut best = parents.pop().expect("there are parents");
    let regions = regions(qubo, &best, &parents);
    let count = regions.iter().max().map_or(0, |&last| last as usize + 1);
    let is_late = meter.spend(20 * qubo.size());
    if !is_late && count as f64 <= LEAST_SHRINKING * qubo.n() as f64 {
        let small = contracted(qubo, &best, &regions, count);
        let mut found = Assignment::new(&small, |_| false);
        for parent in &parents {
            let mut set = vec![false; count];
            (0..qubo.n()).for_each(|v| set[regions[v] as usize] = parent.set[v] != best.set[v]);
            merge(&small, &mut found, &set);
        }
        found.descend(&small, meter.budget());
        if (0..count).any(|v| small.terms(v).any(|term| term.1 != 0)) {
            let cooling = Cooling::new(small.into(), meter.budget());
            let mut runs: Vec<_> = (1..PARENTS)
                .map(|_| anneal(&cooling, SHORT_SWEEPS, rng, meter))
                .collect();
            runs.push(found);
            found = recombine(&cooling.0, runs, rng, meter);
        }
        for v in (0..qubo.n()).filter(|&v| found.set[regions[v] as usize]) {
            best.flip(qubo, v);
        }
    } else {
        parents
            .iter()
            .for_each(|parent| merge(qubo, &mut best, &parent.set));
    }
    best.descend(qubo, meter.budget());
    best
}

impl Searcher for Recombiner {
    const NAMES: [&'static str; 2] = ["recombination", "qubo-recombination"];
    type Input = Cooling;

    fn input(context: &Context, budget: &Budget) -> Option<Cooling> {
        Some(Cooling::new(context.model.qubo.clone()?, budget))
    }

    fn patience(model: &Model, gained_at: Work) -> Work {
        Annealer::patience(model, gained_at)
    }

    fn new(_: &Cooling, _: &Clique, _: (usize, usize)) -> Self {
        Self { rounds: Vec::new() }
    }

    fn run(&mut self, order: &Order<Cooling>, budget: &Budget) {
        let (qubo, incumbent) = (&*order.input.0, &order.incumbent);
        let (mut rng, mut meter) = (Rng::with_seed(order.seed), Meter::new(budget));
        while meter.work() < order.work && !meter.exhausted() {
            let sweeps = SHORT_SWEEPS << self.rounds.len().min(16);
            let mut found = anneal(&order.input, sweeps, &mut rng, &mut meter);
            let mut round = 0;
            while let Some(waiting) = self
                .rounds
                .get_mut(round)
                .filter(|waiting| waiting.len() + 1 == PARENTS)
            {
                waiting.push(found);
                found = recombine(qubo, std::mem::take(waiting), &mut rng, &mut meter);
                round += 1;
            }
            if round + 2 >= self.rounds.len() {
                let mut set = vec![false; qubo.n()];
                (incumbent.best().members.iter()).for_each(|&v| set[v as usize] = true);
                let parents = [&set, &found.set].map(|set| Assignment::new(qubo, |v| set[v]));
                let record = recombine(qubo, parents.into(), &mut rng, &mut meter);
                incumbent.offer_with(record.value, || record.subset());
            }
            self.rounds
                .resize_with(self.rounds.len().max(round + 1), Vec::new);
            self.rounds[round].push(found);
        }
    }
}
