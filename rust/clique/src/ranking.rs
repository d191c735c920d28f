//! The k best cliques or assignments.
//!
//! Whatever the engines below drop by dominance is matched by adding, removing or exchanging one
//! vertex, and in a QUBO only a pair with a negative term is exchanged. Those are the neighbours
//! under which the ranking is closed. The same holds for a QUBO's conflicts, and for the variables
//! that one flip decides; it does not for substitutions or roof duality, which are left out.

use std::sync::Arc;

use cliqueopt_base::{
    Budget, Listing, Options, Piece, Ranked, Ranking, Shortlist, Start, Work, is_late, rank,
};

use crate::bounds::degree_bound;
use crate::context::{Context, Engines};
use crate::model::Model;
use crate::presolve::{Presolved, by_flips};
use crate::qubo::{Assignment, Qubo};
use crate::{Clique, Problem, branch, convex, cut};

/// The engines that are known to keep to the above.
const ENGINES: &[fn(&Context) -> Engines] = &[
    branch::engines,
    convex::engines,
    cut::cycles,
    cut::semidefinite,
];
/// In a step, which names the vertex that leaves and the one that enters.
pub(crate) const NOBODY: u32 = u32::MAX;

impl Ranked for Clique {
    fn claiming(&self, value: i64) -> Self {
        let members = self.members.clone();
        Self { members, value }
    }
}

/// The `count` best cliques. Without `options`, only the best that neighbours lead to.
pub fn rank_cliques(
    problem: Arc<Problem>,
    wanted: (Vec<Clique>, usize),
    options: Option<Options>,
    budget: &Budget,
) -> Listing<Clique> {
    let graph = &problem.graph;
    let expand = |clique: &Clique, ranking: &mut Ranking<Clique>, budget: &Budget| {
        // What each vertex adds, and the number and the exclusive or of the members it is not joined to.
        let all = clique.members.iter().fold(0, |all, v| all ^ v);
        let outside = |&weight: &i64| (weight, clique.members.len(), all);
        let mut states: Vec<_> = problem.vertex_weights.iter().map(outside).collect();
        for &v in &clique.members {
            let (neighbors, weights) = (graph.neighbors(v as usize), graph.weights(v as usize));
            budget.spend(4 * neighbors.len() as Work);
            for (slot, &u) in neighbors.iter().enumerate() {
                let (gain, missed, which) = states[u as usize];
                states[u as usize] = (
                    gain + weights.get(slot).unwrap_or(&0),
                    missed - 1,
                    which ^ v,
                );
            }
        }
        let mut list = ranking.shortlist();
        for (&(gain, missed, v), u) in states.iter().zip(0..) {
            match missed {
                0 => list.push(clique.value + gain, [NOBODY, u]),
                1 if u == v => list.push(clique.value - gain, [u, NOBODY]),
                1 => list.push(clique.value - states[v as usize].0 + gain, [v, u]),
                _ => {}
            }
        }
        budget.spend(6 * states.len() as Work);
        take(ranking, list, clique, budget);
    };
    rank(wanted, budget, expand, |ranking, budget| {
        let (options, model) = (options?, Model::of_graph(problem.clone()));
        let piece = (model, ranking.best().clone(), degree_bound(&problem));
        let whole = |chosen: &[&Clique]| chosen[0].clone();
        Some(search(ranking, (vec![piece], 0), whole, options, budget))
    })
}

/// As [`rank_cliques`], from starts that say of each variable whether it is set.
pub fn rank_assignments(
    qubo: Arc<Qubo>,
    (starts, count): (&[&[bool]], usize),
    options: Option<Options>,
    budget: &Budget,
) -> Listing<Clique> {
    let subset = |set: &[bool]| Assignment::new(&qubo, |v| set[v]).subset();
    let assignment =
        |ones: &Clique| Assignment::new(&qubo, |v| ones.members.binary_search(&(v as u32)).is_ok());
    let expand = |ones: &Clique, ranking: &mut Ranking<Clique>, budget: &Budget| {
        let (now, mut list) = (assignment(ones), ranking.shortlist());
        for v in 0..qubo.n() {
            let flipped = now.value + now.gain(v);
            if !now.set[v] {
                list.push(flipped, [NOBODY, v as u32]);
                continue;
            }
            list.push(flipped, [v as u32, NOBODY]);
            for (u, weight) in qubo
                .terms(v)
                .filter(|&(u, weight)| weight < 0 && !now.set[u])
            {
                list.push(flipped + (now.gain(u) - weight), [v as u32, u as u32]);
            }
        }
        budget.spend(5 * qubo.size());
        take(ranking, list, ones, budget);
    };
    let starts = starts.iter().map(|set| subset(set)).collect();
    rank((starts, count), budget, expand, |ranking, budget| {
        let (options, Presolved { trail, parts }) = (options?, by_flips(&qubo, budget)?);
        let best = assignment(ranking.best()).set;
        let pieces = parts.iter().map(|part| {
            let start = Assignment::new(&part.qubo, |v| best[part.names[v] as usize]);
            let model = Model::of_qubo(part.qubo.clone());
            (model, start.subset(), part.qubo.positive_sum())
        });
        let whole = |chosen: &[&Clique]| {
            let mut set = vec![false; qubo.n()];
            for (part, ones) in parts.iter().zip(chosen) {
                (ones.members.iter()).for_each(|&v| set[part.names[v as usize] as usize] = true);
            }
            subset(&trail.undo(set))
        };
        let pieces = (pieces.collect(), trail.offset);
        Some(search(ranking, pieces, whole, options, budget))
    })
}

pub(crate) fn take(ranking: &mut Ranking<Clique>, list: Shortlist, from: &Clique, budget: &Budget) {
    ranking.take(list, |value, [leaves, enters]| {
        let members = from.members.iter().copied().chain([enters]);
        let members = members.filter(|&v| v != leaves && v != NOBODY);
        let late = is_late(budget, 200 + 4 * from.members.len() as Work);
        (!late).then(|| Clique::unchecked(members.collect(), value))
    });
}

/// Each piece comes with its start and a bound.
fn search(
    ranking: &mut Ranking<Clique>,
    (pieces, offset): (Vec<(Model, Clique, i64)>, i64),
    whole: impl Fn(&[&Clique]) -> Clique,
    Options { seed, tolerance }: Options,
    budget: &Budget,
) -> i64 {
    let piece = |(model, solution, bound): (Model, Clique, i64)| {
        let (size, least) = (model.size, -model.vertex_total - model.edge_total);
        let start = Start {
            solution,
            bound,
            size,
        };
        (Arc::new(model), Piece { start, least })
    };
    let (models, pieces): (Vec<_>, _) = pieces.into_iter().map(piece).unzip();
    let engines = |position: usize, incumbent: cliqueopt_base::Incumbent<Clique>| {
        incumbent.offer(Clique::default());
        let model = models[position].clone();
        let context = Context {
            model,
            incumbent,
            seed,
        };
        ENGINES.iter().flat_map(|make| make(&context)).collect()
    };
    ranking.search(
        (pieces, offset),
        (tolerance, budget),
        |_, clique| clique,
        engines,
        whole,
    )
}
