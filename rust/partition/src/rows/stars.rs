//! Finds violated stars by growing a rim greedily among a hub's fractional neighbours.
//!
//! A vertex `v` adds `x[hub,v] - x(v, rim)` to the row, which only falls as the rim grows.

use super::Row;
use super::point::{ONE, Point};
use super::triangles::each_above;

/// Neighbours closer than this to 0 or 1 add nothing that a triangle does not.
pub(super) const NEARLY_WHOLE: i32 = ONE / 64;

/// Up to `trials` stars around `hub` with three or more rim vertices, violated by more than `least`.
/// Returns the work done, in about nanoseconds.
pub(crate) fn violated_stars(
    point: &Point,
    hub: usize,
    (least, trials): (f64, usize),
    rng: &mut fastrand::Rng,
    found: &mut Vec<Row>,
) -> u64 {
    let row = point.row(hub);
    let mut neighbors = Vec::new();
    each_above(row, NEARLY_WHOLE, |v| neighbors.push(row[v] | v as i32));
    neighbors.retain(|&entry| entry < ONE - NEARLY_WHOLE);
    let mut work = row.len() / 4;
    if neighbors.len() < 3 {
        return work as u64;
    }
    let threshold = i64::from(ONE + point.threshold(least));
    let (mut candidates, mut rim, known) = (Vec::new(), Vec::new(), found.len());
    rng.shuffle(&mut neighbors);
    for &first in neighbors.iter().take(trials) {
        candidates.clone_from(&neighbors);
        rim.clear();
        let (mut next, mut total) = (first, 0);
        while next > NEARLY_WHOLE {
            let v = next & point.vertex_mask;
            rim.push(v as u32);
            total += i64::from(next - v);
            work += 3 * candidates.len() + 10;
            let (to_new, mut kept) = (point.row(v as usize), 0);
            next = 0;
            for position in 0..candidates.len() {
                let u = candidates[position] & point.vertex_mask;
                let gain = if u == v {
                    0
                } else {
                    candidates[position] - to_new[u as usize]
                };
                candidates[kept] = gain;
                kept += usize::from(gain > NEARLY_WHOLE);
                next = next.max(gain);
            }
            candidates.truncate(kept);
        }
        if total > threshold && rim.len() > 2 {
            let star = Row::new(vec![hub as u32], rim.clone());
            if !found[known..].contains(&star) {
                found.push(star);
            }
        }
    }
    work as u64
}
