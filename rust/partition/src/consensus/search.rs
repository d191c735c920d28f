//! The search on a table: sweeps of local search, and annealing on a small matrix of blocks of rows.
//!
//! Each step takes time linear in the rows. Blocks are cut from the clusters along
//! the columns, so a part that some columns set apart can move as a whole, as no single row would.
//! Under limits on counts or least sizes, two clusters are joined instead, and the limits restored.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use cliqueopt_base::{Budget, Engine, Meter, Outlook, Prospect, Work};
use fastrand::Rng;

use super::seats::{ranges, seated};
use super::window::{Room, Window, sort_by_likeness};
use crate::annealing::improve;
use crate::component::Component;
use crate::labels::{Members, label_count, renumber};
use crate::model::Model;
use crate::solution::Partition;
use crate::tables::Table;

// Tuning.
/// A window closes once this many clusters share a value of a vertex. That doubles up to the second
/// figure whenever a step gains little.
const WIDTHS: [usize; 2] = [48, 768];
/// A large cluster has this many vertices, and one in this many times the width of all.
const LARGE: usize = 4;
/// The first pass ends after this many sweeps, after one that gains less than this share of the
/// value, or once it has taken this share of the time.
const FIRST_SWEEPS: (usize, f64, f64) = (5, 0.01, 0.2);
/// Under limits, a partition that has been shaken gets this many sweeps.
const SETTLING: usize = 3;
/// A matrix has at most this many blocks, from at most this many clusters, and gets these sweeps.
const BLOCKS: (usize, usize, u64) = (256, 96, 100);
/// A gain of less than this share of the gap or the value is little, and this many such steps are a stall.
const STALL: (f64, usize) = (1e-3, 8);

/// A first partition that keeps the hereditary limits, and is no worse than `start` if that does.
pub(crate) fn first_pass(
    model: &Model,
    table: &Table,
    start: Option<Partition>,
    seed: u64,
    budget: &Budget,
) -> Partition {
    let (rng, rules) = (
        &mut Rng::with_seed(seed),
        Room::hereditary(model.limits.as_deref()),
    );
    let (mut best, grace) = (Partition::singletons(table.n()), budget.with_grace());
    let end = budget.work() as f64 + FIRST_SWEEPS.2 * budget.horizon() / budget.threads() as f64;
    for round in 0..FIRST_SWEEPS.0 {
        let budget = if round == 0 { &grace } else { budget };
        let (found, _) = sweep(table, &best.labels, rules, WIDTHS[0], rng, budget);
        let before = std::mem::replace(&mut best, model.partition(found)).value;
        budget.report_value(best.value);
        let gain = (best.value - before) as f64;
        let is_late = budget.exhausted() || budget.work() as f64 > end;
        if is_late || gain <= FIRST_SWEEPS.1 * before as f64 {
            break;
        }
    }
    let start = start.filter(|start| model.limits.is_none() && start.value >= best.value);
    start.unwrap_or(best)
}

/// Labels that are no worse, from windows of this `width`, and the number of those.
pub(super) fn sweep(
    table: &Table,
    labels: &[u32],
    rules: Room,
    width: usize,
    rng: &mut Rng,
    budget: &Budget,
) -> (Vec<u32>, usize) {
    let (members, meter) = (Members::new(labels), &mut Meter::new(budget));
    let mut clusters: Vec<&[u32]> = members.iter().collect();
    sort_by_likeness(table, &mut clusters, rng);
    let large = (table.n() / (LARGE * width)).max(LARGE);
    clusters.sort_by_key(|set| set.len() < large);
    meter.count(3 * clusters.len() as Work * table.row_work() + table.pass());
    // Several kinds fix the number of clusters, which then keep their kinds.
    let kinds = rules
        .limits
        .filter(|limits| limits.kinds.len() > 1 && rules.count[0] > 0);
    let sizes = || {
        clusters
            .iter()
            .map(|set| rules.size(set))
            .collect::<Vec<_>>()
    };
    let ranges = kinds.map(|limits| ranges(limits, &sizes()));
    let mut window = Window::new(table, rules, clusters.len());
    let (mut found, mut recent, mut windows, mut staying) = (labels.to_vec(), 0.0, 0, 0);
    for (index, set) in clusters.iter().enumerate() {
        window.insert(
            set,
            ranges.as_ref().map_or(rules.sizes, |ranges| ranges[index]),
        );
        recent += (window.counts.width as f64 - recent) / 16.0;
        if window.is_late(meter) {
            break;
        }
        if recent > (width + staying) as f64 || index + 1 == clusters.len() {
            window.improve(meter);
            staying = window.close(&mut found, large, width);
            (recent, windows) = (0.0, windows + 1);
        }
    }
    window.close(&mut found, large, 0);
    renumber(&mut found);
    (found, windows)
}

