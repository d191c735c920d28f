//! Weighted cliques and QUBO.

use cliqueopt_base::{Options, SparseGraph};
use cliqueopt_clique::search::qubo::{Effort, Qubo};
use cliqueopt_clique::{
    Clique, Method, Problem, Subsets, rank_assignments, rank_cliques, solve, solve_qubo,
};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::budget::PyBudget;
use crate::partition::raised;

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

type Weights<'py> = PyReadonlyArray1<'py, i64>;

type Weighted<'py> = (
    PyReadonlyArray2<'py, u32>,
    Weights<'py>,
    Option<Weights<'py>>,
);

/// The best clique, or if `complete` the best set of a QUBO's variables, with limits on its size.
#[pyfunction]
fn solve_sized<'py>(
    problem: Weighted<'py>,
    space: (bool, [usize; 2]),
    prove: bool,
    start: Vec<u32>,
    options: (u64, i64),
    budget: &PyBudget,
) -> Answer<'py> {
    let ((complete, sizes), (seed, tolerance)) = (space, options);
    let (py, vertex_weights) = (problem.0.py(), problem.1.as_slice()?.to_vec());
    let pairs = problem.0.as_slice()?.as_chunks().0;
    let weights = problem.2.as_ref().map(|w| w.as_slice()).transpose()?;
    let effort = if prove { Effort::Proof } else { Effort::Search };
    let solution = budget.run(py, |budget| {
        let graph = SparseGraph::from_edges(vertex_weights.len(), pairs, weights);
        let problem = Problem {
            graph,
            vertex_weights,
        }
        .into();
        Subsets {
            problem,
            complete,
            sizes,
        }
        .solve(&start, effort, Options { seed, tolerance }, budget)
    })?;
    let solution = solution.map_err(raised)?;
    Ok((solution.clique.members.into_pyarray(py), solution.bound))
}

/// The best cliques, or if `complete` the best sets of a QUBO's variables. With `options`, a seed
/// and a tolerance, the list is searched for a proof.
#[pyfunction]
fn best_subsets<'py>(
    problem: Weighted<'py>,
    space: (bool, Option<[usize; 2]>),
    starts: Vec<PyReadonlyArray1<'py, bool>>,
    count: usize,
    options: Option<(u64, i64)>,
    budget: &PyBudget,
) -> PyResult<(Vec<Bound<'py, PyArray1<u32>>>, i64)> {
    let (complete, sizes) = space;
    let (py, linear) = (problem.0.py(), problem.1.as_slice()?.to_vec());
    let pairs = problem.0.as_slice()?.as_chunks().0;
    let weights = problem.2.as_ref().map(|w| w.as_slice()).transpose()?;
    let starts: Vec<_> = starts
        .iter()
        .map(|set| set.as_slice())
        .collect::<Result<_, _>>()?;
    let options = options.map(|(seed, tolerance)| Options { seed, tolerance });
    let listing = budget.run(py, |budget| {
        let pairs = SparseGraph::from_edges(linear.len(), pairs, weights);
        let members = |set: &[bool]| (0..set.len() as u32).filter(|&v| set[v as usize]).collect();
        if let Some(sizes) = sizes {
            let problem = Problem {
                graph: pairs,
                vertex_weights: linear,
            }
            .into();
            let starts = starts.iter().map(|set| members(set)).collect();
            return Some(
                Subsets {
                    problem,
                    complete,
                    sizes,
                }
                .rank((starts, count), options, budget),
            );
        }
        if complete {
            let qubo = Qubo { linear, pairs }.into();
            return Some(rank_assignments(qubo, (&starts, count), options, budget));
        }
        let problem = Problem {
            graph: pairs,
            vertex_weights: linear,
        };
        let starts = starts.iter().map(|set| Clique::new(&problem, members(set)));
        let starts = starts.collect::<Option<_>>()?;
        Some(rank_cliques(
            problem.into(),
            (starts, count),
            options,
            budget,
        ))
    })?;
    let listing = listing.ok_or_else(|| PyValueError::new_err("a start is no clique"))?;
    let members = |found: Clique| found.members.into_pyarray(py);
    Ok((
        listing.solutions.into_iter().map(members).collect(),
        listing.rest,
    ))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(best_subsets, module)?)?;
    module.add_function(wrap_pyfunction!(solve_sized, module)?)?;
    module.add_function(wrap_pyfunction!(solve_clique, module)?)?;
    module.add_function(wrap_pyfunction!(maximize_qubo, module)?)
}
