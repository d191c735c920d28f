//! Pair weights from tables and constraints.

use std::collections::HashSet;

use cliqueopt_partition::tables::{self, Column, RankedTable, Table};
use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2,
    PyReadwriteArray2,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::budget::PyBudget;

type Labels<'py> = Bound<'py, PyArray1<u32>>;
type Floats<'py> = PyReadonlyArray1<'py, f64>;

/// A `Tabular` of `cliqueopt._partition.problems`.
#[derive(FromPyObject)]
pub struct Tabular<'py> {
    codes: PyReadonlyArray2<'py, u32>,
    copies: PyReadonlyArray1<'py, u32>,
    weights: PyReadonlyArray2<'py, i64>,
    entries: usize,
}

impl Tabular<'_> {
    pub fn table(&self) -> PyResult<Table> {
        let (codes, copies) = (self.codes.as_slice()?, self.copies.as_slice()?);
        let (scores, entries) = (self.weights.as_slice()?.as_chunks().0, self.entries);
        let table = (self.codes.py()).detach(|| Table::new(codes, copies, scores, entries));
        table.map_err(|error| PyValueError::new_err(error.to_string()))
    }
}

/// See [`tables::worths`]. A cluster admits a vertex whose size fits its room, and whose tags are new to it.
#[pyfunction]
fn table_worths<'py>(
    table: Tabular<'py>,
    labels: PyReadonlyArray1<u32>,
    rules: (
        PyReadonlyArray1<i64>,
        PyReadonlyArray1<i64>,
        PyReadonlyArray2<u32>,
    ),
    budget: &PyBudget,
) -> PyResult<Bound<'py, PyArray2<i64>>> {
    let (py, table, labels) = (table.codes.py(), table.table()?, labels.as_slice()?);
    let (sizes, rooms) = (rules.0.as_slice()?, rules.1.as_slice()?);
    let mut tags: Vec<[u32; 2]> = rules.2.as_slice()?.as_chunks().0.to_vec();
    let found = budget.run(py, |budget| {
        tags.sort_unstable();
        let held: HashSet<_> = (tags.iter().map(|&[v, tag]| [labels[v as usize], tag])).collect();
        let admits = |v: u32, cluster: u32| {
            let own = tags[tags.partition_point(|entry| entry[0] < v)..].iter();
            let mut own = own.take_while(|entry| entry[0] == v);
            sizes[v as usize] <= rooms[cluster as usize]
                && own.all(|entry| !held.contains(&[cluster, entry[1]]))
        };
        tables::worths(&table, labels, admits, budget).unwrap_or_default()
    })?;
    PyArray1::from_slice(py, found.as_flattened()).reshape([found.len(), 2])
}

/// See [`RankedTable`].
#[pyclass(frozen, name = "RankedTable", module = "cliqueopt._native")]
struct PyTable(RankedTable);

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
        Ok(Self(py.detach(|| {
            RankedTable::new(n, &columns, tolerance, threads)
        })))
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

    fn balances(&self, py: Python<'_>, clusters: Vec<Vec<(usize, i64)>>) -> Vec<[i64; 2]> {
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
    module.add("MAX_TABLE_COLUMNS", tables::MOST_COLUMNS)?;
    module.add_class::<PyTable>()?;
    module.add_function(wrap_pyfunction!(table_worths, module)?)?;
    module.add_function(wrap_pyfunction!(gather_twins, module)?)?;
    module.add_function(wrap_pyfunction!(linked_groups, module)?)
}
