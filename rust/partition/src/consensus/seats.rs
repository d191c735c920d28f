//! Turns a partition of a table into one with the number and the sizes of clusters that are asked for.
//!
//! The largest clusters get the *seats*, the others join those that repel them least, and seats that
//! are too small then draw the vertices that lose least.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cliqueopt_base::{Budget, Meter};

use super::window::{Room, Window};
use crate::labels::{Members, renumber};
use crate::limits::{ClusterLimits, Kind};
use crate::model::Model;
use crate::tables::Table;

// Tuning.
/// Each vertex is weighed against every seat, so that there can be only so many.
const MOST_SEATS: usize = 1024;
/// A seat that is too small grows by this factor before the vertices are weighed again.
const GROWTH: usize = 8;

/// Labels near `start` that keep the limits. `None` unless the model is a table that needs seats.
pub(crate) fn seated(model: &Model, start: &[u32], budget: &Budget) -> Option<Vec<u32>> {
    let (table, limits) = (model.table()?, model.limits.as_deref()?);
    (!limits.is_hereditary() && !limits.keeps(start)).then_some(())?;
    let rules = Room::hereditary(Some(limits));
    let members = Members::new(start);
    let mut clusters: Vec<_> = members.iter().map(|set| (rules.size(set), set)).collect();
    clusters.sort_by_key(|&(size, set)| Reverse((size, set.len())));
    let ([fewest, most], least) = (limits.count_range(), limits.size_range()[0]);
    let from = |size: i64| clusters.partition_point(|cluster| cluster.0 >= size);
    // One more seat gathers the outliers, which may cost less than to place them in large clusters.
    let counts = [from(least), from(least / 2 + 1), from(least / 2 + 1) + 1];
    let mut counts = counts
        .map(|count| count.max(from(least)).min(most).max(fewest))
        .to_vec();
    counts.dedup();
    counts.retain(|&count| count <= MOST_SEATS);
    let found =
        (counts.into_iter()).filter_map(|count| seat(table, limits, &clusters, count, budget));
    let found = found.map(|labels| model.start(labels));
    let best = found.max_by_key(|found| found.value)?;
    (best.value > model.floor()).then_some(best.labels)
}

/// Labels for `count` seats, from `clusters` by falling size.
fn seat(
    table: &Table,
    limits: &ClusterLimits,
    clusters: &[(i64, &[u32])],
    count: usize,
    budget: &Budget,
) -> Option<Vec<u32>> {
    let rules = Room::hereditary(Some(limits));
    let seats = |kind: &Kind| vec![kind.size; kind.count[1].min(count)];
    let mut ranges: Vec<_> = limits.kinds.iter().flat_map(seats).collect();
    ranges.sort_by_key(|&[least, most]| Reverse((most, least)));

    let (mut window, meter) = (Window::new(table, rules, 0), &mut Meter::new(budget));
    let (mut clusters, mut loose) = (clusters.iter().copied(), Vec::new());
    for range in ranges {
        let seat = window.open(range);
        for v in clusters
            .next()
            .map_or(&[][..], |cluster| cluster.1)
            .chunks(1)
        {
            if window.admits(v, rules.size(v), seat) {
                window.counts.select(v);
                window.put(v, seat);
            } else {
                loose.push(v);
            }
            (!window.is_late(meter)).then_some(())?;
        }
    }
    let mut place = |set: &[u32]| {
        window.counts.select(set);
        window.counts.weigh(set, true);
        let empty = (0..).zip(&window.slots).filter(|slot| slot.1.members == 0);
        window.counts.pulls.extend(empty.map(|slot| (slot.0, 0)));
        let seat = window
            .best(set, i64::MIN)
            .filter(|_| !window.is_late(meter))?;
        window.put(set, seat);
        Some(())
    };
    loose.into_iter().try_for_each(&mut place)?;
    for (_, set) in clusters {
        place(set).or_else(|| set.chunks(1).try_for_each(&mut place))?;
    }
    while fill(&mut window, table, &rules, meter)? {}
    let mut labels = vec![0; table.n()];
    window.close(&mut labels, 0, 0);
    renumber(&mut labels);
    Some(labels)
}

