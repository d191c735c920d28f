//! Pair weights as a full symmetric matrix with a zero diagonal.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// A weight for every unordered pair of vertices. Clones share the entries until one is changed.
///
/// ```
/// use cliqueopt_base::DenseWeights;
///
/// let weights = DenseWeights::from_fn(3, |i, j| (i + j) as i64);
/// assert_eq!(weights.row(2), [2, 3, 0]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DenseWeights {
    n: usize,
    entries: Arc<Vec<i64>>,
}

impl DenseWeights {
    /// All pairs weigh 0.
    pub fn zeros(n: usize) -> Self {
        Self {
            n,
            entries: vec![0; n * n].into(),
        }
    }

    /// Calls `weight(i, j)` once for each `i < j`, row by row.
    pub fn from_fn(n: usize, mut weight: impl FnMut(usize, usize) -> i64) -> Self {
        let mut entries = vec![0; n * n];
        for i in 0..n {
            for j in i + 1..n {
                entries[i * n + j] = weight(i, j);
                entries[j * n + i] = entries[i * n + j];
            }
        }
        Self::from_rows(n, entries)
    }

    /// Takes `n * n` entries row by row, which must be symmetric with a zero diagonal.
    pub fn from_rows(n: usize, entries: Vec<i64>) -> Self {
        assert_eq!(entries.len(), n * n, "the matrix must be square");
        let weights = Self {
            n,
            entries: entries.into(),
        };
        debug_assert!((0..n).all(|i| weights.get(i, i) == 0));
        debug_assert!((0..n).all(|i| (0..i).all(|j| weights.get(i, j) == weights.get(j, i))));
        weights
    }

    /// The number of vertices.
    #[inline]
    pub fn n(&self) -> usize {
        self.n
    }

    /// The weight of the pair `i`, `j`.
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> i64 {
        self.entries[i * self.n + j]
    }

    /// Sets the weight of the pair `i != j`.
    #[inline]
    pub fn set(&mut self, i: usize, j: usize, weight: i64) {
        debug_assert_ne!(i, j);
        let entries = Arc::make_mut(&mut self.entries);
        entries[i * self.n + j] = weight;
        entries[j * self.n + i] = weight;
    }

    /// The weights between `i` and every vertex.
    #[inline]
    pub fn row(&self, i: usize) -> &[i64] {
        &self.entries[i * self.n..(i + 1) * self.n]
    }

    /// All rows, one after another.
    #[inline]
    pub fn entries(&self) -> &[i64] {
        &self.entries
    }

    /// The weights among `vertices`, renumbered in that order.
    pub fn restrict(&self, vertices: &[usize]) -> Self {
        if vertices.iter().copied().eq(0..self.n) {
            return self.clone();
        }
        let mut entries = Vec::with_capacity(vertices.len() * vertices.len());
        for &i in vertices {
            let row = self.row(i);
            entries.extend(vertices.iter().map(|&j| row[j]));
        }
        Self::from_rows(vertices.len(), entries)
    }

    /// The sum of the positive weights, which no solution exceeds.
    pub fn positive_sum(&self) -> i64 {
        self.entries
            .iter()
            .map(|&weight| weight.max(0))
            .sum::<i64>()
            / 2
    }
}