/// Labels that are no worse, from annealing the blocks of each run of clusters.
pub(super) fn anneal(table: &Table, labels: &[u32], rng: &mut Rng, budget: &Budget) -> Vec<u32> {
    let members = Members::new(labels);
    let mut clusters: Vec<&[u32]> = members.iter().collect();
    sort_by_likeness(table, &mut clusters, rng);
    if rng.bool() {
        clusters.sort_by_key(|set| Reverse(set.len().ilog2()));
    }
    let (mut found, mut next) = (labels.to_vec(), members.len() as u32);
    for run in clusters.chunks(BLOCKS.1) {
        let blocks = cut(table, run, rng, budget);
        let sets: Vec<&[u32]> = blocks.iter().map(|block| &block.0[..]).collect();
        let Some(weights) = table.matrix(&sets, budget).filter(|_| !budget.exhausted()) else {
            break;
        };
        let start = Partition::new(&weights, blocks.iter().map(|block| block.1).collect());
        let better = improve(&weights, start, BLOCKS.2, rng.u64(..), budget);
        for (set, label) in sets.iter().zip(better.labels) {
            set.iter().for_each(|&v| found[v as usize] = next + label);
        }
        next += sets.len() as u32;
    }
    renumber(&mut found);
    found
}

/// Blocks with their clusters. The longest is cut again and again, by a value of one of its rows.
fn cut(table: &Table, clusters: &[&[u32]], rng: &mut Rng, budget: &Budget) -> Vec<(Vec<u32>, u32)> {
    let whole = |(set, label): (&&[u32], u32)| (set.len(), label, set.to_vec());
    let mut open: BinaryHeap<_> = clusters.iter().zip(0..).map(whole).collect();
    let most = BLOCKS.0.min(clusters.len() + table.n() / 8);
    for _ in (0..4 * most).take_while(|_| table.columns() > 0 && !budget.exhausted()) {
        if open.len() >= most || open.peek().is_none_or(|longest| longest.0 < 2) {
            break;
        }
        let (weight, label, set) = open.pop().expect("there is one");
        let column = rng.usize(..table.columns());
        let cell = |v: u32| table.row(table.rows(v).start)[column];
        let value = cell(set[rng.usize(..set.len())]);
        let (like, unlike): (Vec<u32>, Vec<u32>) = set.iter().partition(|&&v| cell(v) == value);
        budget.spend(10 * set.len() as Work);
        let share = |part: &[u32]| weight * part.len() / set.len();
        match unlike.is_empty() {
            true => open.push((weight * 3 / 4, label, set)),
            false => open.extend([(share(&like), label, like), (share(&unlike), label, unlike)]),
        }
    }
    open.into_iter()
        .map(|(_, label, set)| (set, label))
        .collect()
}

pub(crate) fn engine(component: &Arc<Component>) -> Option<Box<dyn Engine>> {
    Some(Box::new(Search {
        table: component.model.table()?.clone(),
        component: component.clone(),
        rng: Rng::with_seed(component.seed),
        width: WIDTHS[0],
        fruitless: 0,
        last: 0,
    }))
}

struct Search {
    component: Arc<Component>,
    table: Arc<Table>,
    rng: Rng,
    width: usize,
    fruitless: usize,
    /// The work of the last step.
    last: Work,
}

impl Engine for Search {
    fn name(&self) -> &'static str {
        "table search"
    }

    fn outlook(&self, _: &Budget) -> Outlook {
        let stalled = self.fruitless >= STALL.1;
        // A matrix has a search of its own, and one that keeps the limits must come first.
        let is_idle = self.component.has_matrix.load(Relaxed) || !self.component.is_feasible();
        Outlook {
            prospect: match is_idle {
                true => Prospect::Idle,
                false => Prospect::Search { stalled },
            },
            step: self.last,
            serial: true,
        }
    }

    fn advance(&mut self, work: Work, budget: &Budget) {
        while budget.work() < work && !budget.exhausted() {
            let before = budget.work();
            self.step(budget);
            self.last = budget.work() - before;
        }
    }
}

impl Search {
    fn step(&mut self, budget: &Budget) {
        let Component {
            model,
            incumbent,
            is_settled,
            ..
        } = &*self.component;
        let (table, rng, best) = (&*self.table, &mut self.rng, incumbent.best());
        let rules = Room::all(model.limits.as_deref());
        let (mut labels, mut sweeps) = (best.labels, 1);
        if rules.limits.is_none() && is_settled.load(Relaxed) {
            labels = anneal(table, &labels, rng, budget);
        } else if !model.is_hereditary() && self.fruitless > 0 {
            let count = label_count(&labels) as u32;
            let [from, to] = [(); 2].map(|_| rng.u32(..count));
            let mut joined = labels.clone();
            (joined.iter_mut().filter(|label| **label == from)).for_each(|label| *label = to);
            renumber(&mut joined);
            if let Some(found) = seated(model, &joined, budget) {
                (labels, sweeps) = (found, SETTLING);
            }
        }
        let mut windows = 0;
        for _ in (0..sweeps).take_while(|_| !budget.exhausted()) {
            (labels, windows) = sweep(table, &labels, rules, self.width, rng, budget);
        }
        self.component.offer(labels);
        budget.spend(2 * table.pass());
        let (gain, size) = ((incumbent.value() - best.value) as f64, best.value.abs());
        is_settled.store(gain <= STALL.0 * size as f64, Relaxed);
        self.fruitless += 1;
        if gain > STALL.0 * incumbent.gap().min(size) as f64 {
            self.fruitless = 0;
        } else if windows > 1 {
            self.width = WIDTHS[1].min(2 * self.width);
        }
    }
}
