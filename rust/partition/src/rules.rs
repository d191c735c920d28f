//! The rules on pairs, and the model that keeps them.
//!
//! Each group of vertices that must stay together becomes one vertex. A pair that must stay apart
//! is listed for the engines that honour the rule. For those that do not, it also weighs less than
//! all that one of its vertices can gain. Moving that vertex out of a shared cluster then always
//! pays, so every optimal partition keeps the rules, and a bound holds with them and without them.
//!
//! Under limits on the clusters that move may not be allowed, so there such a pair shares a tag
//! instead. Hereditary limits are lifted from each component in which they say no more than a few pairs.

use cliqueopt_base::{Budget, Error, Options, Sets, absolute_sum, check_pairs, check_total};

use crate::component::TINY;
use crate::contraction::{Contraction, Merge};
use crate::graph::{Mass, Penalty};
use crate::labels::Members;
use crate::limits::{ClusterLimits, Grouping, pairs_of};
use crate::model::Model;
use crate::solution::Solution;
use crate::solve::{Method, solve};

/// A component's tags become pairs if those are at most this many for each of its vertices.
const PAIRS_PER_VERTEX: usize = 50;
/// Limits that are not hereditary need the pairs that are not allowed, of at most this many vertices.
const MOST_UNLISTED: usize = 5000;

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
    /// The limits on the clusters.
    pub grouping: Grouping,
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
        let limits =
            (!rules.grouping.is_empty()).then(|| ClusterLimits::new(&rules.grouping, &groups));
        let mut limits = limits.transpose()?;
        let mut offset = 0;
        if !rules.together.is_empty() {
            (model, offset) = model
                .contract(&groups, &Budget::default())
                .expect("no limit");
        }
        let apart = rules.apart.iter().map(renamed);
        model.apart = apart.map(|[u, v]| [u.min(v), u.max(v)]).collect();
        let mut allowed = rules.allowed.as_ref();
        if limits
            .as_ref()
            .is_some_and(|limits| !limits.is_hereditary())
            && let Some(allowed) = allowed.take()
        {
            model.apart.extend(not_allowed(allowed, &groups)?);
        }
        model.clear_apart();
        limits = limits.and_then(|limits| share_out(&mut model, limits));
        let (gains, undecided) = (model.gains(), model.total());

        let (mut pairs, mut weights, mut total) =
            (model.apart.clone(), model.penalties(&gains), undecided);
        if let (Some(allowed), Some(graph)) = (allowed, model.graph_mut()) {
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
        limits.map(|limits| model.limit(limits)).transpose()?;
        let is_lifted = !rules.grouping.is_empty() && model.is_hereditary();
        model.penalised = !model.apart.is_empty() || allowed.is_some() || is_lifted;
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
    ) -> Result<Solution, Error> {
        let initial = initial.map(|labels| self.contract(labels));
        let model = std::mem::replace(&mut self.reduced.weights, Model::empty());
        if model.limits.is_some() && method == Method::Noising {
            return Err(Error::Invalid(format!(
                "{method:?} cannot keep limits on the clusters"
            )));
        }
        let floor = model.floor();
        let found = solve(
            model,
            method,
            initial,
            options,
            &budget.shifted(self.offset()).above(floor),
        );
        match found.partition.value {
            value if value > floor => Ok(Solution {
                partition: self.reduced.expand(&found.partition),
                bound: found.bound + self.offset(),
            }),
            // No partition is worth less than half of the floor.
            _ if found.bound <= floor / 2 => {
                Err(Error::Infeasible("no partition keeps all the rules".into()))
            }
            _ => Err(Error::NoSolution),
        }
    }
}

/// The pairs of groups between which some pair is not `allowed`.
fn not_allowed(allowed: &[[u32; 2]], groups: &[u32]) -> Result<Vec<[u32; 2]>, Error> {
    let members = Members::new(groups);
    let n = members.len();
    if n > MOST_UNLISTED {
        return Err(Error::Invalid(format!(
            "missing=-inf beside a least size or a number of clusters is limited to {MOST_UNLISTED} vertices, but there are {n}"
        )));
    }
    let mut counts = vec![0u32; n * n];
    for [u, v] in allowed
        .iter()
        .map(|pair| pair.map(|v| groups[v as usize] as usize))
    {
        counts[u.min(v) * n + u.max(v)] += 1;
    }
    let lacks = |pair: &[u32; 2]| {
        let [u, v] = pair.map(|group| group as usize);
        (counts[u * n + v] as usize) < members.of(u).len() * members.of(v).len()
    };
    Ok(pairs_of(&(0..n as u32).collect::<Vec<_>>())
        .filter(lacks)
        .collect())
}

/// Leaves each component with pairs that stay apart or with limits, and returns those if any bind.
fn share_out(model: &mut Model, mut limits: ClusterLimits) -> Option<ClusterLimits> {
    if !limits.is_hereditary() {
        limits.separate(&std::mem::take(&mut model.apart));
        return Some(limits);
    }
    let components = model.components();
    limits.split_tags(&components);
    let (members, tagged, most) = (
        Members::new(&components),
        limits.tagged(),
        limits.size_range()[1],
    );
    let mut conflicts = vec![0; members.len()];
    for tag in &tagged {
        conflicts[components[tag[0] as usize] as usize] += tag.len() * (tag.len() - 1) / 2;
    }
    // A table is one component here, and its search keeps tags as they are.
    let per_vertex = model.table().map_or(PAIRS_PER_VERTEX, |_| 1);
    let is_free = |(vertices, conflicts): (&[u32], usize)| {
        vertices
            .iter()
            .map(|&v| limits.sizes[v as usize])
            .sum::<i64>()
            <= most
            && conflicts <= per_vertex * vertices.len()
            && (vertices.len() <= TINY || limits.sides(vertices).is_none())
    };
    let free: Vec<bool> = members.iter().zip(conflicts).map(is_free).collect();
    let is_free = |v: u32| free[components[v as usize] as usize];
    limits.release(|v| is_free(v as u32));
    let inside = |&[u, v]: &[u32; 2]| components[u as usize] == components[v as usize];
    let (mut apart, bound): (Vec<_>, Vec<_>) = model
        .apart
        .iter()
        .copied()
        .filter(inside)
        .partition(|pair| is_free(pair[0]));
    limits.separate(&bound);
    apart.extend(
        tagged
            .iter()
            .filter(|tag| is_free(tag[0]))
            .flat_map(|tag| pairs_of(tag)),
    );
    model.apart = apart;
    model.clear_apart();
    free.contains(&false).then_some(limits)
}
