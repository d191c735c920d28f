//! What an engine is made from, and the run of a list of engines on independent models.

use std::sync::Arc;

use cliqueopt_base::{Budget, Components, Engine, Incumbent, Options, Start, Work};

use crate::model::Model;
use crate::{Clique, Solution};

pub type Engines = Vec<Box<dyn Engine>>;

/// Whether to work towards a proof.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Effort {
    /// The searches and the bounds.
    #[default]
    Proof,
    /// The searches alone.
    Search,
}

/// One component. Its incumbent never holds a conflict.
#[derive(Clone)]
pub struct Context {
    pub model: Arc<Model>,
    pub incumbent: Incumbent<Clique>,
    pub seed: u64,
}

/// An engine's latest estimate of the work that its proof needs.
#[derive(Default)]
pub struct Forecast {
    /// All that the engine has done.
    pub work: Work,
    pub ahead: f64,
    /// The work and the incumbent's value when the estimate was made.
    pub made_at: Work,
    pub value: Option<i64>,
}

impl Forecast {
    pub fn renew(&mut self, ahead: f64, value: i64) {
        (self.ahead, self.made_at, self.value) = (ahead, self.work, Some(value));
    }

    /// A proof that has taken long is likely to take a good while more, whatever its estimate.
    pub fn work_left(&self) -> f64 {
        (self.ahead - (self.work - self.made_at) as f64).max(self.work as f64 / 2.0)
    }
}

/// The best clique of each component, and a bound on their sum plus `offset`.
pub fn run_components(
    (starts, offset): (Vec<Start<Clique>>, i64),
    model: impl Fn(usize) -> Arc<Model>,
    engines: impl Fn(&Context) -> Engines,
    options: Options,
    budget: &Budget,
) -> (Vec<Clique>, i64) {
    let engines = |position, incumbent: &Incumbent<Clique>| {
        engines(&Context {
            model: model(position),
            incumbent: incumbent.clone(),
            seed: options.seed,
        })
    };
    let mut components = Components::new(starts, (offset, options.tolerance), budget, engines);
    components.advance(Work::MAX, budget);
    let cliques = components.incumbents().iter().map(Incumbent::best);
    (cliques.collect(), components.bound())
}

/// Improves a clique and a bound of one model.
pub fn run(
    (model, start): (&Arc<Model>, Solution),
    engines: impl Fn(&Context) -> Engines,
    options: Options,
    budget: &Budget,
) -> Solution {
    budget.record(|stats| stats.note("variables", model.n));
    let starts = vec![Start {
        solution: start.clique,
        bound: start.bound,
        size: model.size,
    }];
    let (mut best, bound) =
        run_components((starts, 0), |_| model.clone(), engines, options, budget);
    let clique = best.remove(0);
    Solution { clique, bound }
}
