//! What the engines of one component share.

use std::sync::{Arc, Mutex};

use cliqueopt_base::{Budget, Incumbent, Keep, lock};

use crate::model::Model;
use crate::reduced::Reduced;
use crate::solution::Partition;

/// Up to this many vertices, a bound needs no help from the search.
pub(crate) const TINY: usize = 32;

pub(crate) struct Component {
    pub model: Model,
    pub incumbent: Incumbent<Partition>,
    pub seed: u64,
    /// Whether the bound is worth more than a glance.
    pub proving: bool,
    kernel: Mutex<Option<Arc<Reduced>>>,
}

impl Component {
    pub fn new(
        model: Model,
        incumbent: Incumbent<Partition>,
        seed: u64,
        proving: bool,
    ) -> Arc<Self> {
        Arc::new(Self {
            model,
            incumbent,
            seed,
            proving,
            kernel: Mutex::default(),
        })
    }

    /// A whole problem, which starts from `start` or from singletons, and reports to `budget`.
    pub fn alone(
        model: Model,
        start: Option<Partition>,
        keep: Keep,
        seed: u64,
        budget: &Budget,
    ) -> Arc<Self> {
        let start = start.unwrap_or_else(|| Partition::singletons(model.n()));
        let incumbent = Incumbent::new(start, model.positive_sum(), keep, budget);
        Self::new(model, incumbent, seed, true)
    }

    /// The smallest matrix so far that holds every wanted partition, once an engine has made one.
    pub fn kernel(&self) -> Option<Arc<Reduced>> {
        lock(&self.kernel).clone()
    }

    pub fn set_kernel(&self, kernel: &Arc<Reduced>) {
        *lock(&self.kernel) = Some(kernel.clone());
    }
}
