//! The tuned branch and bound.
//!
//! The graph is peeled in degeneracy order (`forward`) into the `agenda` of a `tree`. Each task is
//! a depth-first `walk` over small dense `view`s, pruned by the `cover` bound for vertex weights or
//! the `charges` bound for edge weights. One engine searches it for a `proof`, and another lowers
//! the bound by a `descent` of targets. All arithmetic is exact.

mod agenda;
mod bits;
mod bound;
mod charges;
mod classes;
mod cover;
mod descent;
mod forward;
mod lanes;
mod masks;
mod proof;
mod settings;
#[cfg(test)]
mod tests;
mod tree;
mod view;
mod walk;

use cliqueopt_base::{Server, server};

use crate::context::{Context, Engines};
use crate::local::needs_no_matrix;
use bound::Bound;
use charges::Charges;
use cover::Cover;
use descent::Descent;
use lanes::Lane;
use proof::{Proof, Root};
use settings::{SPARSE_QUBO_UP_TO, Settings};
use tree::Explore;

pub const SERVERS: [Server; 3] = [
    server::<Explore<Cover>>(),
    server::<Explore<Charges<i32>>>(),
    server::<Explore<Charges<i64>>>(),
];

pub fn engines(context: &Context) -> Engines {
    engines_with(context, Settings::default())
}

fn engines_with(context: &Context, settings: Settings) -> Engines {
    let model = &context.model;
    if model.n > SPARSE_QUBO_UP_TO && needs_no_matrix(model) {
        Vec::new()
    } else if model.edge_total == 0 {
        pruned_by::<Cover>(context, settings)
    } else if model.edge_total + model.vertex_total < -i64::from(i32::MISSING) {
        // Sums that fit 32 bits double the lanes of a vector.
        pruned_by::<Charges<i32>>(context, settings)
    } else {
        pruned_by::<Charges<i64>>(context, settings)
    }
}

fn pruned_by<B: Bound>(context: &Context, settings: Settings) -> Engines {
    let root = Root {
        context: context.clone(),
        settings,
        graph: Default::default(),
    };
    let proof = Proof::<B>::new(root.clone());
    vec![Box::new(proof), Box::new(Descent::<B>::new(root))]
}
