//! The combinatorial steps of the methods that Python drives with CBC.

use cliqueopt_partition::search;
use cliqueopt_partition::steps::{self, RowBlock};
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::budget::PyBudget;
use crate::partition::dense_weights;

type Vector<'py, T> = Bound<'py, PyArray1<T>>;
/// The starts, columns and signs of a block of rows.
type Entries<'py> = (
    PyReadonlyArray1<'py, i64>,
    PyReadonlyArray1<'py, u32>,
    PyReadonlyArray1<'py, i8>,
);

#[pyfunction]
fn dual_bound<'py>(
    py: Python<'py>,
    objective: PyReadonlyArray1<'py, i64>,
    states: PyReadonlyArray1<'py, i8>,
    entries: Entries<'py>,
    limits: PyReadonlyArray1<'py, i64>,
    duals: PyReadonlyArray1<'py, f64>,
) -> PyResult<(i128, Vector<'py, i64>)> {
    let rows = RowBlock {
        starts: entries.0.to_vec()?,
        columns: entries.1.to_vec()?,
        signs: entries.2.to_vec()?,
        limits: limits.to_vec()?,
    };
    let (objective, states, duals) = (objective.as_slice()?, states.as_slice()?, duals.as_slice()?);
    let (bound, reduced) = py.detach(|| steps::dual_bound(objective, states, &rows, duals));
    Ok((bound, reduced.into_pyarray(py)))
}

#[pyfunction]
fn round_pairs<'py>(
    py: Python<'py>,
    weights: PyReadonlyArray2<'py, i64>,
    point: PyReadonlyArray1<'py, f64>,
    descend: bool,
    budget: &PyBudget,
) -> PyResult<(Vector<'py, u32>, i64)> {
    let (weights, point) = (dense_weights(&weights)?, point.as_slice()?);
    let partition = budget.run(py, |budget| {
        let rounded = steps::round_pairs(&weights, point);
        if descend {
            search::improve(&weights, rounded, 0, 0, &budget.silent())
        } else {
            rounded
        }
    })?;
    Ok((partition.labels.into_pyarray(py), partition.value))
}

#[pyfunction]
fn violated_rows<'py>(
    py: Python<'py>,
    n: usize,
    point: PyReadonlyArray1<'py, f64>,
    stars: bool,
    most: usize,
    seed: u64,
    budget: &PyBudget,
) -> PyResult<(Vector<'py, i64>, Vector<'py, u32>, Vector<'py, i8>)> {
    let point = point.as_slice()?;
    let rows = budget.run(py, |budget| {
        steps::violated_rows(n, point, stars, most, seed, budget)
    })?;
    Ok((
        rows.starts.into_pyarray(py),
        rows.columns.into_pyarray(py),
        rows.signs.into_pyarray(py),
    ))
}

#[pyfunction]
fn violated_clusters<'py>(
    py: Python<'py>,
    weights: PyReadonlyArray2<'py, i64>,
    prices: PyReadonlyArray1<'py, f64>,
    several: bool,
    least: f64,
    seed: u64,
    budget: &PyBudget,
) -> PyResult<Vec<Vector<'py, u32>>> {
    let (weights, prices) = (dense_weights(&weights)?, prices.as_slice()?);
    let found = budget.run(py, |budget| {
        steps::violated_clusters(&weights, prices, several, least, seed, budget)
    })?;
    Ok(found.into_iter().map(|c| c.into_pyarray(py)).collect())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(dual_bound, module)?)?;
    module.add_function(wrap_pyfunction!(round_pairs, module)?)?;
    module.add_function(wrap_pyfunction!(violated_rows, module)?)?;
    module.add_function(wrap_pyfunction!(violated_clusters, module)?)
}
