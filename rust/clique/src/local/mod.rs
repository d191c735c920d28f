//! Local searches: a tabu search for cliques with weights of any sign, and for QUBO annealing
//! and recombination.

mod anneal;
mod dense;
mod engine;
mod recombine;
mod settings;
mod sparse;
mod tabu;
#[cfg(test)]
mod tests;
mod walk;

use std::sync::Arc;

use cliqueopt_base::{Budget, Incumbent, Keep, Server, server};

use crate::context::{Context, Engines};
use crate::model::Model;
use crate::qubo::Qubo;
use crate::{Clique, Problem};
use anneal::Annealer;
use dense::DenseLandscape;
pub use engine::{Leg, Order, Search, Searcher};
use recombine::Recombiner;
use settings::{
    ANNEAL_FROM, DENSE_FROM, LATTICE_DEGREE, RECOMBINE_FROM, SPARSE_BELOW, SWAPS_FROM, SWAPS_UP_TO,
};
use sparse::SparseLandscape;
use tabu::Tabu;

pub const SERVERS: [Server; 4] = [
    server::<Leg<Annealer>>(),
    server::<Leg<Tabu<DenseLandscape>>>(),
    server::<Leg<Tabu<SparseLandscape>>>(),
    server::<Leg<Recombiner>>(),
];

/// The share of nonzero pairs, if the model is a QUBO that should be annealed.
fn annealed(model: &Model) -> Option<f64> {
    let nonzero = 2.0 * model.qubo.as_ref()?.pairs.edge_count() as f64 / (model.n as f64).powi(2);
    let swaps_pay = model.density() < 1.0 && nonzero >= SWAPS_FROM && model.n <= SWAPS_UP_TO;
    (model.n >= ANNEAL_FROM && !swaps_pay).then_some(nonzero)
}

/// Whether the model is a QUBO that the searches read without a matrix.
pub fn needs_no_matrix(model: &Model) -> bool {
    annealed(model).is_some_and(|nonzero| nonzero < SPARSE_BELOW)
}

pub fn annealing(context: &Context) -> Engines {
    let suits = annealed(&context.model);
    Vec::from_iter(suits.map(|_| Search::<Annealer>::boxed(context)))
}

pub fn recombination(context: &Context) -> Engines {
    let suits = |qubo: &Qubo| qubo.n() >= RECOMBINE_FROM && qubo.strong_degree() <= LATTICE_DEGREE;
    let suits = context.model.qubo.as_deref().is_some_and(suits);
    Vec::from_iter(suits.then(|| Search::<Recombiner>::boxed(context)))
}

pub fn tabu(context: &Context) -> Engines {
    let model = &context.model;
    if needs_no_matrix(model) {
        Vec::new()
    } else if model.density() >= DENSE_FROM || model.qubo.is_some() {
        vec![Search::<Tabu<DenseLandscape>>::boxed(context)]
    } else {
        vec![Search::<Tabu<SparseLandscape>>::boxed(context)]
    }
}

/// The best of `start` and the cliques met in about `moves` moves, on one thread.
///
/// Setting up takes a few passes over the graph. A move takes time linear in a vertex's degree,
/// and counts several times at a hub.
pub fn improve(problem: &Problem, start: Clique, moves: u64, seed: u64, budget: &Budget) -> Clique {
    let context = Context {
        model: Arc::new(Model::of_graph(problem.clone().into())),
        incumbent: Incumbent::detached(start, i64::MAX, Keep::Better(0)),
        seed,
    };
    let (work, alone) = (tabu::work_of(moves, &context.model), budget.with_threads(1));
    tabu(&context)[0].advance(work, &alone.with_executor(None));
    budget.report_value(context.incumbent.value());
    context.incumbent.best()
}
