//! The first bound under limits, in a few passes over the weights.
//!
//! A partition is worth half the sum, over the vertices, of the weights to their partners. Each
//! vertex can do no better than the best partners that fit in a cluster with it, one for each tag.
//! Once the budget has run out, the remaining vertices count all their positive weights.

use cliqueopt_base::{Budget, DenseWeights, Meter, Sets, Work};

use super::knapsack::{Item, Price, most_weight};
use super::{ClusterLimits, Ranges};
use crate::graph::{Graph, Mass};
use crate::tables::Table;

/// The work for each pair.
pub(crate) const PAIR: Work = 10;

pub(crate) fn of_matrix(matrix: &DenseWeights, limits: &ClusterLimits, budget: &Budget) -> i64 {
    let Some(ranges) = Ranges::of(limits) else {
        return matrix.positive_sum();
    };
    let bound = best_partners(|v| others(matrix, v), limits, ranges.size, budget);
    bound.max(limits.floor.into()) as i64
}

/// Every other vertex, with its weight.
pub(crate) fn others(matrix: &DenseWeights, v: usize) -> impl Iterator<Item = (usize, i64)> {
    (matrix.row(v).iter().copied().enumerate()).filter(move |&(u, _)| u != v)
}

/// The sum of the positive weights of the pairs without an edge.
pub(crate) fn off_edges(graph: &Graph) -> i64 {
    let arcs = (0..graph.n()).flat_map(|v| graph.pairs(v));
    match graph.penalty.attracts() {
        true => graph.positive_sum() - arcs.map(|arc| arc.1.max(0)).sum::<i64>() / 2,
        false => 0,
    }
}

/// The least of three bounds: with each edge paying its own cost, with all costs bounded apart from
/// the edges, and with the edges that the least number of clusters must cut.
pub(crate) fn of_graph(graph: &Graph, limits: &ClusterLimits, budget: &Budget) -> i64 {
    let sum = graph.positive_sum();
    let Some(ranges) = Ranges::of(limits) else {
        return sum;
    };
    // Pairs without an edge can make up any least size.
    let size = [0, ranges.size[1]];
    let mut bound =
        best_partners(|v| graph.pairs(v), limits, size, budget) + i128::from(off_edges(graph));
    if let Some(cost) = least_cost(graph, limits, &ranges) {
        bound = bound.min(best_partners(|v| graph.arcs(v), limits, size, budget) - cost);
    }
    // A cut for each cluster that a largest size implies is too little to be worth a pass.
    if limits.kinds.iter().any(|kind| kind.count[0] > 0)
        && ranges.count[0] > 1
        && !budget.exhausted()
    {
        bound = bound.min((sum - least_cut(graph, ranges.count[0])).into());
    }
    bound.max(limits.floor.into()) as i64
}

/// Each row has as many partners as any cluster can hold, and each is the best that it could have.
pub(crate) fn of_table(table: &Table, limits: &ClusterLimits) -> i64 {
    let (vertices, mut heaviest) = (0..table.n() as u32, vec![0; limits.tag_count()]);
    let (mut by_tags, mut weightless, mut by_sizes) = (0, 0, 0);
    let largest = i128::from(limits.size_range()[1]);
    for v in vertices.clone() {
        let mass = table.mass(v);
        match limits.tags(v as usize).first() {
            Some(&tag) => heaviest[tag as usize] = mass.max(heaviest[tag as usize]),
            None => by_tags += i128::from(mass),
        }
        let room = largest * i128::from(mass);
        match room.checked_div(limits.sizes[v as usize].into()) {
            Some(copies) => by_sizes = copies.max(by_sizes),
            None => weightless += i128::from(mass),
        }
    }
    let most = (by_tags + i128::from(heaviest.iter().sum::<i64>())).min(weightless + by_sizes);
    let gain = |v: u32| {
        let rows = table.rows(v).map(|row| table.copies(row) * table.peak(row));
        i128::from(rows.sum::<i64>()) * (most - i128::from(table.mass(v))).max(0)
    };
    (vertices.map(gain).sum::<i128>() / 2).min(table.ceiling().into()) as i64
}

