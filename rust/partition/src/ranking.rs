//! The k best partitions.
//!
//! Partitions count once if they differ only by joining parts with no nonzero weight between them,
//! so only those are ranked whose clusters are connected by nonzero weights and `together` pairs.
//! If a cluster has a cut of weight 0 or less, it has such a cut into two connected parts. So a
//! ranking that is closed under merging two clusters needs from the engines only the partitions in
//! which every cut of a cluster is positive. Those keep the rules' penalties unpaid, stay within the
//! components of the positive pairs, and have tight clusters. Presolve would lose some, and is not run.

use std::collections::HashMap;
use std::sync::Arc;

use cliqueopt_base::{
    Budget, Engine, Incumbent, Listing, Options, Piece, Ranked, Ranking, Sets, Shortlist, Start,
    Work, is_late, rank,
};

use crate::component::Component;
use crate::graph::{Mass, Penalty};
use crate::labels::{Members, expand, meet};
use crate::model::{Model, Weights};
use crate::rules::{Constrained, Rules};
use crate::solution::Partition;
use crate::{columns, lagrangian};

type Factory = fn(&Arc<Component>) -> Option<Box<dyn Engine>>;
/// The engines that are known to offer each wanted partition in which every cut is positive.
const ENGINES: &[Factory] = &[lagrangian::engine, columns::engine];

impl Ranked for Partition {
    fn claiming(&self, value: i64) -> Self {
        let labels = self.labels.clone();
        Self { labels, value }
    }
}

/// The `count` best partitions that keep the rules, as the starts must. Without `options`, only the
/// best that neighbours lead to.
pub fn rank_partitions(
    problem: (&Model, &Rules),
    wanted: (Vec<Vec<u32>>, usize),
    options: Option<Options>,
    budget: &Budget,
) -> Listing<Partition> {
    rank_by(ENGINES, problem, wanted, options, budget)
}

fn rank_by(
    engines: &[Factory],
    (model, rules): (&Model, &Rules),
    (starts, count): (Vec<Vec<u32>>, usize),
    options: Option<Options>,
    budget: &Budget,
) -> Listing<Partition> {
    let matrix = model.table().map(|_| Model::from(model.matrix()));
    let model = matrix.as_ref().unwrap_or(model);
    let penalty = model.graph().map(|graph| graph.penalty).unwrap_or_default();
    let space = Space {
        model,
        rules,
        penalty,
    };
    let groups = Sets::of_edges(model.n(), rules.together.iter().copied()).labels();
    let neighbours = |from: &Partition, ranking: &mut Ranking<Partition>, budget: &Budget| {
        // Moving a group is no part of the proof. It finds most of the answer before the engines.
        for (parts, merging) in [(&groups, false), (&from.labels, true)] {
            let list = space.moves(from, parts, merging, ranking.shortlist(), budget);
            ranking.take(list, |_, [part, target]| {
                let moved = |(&own, &label)| if own == part { target } else { label };
                let labels = parts.iter().zip(&from.labels).map(moved);
                (!is_late(budget, 3 * model.pass())).then(|| space.connected(labels.collect()))
            });
        }
    };
    let starts = starts.into_iter().map(|labels| space.connected(labels));
    rank(
        (starts.collect(), count),
        budget,
        neighbours,
        |ranking, budget| space.search(ranking, engines, options?, budget),
    )
}

/// The weights as they were given, and the rules beside them.
struct Space<'a> {
    model: &'a Model,
    rules: &'a Rules,
    penalty: Penalty,
}

