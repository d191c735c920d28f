//! Pair weights from tables and constraints.

use cliqueopt_partition::tables::{self, Column};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

type Labels<'py> = Bound<'py, PyArray1<u32>>;
/// A column's codes and numbers.
type Cells<'py> = (PyReadonlyArray1<'py, u32>, PyReadonlyArray1<'py, f64>);

fn columns_of<'a>(cells: &'a [Cells], tolerance: f64) -> PyResult<Vec<Column<'a>>> {
    let column = |(codes, numbers): &'a Cells| {
        Ok(Column {
            codes: codes.as_slice()?,
            numbers: numbers.as_slice()?,
            tolerance,
        })
    };
    cells.iter().map(column).collect()
}

/// The `n * n` weights between the rows of a table, as a flat array.
#[pyfunction]
fn agreement_weights<'py>(
    py: Python<'py>,
    n: usize,
    cells: Vec<Cells>,
    tolerance: f64,
    scores: PyReadonlyArray2<i64>,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    let (columns, scores) = (columns_of(&cells, tolerance)?, scores.as_slice()?);
    let mut entries = vec![0; n * n];
    py.detach(|| tables::agreement_weights(&columns, scores.as_chunks().0, &mut entries));
    Ok(entries.into_pyarray(py))
}

/// For each column, the agreements inside clusters minus the differences.
#[pyfunction]
fn agreement_balances(
    py: Python<'_>,
    cells: Vec<Cells>,
    tolerance: f64,
    copies: PyReadonlyArray1<i64>,
    labels: PyReadonlyArray1<u32>,
) -> PyResult<Vec<i64>> {
    let columns = columns_of(&cells, tolerance)?;
    let (copies, labels) = (copies.as_slice()?, labels.as_slice()?);
    let balance = |column| tables::balance(column, copies, labels);
    Ok(py.detach(|| columns.iter().map(balance).collect()))
}

#[pyfunction]
fn gather_twins<'py>(
    py: Python<'py>,
    weights: PyReadonlyArray2<i64>,
    classes: PyReadonlyArray1<u32>,
    labels: PyReadonlyArray1<u32>,
) -> PyResult<Labels<'py>> {
    let (entries, classes, labels) = (weights.as_slice()?, classes.as_slice()?, labels.as_slice()?);
    let gathered = py.detach(|| tables::gather_twins(entries, classes, labels));
    Ok(gathered.into_pyarray(py))
}

#[pyfunction]
fn linked_groups<'py>(
    py: Python<'py>,
    n: usize,
    links: PyReadonlyArray2<u32>,
) -> PyResult<Labels<'py>> {
    let links = links.as_slice()?.as_chunks().0.iter().copied();
    let groups = py.detach(|| cliqueopt_base::Sets::of_edges(n, links).labels());
    Ok(groups.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(agreement_weights, module)?)?;
    module.add_function(wrap_pyfunction!(agreement_balances, module)?)?;
    module.add_function(wrap_pyfunction!(gather_twins, module)?)?;
    module.add_function(wrap_pyfunction!(linked_groups, module)?)
}
