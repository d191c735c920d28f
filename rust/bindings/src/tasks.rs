//! Both ends of an executor: the farm that sends tasks, and the function that runs them.

use std::time::Duration;

use cliqueopt_base::Farm;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::budget::PyBudget;

/// A `cliqueopt._farm.Farm`, whose methods deal with the executor's failures themselves.
pub struct PyFarm(pub Py<PyAny>);

impl PyFarm {
    fn with<T>(&self, call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> T {
        Python::attach(|py| call(self.0.bind(py))).expect("the farm's methods do not raise")
    }
}

impl Farm for PyFarm {
    fn workers(&self) -> usize {
        self.with(|farm| farm.call_method0("workers")?.extract())
    }

    fn submit(&self, id: usize, kind: &str, task: Vec<u8>, seconds: f64) {
        self.with(|farm| {
            let task = PyBytes::new(farm.py(), &task);
            farm.call_method1("submit", (id, kind, task, seconds))
                .map(drop)
        });
    }

    fn next(&self, wait: Duration) -> Option<(usize, Option<Vec<u8>>)> {
        self.with(|farm| farm.call_method1("next", (wait.as_secs_f64(),))?.extract())
    }

    fn abandon(&self) {
        self.with(|farm| farm.call_method0("abandon").map(drop));
    }
}

/// The answer to a task; `None` if there is none, as for bytes that are no task.
#[pyfunction]
fn run_task(
    py: Python<'_>,
    kind: &str,
    task: &[u8],
    budget: &PyBudget,
) -> PyResult<Option<Vec<u8>>> {
    let Some((_, run)) = cliqueopt_clique::SERVERS
        .iter()
        .chain(cliqueopt_partition::SERVERS)
        .find(|(name, _)| *name == kind)
    else {
        let message = format!("no kind of task is named {kind:?}");
        return Err(PyValueError::new_err(message));
    };
    budget.run(py, |budget| run(task, budget))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(run_task, module)?)
}
