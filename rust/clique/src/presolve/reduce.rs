//! Removes the variables whose best setting follows from at most two others.
//!
//! Setting `v` adds its field, `linear[v]` plus its pairs with the variables that are set. If the
//! field cannot be positive, `v` is 0; if it cannot be negative, `v` is 1. If `v` has at most two
//! partners, `max(0, field)` is itself a quadratic function of them and replaces `v`'s terms.
//! In each case the optimum is unchanged, and any solution of the rest extends at its own value.

use std::collections::BTreeMap;
use std::sync::Arc;

use cliqueopt_base::{Budget, MAX_TOTAL_WEIGHT, Meter, Sets, SparseGraph, Trail, Undo, Work};

use crate::qubo::Qubo;

/// The number of a variable's pairs, and the sums of the positive and of the negative ones.
#[derive(Clone, Copy, Default)]
struct Reach {
    degree: usize,
    up: i64,
    down: i64,
}

impl Reach {
    fn replace(&mut self, old: i64, new: i64) {
        self.degree = self.degree + usize::from(new != 0) - usize::from(old != 0);
        self.up += new.max(0) - old.max(0);
        self.down += new.min(0) - old.min(0);
    }
}

/// A removed variable is set if `linear` and its terms with the set variables sum to more than 0.
pub struct Rule {
    variable: usize,
    linear: i64,
    terms: [(usize, i64); 2],
}

impl Rule {
    fn constant(variable: usize, linear: i64) -> Self {
        Self {
            variable,
            linear,
            terms: [(variable, 0); 2],
        }
    }
}

impl Undo for Rule {
    type Solution = Vec<bool>;

    fn undo(&self, set: &mut Vec<bool>) {
        let pairs = self.terms.map(|(u, weight)| i64::from(set[u]) * weight);
        set[self.variable] = self.linear + pairs[0] + pairs[1] > 0;
    }
}

/// A component of what is left.
pub struct Part {
    /// Its variables' numbers in the whole.
    pub names: Vec<u32>,
    pub qubo: Arc<Qubo>,
    pub bound: i64,
}

/// A method that returns `None` has found the budget exhausted.
pub struct Reduction<'a> {
    qubo: &'a Arc<Qubo>,
    pub trail: Trail<Rule>,
    pub meter: Meter,
    linear: Vec<i64>,
    /// Pairs whose weight differs from the QUBO's, in both directions.
    changed: BTreeMap<(usize, usize), i64>,
    reach: Vec<Reach>,
    removed: Vec<bool>,
    /// How far the sum of absolute weights may still grow.
    headroom: i64,
}

impl<'a> Reduction<'a> {
    pub fn new(qubo: &'a Arc<Qubo>, budget: &Budget) -> Option<Self> {
        Self::within(qubo, MAX_TOTAL_WEIGHT, budget)
    }

    /// Substitutes only while the sum of absolute weights stays within `limit`.
    pub fn within(qubo: &'a Arc<Qubo>, limit: i64, budget: &Budget) -> Option<Self> {
        let (mut reach, mut meter) = (vec![Reach::default(); qubo.n()], Meter::new(budget));
        for (v, reach) in reach.iter_mut().enumerate() {
            (!meter.spend(5 + qubo.terms(v).len() as Work)).then_some(())?;
            qubo.terms(v)
                .for_each(|(_, weight)| reach.replace(0, weight));
        }
        let pairs = reach.iter().map(|reach| reach.up - reach.down).sum::<i64>() / 2;
        let total = pairs + qubo.linear.iter().map(|weight| weight.abs()).sum::<i64>();
        let mut reduction = Self {
            qubo,
            trail: Trail::default(),
            meter,
            linear: qubo.linear.clone(),
            changed: BTreeMap::new(),
            reach,
            removed: vec![false; qubo.n()],
            headroom: limit - total,
        };
        reduction.settle((0..qubo.n()).rev().collect())?;
        Some(reduction)
    }

    /// Fixes variables whose joint setting worsens no solution, and removes what follows.
    pub fn fix_all(&mut self, fixed: &[(usize, bool)]) -> Option<()> {
        let mut waiting = Vec::new();
        for &(v, set) in fixed {
            self.fix(v, set, &mut waiting)?;
        }
        self.settle(waiting)
    }

    /// Tries to remove each waiting variable. The partners of one that goes wait again.
    fn settle(&mut self, mut waiting: Vec<usize>) -> Option<()> {
        while let Some(v) = waiting.pop() {
            let (linear, reach) = (self.linear[v], self.reach[v]);
            if self.removed[v] {
                continue;
            } else if linear + reach.up <= 0 || linear + reach.down >= 0 {
                self.fix(v, linear + reach.up > 0, &mut waiting)?;
            } else if reach.degree <= 2 {
                let (terms, mut rule) = (self.terms(v)?, Rule::constant(v, linear));
                rule.terms[..terms.len()].copy_from_slice(&terms);
                if self.substitute(&rule) {
                    self.remove((rule, linear.max(0)), &terms, &mut waiting);
                }
            }
        }
        Some(())
    }

