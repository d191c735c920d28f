//! The engine that searches the whole tree, and estimates now and then what is left of it.

use std::sync::{Arc, OnceLock};

use cliqueopt_base::{Budget, Engine, Outlook, Prospect, Work};

use super::agenda::Goal;
use super::bound::Bound;
use super::forward::Peeled;
use super::settings::{HEAD_START, HOPELESS, Settings};
use super::tree::Tree;
use crate::context::Context;

/// What the trees of one model share.
#[derive(Clone)]
pub struct Root {
    pub context: Context,
    pub settings: Settings,
    pub graph: Arc<OnceLock<Option<Arc<Peeled>>>>,
}

impl Root {
    /// A search for the wanted cliques above `floor`. `None` if the budget is exhausted first.
    pub fn tree<B: Bound>(&self, floor: i64, budget: &Budget) -> Option<Tree<B>> {
        let (model, incumbent) = (&self.context.model, self.context.incumbent.clone());
        let peel = || Peeled::new(&*model.graph(budget)?, B::WEIGHTED, budget).map(Arc::new);
        let graph = self.graph.get_or_init(peel).clone()?;
        Some(Tree::new(graph, Goal { incumbent, floor }, self.settings))
    }
}

pub struct Proof<B: Bound> {
    root: Root,
    tree: Option<Tree<B>>,
    work: Work,
    /// The latest estimate, and the work and the incumbent's value when it was made.
    ahead: f64,
    estimated: (Work, i64),
}

impl<B: Bound> Proof<B> {
    pub fn new(root: Root) -> Self {
        Self {
            root,
            tree: None,
            work: 0,
            ahead: 0.0,
            estimated: (0, i64::MIN),
        }
    }

    /// A search that has taken long is likely to take a good while more, whatever its estimate.
    fn work_left(&self) -> f64 {
        (self.ahead - (self.work - self.estimated.0) as f64).max(self.work as f64 / 2.0)
    }
}

impl<B: Bound> Engine for Proof<B> {
    fn name(&self) -> &'static str {
        "branch and bound"
    }

    fn outlook(&self, budget: &Budget) -> Outlook {
        let Context {
            model, incumbent, ..
        } = &self.root.context;
        let after = HEAD_START[usize::from(model.qubo.is_some())] * model.edges as Work;
        let work_left = self.work_left();
        let unchanged = incumbent.value() == self.estimated.1;
        match self.tree {
            None => Prospect::Unknown { after },
            _ if unchanged && work_left > HOPELESS[1] * budget.horizon() => Prospect::Idle,
            _ => Prospect::Proof { work_left },
        }
        .into()
    }

    fn is_worth_waiting_for(&self, budget: &Budget) -> bool {
        self.work_left() <= HOPELESS[0] * budget.horizon()
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let (root, context) = (&self.root, &self.root.context);
        self.tree = self.tree.take().or_else(|| root.tree(i64::MIN, budget));
        let Some(tree) = &mut self.tree else { return };
        tree.explore(work, &context.model.for_tasks(budget));
        self.work += budget.work();
        // Where another proof competes, the estimate is needed at once.
        let short_run = (root.settings.short_run as f64).min(budget.horizon() / 32.0);
        let needed = self.work as f64 >= short_run || context.model.suits_convex_bound();
        let value = context.incumbent.value();
        let growth = if value > self.estimated.1 { 5 } else { 8 };
        if needed && 4 * self.work >= growth * self.estimated.0 && !tree.is_done() {
            let mut rng = fastrand::Rng::with_seed(context.seed ^ self.work);
            (self.ahead, self.estimated) = (tree.estimate(&mut rng, budget), (self.work, value));
        }
    }
}
