//! Clique partitioning on a sparse graph.

use cliqueopt_base::{MAX_TOTAL_WEIGHT, Options};
use cliqueopt_partition::sparse::{Method, Problem, solve};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::budget::PyBudget;

fn require(holds: bool, what: &'static str) -> PyResult<()> {
    if holds {
        Ok(())
    } else {
        Err(PyValueError::new_err(what))
    }
}

/// Checks what `Problem` takes for granted.
fn check(n: usize, problem: &Problem, initial: Option<&[u32]>) -> PyResult<()> {
    let (p, q) = (problem.p, problem.q.unwrap_or(problem.p));
    require(
        problem.weights.len() == problem.edges.len(),
        "each edge needs one weight",
    )?;
    require(p.len() == n && q.len() == n, "each vertex needs one mass")?;
    require(
        initial.is_none_or(|labels| labels.len() == n),
        "each vertex needs one label",
    )?;
    let ends = problem.edges.as_flattened();
    require(
        ends.iter().all(|&v| (v as usize) < n),
        "an edge ends outside the graph",
    )?;
    require(
        p.iter().chain(q).all(|&mass| mass >= 0),
        "a mass is negative",
    )?;
    let sum = |numbers: &[i64]| {
        numbers
            .iter()
            .map(|x| u128::from(x.unsigned_abs()))
            .sum::<u128>()
    };
    let costs = sum(&[problem.penalty])
        .saturating_mul(sum(p))
        .saturating_mul(sum(q));
    let total = costs.saturating_add(sum(problem.weights));
    require(
        total <= MAX_TOTAL_WEIGHT as u128,
        "the weights are too large",
    )
}

#[pyfunction]
#[allow(clippy::too_many_arguments)]
fn partition_sparse<'py>(
    py: Python<'py>,
    n: usize,
    edges: PyReadonlyArray2<'py, u32>,
    weights: PyReadonlyArray1<'py, i64>,
    penalty: i64,
    p: PyReadonlyArray1<'py, i64>,
    q: Option<PyReadonlyArray1<'py, i64>>,
    method: &str,
    initial: Option<PyReadonlyArray1<'py, u32>>,
    seed: u64,
    tolerance: i64,
    budget: &PyBudget,
) -> PyResult<(Bound<'py, PyArray1<u32>>, i64)> {
    let method = match method {
        "auto" => Method::Auto,
        "heuristic" => Method::Heuristic,
        _ => return Err(PyValueError::new_err(format!("unknown method {method:?}"))),
    };
    require(
        edges.shape()[1] == 2 && edges.is_c_contiguous(),
        "edges must be m-by-2, in C order",
    )?;
    let problem = Problem {
        edges: edges.as_slice()?.as_chunks().0,
        weights: weights.as_slice()?,
        penalty,
        p: p.as_slice()?,
        q: q.as_ref().map(|q| q.as_slice()).transpose()?,
    };
    let initial = initial.map(|labels| labels.as_array().to_vec());
    check(n, &problem, initial.as_deref())?;
    let options = Options { seed, tolerance };
    let solution = budget.run(py, |budget| {
        solve(&problem, method, initial, options, budget)
    })?;
    Ok((
        PyArray1::from_vec(py, solution.partition.labels),
        solution.bound,
    ))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(partition_sparse, module)?)
}
