//! A problem with some pairs decided: groups that stay together, and pairs of groups kept apart.

use cliqueopt_base::{DenseWeights, Sets};
use serde::{Deserialize, Serialize};

use crate::contraction::Contraction;
use crate::labels::label_count;

/// Decisions about the pairs of a [`Reduced`] problem.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pegs {
    pub together: Vec<[u32; 2]>,
    pub apart: Vec<[u32; 2]>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Reduced {
    /// From the original vertices to the groups.
    pub contraction: Contraction,
    /// A symmetric matrix over the groups.
    apart: Vec<bool>,
}

impl Reduced {
    /// No pair is decided but those that must stay `apart`.
    pub fn whole(weights: &DenseWeights, apart: &[[u32; 2]]) -> Self {
        let n = weights.n();
        let mut matrix = vec![false; n * n];
        for [i, j] in apart.iter().map(|pair| pair.map(|v| v as usize)) {
            (matrix[i * n + j], matrix[j * n + i]) = (true, true);
        }
        Self {
            contraction: Contraction::whole(weights.clone()),
            apart: matrix,
        }
    }

    pub fn weights(&self) -> &DenseWeights {
        &self.contraction.weights
    }

    pub fn n(&self) -> usize {
        self.weights().n()
    }

    #[inline]
    pub fn is_apart(&self, [i, j]: [u32; 2]) -> bool {
        self.apart[i as usize * self.n() + j as usize]
    }

    pub fn apart_pairs(&self) -> Vec<[u32; 2]> {
        pairs(self.n())
            .filter(|&pair| self.is_apart(pair))
            .collect()
    }

    /// The pairs that are still undecided.
    pub fn free_pairs(&self) -> impl Iterator<Item = [u32; 2]> + Clone {
        pairs(self.n()).filter(|&pair| !self.is_apart(pair))
    }

    #[inline]
    pub fn weight(&self, [i, j]: [u32; 2]) -> i64 {
        self.weights().get(i as usize, j as usize)
    }

    /// Takes the closure of the pegs and contracts it. Also returns the new number of each old
    /// group. `None` if no partition obeys the pegs.
    pub fn with(&self, pegs: &Pegs) -> Option<(Self, Vec<u32>)> {
        let merged = Sets::of_edges(self.n(), pegs.together.iter().copied()).labels();
        let n = label_count(&merged);
        let mut apart = vec![false; n * n];
        let earlier = pairs(self.n()).filter(|&pair| self.is_apart(pair));
        for pair in earlier.chain(pegs.apart.iter().copied()) {
            let [i, j] = pair.map(|group| merged[group as usize] as usize);
            if i == j {
                return None;
            }
            (apart[i * n + j], apart[j * n + i]) = (true, true);
        }
        let contraction = self.contraction.merged(merged.clone());
        Some((Self { contraction, apart }, merged))
    }
}

/// Every `[i, j]` with `j < i < n`, in the order of [`pair_index`].
pub(crate) fn pairs(n: usize) -> impl Iterator<Item = [u32; 2]> + Clone {
    (0..n as u32).flat_map(|i| (0..i).map(move |j| [i, j]))
}

/// The place of a pair of different vertices in the lower triangle of a matrix.
#[inline]
pub(crate) fn pair_index([i, j]: [u32; 2]) -> usize {
    let (high, low) = (i.max(j) as usize, i.min(j) as usize);
    high * (high - 1) / 2 + low
}

pub(crate) fn pair_count(n: usize) -> usize {
    n * n.saturating_sub(1) / 2
}
