//! The problem without its limits, solved by the engines that know of none.
//!
//! Every partition that keeps the limits is one of that problem too, so its bounds hold, and its
//! partitions count whenever they keep the limits. Tags stay as pairs that are kept apart: at first
//! those that have a common neighbour, and then those that an optimum has joined.

use std::sync::Arc;

use cliqueopt_base::{Budget, Engine, Keep, Options, Outlook, Prospect, Work};

use crate::balancing::first_partition;
use crate::component::Component;
use crate::consensus::first_pass;
use crate::contraction::Contraction;
use crate::labels::Members;
use crate::limits::pairs_of;
use crate::model::Model;
use crate::presolve::presolve;
use crate::split::Split;

// Tuning.
/// At most this many pairs are kept apart, for each vertex.
const PAIRS_PER_VERTEX: usize = 30;
/// The search under limits gets this many passes first; the second many on a table.
const SEARCH_PASSES: [Work; 2] = [200, 20];
/// A turn is at least this many passes, since it ends with a few.
const LEAST_PASSES: Work = 20;

type Engines = fn(&Arc<Component>) -> Vec<Box<dyn Engine>>;

pub(crate) fn engine(component: &Arc<Component>, engines: Engines) -> Option<Box<dyn Engine>> {
    Some(Box::new(Relaxed {
        component: component.clone(),
        engines,
        apart: Vec::new(),
        state: State::Due,
        work: 0,
    }))
}

enum State {
    Due,
    /// With the value of the last partition that was passed on.
    Open(Box<(Split, Contraction<Model>, i64)>),
    Over,
}

struct Relaxed {
    component: Arc<Component>,
    engines: Engines,
    apart: Vec<[u32; 2]>,
    state: State,
    work: Work,
}

impl Engine for Relaxed {
    fn name(&self) -> &'static str {
        "relaxed"
    }

    fn outlook(&self, _: &Budget) -> Outlook {
        let (incumbent, pass) = (&self.component.incumbent, self.component.model.pass());
        let passes = SEARCH_PASSES[usize::from(self.component.model.table().is_some())];
        let prospect = match &self.state {
            State::Due if self.work == 0 => Prospect::Unknown {
                after: self.component.head_start(passes),
            },
            State::Over => Prospect::Idle,
            // Its bound cannot fall below its own value.
            State::Open(open) if open.2 >= incumbent.bound() => Prospect::Idle,
            State::Open(open) if open.2 <= incumbent.value() && open.0.components.is_hopeful() => {
                Prospect::Proof {
                    work_left: self.work as f64,
                }
            }
            _ => Prospect::Bound,
        };
        Outlook {
            prospect,
            step: LEAST_PASSES * pass,
            serial: false,
        }
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        let (component, silent) = (
            self.component.clone(),
            &budget.silent().with_stop_on_stall(false),
        );
        budget.spend(component.model.pass());
        if matches!(self.state, State::Due) {
            self.state = self.open(silent).map_or(State::Over, State::Open);
        }
        if let State::Open(open) = &mut self.state {
            let (split, reduced, passed) = &mut **open;
            split.components.advance(work, silent);
            component
                .incumbent
                .bound_all(split.components.bound() + reduced.offset());
            let best = reduced.expand(&split.best());
            if std::mem::replace(passed, best.value) < best.value
                && best.value > component.incumbent.value()
            {
                let near = first_partition(&component.model, &best.labels, component.seed, budget);
                near.into_iter().for_each(|labels| component.offer(labels));
            }
            if !split.components.is_open() {
                let known = self.apart.len();
                (Members::new(&best.labels).iter()).for_each(|members| self.keep_apart(members));
                self.apart.sort_unstable();
                self.apart.dedup();
                self.state = if self.apart.len() > known {
                    State::Due
                } else {
                    State::Over
                };
            }
        }
        self.work += budget.work();
    }
}

impl Relaxed {
    /// Lists the pairs among some vertices that share a tag, if there is room.
    fn keep_apart(&mut self, vertices: &[u32]) {
        let limits = self.component.limits();
        let tagged = |&v: &u32| limits.tags(v as usize).iter().map(move |&tag| (tag, v));
        let mut entries: Vec<_> = vertices.iter().flat_map(tagged).collect();
        entries.sort_unstable();
        for tag in entries
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|tag| tag.len() > 1)
        {
            let vertices: Vec<u32> = tag.iter().map(|entry| entry.1).collect();
            let room = (PAIRS_PER_VERTEX * limits.sizes.len()).saturating_sub(self.apart.len());
            self.apart.extend(pairs_of(&vertices).take(room));
        }
    }

    fn open(&mut self, budget: &Budget) -> Option<Box<(Split, Contraction<Model>, i64)>> {
        let component = self.component.clone();
        let (mut model, limits) = (component.model.clone(), component.limits());
        if self.work == 0 && limits.tag_count() > 0 {
            let (n, mut near) = (model.n(), Vec::new());
            if n <= 2 * PAIRS_PER_VERTEX {
                self.apart = limits.conflicts();
            }
            for v in (0..n).filter(|_| n > 2 * PAIRS_PER_VERTEX) {
                (!budget.exhausted()).then_some(())?;
                near.splice(.., [v as u32]);
                model.for_positive(v, |u, _| near.push(u as u32));
                self.keep_apart(&near);
            }
        }
        (model.limits, model.apart) = (None, self.apart.clone());
        model.penalise_apart().ok()?;
        self.apart.clone_from(&model.apart);
        let start = match model.table() {
            // A table's bound follows the partition, so that should be a good one without the limits.
            Some(table) => first_pass(&model, table, None, component.seed, budget).labels,
            None => (component.best()).unwrap_or_else(|| (0..model.n() as u32).collect()),
        };
        budget.spend(LEAST_PASSES * model.pass());
        let mut reduced = presolve(model, budget);
        let model = std::mem::replace(&mut reduced.weights, Model::empty());
        let (Keep::Better(tolerance) | Keep::Within(tolerance)) = component.incumbent.keep();
        let options = Options {
            seed: component.seed,
            tolerance,
        };
        let split = Split::new(
            model,
            &reduced.project(&start),
            (true, self.engines),
            options,
            budget,
        )?;
        Some(Box::new((split, reduced, i64::MIN)))
    }
}