    /// The nonzero pairs of `v` with the variables that are left.
    fn terms(&mut self, v: usize) -> Option<Vec<(usize, i64)>> {
        (!self.meter.spend(100 + 6 * self.qubo.terms(v).len() as Work)).then_some(())?;
        let changed = self.changed.range((v, 0)..(v + 1, 0));
        let mut terms: Vec<_> = changed.map(|(&(_, u), &weight)| (u, weight)).collect();
        let count = terms.len();
        for (u, weight) in self.qubo.terms(v) {
            if terms[..count].binary_search_by_key(&u, |t| t.0).is_err() {
                terms.push((u, weight));
            }
        }
        terms.retain(|&(u, weight)| weight != 0 && !self.removed[u]);
        Some(terms)
    }

    fn fix(&mut self, v: usize, set: bool, waiting: &mut Vec<usize>) -> Option<()> {
        let (terms, factor) = (self.terms(v)?, i64::from(set));
        for &(u, weight) in &terms {
            self.linear[u] += factor * weight;
        }
        self.remove(
            (Rule::constant(v, factor), factor * self.linear[v]),
            &terms,
            waiting,
        );
        Some(())
    }

    fn remove(
        &mut self,
        (rule, offset): (Rule, i64),
        terms: &[(usize, i64)],
        waiting: &mut Vec<usize>,
    ) {
        for &(u, weight) in terms {
            self.reach[u].replace(weight, 0);
            waiting.push(u);
        }
        self.removed[rule.variable] = true;
        self.trail.push(rule, offset);
    }

    /// Adds `max(0, own + b x + c y)`, less its constant, unless the weights could then overflow.
    fn substitute(&mut self, rule: &Rule) -> bool {
        let (own, [(x, b), (y, c)]) = (rule.linear, rule.terms);
        let best = |added: i64| (own + added).max(0);
        // The new linear terms are no larger than `b` and `c`, which go.
        let joint = (best(b + c) - best(b)) - (best(c) - best(0));
        if joint.abs() > self.headroom {
            return false;
        }
        self.headroom -= joint.abs();
        self.linear[x] += best(b) - best(0);
        self.linear[y] += best(c) - best(0);
        if joint != 0 {
            let pairs = &self.qubo.pairs;
            let slot = pairs.neighbors(x).binary_search(&(y as u32));
            let given = slot.map_or(0, |slot| pairs.weights(x)[slot]);
            for pair in [(x, y), (y, x)] {
                let weight = self.changed.entry(pair).or_insert(given);
                self.reach[pair.0].replace(*weight, *weight + joint);
                *weight += joint;
            }
        }
        true
    }

    /// What is left, as independent problems with no bound yet.
    pub fn components(&mut self) -> Option<Vec<Part>> {
        let left: Vec<usize> = (0..self.qubo.n()).filter(|&v| !self.removed[v]).collect();
        let mut sets = Sets::new(self.qubo.n());
        for &v in &left {
            let earlier = self.terms(v)?.into_iter().filter(|term| term.0 < v);
            earlier.for_each(|(u, _)| sets.unite(u, v));
        }
        // For each variable, its part if it is the first there, and its place in that part.
        let (mut names, mut places) = (Vec::<Vec<u32>>::new(), vec![(0, 0); self.qubo.n()]);
        for &v in &left {
            if sets.root(v) == v {
                places[v].0 = names.len();
                names.push(Vec::new());
            }
            let part = &mut names[places[sets.root(v)].0];
            places[v].1 = part.len() as u32;
            part.push(v as u32);
        }
        let part = |names: Vec<u32>| {
            let (mut qubo, mut pairs, mut weights) = (self.qubo.clone(), Vec::new(), Vec::new());
            if names.len() < qubo.n() {
                for v in names.iter().map(|&v| v as usize) {
                    for (u, weight) in self.terms(v)?.into_iter().filter(|term| term.0 < v) {
                        pairs.push([places[v].1, places[u].1]);
                        weights.push(weight);
                    }
                }
                qubo = Arc::new(Qubo {
                    linear: names.iter().map(|&v| self.linear[v as usize]).collect(),
                    pairs: SparseGraph::from_edges(names.len(), &pairs, Some(&weights)),
                });
            }
            let bound = i64::MAX;
            Some(Part { names, qubo, bound })
        };
        names.into_iter().map(part).collect()
    }
}
