//! Small dense matrices in single precision. They only guide the search: no proof rests on them.

use std::ops::{Index, IndexMut};

use cliqueopt_base::{Budget, Isa};

/// Rows are padded with zeros to a multiple of the widest vector.
const WIDTH: usize = 16;
/// Rows of a product between two looks at the budget.
const HEIGHT: usize = 256;
/// From this many entries on, a pass over a matrix takes long enough to poll the budget.
const LARGE: usize = 1 << 15;

/// Indexing gives a row with its padding.
#[derive(Clone, Debug, Default)]
pub(super) struct Matrix {
    pub rows: usize,
    pub columns: usize,
    stride: usize,
    entries: Vec<f32>,
}

impl Index<usize> for Matrix {
    type Output = [f32];

    #[inline(always)]
    fn index(&self, row: usize) -> &[f32] {
        &self.entries[row * self.stride..][..self.stride]
    }
}

impl IndexMut<usize> for Matrix {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut [f32] {
        &mut self.entries[row * self.stride..][..self.stride]
    }
}

/// `target += factor * source`, for padded rows.
#[inline(always)]
pub(super) fn add_scaled(target: &mut [f32], factor: f32, source: &[f32]) {
    let sources = source.as_chunks::<WIDTH>().0;
    for (target, source) in target.as_chunks_mut::<WIDTH>().0.iter_mut().zip(sources) {
        *target = std::array::from_fn(|lane| target[lane] + factor * source[lane]);
        // Keeps the compiler from vectorising across the chunks, with gathers.
        std::hint::black_box(());
    }
}

/// The inner product of padded rows.
#[inline(always)]
pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut sums = [0.0; WIDTH];
    for (a, b) in a
        .as_chunks::<WIDTH>()
        .0
        .iter()
        .zip(b.as_chunks::<WIDTH>().0)
    {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum()
}

impl Matrix {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let stride = columns.next_multiple_of(WIDTH);
        Self {
            rows,
            columns,
            stride,
            entries: vec![0.0; rows * stride],
        }
    }

    #[inline(always)]
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f32) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for i in 0..rows {
            for (j, slot) in matrix[i][..columns].iter_mut().enumerate() {
                *slot = entry(i, j);
            }
        }
        matrix
    }

    /// All rows as one padded row.
    #[inline(always)]
    pub fn flat(&self) -> &[f32] {
        &self.entries
    }

    #[inline(always)]
    pub fn flat_mut(&mut self) -> &mut [f32] {
        &mut self.entries
    }

    pub fn transposed(&self) -> Self {
        let mut result = Self::zeros(self.columns, self.rows);
        for i in 0..self.rows {
            let column = result.entries.iter_mut().skip(i).step_by(result.stride);
            for (slot, &entry) in column.zip(&self[i][..self.columns]) {
                *slot = entry;
            }
        }
        result
    }

    /// The product, or `None` once the budget is exhausted.
    pub fn times(&self, right: &Self, budget: &Budget) -> Option<Self> {
        assert_eq!(self.columns, right.rows);
        let mut product = Self::zeros(self.rows, right.columns);
        let [a, b] = [self.stride, right.stride].map(|stride| stride as isize);
        for top in (0..self.rows).step_by(HEIGHT) {
            if right.entries.len() >= LARGE && budget.exhausted() {
                return None;
            }
            let (m, k, n) = (HEIGHT.min(self.rows - top), self.columns, right.columns);
            let left = self.entries[top * self.stride..][..m * self.stride].as_ptr();
            let target = product.entries[top * right.stride..][..m * right.stride].as_mut_ptr();
            let source = right.entries[..k * right.stride].as_ptr();
            // SAFETY: the slices hold m, k and m rows of these strides, which are at least k, n and n.
            unsafe {
                matrixmultiply::sgemm(m, k, n, 1.0, left, a, 1, source, b, 1, 0.0, target, b, 1)
            };
        }
        Some(product)
    }

    /// Inverts a symmetric matrix by Gauss-Jordan steps and returns the logarithm of its
    /// determinant. `None` if it is not positive definite, or once the budget is exhausted.
    pub fn invert(&mut self, budget: &Budget) -> Option<f64> {
        let isa = Isa::best();
        let mut log_determinant = 0.0;
        let mut pivot_row = vec![0.0; self.stride];
        for p in 0..self.rows {
            let pivot = self[p][p];
            if !(pivot.is_normal() && pivot > 0.0)
                || (self.entries.len() >= LARGE && budget.exhausted())
            {
                return None;
            }
            log_determinant += f64::from(pivot.ln());
            isa.run(
                #[inline(always)]
                || {
                    self[p][p] = 1.0;
                    pivot_row.fill(0.0);
                    add_scaled(&mut pivot_row, 1.0 / pivot, &self[p]);
                    for row in self.entries.chunks_exact_mut(self.stride) {
                        let factor = row[p];
                        add_scaled(row, -factor, &pivot_row);
                        row[p] = -factor / pivot;
                    }
                    self[p].copy_from_slice(&pivot_row);
                },
            );
        }
        Some(log_determinant)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_product_agrees_with_its_definition() {
        let entry = |i: usize, j: usize| ((i * 7 + j * 3) % 5) as f32 - 2.0;
        let (left, right) = (
            Matrix::from_fn(300, 19, entry),
            Matrix::from_fn(19, 35, entry),
        );
        let sum = |i, j| (0..19).map(|k| entry(i, k) * entry(k, j)).sum();
        let product = left.times(&right, &Budget::default()).unwrap();
        assert_eq!(product.flat(), Matrix::from_fn(300, 35, sum).flat());
    }
}
