//! Weighted independent sets.

use cliqueopt_base::Error;
use cliqueopt_clique::Clique;
use cliqueopt_clique::independent::{Conflicts, solve};
use cliqueopt_clique::search::qubo::Effort;

use crate::clique::graph;
use crate::options::{Answer, Options};

/// A graph. A set of which no two are adjacent is worth the weights, of any sign, of its vertices.
#[derive(Clone, Debug)]
pub struct IndependentSetModel {
    conflicts: Conflicts,
    initial: Clique,
}

impl IndependentSetModel {
    /// A weight for each vertex. An edge may be repeated.
    pub fn new(weights: Vec<i64>, edges: &[[u32; 2]]) -> Result<Self, Error> {
        let graph = graph(&weights, edges, None)?;
        Ok(Self {
            conflicts: Conflicts { graph, weights },
            initial: Clique::default(),
        })
    }

    /// No answer is worse than the set of these members.
    pub fn starting_from(mut self, members: Vec<u32>) -> Result<Self, Error> {
        let refusal =
            || Error::Invalid("the members are not distinct, independent vertices".into());
        self.initial = self.conflicts.set(&members).ok_or_else(refusal)?;
        Ok(self)
    }

    /// The heaviest independent set.
    pub fn solve(&self, options: &Options<Effort>) -> Result<Answer, Error> {
        let ((settings, budget), effort) = (options.start()?, options.method);
        let found = solve(&self.conflicts, &self.initial, effort, settings, &budget);
        let (set, bound) = (found.clique, found.bound);
        Ok(Answer::new(set.members, [set.value, bound], &budget))
    }
}
