//! Weighted cliques and QUBO.

use std::ops::RangeInclusive;
use std::sync::Arc;

use cliqueopt_base::{Error, SparseGraph, absolute_sum, check_count, check_pairs, check_total};
use cliqueopt_clique::search::qubo::{Effort, Qubo};
use cliqueopt_clique::{Clique, Method, Problem, Subsets, solve, solve_qubo};

use crate::options::{Answer, Options};

pub(crate) fn graph(
    singles: &[i64],
    pairs: &[[u32; 2]],
    weights: Option<&[i64]>,
) -> Result<SparseGraph, Error> {
    check_pairs("pair", pairs, singles.len())?;
    if let Some(place) = pairs.iter().position(|[u, v]| u == v) {
        return Err(Error::Invalid(format!(
            "pair {place} names one vertex twice"
        )));
    }
    check_count(
        "weights of pairs",
        weights.map_or(pairs.len(), <[_]>::len),
        pairs.len(),
    )?;
    check_total(absolute_sum(singles) + weights.map_or(0, absolute_sum))?;
    Ok(SparseGraph::from_edges(singles.len(), pairs, weights))
}

/// A graph. A clique is worth the weights, of any sign, of its vertices and edges.
#[derive(Clone, Debug)]
pub struct CliqueModel {
    problem: Arc<Problem>,
    initial: Clique,
    sizes: Option<[usize; 2]>,
}

impl CliqueModel {
    /// Without `edge_weights` the edges weigh 0. Those of a repeated edge add up.
    pub fn new(
        vertex_weights: Vec<i64>,
        edges: &[[u32; 2]],
        edge_weights: Option<&[i64]>,
    ) -> Result<Self, Error> {
        let graph = graph(&vertex_weights, edges, edge_weights)?;
        Ok(Self {
            problem: Problem {
                graph,
                vertex_weights,
            }
            .into(),
            initial: Clique::default(),
            sizes: None,
        })
    }

    /// No answer is worse than the clique of these members.
    pub fn starting_from(mut self, members: Vec<u32>) -> Result<Self, Error> {
        let refusal = || Error::Invalid("the members are not distinct, adjacent vertices".into());
        self.initial = Clique::new(&self.problem, members).ok_or_else(refusal)?;
        Ok(self)
    }

    /// Limits the number of members.
    pub fn size(mut self, sizes: RangeInclusive<usize>) -> Self {
        self.sizes = Some(sizes.into_inner().into());
        self
    }

    /// The heaviest clique.
    pub fn solve(&self, options: &Options<Method>) -> Result<Answer, Error> {
        let ((settings, budget), start) = (options.start()?, self.initial.clone());
        if let Some(sizes) = self.sizes {
            let effort = match options.method {
                Method::Auto => Effort::Proof,
                Method::Heuristic => Effort::Search,
                other => return Err(Error::Invalid(format!("{other:?} cannot keep a size"))),
            };
            let space = Subsets {
                problem: self.problem.clone(),
                complete: false,
                sizes,
            };
            let found = space.solve(&start.members, effort, settings, &budget)?;
            return Ok(Answer::new(
                found.clique.members,
                [found.clique.value, found.bound],
                &budget,
            ));
        }
        let found = solve(
            self.problem.clone(),
            options.method,
            start.clone(),
            settings,
            &budget,
        );
        let best = std::cmp::max_by_key(start, found.clique, |clique| clique.value);
        Ok(Answer::new(
            best.members,
            [best.value, found.bound],
            &budget,
        ))
    }
}

/// A quadratic function of 0/1 variables. To minimise one, negate its terms.
#[derive(Clone, Debug)]
pub struct QuboModel {
    qubo: Arc<Qubo>,
    initial: Vec<bool>,
    sizes: Option<[usize; 2]>,
}

impl QuboModel {
    /// A `linear` term for each variable, and a weight for each of the `pairs`.
    pub fn new(linear: Vec<i64>, pairs: &[[u32; 2]], weights: &[i64]) -> Result<Self, Error> {
        let (pairs, initial) = (
            graph(&linear, pairs, Some(weights))?,
            vec![false; linear.len()],
        );
        let qubo = Qubo { linear, pairs }.into();
        Ok(Self {
            qubo,
            initial,
            sizes: None,
        })
    }

    /// No answer is worse than this assignment.
    pub fn starting_from(mut self, assignment: Vec<bool>) -> Result<Self, Error> {
        check_count("values", assignment.len(), self.initial.len())?;
        self.initial = assignment;
        Ok(self)
    }

    /// Limits the number of ones.
    pub fn size(mut self, sizes: RangeInclusive<usize>) -> Self {
        self.sizes = Some(sizes.into_inner().into());
        self
    }

    /// The maximum.
    pub fn solve(&self, options: &Options<Effort>) -> Result<Answer, Error> {
        let (settings, budget) = options.start()?;
        let found = match self.sizes {
            None => solve_qubo(
                self.qubo.clone(),
                &self.initial,
                options.method,
                settings,
                &budget,
            ),
            Some(sizes) => {
                let Qubo { linear, pairs } = Qubo::clone(&self.qubo);
                let problem = Problem {
                    graph: pairs,
                    vertex_weights: linear,
                }
                .into();
                let ones: Vec<u32> = (0..self.initial.len() as u32)
                    .filter(|&v| self.initial[v as usize])
                    .collect();
                Subsets {
                    problem,
                    complete: true,
                    sizes,
                }
                .solve(&ones, options.method, settings, &budget)?
            }
        };
        Ok(Answer::new(
            found.clique.members,
            [found.clique.value, found.bound],
            &budget,
        ))
    }
}
