//! Pegging as a product: what the wanted partitions have in common, without solving the rest.

use std::sync::Arc;

use cliqueopt_base::{Budget, DenseWeights, Keep, Options, Work};

use crate::component::Component;
use crate::labels::{Members, meet, renumber};
use crate::lagrangian::{MOST_VERTICES, Tree};
use crate::model::Model;
use crate::presolve::presolve_with_lead;
use crate::solution::Partition;
use crate::solve::{Method, solve};
use crate::{annealing, cycles, subgradient};

/// The search before pegging, in work for each pair. Pegging is only as strong as its incumbent.
const SEARCH_WORK_PER_PAIR: u64 = 2000;

/// How the multipliers are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ascent {
    /// The tuned method.
    Proximal,
    /// The published one.
    Subgradient,
}

/// Decisions that every kept partition obeys.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reduction {
    /// Vertices with the same number share a cluster.
    pub groups: Vec<u32>,
    /// Pairs of groups that do not.
    pub apart: Vec<[u32; 2]>,
    /// The best partition found.
    pub incumbent: Partition,
    /// No partition is worth more.
    pub bound: i64,
}

/// Pegs and contracts until the bound stalls. If there is no partition to keep, the groups are the
/// incumbent's clusters.
///
/// ```
/// use cliqueopt_base::{Budget, DenseWeights};
/// use cliqueopt_partition::{Ascent, Keep, reduce};
///
/// let weights = DenseWeights::from_fn(3, |i, j| if i + j == 1 { 5 } else { -2 });
/// let reduction = reduce(&weights, None, Ascent::Proximal, Keep::Within(0), 0, &Budget::default());
/// assert_eq!((reduction.groups, reduction.apart), (vec![0, 0, 1], vec![[1, 0]]));
/// ```
pub fn reduce(
    weights: &DenseWeights,
    initial: Option<Partition>,
    ascent: Ascent,
    keep: Keep,
    seed: u64,
    budget: &Budget,
) -> Reduction {
    let start = annealing::first_pass(weights, initial, budget);
    let component = Component::alone(weights.clone().into(), Some(start), keep, seed, budget);
    if let Some(mut search) = annealing::engine(&component) {
        let work = SEARCH_WORK_PER_PAIR * (weights.n().pow(2) * budget.threads()) as Work;
        search.advance(work.min((budget.horizon() / 4.0) as Work), &budget.part());
    }
    peg(&component, ascent, budget)
}

/// As [`reduce`], for any model. A graph needs no matrix, and of its pairs that stay apart only those
/// with an edge or a variable are listed. The partitions that are kept obey the model's rules.
pub fn reduce_model(
    model: &Model,
    initial: Option<Vec<u32>>,
    keep: Keep,
    seed: u64,
    budget: &Budget,
) -> Reduction {
    let lead = match keep {
        Keep::Better(_) => 0,
        Keep::Within(margin) => margin.saturating_add(1),
    };
    let merged = presolve_with_lead(model.clone(), lead, budget);
    let (initial, budget) = (
        initial.map(|labels| merged.project(&labels)),
        budget.shifted(merged.offset()),
    );
    let found = reduce_presolved(&merged.weights, initial, keep, seed, &budget);
    Reduction {
        groups: merged.trail.undo(found.groups),
        apart: found.apart,
        incumbent: merged.expand(&found.incumbent),
        bound: found.bound + merged.offset(),
    }
}

