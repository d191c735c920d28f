//! What the limits on sizes and counts imply for pairs, in the form that bounds can use.
//!
//! The products `size[i] * size[j]` of the pairs inside clusters add up to half the squares of the
//! clusters' sizes, less a constant. Those squares are least when the clusters are many and even, and
//! most when they are few and all but one are at an end of their range.

use serde::{Deserialize, Serialize};

use super::ClusterLimits;

/// Each is a least and a most, which every partition within the limits obeys.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Ranges {
    /// Of any cluster.
    pub size: [i64; 2],
    pub count: [usize; 2],
    /// Of the sum of `size[i] * size[j]` over the pairs inside clusters.
    pub products: [i128; 2],
}

/// The least and the most size of some clusters, and the least and the most of them.
type Span = ([i128; 2], [i128; 2]);

impl Ranges {
    /// `None` if they show that no partition keeps the limits.
    pub fn of(limits: &ClusterLimits) -> Option<Self> {
        let sizes = || limits.sizes.iter().map(|&size| i128::from(size));
        let (total, smallest, count) = (sizes().sum(), sizes().min()?, limits.count_range());
        let mut spans: Vec<Span> = (limits.kinds.iter())
            .map(|kind| {
                let own = if limits.kinds.len() == 1 {
                    count
                } else {
                    kind.count
                };
                let [least, most] = kind.size.map(i128::from);
                ([least.max(smallest), most], own.map(|count| count as i128))
            })
            .collect();
        let [needed, room] = [0, 1].map(|end| {
            let each = spans.iter().map(|(size, count)| size[end] * count[end]);
            each.sum::<i128>()
        });
        let is_empty = spans.iter().any(|(size, _)| size[0] > size[1]);
        if is_empty || count[0] > count[1] || !(needed..=room).contains(&total) {
            return None;
        }
        for ([least, most], _) in &mut spans {
            (*least, *most) = (
                (*most - (room - total)).max(*least),
                (*least + (total - needed)).min(*most),
            );
        }
        let ends = |end: usize| spans.iter().map(move |(size, _)| size[end] as i64);
        let size = [ends(0).min()?, ends(1).max()?];
        let own: i128 = sizes().map(|size| size * size).sum();
        let squares = [least_squares(&spans, total), most_squares(spans, total)];
        let products = squares.map(|squares| (squares - own) / 2);
        Some(Self {
            size,
            count,
            products,
        })
    }
}

/// Raises all clusters to one level, as far as their ranges allow.
fn least_squares(spans: &[Span], total: i128) -> i128 {
    let sum = |level: i128, power: u32| -> i128 {
        let each =
            |&([least, most], count): &Span| count[1] * level.min(most).max(least).pow(power);
        spans.iter().map(each).sum()
    };
    let mut level = 0;
    for bit in (0..62).rev().map(|place| 1 << place) {
        level += bit * i128::from(sum(level + bit, 1) <= total);
    }
    sum(level, 2) + (2 * level + 1) * (total - sum(level, 1))
}

/// A square lies below its chord, so the spare size goes to the steepest chords first.
fn most_squares(mut spans: Vec<Span>, total: i128) -> i128 {
    spans.sort_unstable_by_key(|([least, most], _)| -(least + most));
    let needed = spans.iter().map(|(size, count)| size[0] * count[0]);
    let (mut spare, mut squares) = (total - needed.sum::<i128>(), 0);
    for &([least, most], [count, _]) in &spans {
        let (width, taken) = (most - least, spare.min((most - least) * count));
        spare -= taken;
        squares += count * least * least + taken * (least + most);
        if spans.len() == 1 && width > 0 {
            squares -= taken % width * (width - taken % width);
        }
    }
    squares
}
