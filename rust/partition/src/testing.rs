//! Small random instances and their optima by enumeration, for tests.

use std::sync::Arc;

use cliqueopt_base::{Budget, DenseWeights, Keep};
use fastrand::Rng;

use crate::Partition;
use crate::component::Component;
use crate::graph::{Graph, Problem, Pulled};
use crate::limits::{ClusterLimits, Grouping, Kind};
use crate::model::Model;

/// Weights drawn evenly from `-range..=range`.
pub fn random_weights(n: usize, range: i64, seed: u64) -> DenseWeights {
    let mut rng = fastrand::Rng::with_seed(seed);
    DenseWeights::from_fn(n, |_, _| rng.i64(-range..=range))
}

/// Up to `most` vertices, with ties, zeros, twins, huge weights or weights of mixed sizes.
pub fn varied_weights(most: usize, seed: u64) -> DenseWeights {
    let mut rng = fastrand::Rng::with_seed(seed);
    let n = rng.usize(..=most).max(rng.usize(..=most));
    let kinds: Vec<usize> = (0..n).map(|_| rng.usize(..4)).collect();
    let between = random_weights(5, 5, seed);
    DenseWeights::from_fn(n, |i, j| match seed % 7 {
        0 => rng.i64(-1..=1),
        1 => 2 * rng.i64(0..=1) - 1,
        2 => rng.i64(-100..=100),
        3 => rng.i64(-(1 << 54)..=1 << 54),
        4 => (rng.i64(-1..=1) << 53) + rng.i64(-2..=2),
        5 => rng.i64(-3..=3) << rng.u32(..50),
        _ if kinds[i] == kinds[j] => between.get(kinds[i], 4),
        _ => between.get(kinds[i], kinds[j]),
    })
}

/// Every partition, best first.
pub fn all_partitions(weights: &DenseWeights) -> Vec<Partition> {
    let mut found = vec![Partition::singletons(0)];
    for v in 0..weights.n() {
        let extend = |old: &Partition| -> Vec<Partition> {
            let fresh = old.labels.iter().max().map_or(0, |last| last + 1);
            let with_label = |label: u32| {
                let mates = (0..v).filter(|&u| old.labels[u] == label);
                let value = old.value + mates.map(|u| weights.get(u, v)).sum::<i64>();
                Partition {
                    labels: [&old.labels[..], &[label]].concat(),
                    value,
                }
            };
            (0..=fresh).map(with_label).collect()
        };
        found = found.iter().flat_map(extend).collect();
    }
    found.sort_by_key(|partition| -partition.value);
    found
}

/// A sparse problem.
#[derive(Clone, Debug, Default)]
pub struct Case {
    pub edges: Vec<[u32; 2]>,
    pub weights: Vec<i64>,
    pub penalty: i64,
    pub p: Vec<i64>,
    pub q: Option<Vec<i64>>,
}

impl Case {
    /// Multicut, editing, attraction or modularity, with loops, repeats, ties and huge weights.
    pub fn random(n: usize, m: usize, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let edges: Vec<_> = (0..m)
            .map(|_| [rng.u32(..n as u32), rng.u32(..n as u32)])
            .collect();
        let ends = |sides: &[usize]| -> Vec<i64> {
            let count = |v| {
                edges
                    .iter()
                    .flat_map(|edge| sides.iter().map(|&side| edge[side]))
                    .filter(|&end| end == v)
                    .count()
            };
            (0..n as u32).map(|v| count(v) as i64).collect()
        };
        let mut draw = |count: usize, low: i64, high: i64| -> Vec<i64> {
            (0..count).map(|_| rng.i64(low..=high)).collect()
        };
        let huge = (1 << 60) / (m + n * n) as i64;
        let (weights, penalty, p, q) = match seed % 9 {
            0 => (draw(m, -1, 1), 0, vec![1; n], None),
            1 => (draw(m, -9, 12), 0, vec![1; n], None),
            2 => (vec![2; m], 1, vec![1; n], None),
            3 => (draw(m, -6, 1), -1, vec![1; n], None),
            4 => (
                vec![2 * m as i64; m],
                1 + i64::from(seed.is_multiple_of(4)),
                ends(&[0, 1]),
                None,
            ),
            5 => (vec![m as i64; m], 1, ends(&[0]), Some(ends(&[1]))),
            6 => (
                draw(m, -20, 20),
                draw(1, -2, 2)[0],
                draw(n, 0, 2),
                Some(draw(n, 0, 2)),
            ),
            7 => (
                draw(m, -2 * huge, 3 * huge),
                draw(1, -huge, huge)[0],
                vec![1; n],
                None,
            ),
            _ => (
                draw(m, -1, 5)
                    .iter()
                    .map(|&w| if w < 0 { -huge } else { w })
                    .collect(),
                1,
                draw(n, 0, 1),
                None,
            ),
        };
        Self {
            edges,
            weights,
            penalty,
            p,
            q,
        }
    }

