//! Weighted cliques and QUBO.

use cliqueopt_base::{Options, SparseGraph};
use cliqueopt_clique::search::qubo::{Effort, Qubo};
use cliqueopt_clique::{Clique, Method, Problem, solve, solve_qubo};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::budget::PyBudget;

type Answer<'py> = PyResult<(Bound<'py, PyArray1<u32>>, i64)>;

#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "the problem, then the run")]
fn solve_clique<'py>(
    py: Python<'py>,
    edges: PyReadonlyArray2<'py, u32>,
    vertex_weights: PyReadonlyArray1<'py, i64>,
    edge_weights: Option<PyReadonlyArray1<'py, i64>>,
    method: &str,
    initial: Vec<u32>,
    seed: u64,
    tolerance: i64,
    budget: &PyBudget,
) -> Answer<'py> {
    let method: Method = method.parse().map_err(PyValueError::new_err)?;
    let vertex_weights = vertex_weights.as_slice()?.to_vec();
    let edges = edges.as_slice()?.as_chunks().0;
    let edge_weights = edge_weights.as_ref().map(|w| w.as_slice()).transpose()?;
    let solution = budget.run(py, |budget| {
        let problem = Problem {
            graph: SparseGraph::from_edges(vertex_weights.len(), edges, edge_weights),
            vertex_weights,
        };
        let start = Clique::new(&problem, initial)?;
        let options = Options { seed, tolerance };
        Some(solve(problem.into(), method, start, options, budget))
    })?;
    let solution = solution.ok_or_else(|| PyValueError::new_err("the start is no clique"))?;
    Ok((solution.clique.members.into_pyarray(py), solution.bound))
}

#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "the problem, then the run")]
fn maximize_qubo<'py>(
    py: Python<'py>,
    pairs: PyReadonlyArray2<'py, u32>,
    linear: PyReadonlyArray1<'py, i64>,
    weights: PyReadonlyArray1<'py, i64>,
    prove: bool,
    initial: PyReadonlyArray1<'py, bool>,
    seed: u64,
    tolerance: i64,
    budget: &PyBudget,
) -> Answer<'py> {
    let (linear, weights) = (linear.as_slice()?.to_vec(), weights.as_slice()?);
    let pairs = pairs.as_slice()?.as_chunks().0;
    let initial = initial.as_slice()?;
    let effort = if prove { Effort::Proof } else { Effort::Search };
    let solution = budget.run(py, |budget| {
        let pairs = SparseGraph::from_edges(linear.len(), pairs, Some(weights));
        let (qubo, options) = (Qubo { linear, pairs }, Options { seed, tolerance });
        solve_qubo(qubo.into(), initial, effort, options, budget)
    })?;
    Ok((solution.clique.members.into_pyarray(py), solution.bound))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(solve_clique, module)?)?;
    module.add_function(wrap_pyfunction!(maximize_qubo, module)?)
}
