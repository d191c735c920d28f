//! Branch and cut for a QUBO, read as a maximum cut.
//!
//! One tree serves two relaxations: odd cycles where the strong pairs are few, and the semidefinite
//! bound where they are many.

mod cycles;
mod definite;
mod graph;
mod node;
mod odd_sets;
mod rows;
mod semidefinite;
mod separation;
mod settings;
#[cfg(test)]
mod tests;
mod tree;
mod vectors;

use cliqueopt_base::{Server, Work, server};

use crate::context::{Context, Engines};
use crate::local::needs_no_matrix;
use crate::qubo::Qubo;
use cycles::Cycles;
use node::Relaxation;
use semidefinite::Semidefinite;
use settings::*;
use tree::{Dive, Tree};

pub const SERVERS: [Server; 2] = [server::<Dive<Cycles>>(), server::<Dive<Semidefinite>>()];

fn engines<R: Relaxation>(
    context: &Context,
    after: [Work; 2],
    suits: impl Fn(&Qubo) -> bool,
) -> Engines {
    let model = &context.model;
    let qubo = (model.qubo.clone()).filter(|qubo| model.n >= LEAST_VARIABLES && suits(qubo));
    let tree = qubo.map(|qubo| Tree::<R>::new(context, qubo, after[0] + after[1] * model.size));
    Vec::from_iter(tree.map(|tree| Box::new(tree) as _))
}

pub fn cycles(context: &Context) -> Engines {
    // On a large sparse graph there is no other bound.
    let is_alone = context.model.n > MOST_VARIABLES && needs_no_matrix(&context.model);
    let mut after = CYCLES_AFTER;
    if context.model.n <= SMALL.0 && context.model.needs_convex_bound() {
        after[0] = SMALL.1;
    }
    engines::<Cycles>(context, after, |qubo| {
        let most = if is_alone {
            f64::INFINITY
        } else {
            STRONG_DEGREES[0]
        };
        qubo.pairs.edge_count() <= MOST_PAIRS && qubo.strong_degree() <= most
    })
}

pub fn semidefinite(context: &Context) -> Engines {
    engines::<Semidefinite>(context, SEMIDEFINITE_AFTER, |qubo| {
        qubo.n() <= MOST_VARIABLES && qubo.strong_degree() > STRONG_DEGREES[1]
    })
}