impl Space<'_> {
    fn mass(&self, v: usize) -> Mass {
        (self.model.graph()).map_or(Mass::default(), |graph| graph.masses[v])
    }

    fn cost(&self, u: usize, v: usize) -> i64 {
        self.penalty.cost(self.mass(u), self.mass(v))
    }

    fn costly_pairs(&self, first: &[u32], second: &[u32]) -> usize {
        let row = |&u: &u32| {
            second
                .iter()
                .map(move |&v| self.cost(u as usize, v as usize))
        };
        first.iter().flat_map(row).filter(|&cost| cost != 0).count()
    }

    /// Visits the edges of `v`, or its nonzero entries. A pair weighs that less its cost.
    fn edges(&self, v: usize, mut visit: impl FnMut(usize, i64)) {
        match &self.model.weights {
            Weights::Graph(graph) => graph.arcs(v).for_each(|(u, weight)| visit(u, weight)),
            Weights::Matrix(matrix) => (matrix.row(v).iter().enumerate())
                .filter(|entry| *entry.1 != 0)
                .for_each(|(u, &weight)| visit(u, weight)),
            Weights::Table(_) => unreachable!("a table is ranked as a matrix"),
        }
    }

    /// The partition that stands for all those that count as these labels.
    fn connected(&self, labels: Vec<u32>) -> Partition {
        let n = labels.len();
        let mut sets = Sets::of_edges(n, self.rules.together.iter().copied());
        for v in 0..n {
            self.edges(v, |u, weight| {
                if u < v && labels[u] == labels[v] && weight != self.cost(u, v) {
                    sets.unite(u, v);
                }
            });
        }
        // Nearly all pairs without an edge have a cost, so this search takes about linear time.
        let mut joined_to = vec![usize::MAX; n];
        for cluster in (Members::new(&labels).iter()).take_while(|_| self.penalty.factor != 0) {
            // By which of their masses are not 0. Those with only one all have a cost with `v`, or none.
            let mut left: [Vec<usize>; 4] = Default::default();
            for v in cluster.iter().map(|&v| v as usize) {
                let Mass { p, q } = self.mass(v);
                left[usize::from(p != 0) + 2 * usize::from(q != 0)].push(v);
            }
            let (left, mut reached) = (&mut left[1..], Vec::new());
            while let Some(v) = reached.pop().or_else(|| left.iter_mut().find_map(Vec::pop)) {
                self.edges(v, |u, _| joined_to[u] = v);
                for (kind, left) in left.iter_mut().enumerate() {
                    if kind < 2 && left.first().is_some_and(|&u| self.cost(u, v) == 0) {
                        continue;
                    }
                    for u in left.extract_if(.., |u| joined_to[*u] != v && self.cost(*u, v) != 0) {
                        sets.unite(u, v);
                        reached.push(u);
                    }
                }
            }
        }
        self.model.partition(sets.labels())
    }

    /// The moves of one of the `parts` to another cluster. If `merging`, the parts are the clusters,
    /// and the moves are all merges that give a distinct partition.
    fn moves(
        &self,
        Partition { labels, value }: &Partition,
        parts: &[u32],
        merging: bool,
        mut list: Shortlist,
        budget: &Budget,
    ) -> Shortlist {
        let (clusters, members) = (Members::new(labels), Members::new(parts));
        let weigh =
            |set: &[u32]| (set.iter()).fold(Mass::default(), |sum, &v| sum + self.mass(v as usize));
        let masses: Vec<Mass> = clusters.iter().map(weigh).collect();
        let count_between = |pairs: &[[u32; 2]]| {
            let mut counts = HashMap::<_, usize>::new();
            for [u, v] in pairs.iter().flat_map(|&[u, v]| [[u, v], [v, u]]) {
                *counts
                    .entry([parts[u as usize], labels[v as usize]])
                    .or_default() += 1;
            }
            budget.spend(60 * pairs.len() as Work);
            counts
        };
        let apart = count_between(&self.rules.apart);
        let allowed = self.rules.allowed.as_deref().map(count_between);
        let keeps_rules = |step: [u32; 2]| {
            let pairs = members.of(step[0] as usize).len() * clusters.of(step[1] as usize).len();
            let is_allowed = |counts: &HashMap<_, _>| counts.get(&step) == Some(&pairs);
            !apart.contains_key(&step) && allowed.as_ref().is_none_or(is_allowed)
        };
        let mut order: Vec<usize> = (0..members.len()).collect();
        if merging {
            order.sort_by_key(|&c| (masses[c] != Mass::default(), masses[c].p));
        }
        // For each cluster: the weight and number of the edges to it, and whether one of their pairs
        // weighs other than 0.
        let (mut links, mut touched) =
            (vec![None::<(i64, usize, bool)>; clusters.len()], Vec::new());
        for (place, &part) in order.iter().enumerate() {
            let (set, mut work) = (members.of(part), 30);
            let (own, mass) = (labels[set[0] as usize] as usize, weigh(set));
            if !merging && set.len() == clusters.of(own).len() {
                continue;
            }
            for v in set.iter().map(|&v| v as usize) {
                self.edges(v, |u, weight| {
                    work += 5;
                    if parts[u] != parts[v] {
                        let (sum, count, linked) =
                            links[labels[u] as usize].get_or_insert_with(|| {
                                touched.push(labels[u] as usize);
                                (0, 0, false)
                            });
                        (*sum, *count) = (*sum + weight, *count + 1);
                        *linked = *linked || weight != self.cost(u, v);
                    }
                });
            }
            let held = links[own].map_or(0, |link| link.0);
            let alone = value - (held - self.penalty.cost(mass, masses[own] - mass));
            let join = |list: &mut Shortlist,
                        cluster: usize,
                        (sum, count, linked): (i64, usize, bool)| {
                let gain = sum - self.penalty.cost(mass, masses[cluster]);
                let step = [part as u32, cluster as u32];
                // Unless some pairs attract, the costs of those without an edge cannot cancel.
                let cancels = || {
                    self.penalty.attracts() && self.costly_pairs(set, clusters.of(cluster)) > count
                };
                if alone + gain > list.threshold
                    && (linked || gain != 0 || cancels())
                    && keeps_rules(step)
                {
                    list.push(alone + gain, step);
                }
            };
            if !merging {
                list.push(alone, [part as u32, clusters.len() as u32]);
            } else if self.penalty.factor != 0 && mass != Mass::default() {
                for &cluster in &order[place + 1..] {
                    let least_cost = self.penalty.cost(
                        mass,
                        Mass {
                            q: 0,
                            ..masses[cluster]
                        },
                    );
                    if !self.penalty.attracts() && alone - least_cost <= list.threshold {
                        break;
                    }
                    work += 5;
                    if links[cluster].is_none() {
                        join(&mut list, cluster, (0, 0, false));
                    }
                }
            }
            for cluster in touched.drain(..) {
                let is_new = cluster > own || (cluster < own && !merging);
                if let Some(link) = links[cluster].take().filter(|_| is_new) {
                    join(&mut list, cluster, link);
                }
            }
            if is_late(budget, work) {
                break;
            }
        }
        list
    }

    fn search(
        &self,
        ranking: &mut Ranking<Partition>,
        factories: &[Factory],
        Options { seed, tolerance }: Options,
        budget: &Budget,
    ) -> Option<i64> {
        let constrained = Constrained::new(self.model.clone(), self.rules).ok()?;
        let mut model = constrained.model().clone();
        if self.penalty.attracts() {
            // Only a matrix knows its positive pairs then.
            model = (model.n() <= lagrangian::MOST_VERTICES).then(|| model.as_matrix(budget))??;
        }
        let components = Members::new(&model.components());
        let several = components.iter().filter(|vertices| vertices.len() > 1);
        let vertices: Vec<Vec<u32>> = several.map(<[u32]>::to_vec).collect();
        let mut models = model.split(&vertices, budget)?;
        (models.iter_mut()).for_each(|part| part.penalised = model.penalised);
        let models = Arc::new(models);

        let mut best = model.components();
        meet(&mut best, &constrained.contract(&ranking.best().labels));
        let piece = |(model, vertices): (&Model, &Vec<u32>)| {
            // `meet` numbers the clusters of each component in one run.
            let labels = expand(vertices, &best);
            let labels = labels.iter().map(|label| label - labels[0]).collect();
            let start = Start {
                solution: model.partition(model.tidy(labels)),
                bound: model.positive_sum(),
                size: model.pass(),
            };
            (!budget.exhausted()).then_some(Piece { start, least: 0 })
        };
        let pieces = models
            .iter()
            .zip(&vertices)
            .map(piece)
            .collect::<Option<_>>()?;
        let shared = models.clone();
        let normal = move |position: usize, found: Partition| {
            shared[position].partition(shared[position].tidy(found.labels))
        };
        let engines = |position: usize, incumbent: Incumbent<Partition>| {
            incumbent.offer(Partition::singletons(models[position].n()));
            let component = Component::new(models[position].clone(), incumbent, seed, true);
            factories
                .iter()
                .filter_map(|make| make(&component))
                .collect()
        };
        let whole = |chosen: &[&Partition]| {
            let mut labels: Vec<u32> = (0..model.n() as u32).collect();
            for (vertices, part) in vertices.iter().zip(chosen) {
                for (&v, &label) in vertices.iter().zip(&part.labels) {
                    labels[v as usize] = vertices[label as usize];
                }
            }
            self.connected(constrained.expand(labels))
        };
        let pieces = (pieces, constrained.offset());
        Some(ranking.search(pieces, (tolerance, budget), normal, engines, whole))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reduced::Reduced;
    use crate::testing::random_weights;

    fn columns_alone(component: &Arc<Component>) -> Option<Box<dyn Engine>> {
        let model = &component.model;
        component.set_kernel(&Reduced::whole(&model.matrix(), model.apart()).into());
        columns::engine(component)
    }

    #[test]
    fn each_engine_alone_lists_the_same_from_singletons() {
        let mut helped = 0;
        for seed in 0..24 {
            let model = Model::from(random_weights(18, [2, 100][seed as usize % 2], seed));
            let values = |engines: &[Factory]| {
                let (problem, wanted) =
                    ((&model, &Rules::default()), (vec![(0..18).collect()], 12));
                let budget = Budget::default();
                let listing = rank_by(engines, problem, wanted, Some(Options::default()), &budget);
                let values: Vec<_> = listing.solutions.iter().map(|found| found.value).collect();
                assert!(
                    engines.is_empty() || listing.rest == values[11],
                    "seed {seed}"
                );
                values
            };
            let expected = values(&[lagrangian::engine]);
            assert_eq!(values(&[columns_alone]), expected, "seed {seed}");
            helped += usize::from(values(&[]) != expected);
        }
        assert!(helped > 8);
    }
}
