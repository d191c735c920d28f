//! Merges twins in a matrix. Some optimal partition survives.
//!
//! Twins have the same weights to all other vertices of their component, and no negative weight
//! between them, so moving all of them to the cluster that suits one of them best loses nothing.

use cliqueopt_base::{Budget, DenseWeights};

use crate::labels::{Members, renumber};

/// The classes of twins, unless there are none or the budget ran out.
pub(super) fn merges(
    weights: &DenseWeights,
    components: &[u32],
    budget: &Budget,
) -> Option<Vec<u32>> {
    let mut rng = fastrand::Rng::with_seed(0);
    let keys: Vec<i64> = (0..weights.n()).map(|_| rng.i64(..)).collect();
    let (mut hashes, mut classes) = (vec![0i64; weights.n()], vec![0; weights.n()]);
    for members in Members::new(components).iter() {
        let members = || members.iter().map(|&v| v as usize);
        for v in members() {
            (!budget.exhausted()).then_some(())?;
            let row = weights.row(v);
            let terms = members().map(|k| row[k].wrapping_mul(keys[k]));
            hashes[v] = terms.fold(0, i64::wrapping_add);
            let is_twin = |&u: &usize| {
                let without = |own: usize, other: usize| {
                    hashes[own].wrapping_sub(row[u].wrapping_mul(keys[other]))
                };
                without(u, v) == without(v, u)
                    && row[u] >= 0
                    && members().all(|k| k == u || k == v || weights.get(u, k) == row[k])
            };
            classes[v] = members().take_while(|&u| u < v).find(is_twin).unwrap_or(v) as u32;
        }
    }
    (renumber(&mut classes) < weights.n()).then_some(classes)
}
