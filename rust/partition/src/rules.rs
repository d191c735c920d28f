//! The rules on pairs, and the model that keeps them.
//!
//! Each group of vertices that must stay together becomes one vertex. A pair that must stay apart
//! is listed for the engines that honour the rule. For those that do not, it also weighs less than
//! all that one of its vertices can gain. Moving that vertex out of a shared cluster then always
//! pays, so every optimal partition keeps the rules, and a bound holds with them and without them.

use cliqueopt_base::{Budget, Error, Options, Sets, absolute_sum, check_pairs, check_total};

use crate::contraction::{Contraction, Merge};
use crate::graph::{Mass, Penalty};
use crate::labels::Members;
use crate::model::Model;
use crate::solution::Solution;
use crate::solve::{Method, solve};

/// What every partition must keep.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// Pairs that share a cluster.
    pub together: Vec<[u32; 2]>,
    /// Pairs that do not.
    pub apart: Vec<[u32; 2]>,
    /// If given, the only pairs that may, each listed once. They must include all pairs that
    /// `together` joins, and the weights must be a graph with no penalty.
    pub allowed: Option<Vec<[u32; 2]>>,
}

/// A model on the groups that its rules join.
#[derive(Clone)]
pub struct Constrained {
    reduced: Contraction<Model>,
    /// The sum of the absolute weights that the rules leave undecided.
    pub undecided: u128,
}

impl From<Model> for Constrained {
    /// With no rules, and with `undecided` left at 0.
    fn from(model: Model) -> Self {
        Self {
            reduced: Contraction::whole(model),
            undecided: 0,
        }
    }
}

impl Constrained {
    /// Takes a few passes over the weights.
    pub fn new(mut model: Model, rules: &Rules) -> Result<Self, Error> {
        check_pairs("must_link pair", &rules.together, model.n())?;
        check_pairs("cannot_link pair", &rules.apart, model.n())?;
        let groups = Sets::of_edges(model.n(), rules.together.iter().copied()).labels();
        let renamed = |pair: &[u32; 2]| pair.map(|v| groups[v as usize]);
        if let Some([u, v]) = rules
            .apart
            .iter()
            .find(|pair| matches!(renamed(pair), [g, h] if g == h))
        {
            return Err(Error::Infeasible(format!(
                "{u} and {v} must be both together and apart"
            )));
        }
        let mut offset = 0;
        if !rules.together.is_empty() {
            (model, offset) = model
                .contract(&groups, &Budget::default())
                .expect("no limit");
        }
        let apart = rules.apart.iter().map(renamed);
        model.apart = apart.map(|[u, v]| [u.min(v), u.max(v)]).collect();
        model.apart.sort_unstable();
        model.apart.dedup();
        model.clear_apart();
        let (gains, undecided) = (model.gains(), model.total());

        let (mut pairs, mut weights, mut total) = (model.apart.clone(), Vec::new(), undecided);
        weights.extend(
            pairs
                .iter()
                .map(|&[u, v]| -gains[u as usize].min(gains[v as usize]) - 1),
        );
        if let (Some(allowed), Some(graph)) = (&rules.allowed, model.graph_mut()) {
            // Every pair pays, and those that are allowed get it back.
            let factor = gains.iter().max().map_or(1, |most| most + 1);
            let size = |members: &[u32]| Mass {
                p: members.len() as i64,
                q: 0,
            };
            graph.masses = Members::new(&groups).iter().map(size).collect();
            graph.penalty = Penalty {
                factor,
                ..Penalty::default()
            };
            total += factor as u128 * (groups.len() as u128).pow(2);
            pairs.extend(allowed.iter().map(renamed));
            weights.resize(pairs.len(), factor);
        }
        check_total(total + absolute_sum(&weights))?;
        model.add(&pairs, &weights);
        model.penalised = !model.apart.is_empty() || rules.allowed.is_some();
        let mut reduced = Contraction::whole(model);
        reduced.trail.push(Merge(groups), offset);
        Ok(Self { reduced, undecided })
    }

    /// The model on the groups. Its values are lower by [`Constrained::offset`].
    pub fn model(&self) -> &Model {
        &self.reduced.weights
    }

    /// The weight inside the groups.
    pub fn offset(&self) -> i64 {
        self.reduced.offset()
    }

    /// Labels for the groups, each of which follows its first vertex.
    pub fn contract(&self, labels: &[u32]) -> Vec<u32> {
        self.reduced.project(labels)
    }

    /// The label of each vertex's group.
    pub fn lift(&self, labels: Vec<u32>) -> Vec<u32> {
        self.reduced.trail.undo(labels)
    }

    /// Labels for the vertices that keep the rules, and are worth no less than these for the groups.
    pub fn expand(&self, labels: Vec<u32>) -> Vec<u32> {
        self.lift(self.model().tidy(labels))
    }

    /// The best partition that the budget allows, with a valid bound. It keeps the rules, and is no
    /// worse than `initial` if that keeps them too.
    pub fn solve(
        mut self,
        method: Method,
        initial: Option<&[u32]>,
        options: Options,
        budget: &Budget,
    ) -> Solution {
        let initial = initial.map(|labels| self.contract(labels));
        let model = std::mem::replace(&mut self.reduced.weights, Model::empty());
        let found = solve(
            model,
            method,
            initial,
            options,
            &budget.shifted(self.offset()),
        );
        Solution {
            partition: self.reduced.expand(&found.partition),
            bound: found.bound + self.offset(),
        }
    }
}
