//! The fastest way to a proof: presolve, then take turns on the parts until each is solved.
//!
//! Parts are independent, so their values add up to the whole's, and so do their bounds.

mod presolve;
mod solver;

use cliqueopt_base::{Budget, DenseWeights, Options};
use solver::Solver;

use crate::{Partition, Solution};

/// The best partition that the budget allows, never worse than `initial`, with a valid bound.
///
/// ```
/// use cliqueopt_base::{Budget, DenseWeights, Options};
///
/// let weights = DenseWeights::from_fn(5, |i, j| if j - i == 1 { 2 } else { -3 });
/// let solution = cliqueopt_partition::auto(&weights, None, Options::default(), &Budget::default());
/// assert_eq!((solution.partition.value, solution.bound), (4, 4));
/// ```
pub fn auto(
    weights: &DenseWeights,
    initial: Option<Partition>,
    options: Options,
    budget: &Budget,
) -> Solution {
    solve(weights, initial, true, options, budget)
}

/// As [`auto`], with the Lagrangian bound and branching alone.
pub fn lagrangian(
    weights: &DenseWeights,
    initial: Option<Partition>,
    options: Options,
    budget: &Budget,
) -> Solution {
    solve(weights, initial, false, options, budget)
}

fn solve(
    weights: &DenseWeights,
    initial: Option<Partition>,
    use_columns: bool,
    options: Options,
    budget: &Budget,
) -> Solution {
    let parts = presolve::parts(weights);
    let offset: i64 = parts.iter().map(|part| part.contraction.offset).sum();
    let options = Options {
        tolerance: options.tolerance / parts.len().max(1) as i64,
        ..options
    };
    let silent = budget.silent();
    let mut solvers: Vec<Solver> = parts
        .iter()
        .map(|part| {
            let start = initial.as_ref().map(|initial| {
                let labels: Vec<u32> = part.vertices.iter().map(|&v| initial.labels[v]).collect();
                part.contraction.project(&labels)
            });
            Solver::new(
                &part.contraction.weights,
                start,
                use_columns,
                options,
                &silent,
            )
        })
        .collect();

    let totals = |solvers: &[Solver]| {
        solvers
            .iter()
            .fold((offset, offset), |(value, bound), solver| {
                (value + solver.incumbent.best.value, bound + solver.bound)
            })
    };
    let (mut value, mut bound) = totals(&solvers);
    let mut open: Vec<usize> = (0..solvers.len()).collect();
    loop {
        budget.report_value(value);
        budget.report_bound(bound);
        open.retain(|&part| {
            let gives_up = solvers[part].stalled && budget.stop_on_stall();
            !solvers[part].is_solved() && !gives_up
        });
        if open.is_empty() || budget.exhausted() {
            break;
        }
        for &part in open.iter().take_while(|_| !budget.exhausted()) {
            let solver = &mut solvers[part];
            let (other_values, other_bounds) =
                (value - solver.incumbent.best.value, bound - solver.bound);
            // One shift serves values and bounds only if the other parts have no gap.
            let inner = if other_values == other_bounds {
                budget.shifted(other_values)
            } else {
                silent.clone()
            };
            solver.turn(budget.remaining() / open.len() as f64, &inner);
            (value, bound) = (
                other_values + solver.incumbent.best.value,
                other_bounds + solver.bound,
            );
        }
    }

    let mut labels: Vec<u32> = (0..weights.n() as u32).collect();
    for (part, solver) in parts.iter().zip(&solvers) {
        let found = part.contraction.expand(&solver.incumbent.best);
        // A part has no more clusters than vertices, so its vertices can name them.
        part.vertices
            .iter()
            .zip(found.labels)
            .for_each(|(&v, label)| labels[v] = part.vertices[label as usize] as u32);
    }
    let found = Partition::new(weights, labels);
    let partition = initial
        .filter(|initial| initial.value > found.value)
        .unwrap_or(found);
    Solution { partition, bound }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{all_partitions, random_weights, varied_weights};

    #[test]
    fn presolve_keeps_the_optimum() {
        let mut removed = 0;
        for seed in 0..420 {
            let weights = varied_weights(7, seed);
            let mut total = 0;
            for part in presolve::parts(&weights) {
                let merged = &part.contraction.weights;
                total += part.contraction.offset + all_partitions(merged)[0].value;
                removed += part.vertices.len() - merged.n();
            }
            assert_eq!(total, all_partitions(&weights)[0].value, "seed {seed}");
        }
        assert!(removed > 50);
    }

    #[test]
    fn both_solvers_agree_with_enumeration_from_the_worst_start() {
        for seed in 0..210 {
            let weights = varied_weights(8, seed);
            let all = all_partitions(&weights);
            let budget = Budget::default().with_threads(1 + seed as usize % 2);
            for solver in [auto, lagrangian] {
                let found = solver(&weights, all.last().cloned(), Options::default(), &budget);
                let expected = (all[0].value, all[0].value);
                assert_eq!(
                    (found.partition.value, found.bound),
                    expected,
                    "seed {seed}"
                );
            }
        }
    }

    #[test]
    fn a_stalled_search_does_not_end_a_short_proof() {
        let budget = Budget::default().with_stop_on_stall(true);
        for seed in 0..600 {
            let weights = random_weights(7 + seed as usize % 6, 1 << 40, seed);
            let signs = DenseWeights::from_fn(weights.n(), |i, j| (weights.get(i, j) % 2) << 40);
            for weights in [weights, signs] {
                let found = lagrangian(&weights, None, Options::default(), &budget);
                assert_eq!(found.bound, found.partition.value, "seed {seed}");
            }
        }
    }
}
