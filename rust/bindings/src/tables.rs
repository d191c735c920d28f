//! Pair weights from tables and constraints.

use cliqueopt_partition::tables::{self, Column, Table};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2};
use pyo3::prelude::*;

use crate::budget::PyBudget;

type Labels<'py> = Bound<'py, PyArray1<u32>>;
type Floats<'py> = PyReadonlyArray1<'py, f64>;

/// See [`Table`].
#[pyclass(frozen, name = "RankedTable", module = "cliqueopt._native")]
struct PyTable(Table);

#[pymethods]
impl PyTable {
    #[new]
    fn new(
        py: Python<'_>,
        n: usize,
        cells: Vec<(PyReadonlyArray1<u32>, Floats, Floats)>,
        tolerance: f64,
        threads: usize,
    ) -> PyResult<Self> {
        let mut columns = Vec::new();
        for (codes, numbers, remainders) in &cells {
            columns.push(Column {
                codes: codes.as_slice()?,
                numbers: numbers.as_slice()?,
                remainders: remainders.as_slice()?,
            });
        }
        Ok(Self(
            py.detach(|| Table::new(n, &columns, tolerance, threads)),
        ))
    }

    fn weights(
        &self,
        py: Python<'_>,
        scores: PyReadonlyArray2<i64>,
        mut entries: PyReadwriteArray2<i64>,
        budget: &PyBudget,
    ) -> PyResult<bool> {
        let (scores, entries) = (scores.as_slice()?.as_chunks().0, entries.as_slice_mut()?);
        budget.run(py, |budget| self.0.weights(scores, entries, budget))
    }

    fn weights_to<'py>(
        &self,
        py: Python<'py>,
        scores: PyReadonlyArray2<i64>,
        sample: Vec<usize>,
    ) -> PyResult<Bound<'py, PyArray1<i64>>> {
        let scores = scores.as_slice()?.as_chunks().0;
        Ok(py
            .detach(|| self.0.weights_to(scores, &sample))
            .into_pyarray(py))
    }

    fn balances(&self, py: Python<'_>, clusters: Vec<Vec<(usize, i64)>>) -> Vec<i64> {
        py.detach(|| self.0.balances(&clusters))
    }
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
    module.add_class::<PyTable>()?;
    module.add_function(wrap_pyfunction!(gather_twins, module)?)?;
    module.add_function(wrap_pyfunction!(linked_groups, module)?)
}