    pub fn small(seed: u64) -> Self {
        let mut rng = Rng::with_seed(!seed);
        let n = rng.usize(1..=7).max(rng.usize(1..=7));
        Self::random(n, rng.usize(..=3 * n), seed)
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem {
            edges: &self.edges,
            weights: &self.weights,
            penalty: self.penalty,
            p: &self.p,
            q: self.q.as_deref(),
        }
    }

    pub fn graph(&self) -> Graph {
        let problem = Pulled::from(&self.problem());
        problem.graph(&Budget::default()).unwrap()
    }

    /// Straight from the definition.
    pub fn dense(&self) -> DenseWeights {
        let (p, q) = (&self.p, self.q.as_ref());
        let product = |i: usize, j: usize| q.map_or(p[i] * p[j], |q| p[i] * q[j] + p[j] * q[i]);
        let mut dense = DenseWeights::from_fn(p.len(), |i, j| -self.penalty * product(i, j));
        for (edge, weight) in self
            .edges
            .iter()
            .zip(&self.weights)
            .filter(|([u, v], _)| u != v)
        {
            let [u, v] = edge.map(|end| end as usize);
            dense.set(u, v, dense.get(u, v) + weight);
        }
        dense
    }

    pub fn poor_labels(&self, seed: u64) -> Vec<u32> {
        let mut rng = Rng::with_seed(seed);
        self.p
            .iter()
            .map(|_| rng.u32(..self.p.len().min(3) as u32))
            .collect()
    }
}

/// Any combination of sizes, counts, kinds and tags, near those of a random partition.
pub fn random_grouping(n: usize, seed: u64) -> Grouping {
    let mut rng = Rng::with_seed(seed ^ 0x5eed);
    let scale = [1, 1, 1 << 40][rng.usize(..3)];
    let varies = rng.bool();
    let sizes: Vec<i64> = (0..n)
        .map(|_| if varies { rng.i64(0..=4 * scale) } else { 1 })
        .collect();
    let mut loads = vec![0; rng.usize(1..=n.div_ceil(2).max(1))];
    for (v, size) in sizes.iter().enumerate() {
        let cluster = if v < loads.len() {
            v
        } else {
            rng.usize(..loads.len())
        };
        loads[cluster] += size;
    }
    let (k, step) = (loads.len(), if varies { scale } else { 1 });
    let mut around = |low: i64, high: i64| {
        [
            if rng.bool() {
                low - rng.i64(-step / 2..=step)
            } else {
                0
            },
            if rng.u8(..4) > 0 {
                high + rng.i64(-step / 2..=step)
            } else {
                i64::MAX
            },
        ]
    };
    let size = around(*loads.iter().min().unwrap(), *loads.iter().max().unwrap());
    let each = |&load: &i64| Kind {
        size: around(load, load),
        count: [1, 1],
    };
    let kinds: Vec<Kind> = loads.iter().map(each).collect();
    let counts = [
        [k, k],
        [0, k],
        [k, usize::MAX],
        [k - 1, k + 1],
        Kind::FREE.count,
        Kind::FREE.count,
    ];
    let kinds = match rng.usize(..8) {
        6 => kinds,
        7 => Vec::new(),
        choice => vec![Kind {
            size,
            count: counts[choice],
        }],
    };
    let (count, labels) = (
        n * rng.usize(..4).saturating_sub(1) / 2,
        rng.u32(2..=2 + n as u32),
    );
    let tags = (0..count)
        .map(|_| [rng.u32(..n as u32), rng.u32(..labels)])
        .collect();
    Grouping {
        sizes: varies.then_some(sizes),
        kinds,
        tags,
    }
}

/// The model under [`random_grouping`] as an engine gets it, with no partition known unless
/// singletons are one. `None` if counting rules the limits out, or if the weights are too large.
pub fn random_limits(model: impl Into<Model>, seed: u64) -> Option<Arc<Component>> {
    let mut model: Model = model.into();
    let vertices: Vec<u32> = (0..model.n() as u32).collect();
    let limits = ClusterLimits::new(&random_grouping(model.n(), seed), &vertices).ok()?;
    model.limit(limits).ok().filter(|_| model.n() > 1)?;
    let start = model.start(vertices);
    Some(Component::alone(
        model,
        Some(start),
        Keep::Better(0),
        seed,
        &Budget::default(),
    ))
}

/// The best partition that keeps the model's limits, by enumeration.
pub fn best_within(model: &Model) -> Option<Partition> {
    all_partitions(&model.matrix())
        .into_iter()
        .find(|partition| model.keeps(&partition.labels))
}
