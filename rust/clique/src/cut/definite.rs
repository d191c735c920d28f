//! Bounds a quadratic form of signs from below, by a factorisation whose rounding is allowed for.
//!
//! If `A`, which is `M` with another diagonal, is positive semidefinite, then `s'Ms >= -trace(A)`
//! for signs `s` and a zero diagonal in `M`. If Cholesky's method completes in floating point, the
//! least eigenvalue of `A` is at least `-(n + 1) u trace(A)` to first order, for the unit roundoff
//! `u` and in any order of summation. Rounding the entries to floats adds one more `u trace(A)`.

use cliqueopt_base::{Isa, Meter, Work};

const WIDTH: usize = 8;

/// Only the entries below the diagonal are read.
pub struct Form {
    n: usize,
    entries: Vec<f64>,
    /// Rows of the factor, in chunks that end in zeros.
    factor: Vec<[f64; WIDTH]>,
}

#[inline(always)]
fn dot(a: &[[f64; WIDTH]], b: &[[f64; WIDTH]]) -> f64 {
    let mut lanes = [0.0; WIDTH];
    for (a, b) in a.iter().zip(b) {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6]))
        + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]))
}

impl Form {
    /// `entries` has `n` rows, each entry within a rounding of a whole number.
    pub fn new(n: usize, entries: Vec<f64>) -> Self {
        let factor = vec![[0.0; WIDTH]; n * n.div_ceil(WIDTH)];
        Self { n, entries, factor }
    }

    /// A number that `-s'Ms` does not exceed, if `diagonal` plus `shift` proves one. Also `None` if
    /// the budget ran out.
    pub fn bound(
        &mut self,
        diagonal: &[f64],
        shift: f64,
        isa: Isa,
        meter: &mut Meter,
    ) -> Option<f64> {
        let (n, stride, mut trace) = (self.n, self.n.div_ceil(WIDTH), 0.0);
        self.factor.fill([0.0; WIDTH]);
        for j in 0..n {
            let (row, below) = self.factor[j * stride..].split_at_mut(stride);
            let (row, entry) = (&row[..j.div_ceil(WIDTH)], diagonal[j] + shift);
            let pivot = entry - dot(row, row);
            // This also keeps the errors of underflow far below the margin.
            (pivot >= 1e-9 && pivot.is_finite()).then_some(())?;
            (!meter.spend(((n - j) * (3 + j / 12)) as Work)).then_some(())?;
            let (root, entries) = (pivot.sqrt(), &self.entries);
            isa.run(
                #[inline(always)]
                || {
                    for (i, other) in (j + 1..n).zip(below.chunks_exact_mut(stride)) {
                        other[j / WIDTH][j % WIDTH] = (entries[i * n + j] - dot(row, other)) / root;
                    }
                },
            );
            trace += entry;
        }
        // `EPSILON` is twice the unit roundoff, which covers the higher orders and this sum.
        Some(trace * (1.0 + (n * (n + 4)) as f64 * f64::EPSILON))
    }
}
