//! Finds each pair's most violated triangle, by a max-plus product of the point with itself.
//!
//! `x[i,j] + x[j,k] > 1` needs one of the two above a half, so only those entries start a row.

use cliqueopt_base::Isa;

use super::point::{LANES, ONE, Point};

/// For each `i` of `ends` and each other `k`, the `[hub, i, k]` that is violated most, if by more
/// than `least` and through an `x[i,hub]` above a half. A triangle may be listed from both ends.
/// `salt` decides ties. Returns the work done, in about nanoseconds.
pub(crate) fn violated_triangles(
    point: &Point,
    ends: impl Iterator<Item = usize>,
    (least, salt): (f64, u32),
    isa: Isa,
    found: &mut Vec<[u32; 3]>,
) -> u64 {
    let mask = point.vertex_mask;
    let threshold = (ONE + point.threshold(least)) | mask;
    let mut paths = vec![0; point.n().next_multiple_of(LANES)];
    let mut hubs = Vec::new();
    let mut work = 0;
    isa.run(
        #[inline(always)]
        || {
            for i in ends {
                let row = point.row(i);
                let salt =
                    (salt.wrapping_add(i as u32).wrapping_mul(0x9e37_79b9) >> 8) as i32 & mask;
                hubs.clear();
                each_above(row, ONE / 2, |hub| hubs.push(hub));
                longest_paths(point, i, &hubs, salt, &mut paths);
                each_above(&paths, threshold, |k| {
                    found.push([((paths[k] & mask) ^ salt) as u32, i as u32, k as u32])
                });
                work += ((hubs.len() + 8) * (paths.len() / 8 + 8)) as u64;
            }
        },
    );
    work
}

/// The largest `x[i,hub] + x[hub,k] - x[i,k]` for each `k != i`, with `hub ^ salt` in its low bits.
#[inline(always)]
fn longest_paths(point: &Point, i: usize, hubs: &[usize], salt: i32, paths: &mut [i32]) {
    let row = &point.row(i)[..paths.len()];
    paths.fill(0);
    for hubs in hubs.chunks(2) {
        // Two hubs at a time halve the stores.
        let [one, other] = [hubs[0], hubs[hubs.len() - 1]];
        let (to_one, from_one) = (
            row[one] + (one as i32 ^ salt),
            &point.row(one)[..paths.len()],
        );
        let (to_other, from_other) = (
            row[other] + (other as i32 ^ salt),
            &point.row(other)[..paths.len()],
        );
        for k in 0..paths.len() {
            paths[k] = paths[k].max((to_one + from_one[k]).max(to_other + from_other[k]));
        }
    }
    for k in 0..paths.len() {
        paths[k] -= row[k];
    }
    paths[i] = 0;
}

/// Visits the positions of the entries above `threshold`, skipping whole vectors that have none.
#[inline(always)]
pub(super) fn each_above(entries: &[i32], threshold: i32, mut visit: impl FnMut(usize)) {
    for (chunk, entries) in entries.as_chunks::<LANES>().0.iter().enumerate() {
        let mut bits = 0u32;
        for (lane, &entry) in entries.iter().enumerate() {
            bits |= u32::from(entry > threshold) << lane;
        }
        while bits != 0 {
            visit(chunk * LANES + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
}
