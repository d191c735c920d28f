//! Removes the variables whose best setting follows from at most two others.
//!
//! Setting `v` adds its field, `linear[v]` plus its pairs with the variables that are set. If the
//! field cannot be positive, `v` is 0; if it cannot be negative, `v` is 1. If `v` has at most two
//! partners, `max(0, field)` is itself a quadratic function of them and replaces `v`'s terms.
//! In each case the optimum is unchanged, and any solution of the rest extends at its own value.

use std::collections::BTreeMap;

use cliqueopt_base::{MAX_TOTAL_WEIGHT, SparseGraph};

use super::Qubo;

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
struct Rule {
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

pub(super) struct Reduction<'a> {
    qubo: &'a Qubo,
    /// What the removed variables add to the value of any solution of the rest.
    pub offset: i64,
    linear: Vec<i64>,
    /// Pairs whose weight differs from the QUBO's, in both directions.
    changed: BTreeMap<(usize, usize), i64>,
    reach: Vec<Reach>,
    removed: Vec<bool>,
    rules: Vec<Rule>,
    /// How far the sum of absolute weights may still grow.
    headroom: i64,
}

impl<'a> Reduction<'a> {
    pub fn new(qubo: &'a Qubo) -> Self {
        let mut reach = vec![Reach::default(); qubo.n()];
        for (v, reach) in reach.iter_mut().enumerate() {
            qubo.terms(v)
                .for_each(|(_, weight)| reach.replace(0, weight));
        }
        let pairs = reach.iter().map(|reach| reach.up - reach.down).sum::<i64>() / 2;
        let total = pairs + qubo.linear.iter().map(|weight| weight.abs()).sum::<i64>();
        let mut reduction = Self {
            qubo,
            offset: 0,
            linear: qubo.linear.clone(),
            changed: BTreeMap::new(),
            reach,
            removed: vec![false; qubo.n()],
            rules: Vec::new(),
            headroom: MAX_TOTAL_WEIGHT - total,
        };
        reduction.settle((0..qubo.n()).rev().collect());
        reduction
    }

    /// Fixes variables whose joint setting worsens no solution, and removes what follows.
    pub fn fix_all(&mut self, fixed: &[(usize, bool)]) {
        let mut waiting = Vec::new();
        for &(v, set) in fixed {
            self.fix(v, set, &mut waiting);
        }
        self.settle(waiting);
    }

    fn settle(&mut self, mut waiting: Vec<usize>) {
        while let Some(v) = waiting.pop() {
            if !self.removed[v] {
                self.try_to_remove(v, &mut waiting);
            }
        }
    }

    /// The nonzero pairs of `v` with the variables that are left.
    fn terms(&self, v: usize) -> Vec<(usize, i64)> {
        let changed = self.changed.range((v, 0)..(v + 1, 0));
        let mut terms: Vec<_> = changed.map(|(&(_, u), &weight)| (u, weight)).collect();
        let count = terms.len();
        for (u, weight) in self.qubo.terms(v) {
            if terms[..count].binary_search_by_key(&u, |t| t.0).is_err() {
                terms.push((u, weight));
            }
        }
        terms.retain(|&(u, weight)| weight != 0 && !self.removed[u]);
        terms
    }

    fn try_to_remove(&mut self, v: usize, waiting: &mut Vec<usize>) {
        let (linear, reach) = (self.linear[v], self.reach[v]);
        if linear + reach.up <= 0 {
            self.fix(v, false, waiting);
        } else if linear + reach.down >= 0 {
            self.fix(v, true, waiting);
        } else if reach.degree <= 2 {
            let (terms, mut rule) = (self.terms(v), Rule::constant(v, linear));
            rule.terms[..terms.len()].copy_from_slice(&terms);
            if self.substitute(&rule) {
                self.remove(rule, &terms, waiting);
            }
        }
    }

    fn fix(&mut self, v: usize, set: bool, waiting: &mut Vec<usize>) {
        let terms = self.terms(v);
        if set {
            self.offset += self.linear[v];
            for &(u, weight) in &terms {
                self.linear[u] += weight;
            }
        }
        self.remove(Rule::constant(v, i64::from(set)), &terms, waiting);
    }

    fn remove(&mut self, rule: Rule, terms: &[(usize, i64)], waiting: &mut Vec<usize>) {
        for &(u, weight) in terms {
            self.reach[u].replace(weight, 0);
            waiting.push(u);
        }
        self.removed[rule.variable] = true;
        self.rules.push(rule);
    }

    /// Adds `max(0, own + b x + c y)` to the objective, unless the weights could then overflow.
    fn substitute(&mut self, rule: &Rule) -> bool {
        let (own, [(x, b), (y, c)]) = (rule.linear, rule.terms);
        let best = |added: i64| (own + added).max(0);
        // The new linear terms are no larger than `b` and `c`, which go.
        let joint = (best(b + c) - best(b)) - (best(c) - best(0));
        if joint.abs() > self.headroom {
            return false;
        }
        self.headroom -= joint.abs();
        self.offset += best(0);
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

    /// What is left, as independent problems by increasing size, each with its variables' numbers.
    pub fn components(&self) -> Vec<(Vec<u32>, Qubo)> {
        let mut numbers = vec![None; self.qubo.n()];
        let mut components = Vec::new();
        for first in 0..self.qubo.n() {
            if self.removed[first] || numbers[first].is_some() {
                continue;
            }
            numbers[first] = Some(0);
            let (mut names, mut pairs, mut weights) = (vec![first as u32], Vec::new(), Vec::new());
            let mut at = 0;
            while let Some(&v) = names.get(at as usize) {
                for (u, weight) in self.terms(v as usize) {
                    let number = *numbers[u].get_or_insert_with(|| {
                        names.push(u as u32);
                        names.len() as u32 - 1
                    });
                    if at < number {
                        pairs.push([at, number]);
                        weights.push(weight);
                    }
                }
                at += 1;
            }
            let qubo = Qubo {
                linear: names.iter().map(|&v| self.linear[v as usize]).collect(),
                pairs: SparseGraph::from_edges(names.len(), &pairs, Some(&weights)),
            };
            components.push((names, qubo));
        }
        components.sort_by_key(|(names, _)| names.len());
        components
    }

    /// Sets the removed variables, given the others.
    pub fn complete(&self, set: &mut [bool]) {
        for rule in self.rules.iter().rev() {
            let pairs = rule.terms.map(|(u, weight)| i64::from(set[u]) * weight);
            set[rule.variable] = rule.linear + pairs[0] + pairs[1] > 0;
        }
    }
}
