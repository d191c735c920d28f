//! Chooses the concave function that stands in for the objective below one level of the tree.
//!
//! The variables above the level form the head `z` (with a constant 1 first), the others the
//! tail `x`. On 0/1 vectors, adding `d[j] * (x[j] - x[j]^2)` changes nothing, and raising a
//! pair's weight (or changing that of a conflict) can only raise the objective. The tail's part
//! is then `(C z)'x - x'A x`, and for a positive definite `A` it is at most `z'C' A^-1 C z / 4`.
//! Projected L-BFGS minimises the mean of that over the heads that reach the level, less
//! `mu * logdet(A)`. The result is a guess: [`super::stage`] derives the proof from it.

use std::collections::VecDeque;

use cliqueopt_base::{Budget, Isa, MICROSECOND, Work};

use super::matrix::{Matrix, add_scaled, dot};
use super::settings::{BACKTRACKS, MEMORY};

/// The problem at one level. A point has a row for each tail variable: `d`, its weights to the
/// head, and its weights to the tail (0 on the diagonal).
pub(super) struct Tuning<'a> {
    /// The linear weights of the tail.
    pub linear: Vec<f32>,
    /// The least value of each entry of a point.
    pub lowest: Matrix,
    /// The mean of `z z'`.
    pub moments: Matrix,
    pub budget: &'a Budget,
}

/// A point, with the concave function that it stands for.
pub(super) struct Fit {
    pub point: Matrix,
    /// The inverse of `A`.
    pub inverse: Matrix,
    /// The real tail that is best for a head `z` is `centers * z`.
    pub centers: Matrix,
    /// The mean of `x z'` at those tails.
    mixed: Matrix,
    /// The mean bound on the tail's part.
    pub bound: f64,
    log_determinant: f64,
}

impl Fit {
    fn objective(&self, mu: f32) -> f64 {
        self.bound - f64::from(mu) * self.log_determinant
    }
}

/// A step, the change of the gradient along it, and their inner product.
struct Secant(Matrix, Matrix, f32);