fn reduce_presolved(
    model: &Model,
    initial: Option<Vec<u32>>,
    keep: Keep,
    seed: u64,
    budget: &Budget,
) -> Reduction {
    let share = budget
        .limited((budget.horizon() / 3.0) as Work)
        .with_stop_on_stall(true);
    let options = Options { seed, tolerance: 0 };
    let found = solve(model.clone(), Method::Auto, initial, options, &share);
    // A kept partition falls no further short on any one component than it does on the whole.
    let mut cells = model.components();
    let mut parts: Vec<Vec<u32>> = Members::new(&cells).iter().map(<[u32]>::to_vec).collect();
    parts.retain(|vertices| vertices.len() > 1);
    parts.sort_by_key(Vec::len);
    meet(&mut cells, &found.partition.labels);
    let (mut groups, mut apart): (Vec<u32>, _) = ((0..model.n() as u32).collect(), Vec::new());
    let (models, silent) = (model.split(&parts, budget), budget.silent());
    let parts = parts.iter().zip(models.into_iter().flatten());
    for (vertices, part) in parts.take_while(|_| !budget.exhausted()) {
        let first = cells[vertices[0] as usize];
        let start = part.partition(
            vertices
                .iter()
                .map(|&v| cells[v as usize] - first)
                .collect(),
        );
        let on_edges = part.graph().is_some() && part.n() > MOST_VERTICES;
        let component = Component::alone(part, Some(start), keep, seed, &silent);
        let (own, pairs) = match on_edges {
            true => cycles::reduce(&component, &silent)
                .unwrap_or_else(|| (component.incumbent.best().labels, Vec::new())),
            false => {
                let Reduction { groups, apart, .. } = peg(&component, Ascent::Proximal, &silent);
                (groups, apart)
            }
        };
        // A component has no more groups than vertices, so its vertices can name them.
        let name = |group: u32| vertices[group as usize];
        (vertices.iter().zip(own)).for_each(|(&v, group)| groups[v as usize] = name(group));
        apart.extend(pairs.into_iter().map(|pair| pair.map(name)));
    }
    let (names, mut numbers) = (groups.clone(), vec![0; groups.len()]);
    renumber(&mut groups);
    (names.iter().zip(&groups)).for_each(|(&name, &group)| numbers[name as usize] = group);
    let numbered = |pair: &[u32; 2]| pair.map(|name| numbers[name as usize]);
    Reduction {
        groups,
        apart: apart.iter().map(numbered).collect(),
        incumbent: found.partition,
        bound: found.bound,
    }
}

fn peg(component: &Arc<Component>, ascent: Ascent, budget: &Budget) -> Reduction {
    let Component {
        model,
        incumbent,
        seed,
        ..
    } = &**component;
    let kernel = match ascent {
        Ascent::Subgradient => {
            subgradient::reduce(&model.matrix(), incumbent, *seed, budget).map(Arc::new)
        }
        Ascent::Proximal => {
            let open = Tree::new(component).advance_root(Work::MAX, &budget.part());
            let whole = || crate::reduced::Reduced::whole(&model.matrix(), &[]).into();
            open.then(|| component.kernel().unwrap_or_else(whole))
        }
    };
    let best = incumbent.best();
    let (groups, apart) = match kernel {
        Some(kernel) => {
            let singletons = Partition::singletons(kernel.n());
            (
                kernel.contraction.expand(&singletons).labels,
                kernel.apart_pairs(),
            )
        }
        None => (
            best.labels.clone(),
            crate::reduced::pairs(best.clusters().len()).collect(),
        ),
    };
    Reduction {
        groups,
        apart,
        incumbent: best,
        bound: incumbent.bound(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{all_partitions, varied_weights};

    #[test]
    fn no_optimal_partition_is_lost_even_from_singletons() {
        let mut merged = 0;
        for seed in 0..210 {
            let weights = varied_weights(7, seed);
            let all = all_partitions(&weights);
            for ascent in [Ascent::Proximal, Ascent::Subgradient] {
                let budget = Budget::default();
                let component =
                    Component::alone(weights.clone().into(), None, Keep::Within(0), seed, &budget);
                let Reduction {
                    groups,
                    apart,
                    bound,
                    ..
                } = peg(&component, ascent, &budget);
                assert!(bound >= all[0].value, "seed {seed}");
                for optimal in all.iter().take_while(|p| p.value == all[0].value) {
                    for [u, v] in
                        crate::reduced::pairs(weights.n()).map(|pair| pair.map(|v| v as usize))
                    {
                        let (g, h) = (groups[u], groups[v]);
                        let joined = optimal.labels[u] == optimal.labels[v];
                        let parted = apart.contains(&[g, h]) || apart.contains(&[h, g]);
                        assert!(if joined { !parted } else { g != h }, "seed {seed}");
                        merged += usize::from(g == h);
                    }
                }
            }
        }
        assert!(merged > 200);
    }
}
