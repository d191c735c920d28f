//! A Python executor, as the solvers see it.

use std::time::Duration;

use cliqueopt_base::Executor;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// A `cliqueopt._executor.WorkerPool`, whose methods deal with the executor's failures themselves.
pub struct PyWorkerPool(pub Py<PyAny>);

impl PyWorkerPool {
    fn with<T>(&self, call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> T {
        Python::attach(|py| call(self.0.bind(py))).expect("the pool's methods do not raise")
    }
}

impl Executor for PyWorkerPool {
    fn workers(&self) -> usize {
        self.with(|pool| pool.call_method0("workers")?.extract())
    }

    fn submit(&self, id: usize, kind: &str, task: Vec<u8>, seconds: f64) {
        self.with(|pool| {
            let task = PyBytes::new(pool.py(), &task);
            pool.call_method1("submit", (id, kind, task, seconds))
                .map(drop)
        });
    }

    fn next(&self, wait: Duration) -> Option<(usize, Option<Vec<u8>>)> {
        self.with(|pool| pool.call_method1("next", (wait.as_secs_f64(),))?.extract())
    }

    fn abandon(&self) {
        self.with(|pool| pool.call_method0("abandon").map(drop));
    }
}
