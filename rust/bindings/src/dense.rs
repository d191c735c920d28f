//! Clique partitioning on a full matrix.

use cliqueopt_base::{DenseWeights, Options};
use cliqueopt_partition::{
    Ascent, Keep, Partition, Solution, auto, columns, lagrangian, reduce, search,
};
use numpy::ndarray::Array2;
use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::budget::PyBudget;

/// Enough annealing to come close on small problems, in about a millisecond for 100 vertices.
const QUICK_SWEEPS: u64 = 300;

type Labels<'py> = Bound<'py, PyArray1<u32>>;

/// Copies a C-ordered symmetric matrix with a zero diagonal.
pub fn dense_weights(weights: &PyReadonlyArray2<'_, i64>) -> PyResult<DenseWeights> {
    Ok(DenseWeights::from_rows(
        weights.shape()[0],
        weights.as_slice()?.to_vec(),
    ))
}

fn start(weights: &DenseWeights, initial: Option<PyReadonlyArray1<'_, u32>>) -> Option<Partition> {
    initial.map(|labels| Partition::new(weights, labels.as_array().to_vec()))
}

#[pyfunction]
fn partition_dense<'py>(
    weights: PyReadonlyArray2<'py, i64>,
    method: &str,
    initial: Option<PyReadonlyArray1<'py, u32>>,
    seed: u64,
    tolerance: i64,
    budget: &PyBudget,
) -> PyResult<(Labels<'py>, i64)> {
    let py = weights.py();
    let weights = &dense_weights(&weights)?;
    let initial = start(weights, initial);
    let options = Options { seed, tolerance };
    let solution = budget.run(py, |budget| {
        let unproven = |partition| Solution {
            partition,
            bound: weights.positive_sum(),
        };
        let quick = |initial: Option<Partition>| {
            let start = initial.unwrap_or_else(|| Partition::singletons(weights.n()));
            search::improve(weights, start, QUICK_SWEEPS, seed, budget)
        };
        Some(match method {
            "auto" => auto(weights, initial, options, budget),
            "lagrangian" => lagrangian(weights, initial, options, budget),
            "columns" => columns::solve(weights, &[], quick(initial), options, budget),
            "heuristic" => unproven(search::heuristic(weights, initial, seed, budget)),
            "noising" => unproven(search::noising(weights, initial, seed, budget)),
            "quick" => unproven(quick(initial)),
            _ => return None,
        })
    })?;
    let solution = solution.ok_or_else(|| PyValueError::new_err(format!("no method {method}")))?;
    Ok((solution.partition.labels.into_pyarray(py), solution.bound))
}

#[pyfunction]
fn reduce_dense<'py>(
    weights: PyReadonlyArray2<'py, i64>,
    method: &str,
    keep_all: bool,
    initial: Option<PyReadonlyArray1<'py, u32>>,
    seed: u64,
    tolerance: i64,
    budget: &PyBudget,
) -> PyResult<(Labels<'py>, Bound<'py, PyArray2<bool>>, Labels<'py>, i64)> {
    let py = weights.py();
    let weights = &dense_weights(&weights)?;
    let initial = start(weights, initial);
    let ascent = match method {
        "lagrangian" => Ascent::Proximal,
        "subgradient" => Ascent::Subgradient,
        _ => return Err(PyValueError::new_err(format!("no method {method}"))),
    };
    let keep = if keep_all {
        Keep::Within(tolerance)
    } else {
        Keep::Better(tolerance)
    };
    let reduction = budget.run(py, |budget| {
        reduce(weights, initial, ascent, keep, seed, budget)
    })?;
    let count = reduction
        .groups
        .iter()
        .max()
        .map_or(0, |&last| last as usize + 1);
    let mut apart = Array2::from_elem((count, count), false);
    for [i, j] in reduction
        .apart
        .iter()
        .map(|pair| pair.map(|group| group as usize))
    {
        (apart[[i, j]], apart[[j, i]]) = (true, true);
    }
    let labels = reduction.incumbent.labels.into_pyarray(py);
    Ok((
        reduction.groups.into_pyarray(py),
        apart.into_pyarray(py),
        labels,
        reduction.bound,
    ))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(partition_dense, module)?)?;
    module.add_function(wrap_pyfunction!(reduce_dense, module)?)
}
