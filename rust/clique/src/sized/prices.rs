//! The problem without its sizes, with a price on each member.
//!
//! For a price `p > 0`, no permitted subset is worth more than the best of `value - p * size`, plus
//! `p` times the most size; for `p < 0`, the least. The next price is that at which a subset that is
//! too large and one that is too small break even.

use std::sync::Arc;

use cliqueopt_base::{Budget, Engine, Keep, Options, Outlook, Prospect, Work};

use super::search::State;
use super::space::{Shared, rounded_up};
use crate::qubo::Qubo;
use crate::solve::{Effort, Method, solve, solve_qubo};
use crate::{Clique, Solution};

// Tuning.
/// The passes for the search before it, and for its first solve.
const PASSES: (Work, Work) = (300, 200);
/// Each solve that is cut short allows the next one this many times the work.
const GROWTH: f64 = 1.5;
/// The weights add up to fewer bits than this, and so do the prices.
const BITS: [u32; 2] = [52, 61];

pub(super) fn engine(shared: &Shared) -> Option<Box<dyn Engine>> {
    let allowance = PASSES.1 * shared.space.pass();
    Some(Box::new(Prices {
        shared: shared.clone(),
        price: Some(0),
        lines: [None; 2],
        last: Vec::new(),
        allowance,
        turns: 0,
    }))
}

struct Prices {
    shared: Shared,
    /// `None` once no other can help.
    price: Option<i64>,
    /// The size and value of the latest subset that was too small, and too large.
    lines: [Option<(usize, i64)>; 2],
    last: Vec<u32>,
    allowance: Work,
    turns: u32,
}

impl Engine for Prices {
    fn name(&self) -> &'static str {
        "prices"
    }

    fn outlook(&self, _: &Budget) -> Outlook {
        let prospect = match (self.price, self.turns) {
            (None, _) => Prospect::Idle,
            (_, 0) => Prospect::Unknown {
                after: PASSES.0 * self.shared.space.pass(),
            },
            // While the free optimum may fit, this is as good a proof as without the sizes.
            (Some(0), _) if self.lines == [None; 2] => Prospect::Proof {
                work_left: self.allowance as f64,
            },
            _ => Prospect::Bound,
        };
        Outlook {
            step: self.allowance,
            ..prospect.into()
        }
    }

    fn advance(&mut self, _: Work, budget: &Budget) {
        if self.turns == 0 && self.shared.space.complete {
            let (space, best) = (&self.shared.space, self.shared.incumbent.best());
            let margin = State::new(space, &best.members).margin();
            let binds = best.members.len() == space.sizes[usize::from(margin > 0)];
            (self.price, self.last) = (Some(margin * i64::from(binds)), best.members);
        }
        let (shared, Some(price)) = (self.shared.clone(), self.price) else {
            return;
        };
        let (space, incumbent) = (&shared.space, &shared.incumbent);
        // With no price the weights need no room, and stay exact.
        let spare = (64 - space.total().leading_zeros()).saturating_sub(BITS[0]);
        let bits = if price == 0 { 0 } else { spare };
        let units = rounded_up(price, bits).clamp(
            -(1 << BITS[1]) / space.n() as i64,
            (1 << BITS[1]) / space.n() as i64,
        );
        let Solution { clique, bound } = self.solve(bits, units, budget);
        budget.spend(20 * space.pass());
        let paid = units * space.sizes[usize::from(units > 0)] as i64;
        incumbent.bound_all((bound + paid).saturating_mul(1 << bits));
        let is_proven = bound - clique.value <= self.tolerance() >> bits;

        let mut state = State::new(space, &clique.members);
        let line = (clique.members.len(), state.value);
        if state.resize(space) {
            shared.offer(&state.members, state.value);
        }
        (self.last, self.turns) = (clique.members, self.turns + 1);
        if !is_proven {
            self.allowance = (self.allowance as f64 * GROWTH) as Work;
        }
        let next = if price == 0 && (space.fits(line.0) || !(is_proven || space.complete)) {
            price
        } else {
            self.next_price(price, line)
        };
        self.price = (next != price || !is_proven).then_some(next);
    }
}

impl Prices {
    fn tolerance(&self) -> i64 {
        let (Keep::Better(tolerance) | Keep::Within(tolerance)) = self.shared.incumbent.keep();
        tolerance
    }

    fn solve(&self, bits: u32, price: i64, budget: &Budget) -> Solution {
        let (space, seed) = (
            &self.shared.space,
            self.shared.seed.wrapping_add(self.turns.into()),
        );
        let (problem, options) = (
            space.coarse(bits, price),
            Options {
                seed,
                tolerance: self.tolerance() >> bits,
            },
        );
        let budget = &budget
            .silent()
            .with_stop_on_stall(false)
            .limited(self.allowance);
        if space.complete {
            let mut start = vec![false; space.n()];
            self.last.iter().for_each(|&v| start[v as usize] = true);
            let qubo = Qubo {
                linear: problem.vertex_weights,
                pairs: problem.graph,
            };
            return solve_qubo(qubo.into(), &start, Effort::Proof, options, budget);
        }
        let start = Clique::new(&problem, self.last.clone()).filter(|start| start.value > 0);
        solve(
            Arc::new(problem),
            Method::Auto,
            start.unwrap_or_default(),
            options,
            budget,
        )
    }

    fn next_price(&mut self, price: i64, line: (usize, i64)) -> i64 {
        let (space, [least, most]) = (&self.shared.space, self.shared.space.sizes);
        let target = if price > 0 || (price == 0 && line.0 > most) {
            most
        } else {
            least
        };
        if line.0 == target {
            return price;
        }
        self.lines[usize::from(line.0 > target)] = Some(line);
        let best = self.shared.incumbent.best();
        let known = self
            .shared
            .is_feasible()
            .then_some((best.members.len(), best.value));
        match (
            self.lines[0].or(known).unwrap_or((0, 0)),
            self.lines[1].or(known),
        ) {
            (small, Some(large)) if large.0 > small.0 => {
                (large.1 - small.1) / (large.0 - small.0) as i64
            }
            _ => price
                .saturating_mul(2)
                .saturating_sub(1 + space.total() / space.n() as i64)
                .max(-space.total() - 1),
        }
    }
}
