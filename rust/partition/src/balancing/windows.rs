//! The window of a cluster: the least and the most that its vertices' sizes may add up to.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::labels::label_count;
use crate::limits::ClusterLimits;

pub(super) type Window = [i64; 2];

/// How far a cluster's `load` lies outside its window.
#[inline(always)]
pub(super) fn excess([least, most]: Window, load: i64) -> i64 {
    (load - most).max(least - load).max(0)
}

/// The sum of the sizes in each cluster.
pub(super) fn loads(sizes: &[i64], labels: &[u32]) -> Vec<i64> {
    let mut loads = vec![0; label_count(labels)];
    (labels.iter().zip(sizes)).for_each(|(&label, size)| loads[label as usize] += size);
    loads
}

/// A window for each cluster, such that all loads lie inside if any choice allows that. With
/// several kinds there must be as many loads as clusters are asked for.
pub(super) fn windows(limits: &ClusterLimits, loads: &[i64]) -> Vec<Window> {
    if let [kind] = limits.kinds[..] {
        return vec![kind.size; loads.len()];
    }
    let each = (limits.kinds.iter()).flat_map(|kind| std::iter::repeat_n(kind.size, kind.count[0]));
    let mut closed: Vec<Window> = each.collect();
    closed.sort_unstable_by_key(|&window| Reverse(window));
    let mut order: Vec<usize> = (0..loads.len()).collect();
    order.sort_unstable_by_key(|&cluster| loads[cluster]);
    // From the smallest load up, each takes the open window that ends first.
    let (mut open, mut windows) = (BinaryHeap::new(), vec![[0; 2]; loads.len()]);
    for cluster in order {
        while let Some([least, most]) =
            closed.pop_if(|window| window[0] <= loads[cluster] || open.is_empty())
        {
            open.push(Reverse([most, least]));
        }
        let Reverse([most, least]) = open.pop().expect("a window for each cluster");
        windows[cluster] = [least, most];
    }
    windows
}