/// Moves some vertices to the seats that are too small, and says whether any moved.
fn fill(window: &mut Window, table: &Table, rules: &Room, meter: &mut Meter) -> Option<bool> {
    let lacks = |window: &Window, seat: u32| {
        let slot = window.slots[seat as usize];
        slot.members == 0 || slot.size < slot.range[0]
    };
    let can_spare = |window: &Window, v: u32| {
        let slot = window.slots[window.home(v) as usize];
        slot.members > 1 && slot.size - rules.size(&[v]) >= slot.range[0]
    };
    let seats = 0..window.slots.len() as u32;
    if !seats.clone().any(|seat| lacks(window, seat)) {
        return Some(false);
    }
    let mut empty: Vec<u32> = seats
        .filter(|&seat| window.slots[seat as usize].members == 0)
        .collect();
    let mut offers = Vec::new();
    for v in 0..table.n() as u32 {
        if !can_spare(window, v) {
            continue;
        }
        window.counts.select(&[v]);
        let (held, size) = (window.counts.weigh(&[v], true), rules.size(&[v]));
        // A seat is judged by what it would pull with when it is full.
        let pulls = window
            .counts
            .pulls
            .iter()
            .filter(|pull| lacks(window, pull.0) && size > 0);
        let pulls = pulls
            .filter(|pull| window.admits(&[v], size, pull.0))
            .map(|&(seat, pull)| {
                let slot = window.slots[seat as usize];
                (
                    pull as f64 * slot.range[0] as f64 / slot.size.max(1) as f64,
                    seat,
                )
            });
        let best = pulls.max_by(|a, b| a.0.total_cmp(&b.0));
        let best = if empty.is_empty() {
            best
        } else {
            Some((0.0, 0))
        };
        offers.extend(best.map(|(pull, seat)| (held as f64 - pull, v, seat)));
        (!window.is_late(meter)).then_some(())?;
    }
    offers.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let ceilings: Vec<_> = window
        .slots
        .iter()
        .map(|slot| slot.members * GROWTH)
        .collect();
    let (is_seeding, mut has_moved) = (!empty.is_empty(), false);
    for (_, v, seat) in offers {
        let Some(&seat) = (if is_seeding {
            empty.last()
        } else {
            Some(&seat)
        }) else {
            break;
        };
        let has_room = window.slots[seat as usize].members < ceilings[seat as usize].max(1);
        if has_room
            && lacks(window, seat)
            && can_spare(window, v)
            && window.admits(&[v], rules.size(&[v]), seat)
        {
            window.counts.select(&[v]);
            window.put(&[v], seat);
            empty.pop();
            has_moved = true;
        }
    }
    Some(has_moved)
}

/// For clusters of these `sizes`, which keep the limits, the range of a kind that each can have.
pub(super) fn ranges(limits: &ClusterLimits, sizes: &[i64]) -> Vec<[i64; 2]> {
    // From the smallest cluster up, each takes the open kind that ends first.
    let (mut order, mut kinds): (Vec<_>, _) = ((0..sizes.len()).collect(), limits.kinds.clone());
    order.sort_unstable_by_key(|&cluster| sizes[cluster]);
    kinds.sort_unstable_by_key(|kind| Reverse(kind.size[0]));
    let (mut ranges, mut open) = (vec![[0; 2]; sizes.len()], BinaryHeap::new());
    for cluster in order {
        while let Some(Kind { size, count }) = kinds.pop_if(|kind| kind.size[0] <= sizes[cluster]) {
            open.push(Reverse((size[1], size[0], count[1])));
        }
        let Reverse((most, least, left)) = open.pop().expect("the limits are kept");
        open.extend((left > 1).then(|| Reverse((most, least, left - 1))));
        ranges[cluster] = [least, most];
    }
    ranges
}
