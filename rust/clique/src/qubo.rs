//! A quadratic function of 0/1 variables, given by its nonzero terms, and an assignment of them.

use cliqueopt_base::{Budget, Meter, SparseGraph, Work};
use serde::{Deserialize, Serialize};

use crate::Clique;
use crate::problem::positive_sum;

/// The value of a set of variables is the sum of their `linear` terms and of their `pairs`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Qubo {
    /// One for each variable.
    pub linear: Vec<i64>,
    /// Weighted, unless it has no edges.
    pub pairs: SparseGraph,
}

impl Qubo {
    pub(crate) fn n(&self) -> usize {
        self.linear.len()
    }

    /// The variables paired with `v`, and the weights of those pairs.
    #[inline]
    pub(crate) fn terms(&self, v: usize) -> impl ExactSizeIterator<Item = (usize, i64)> {
        let terms = self.pairs.neighbors(v).iter().zip(self.pairs.weights(v));
        terms.map(|(&u, &weight)| (u as usize, weight))
    }

    /// The work of one pass over the terms.
    pub(crate) fn size(&self) -> Work {
        (4 * self.n() + 2 * self.pairs.edge_count()) as Work
    }

    /// From this size on, a pair of `v` is *strong*: of the order of its heaviest one.
    pub(crate) fn least_strong(&self, v: usize) -> i64 {
        (self.terms(v).map(|term| term.1.abs()).max().unwrap_or(0) / 4).max(1)
    }

    /// The mean number of strong pairs that a variable has.
    pub(crate) fn strong_degree(&self) -> f64 {
        let count = |v| {
            let least = self.least_strong(v);
            self.terms(v).filter(|term| term.1.abs() >= least).count()
        };
        (0..self.n()).map(count).sum::<usize>() as f64 / self.n().max(1) as f64
    }

    /// The sum of the positive terms, which no solution exceeds.
    pub(crate) fn positive_sum(&self) -> i64 {
        let rows = (0..self.n()).map(|v| positive_sum(self.pairs.weights(v)));
        positive_sum(&self.linear) + rows.sum::<i64>() / 2
    }
}

/// `fields[v]` is always what setting `v` adds, given the other variables.
#[derive(Serialize, Deserialize)]
pub struct Assignment {
    pub set: Vec<bool>,
    pub value: i64,
    fields: Vec<i64>,
}

impl Assignment {
    /// Sets the variables for which `is_set` holds.
    pub fn new(qubo: &Qubo, is_set: impl Fn(usize) -> bool) -> Self {
        let mut new = Self {
            set: vec![false; qubo.n()],
            value: 0,
            fields: qubo.linear.clone(),
        };
        for v in (0..qubo.n()).filter(|&v| is_set(v)) {
            new.flip(qubo, v);
        }
        new
    }

    /// Decides each variable in turn, taking those after it as half set. That is no worse than
    /// the mean of all assignments, and leaves zero even where no single variable gains.
    pub fn greedy(qubo: &Qubo) -> Self {
        let mut new = Self::new(qubo, |_| false);
        for v in 0..qubo.n() {
            let later = qubo.terms(v).filter(|term| term.0 > v).map(|term| term.1);
            if new.fields[v] + later.sum::<i64>() / 2 > 0 {
                new.flip(qubo, v);
            }
        }
        new
    }

    /// The variables that are set.
    pub fn subset(&self) -> Clique {
        let members = (0..self.set.len() as u32).filter(|&v| self.set[v as usize]);
        Clique::unchecked(members.collect(), self.value)
    }

    /// What flipping `v` gains.
    #[inline]
    pub fn gain(&self, v: usize) -> i64 {
        self.fields[v] * (1 - 2 * i64::from(self.set[v]))
    }

    /// Returns the work.
    #[inline]
    pub fn flip(&mut self, qubo: &Qubo, v: usize) -> Work {
        self.value += self.gain(v);
        self.set[v] = !self.set[v];
        let sign = 2 * i64::from(self.set[v]) - 1;
        for (u, weight) in qubo.terms(v) {
            self.fields[u] += sign * weight;
        }
        20 + qubo.terms(v).len() as Work
    }

    /// Ends where every variable that is set adds something. No flip then gains, unless the budget
    /// is exhausted and a few passes were not enough.
    pub fn descend(&mut self, qubo: &Qubo, budget: &Budget) {
        let mut waiting: Vec<usize> = (0..qubo.n()).collect();
        let mut is_waiting = vec![true; qubo.n()];
        let (mut meter, mut late) = (Meter::new(budget), false);
        while let Some(v) = waiting.pop() {
            is_waiting[v] = false;
            if self.set[v] != (self.fields[v] > 0) && (self.set[v] || !late) {
                late |= meter.spend(2 * self.flip(qubo, v)) && meter.work() > 4 * qubo.size();
                let partners = qubo.terms(v).map(|(u, _)| u);
                waiting.extend(partners.filter(|&u| !std::mem::replace(&mut is_waiting[u], true)));
            }
        }
    }
}