impl Tuning<'_> {
    /// `None` if the function is not strictly concave there, or once the budget is exhausted.
    pub fn fit(&self, point: Matrix) -> Option<Fit> {
        let (head, tail) = (self.moments.rows, point.rows);
        let width = head + tail + 16;
        (self.budget).spend((tail * width * (width + 24) / 17) as Work + MICROSECOND);
        let mut inverse = Matrix::zeros(tail, tail);
        let mut half = Matrix::zeros(tail, head);
        for j in 0..tail {
            let (to_head, to_tail) = point[j][..head + tail].split_at(head);
            for (slot, weight) in inverse[j].iter_mut().zip(to_tail) {
                *slot = -0.5 * weight;
            }
            for (slot, weight) in half[j].iter_mut().zip(to_head) {
                *slot = 0.5 * weight;
            }
            inverse[j][j] = to_head[0];
            half[j][0] += 0.5 * self.linear[j];
        }
        let log_determinant = inverse.invert(self.budget)?;
        let centers = inverse.times(&half, self.budget)?;
        let mixed = centers.times(&self.moments, self.budget)?;
        let bound = f64::from(dot(half.flat(), mixed.flat()));
        bound.is_finite().then_some(Fit {
            point,
            inverse,
            centers,
            mixed,
            bound,
            log_determinant,
        })
    }

    /// The gradient, and the inverse of the Hessian's diagonal, 0 for entries held at their
    /// least value. A pair in the tail has two entries, which share its derivative.
    #[inline(always)]
    fn slope(&self, fit: &Fit, mu: f32) -> Option<(Matrix, Matrix)> {
        let (head, tail) = (self.moments.rows, fit.point.rows);
        // This and the rest of a step pass over the point about fifty times.
        (self.budget).spend((tail * (head + tail + 16) * 5) as Work);
        let mut second = fit.mixed.times(&fit.centers.transposed(), self.budget)?;
        add_scaled(second.flat_mut(), mu, fit.inverse.flat());
        let mirrored = second.transposed();
        let diagonal = |matrix: &Matrix| (0..matrix.rows).map(|j| matrix[j][j]).collect();
        let [squares, spreads, head_squares]: [Vec<f32>; 3] =
            [&second, &fit.inverse, &self.moments].map(diagonal);
        let mut gradient = Matrix::zeros(tail, head + tail);
        let mut scale = gradient.clone();
        for j in 0..tail {
            let (mean, square, spread) = (fit.mixed[j][0], squares[j], spreads[j]);
            let (to_head, to_tail) = gradient[j][..head + tail].split_at_mut(head);
            to_head.copy_from_slice(&fit.mixed[j][..head]);
            to_head[0] = mean - square;
            for ((slot, a), b) in to_tail.iter_mut().zip(&second[j]).zip(&mirrored[j]) {
                *slot = 0.25 * (a + b);
            }
            to_tail[j] = 0.0;
            let (to_head, to_tail) = scale[j][..head + tail].split_at_mut(head);
            for (slot, other) in to_head.iter_mut().zip(&head_squares) {
                *slot = 2.0 / (spread * (other + 0.05));
            }
            to_head[0] = 2.0 / (spread * (1.0 - 4.0 * (mean - square)).max(0.3));
            for ((slot, other_square), other_spread) in
                to_tail.iter_mut().zip(&squares).zip(&spreads)
            {
                *slot = 4.0 / (spread * (other_square + 0.02) + other_spread * (square + 0.02));
            }
        }
        let room = fit.point.flat().iter().zip(self.lowest.flat());
        for ((scale, &slope), (at, lowest)) in
            scale.flat_mut().iter_mut().zip(gradient.flat()).zip(room)
        {
            *scale = if (at <= lowest) & (slope >= 0.0) {
                0.0
            } else {
                *scale
            };
        }
        Some((gradient, scale))
    }

    /// Takes up to `steps` steps downhill.
    pub fn descend(&self, mut fit: Fit, mu: f32, steps: usize) -> Fit {
        let mut secants = VecDeque::new();
        let mut before: Option<(Matrix, Matrix)> = None;
        for _ in 0..steps {
            let moved = Isa::best().run(
                #[inline(always)]
                || {
                    let (gradient, scale) = self.slope(&fit, mu)?;
                    if let Some((step, old_gradient)) = before.take() {
                        let change = difference(&gradient, &old_gradient);
                        let curvature = dot(step.flat(), change.flat());
                        if curvature > 0.0 {
                            secants.truncate(MEMORY - 1);
                            secants.push_front(Secant(step, change, curvature));
                        }
                    }
                    let ascent = ascent(&gradient, &scale, &secants);
                    let next = self.line_search(&fit, &ascent, mu)?;
                    before = Some((difference(&next.point, &fit.point), gradient));
                    Some(next)
                },
            );
            match moved {
                Some(next) => fit = next,
                None if secants.is_empty() => break,
                None => secants.clear(),
            }
        }
        fit
    }

    #[inline(always)]
    fn line_search(&self, fit: &Fit, ascent: &Matrix, mu: f32) -> Option<Fit> {
        let mut length = 1.0;
        for _ in 0..BACKTRACKS {
            if self.budget.exhausted() {
                break;
            }
            let mut point = fit.point.clone();
            add_scaled(point.flat_mut(), -length, ascent.flat());
            for (entry, &lowest) in point.flat_mut().iter_mut().zip(self.lowest.flat()) {
                *entry = if *entry < lowest { lowest } else { *entry };
            }
            match self.fit(point) {
                Some(next) if next.objective(mu) < fit.objective(mu) => return Some(next),
                _ => length *= 0.35,
            }
        }
        None
    }
}

#[inline(always)]
fn difference(a: &Matrix, b: &Matrix) -> Matrix {
    let mut result = a.clone();
    add_scaled(result.flat_mut(), -1.0, b.flat());
    result
}

/// The two loops of L-BFGS, newest secant first, on the entries whose `scale` is not 0.
#[inline(always)]
fn ascent(gradient: &Matrix, scale: &Matrix, secants: &VecDeque<Secant>) -> Matrix {
    let rescale = |matrix: &mut Matrix, factor: f32| {
        for (entry, scale) in matrix.flat_mut().iter_mut().zip(scale.flat()) {
            *entry *= factor * scale;
        }
    };
    let hold = |matrix: &mut Matrix| {
        for (entry, &scale) in matrix.flat_mut().iter_mut().zip(scale.flat()) {
            *entry = if scale == 0.0 { 0.0 } else { *entry };
        }
    };
    let mut result = gradient.clone();
    hold(&mut result);
    let mut shares = [0.0; MEMORY];
    for (share, Secant(step, change, curvature)) in shares.iter_mut().zip(secants) {
        *share = dot(step.flat(), result.flat()) / curvature;
        add_scaled(result.flat_mut(), -*share, change.flat());
    }
    // The entries of a row pull the same way, so without a secant a full step is far too long.
    let mut factor = 2.0 / gradient.columns as f32;
    if let Some(Secant(_, change, curvature)) = secants.front() {
        let mut scaled = change.clone();
        rescale(&mut scaled, 1.0);
        factor = curvature / dot(scaled.flat(), change.flat());
    }
    rescale(&mut result, factor);
    for (share, Secant(step, change, curvature)) in shares.iter().zip(secants).rev() {
        let excess = dot(change.flat(), result.flat()) / curvature;
        add_scaled(result.flat_mut(), share - excess, step.flat());
    }
    hold(&mut result);
    result
}
