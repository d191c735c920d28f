//! Weighted independent sets.

use cliqueopt_base::{Budget, Options, SparseGraph};
use cliqueopt_clique::Clique;
use cliqueopt_clique::independent::{Conflicts, rank_sets, solve};
use cliqueopt_clique::search::qubo::Effort;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::budget::PyBudget;

type Edges<'py> = PyReadonlyArray2<'py, u32>;
type Weights<'py> = PyReadonlyArray1<'py, i64>;
type Flags<'py> = PyReadonlyArray1<'py, bool>;
type Members<'py> = Bound<'py, PyArray1<u32>>;

/// Runs `work` on the graph and the start, without the GIL.
fn run<T: Send>(
    (edges, weights, start): (&Edges, &Weights, &Flags),
    budget: &PyBudget,
    work: impl FnOnce(&Conflicts, Clique, &Budget) -> T + Send,
) -> PyResult<T> {
    let (py, weights) = (edges.py(), weights.as_slice()?.to_vec());
    let (edges, start) = (edges.as_slice()?.as_chunks().0, start.as_slice()?);
    let answer = budget.run(py, |budget| {
        let graph = SparseGraph::from_edges(weights.len(), edges, None);
        let conflicts = Conflicts { graph, weights };
        let members = Vec::from_iter((0..start.len() as u32).filter(|&v| start[v as usize]));
        Some(work(&conflicts, conflicts.set(&members)?, budget))
    })?;
    answer.ok_or_else(|| PyValueError::new_err("the start is no independent set"))
}

/// `options` are a seed and a tolerance.
#[pyfunction]
fn solve_independent_set<'py>(
    edges: Edges<'py>,
    weights: Weights<'py>,
    initial: Flags<'py>,
    prove: bool,
    options: (u64, i64),
    budget: &PyBudget,
) -> PyResult<(Members<'py>, i64)> {
    let effort = if prove { Effort::Proof } else { Effort::Search };
    let (seed, tolerance) = options;
    let found = run(
        (&edges, &weights, &initial),
        budget,
        |graph, start, budget| solve(graph, &start, effort, Options { seed, tolerance }, budget),
    )?;
    Ok((found.clique.members.into_pyarray(edges.py()), found.bound))
}

/// With `options` the list is searched for a proof.
#[pyfunction]
fn best_independent_sets<'py>(
    edges: Edges<'py>,
    weights: Weights<'py>,
    best: Flags<'py>,
    count: usize,
    options: Option<(u64, i64)>,
    budget: &PyBudget,
) -> PyResult<(Vec<Members<'py>>, i64)> {
    let options = options.map(|(seed, tolerance)| Options { seed, tolerance });
    let listing = run((&edges, &weights, &best), budget, |graph, best, budget| {
        rank_sets(graph, (vec![best], count), options, budget)
    })?;
    let members = |set: Clique| set.members.into_pyarray(edges.py());
    Ok((
        listing.solutions.into_iter().map(members).collect(),
        listing.rest,
    ))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(solve_independent_set, module)?)?;
    module.add_function(wrap_pyfunction!(best_independent_sets, module)?)
}
