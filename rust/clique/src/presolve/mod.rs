//! Shrinks a QUBO, and splits it into components whose values and bounds add up.
//!
//! No step worsens a solution: any assignment, restricted to the components and then undone through
//! the trail, is worth at least what it was.

mod reduce;
mod roof;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use cliqueopt_base::{Budget, Meter, Trail, Work};

use crate::qubo::Qubo;
use reduce::{Part, Reduction, Rule};
use roof::roof_dual;

// Tuning.
/// Rounds of roof duality that may fix variables. Each rebuilds the components and gains less.
const FIXING_ROUNDS: usize = 3;
/// Roof duality's share of the horizon: the search needs the rest.
const ROOF_SHARE: f64 = 0.3;

pub struct Presolved {
    pub trail: Trail<Rule>,
    pub parts: Vec<Part>,
}

/// `None` if the budget is exhausted first.
pub fn presolve(qubo: &Arc<Qubo>, budget: &Budget) -> Option<Presolved> {
    let for_flows = ROOF_SHARE * budget.horizon() / budget.workers() as f64;
    let mut flows = Meter::new(&budget.limited(for_flows as Work));
    let mut reduction = Reduction::new(qubo, budget)?;
    for round in 0.. {
        let (mut parts, mut fixed) = (reduction.components()?, Vec::new());
        for part in &mut parts {
            let roof = roof_dual(&part.qubo, &mut reduction.meter, &mut flows)?;
            fixed.extend((roof.fixed.iter()).map(|&(v, set)| (part.names[v] as usize, set)));
            part.bound = roof.bound;
        }
        if fixed.is_empty() || round == FIXING_ROUNDS {
            let trail = reduction.trail;
            return Some(Presolved { trail, parts });
        }
        reduction.fix_all(&fixed)?;
    }
    None
}

/// Only fixes variables, each where its own flip never loses. The parts have no bound.
pub fn by_flips(qubo: &Arc<Qubo>, budget: &Budget) -> Option<Presolved> {
    let mut reduction = Reduction::within(qubo, -1, budget)?;
    let parts = reduction.components()?;
    let trail = reduction.trail;
    Some(Presolved { trail, parts })
}
