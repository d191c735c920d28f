//! Finds violated rows with several hubs, by a short tabu search over the two lists.
//!
//! With `pull[v] = x(v, hubs) - x(v, rim)`, joining the rim adds `pull[v]` to the violation,
//! joining the hubs adds `-pull[v] - 1`, and leaving either undoes that.

use cliqueopt_base::Isa;

use super::Row;
use super::point::{ONE, Point};
use super::stars::NEARLY_WHOLE;
use super::triangles::each_above;

/// Longer rows cost more in each sweep than they give. This also keeps `pull` within 32 bits.
const MOST_VERTICES: usize = 14;
const STEPS: usize = 24;
/// Steps for which a vertex stays where it was put.
const TENURE: usize = 4;
/// Added to the gain of a vertex that may not join, which takes it below every real gain.
const BARRED: i32 = -16 * ONE;

/// Searches `trials` times from `hub` for a row that is violated by more than `least`.
/// Returns the work done, in about nanoseconds.
pub(crate) fn violated_two_partitions(
    point: &Point,
    hub: usize,
    (least, trials): (f64, usize),
    rng: &mut fastrand::Rng,
    isa: Isa,
    found: &mut Vec<Row>,
) -> u64 {
    let row = point.row(hub);
    let mut neighbors = Vec::new();
    each_above(row, NEARLY_WHOLE, |v| {
        neighbors.extend((row[v] < ONE - NEARLY_WHOLE).then_some(v))
    });
    if neighbors.len() < 2 {
        return row.len() as u64 / 4;
    }
    let threshold = point.threshold(least);
    for _ in 0..trials {
        let mut pick = || neighbors[rng.usize(..neighbors.len())];
        let start = [(hub, Side::Hub), (pick(), Side::Hub), (pick(), Side::Rim)];
        found.extend(isa.run(
            #[inline(always)]
            || search(point, start, threshold),
        ));
    }
    (trials * STEPS * (80 + row.len() / 4)) as u64
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Hub,
    Rim,
}

#[inline(always)]
fn search(point: &Point, start: [(usize, Side); 3], threshold: i32) -> Option<Row> {
    let (mask, width) = (point.vertex_mask, point.row(0).len());
    let mut pull = vec![0; width];
    // Each vertex's number, plus `BARRED` while it is on a list or has just left one.
    let mut keys: Vec<i32> = (0..width)
        .map(|v| v as i32 + if v < point.n() { 0 } else { BARRED })
        .collect();
    let mut members: Vec<(usize, Side, usize)> = Vec::new();
    let mut left = [None; TENURE];
    let (mut violation, mut best, mut best_score) = (0i64, Vec::new(), 0.0);
    for step in 0..STEPS {
        let joining = |v: usize, side| {
            if side == Side::Rim {
                pull[v]
            } else {
                -pull[v] - ONE
            }
        };
        let (mut to_rim, mut to_hubs) = (i32::MIN, i32::MIN);
        for v in 0..width {
            to_rim = to_rim.max(keys[v] + pull[v]);
            to_hubs = to_hubs.max(keys[v] - pull[v] - ONE);
        }
        // A vertex that is far from all members could join the rim for nothing, and to no purpose.
        let (v, side) = match start.get(step) {
            Some(&given) => given,
            None if to_rim > NEARLY_WHOLE.max(to_hubs) => ((to_rim & mask) as usize, Side::Rim),
            None => ((to_hubs & mask) as usize, Side::Hub),
        };
        let can_join = keys[v] >= 0 && members.len() < MOST_VERTICES;
        let mut chosen = can_join.then(|| (joining(v, side), v, side, None));
        for (position, &(v, side, since)) in members.iter().enumerate() {
            let gain = -joining(v, side);
            if step >= since + TENURE && chosen.is_none_or(|(other, ..)| gain >= other) {
                chosen = Some((gain, v, side, Some(position)));
            }
        }
        if let Some(v) = left[step % TENURE].take() {
            keys[v] -= BARRED;
        }
        let Some((gain, v, side, position)) = chosen else {
            continue;
        };
        violation += i64::from(gain);
        match position {
            Some(position) => left[step % TENURE] = Some(members.swap_remove(position).0),
            None => {
                members.push((v, side, step));
                keys[v] += BARRED;
            }
        }
        let (row, adds) = (
            &point.row(v)[..width],
            (side == Side::Hub) == position.is_none(),
        );
        for u in 0..width {
            pull[u] += if adds { row[u] } else { -row[u] };
        }
        // The distance from the point to the row's plane, roughly.
        let score = violation as f32 / members.len() as f32;
        if violation > i64::from(threshold) && members.len() > 3 && score > best_score {
            best.clone_from(&members);
            best_score = score;
        }
    }
    let list = |side| {
        best.iter()
            .filter(|member| member.1 == side)
            .map(|member| member.0 as u32)
            .collect()
    };
    (!best.is_empty()).then(|| Row::new(list(Side::Hub), list(Side::Rim)))
}
