//! Splits a problem into independent parts, and merges twins. Some optimal partition survives.
//!
//! Splitting a cluster between two components of the positive pairs loses nothing. Twins have the
//! same weights to all other vertices and no negative weight between them, so moving all of them to
//! the cluster that suits one of them best loses nothing either.

use cliqueopt_base::DenseWeights;

use crate::contraction::Contraction;
use crate::reduced::{connected, pairs};
use crate::solution::members;

/// A component of two or more vertices, with its twins merged.
pub(super) struct Part {
    pub vertices: Vec<usize>,
    pub contraction: Contraction,
}

/// The parts, smallest first.
pub(super) fn parts(weights: &DenseWeights) -> Vec<Part> {
    let positive = pairs(weights.n()).filter(|&[i, j]| weights.get(i as usize, j as usize) > 0);
    let mut components = members(&connected(weights.n(), positive));
    components.retain(|vertices| vertices.len() > 1);
    let part = |vertices: Vec<usize>| {
        let restricted = weights.restrict(&vertices);
        Part {
            vertices,
            contraction: Contraction::new(&restricted, twins(&restricted)),
        }
    };
    let mut parts: Vec<Part> = components.into_iter().map(part).collect();
    parts.sort_by_key(|part| part.contraction.weights.n());
    parts
}

/// Labels each vertex with its first twin.
fn twins(weights: &DenseWeights) -> Vec<u32> {
    let n = weights.n();
    let mut rng = fastrand::Rng::with_seed(0);
    let keys: Vec<i64> = (0..n).map(|_| rng.i64(..)).collect();
    let hash = |v: usize| {
        weights
            .row(v)
            .iter()
            .zip(&keys)
            .fold(0i64, |hash, (weight, &key)| {
                hash.wrapping_add(weight.wrapping_mul(key))
            })
    };
    let hashes: Vec<i64> = (0..n).map(hash).collect();
    let are_twins = |u: usize, v: usize| {
        let between = weights.get(v, u);
        let without =
            |own: usize, other: usize| hashes[own].wrapping_sub(between.wrapping_mul(keys[other]));
        between >= 0
            && without(u, v) == without(v, u)
            && (0..n).all(|k| k == u || k == v || weights.get(u, k) == weights.get(v, k))
    };
    (0..n)
        .map(|v| (0..v).find(|&u| are_twins(u, v)).unwrap_or(v) as u32)
        .collect()
}