/// The bound for any rows in which the two ends of a pair share twice its weight, and for clusters of
/// this `size`. A row's absolute weights must add up to at most 2^62.
pub(crate) fn best_partners<Row: Iterator<Item = (usize, i64)>>(
    row: impl Fn(usize) -> Row,
    limits: &ClusterLimits,
    size: [i64; 2],
    budget: &Budget,
) -> i128 {
    let (mut meter, mut is_late, mut total) = (Meter::new(budget), false, 0);
    let (mut free, mut tagged) = (Vec::new(), Vec::new());
    for (v, own) in limits.sizes.iter().enumerate() {
        if is_late {
            total += i128::from(row(v).map(|arc| arc.1.max(0)).sum::<i64>());
            continue;
        }
        let room = size.map(|end| end - own);
        free.clear();
        tagged.clear();
        for (u, weight) in row(v) {
            let size = limits.sizes[u];
            match limits.tags(u).first() {
                _ if size > room[1] => {}
                None => free.push(Item { weight, size }),
                Some(_) if limits.share_tag(u, v) => {}
                Some(&tag) => tagged.push((tag, Item { weight, size })),
            }
        }
        tagged.sort_unstable_by_key(|(tag, item)| (*tag, -item.weight));
        let rivals = || tagged.chunk_by(|a, b| a.0 == b.0);
        let heaviest = rivals().map(|rivals| rivals[0].1);
        let price = Price::critical(free.iter().copied().chain(heaviest), room);
        let best = |rivals: &[(u32, Item)]| rivals.iter().map(|entry| price.gain(entry.1)).max();
        let gains = free.iter().map(|&item| price.gain(item));
        let bound = price.bound(gains.chain(rivals().filter_map(best)).sum(), room);
        // With unequal sizes, the heaviest of a tag may have misled the price.
        let at_no_price = (free.iter().copied()).chain(rivals().map(|rivals| rivals[0].1));
        let at_no_price: i64 = at_no_price.map(|item| item.weight.max(0)).sum();
        total += bound.clamp(i64::MIN.into(), at_no_price.into());
        is_late = meter.spend(PAIR * (1 + free.len() + 4 * tagged.len()) as Work);
    }
    total.div_euclid(2)
}

/// No more than the costs of the pairs inside clusters add up to, if the limits say anything of it.
fn least_cost(graph: &Graph, limits: &ClusterLimits, ranges: &Ranges) -> Option<i128> {
    let (penalty, factor) = (graph.penalty, i128::from(graph.penalty.factor));
    let sum = |of: &dyn Fn(Mass) -> i64| {
        (graph.masses.iter())
            .map(|&mass| i128::from(of(mass)))
            .sum::<i128>()
    };
    let are_sizes = (graph.masses.iter().map(|mass| mass.p)).eq(limits.sizes.iter().copied());
    if factor == 0 || graph.masses.iter().any(|mass| mass.p < 0 || mass.q < 0) {
        return None;
    }
    let pulled = || {
        i128::from(penalty.pull) * (sum(&|mass| mass.q).pow(2) - sum(&|mass| mass.q * mass.q)) / 2
    };
    let pulled = if penalty.pull > 0 { pulled() } else { 0 };
    // The squares of `k` numbers add up to at least the square of their sum over `k`.
    let squares = |total: i128| total * total / ranges.count[1] as i128;
    let cost = match penalty.directed {
        false if are_sizes => factor * ranges.products[usize::from(factor < 0)],
        _ if factor < 0 => return None,
        false => factor * (squares(sum(&|mass| mass.p)) - sum(&|mass| mass.p * mass.p)) / 2,
        true => factor * (squares(sum(&|mass| mass.p.min(mass.q))) - sum(&|mass| mass.p * mass.q)),
    };
    Some(cost - pulled)
}

/// Each cluster beyond the components of the positive edges cuts one more of them.
fn least_cut(graph: &Graph, fewest_clusters: usize) -> i64 {
    let (mut sets, mut edges) = (Sets::new(graph.n()), Vec::new());
    for v in 0..graph.n() {
        for (u, weight) in graph.pairs(v).filter(|&(u, weight)| u < v && weight > 0) {
            sets.unite(u, v);
            edges.push(weight);
        }
    }
    let cuts = fewest_clusters.saturating_sub(crate::labels::label_count(&sets.labels()));
    let losses = edges.iter().map(|&weight| Item {
        weight: -weight,
        size: 1,
    });
    -most_weight(losses, [cuts as i64, edges.len() as i64]) as i64
}
