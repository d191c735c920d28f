//! A bound for a run of levels, valid in spite of every rounding error.
//!
//! Take **any** affine functions `l[j]` of the variables, and let `Q = f - threshold + sum(l[j]^2)`.
//! Replace each term of `Q` that has a tail variable by its coefficient if that is positive, and
//! by 0 otherwise. What is left depends on the head alone, and for every subset
//!
//! `f - threshold <= Q(head) - sum(l[j]^2 over the levels passed so far)`.
//!
//! The right side is a node's *room*; a node with negative room holds no solution. Only the
//! strength of the bound depends on the `l[j]` coming from a good factorisation. `Q` is computed
//! here in double precision, and raised by as much as this and the walk can lose by rounding.

use cliqueopt_base::{Budget, Isa};

use super::matrix::{Matrix, add_scaled};
use super::subproblem::Subproblem;
use super::tuning::Fit;

/// Covers underflow. Values are integers, so this lets nothing more through.
const ABSOLUTE_MARGIN: f64 = 1e-3;

/// An order for the tail of a fit, and the functions `l[j]`: a Cholesky factorisation of the
/// fit's inverse, taking next the variable that is least free to move, given those before it.
pub(super) fn factor(fit: &Fit, budget: &Budget) -> Option<(Vec<usize>, Matrix)> {
    let (tail, head) = (fit.centers.rows, fit.centers.columns);
    let mut inverse = fit.inverse.clone();
    let mut squares = Matrix::zeros(tail, head + tail);
    // The best real value of each variable, as a function of those decided.
    let mut centers = squares.clone();
    for j in 0..tail {
        centers[j][..head].copy_from_slice(&fit.centers[j][..head]);
    }
    let mut order: Vec<usize> = (0..tail).collect();
    for level in 0..tail {
        let variance = |position: &usize| inverse[order[*position]][order[*position]];
        let next = (level..tail).min_by(|a, b| variance(a).total_cmp(&variance(b)))?;
        // A variance that rounding has destroyed gets no square, which only weakens the bound.
        let stiffness = if variance(&next) > 1e-25 {
            1.0 / variance(&next)
        } else {
            0.0
        };
        order.swap(level, next);
        let pivot_row = inverse[order[level]].to_vec();
        let mut distance: Vec<f32> = centers[order[level]].iter().map(|term| -term).collect();
        distance[head + level] = 1.0;
        Isa::best().run(
            #[inline(always)]
            || {
                add_scaled(&mut squares[level], stiffness.sqrt(), &distance);
                for &j in &order[level + 1..] {
                    add_scaled(&mut inverse[j], -stiffness * pivot_row[j], &pivot_row);
                    add_scaled(&mut centers[j], stiffness * pivot_row[j], &distance);
                }
            },
        );
        if budget.exhausted() {
            return None;
        }
    }
    Some((order, squares))
}

/// `Q`, for the variables in `order` of which the first `head` are decided.
///
/// Index 0 of a function stands for the constant 1, and index `i + 1` for `order[i]`. Row `j` of
/// `squares` is `l[j]`. The result is lower triangular, with linear terms in column 0.
pub(super) fn head_bound(
    problem: &Subproblem,
    threshold: i64,
    (order, head): (&[usize], usize),
    squares: &Matrix,
    budget: &Budget,
) -> Option<Matrix> {
    let n = order.len();
    // No term passes through more than this many roundings, here or in the walk.
    let roundings = (3 * n + 16) as f64;
    let single = roundings * f64::from(f32::EPSILON) / 2.0;
    let double = roundings * f64::EPSILON;
    let raised = |exact: f64| exact + double * exact.abs();
    let rounded_up = |term: f64| (term + single * term.abs()) as f32;

    // A computed `l[j]` is off by at most `(n / 4 + 8) u |l[j]|`, where `u` is half of EPSILON and
    // `|l[j]|` the sum of its absolute coefficients, so its square by under `(n / 2 + 20) u |l[j]|^2`.
    let size = |j: usize| squares[j].iter().map(|&l| f64::from(l.abs())).sum::<f64>();
    let sizes: f64 = (0..squares.rows).map(|j| size(j).powi(2)).sum();
    let square_error = (n as f64 / 2.0 + 20.0) * f64::from(f32::EPSILON) / 2.0;
    let mut constant = ABSOLUTE_MARGIN + (square_error + double) * sizes;
    constant += raised((i128::from(problem.offset) - i128::from(threshold)) as f64);

    let mut bound = Matrix::zeros(head + 1, head + 1);
    let mut products = vec![0.0; n + 1];
    for a in 0..=n {
        if budget.exhausted() {
            return None;
        }
        gram_row(squares, &mut products[..=a]);
        if a == 0 {
            constant += products[0];
            continue;
        }
        let v = order[a - 1];
        for b in 0..a {
            let term = match b.checked_sub(1).map(|earlier| order[earlier]) {
                None => raised(problem.quadratic.linear[v] as f64) + products[a],
                Some(u) if problem.in_conflict(u, v) => continue,
                Some(u) => raised(problem.quadratic.pairs.get(v, u) as f64),
            } + 2.0 * products[b];
            if a <= head {
                bound[a][b] = rounded_up(term);
            } else {
                constant += term.max(0.0) * (1.0 + single);
            }
        }
    }
    // The additions to `constant` cancel, so their error is bounded by its parts, not by itself.
    let parts = constant.abs() + 2.0 * (problem.offset as f64 - threshold as f64).abs();
    bound[0][0] = rounded_up(constant + double * n as f64 * parts);
    bound
        .flat()
        .iter()
        .all(|term| term.is_finite())
        .then_some(bound)
}

/// The inner products of the last of the first `products.len()` columns with each of them.
fn gram_row(squares: &Matrix, products: &mut [f64]) {
    products.fill(0.0);
    Isa::best().run(
        #[inline(always)]
        || {
            for j in 0..squares.rows {
                let factor = f64::from(squares[j][products.len() - 1]);
                if factor != 0.0 {
                    for (sum, &other) in products.iter_mut().zip(&squares[j]) {
                        *sum += factor * f64::from(other);
                    }
                }
            }
        },
    );
}
