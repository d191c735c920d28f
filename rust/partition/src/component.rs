//! What the engines of one component share.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use cliqueopt_base::{Budget, Incumbent, Keep, SECOND, Work, lock};

use crate::limits::ClusterLimits;
use crate::model::Model;
use crate::reduced::Reduced;
use crate::solution::Partition;

/// Up to this many vertices, a bound needs no help from the search.
pub(crate) const TINY: usize = 32;
/// A head start grows by itself for each this many vertices, up to this many times and this work.
const LARGE: (usize, usize, Work) = (1500, 6, SECOND / 2);

pub(crate) struct Component {
    pub model: Model,
    pub incumbent: Incumbent<Partition>,
    pub seed: u64,
    /// Whether the bound is worth more than a glance.
    pub proving: bool,
    /// Whether a table has been handed to the engines for a matrix.
    pub has_matrix: AtomicBool,
    /// Whether the last step of a table's search has gained little.
    pub is_settled: AtomicBool,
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
            has_matrix: AtomicBool::default(),
            is_settled: AtomicBool::default(),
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

    /// Only for the engines that honour limits.
    pub fn limits(&self) -> &Arc<ClusterLimits> {
        self.model.limits.as_ref().expect("a component with limits")
    }

    /// Whether a partition is known that keeps the limits.
    pub fn is_feasible(&self) -> bool {
        self.incumbent.value() > self.model.floor()
    }

    /// The best partition that keeps the limits.
    pub fn best(&self) -> Option<Vec<u32>> {
        self.is_feasible().then(|| self.incumbent.best().labels)
    }

    /// Keeps a partition if it breaks no limit and is the best so far.
    pub fn offer(&self, labels: Vec<u32>) {
        self.incumbent.offer(self.model.start(labels));
    }

    /// What the search gets before a bound starts: these many passes, or more on a large graph,
    /// where no quick proof makes up for a late value.
    pub fn head_start(&self, passes: Work) -> Work {
        let least = passes * self.model.pass();
        let more = least * (self.model.n() / LARGE.0).min(LARGE.1) as Work;
        least.max(more.min(LARGE.2))
    }

    /// The smallest matrix so far that holds every wanted partition, once an engine has made one.
    pub fn kernel(&self) -> Option<Arc<Reduced>> {
        lock(&self.kernel).clone()
    }

    pub fn set_kernel(&self, kernel: &Arc<Reduced>) {
        *lock(&self.kernel) = Some(kernel.clone());
    }
}
