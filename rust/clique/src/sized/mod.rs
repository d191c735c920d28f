//! Cliques and QUBO with a least and a most number of members.
//!
//! No reduction or dominance rule applies, since each adds or drops a vertex.

mod levels;
mod prices;
mod search;
mod space;
#[cfg(test)]
mod tests;
mod tree;

use cliqueopt_base::{
    Budget, Components, Engine, Error, Incumbent, Listing, Options, Piece, Ranking, Start, Work,
    rank,
};

use crate::ranking::{NOBODY, take};
use crate::solve::Effort;
use crate::{Clique, Solution};
use search::State;
use space::Shared;
pub use space::Subsets;

type Factory = fn(&Shared) -> Option<Box<dyn Engine>>;

const SEARCHES: &[Factory] = &[search::engine];
/// These discard no wanted subset for a better one, so they can list the k best.
const PROOFS: &[Factory] = &[tree::engine, levels::engine];
const BOUNDS: &[Factory] = &[prices::engine];

impl Subsets {
    /// The best subset, with a valid bound. `start` is a clique or any subset, of any size.
    pub fn solve(
        mut self,
        start: &[u32],
        effort: Effort,
        options: Options,
        budget: &Budget,
    ) -> Result<Solution, Error> {
        self.sizes[1] = self.sizes[1].min(self.n());
        let infeasible = || {
            Error::Infeasible(format!(
                "no solution has {} to {} members",
                self.sizes[0], self.sizes[1]
            ))
        };
        let bound = (self.sizes[0] <= self.sizes[1])
            .then(|| tree::first_bound(&self))
            .flatten()
            .ok_or_else(infeasible)?;
        let (least, mut state) = (self.least(), State::new(&self, start));
        let floor = least - options.tolerance - 1;
        let value = if state.resize(&self) {
            state.value
        } else {
            floor
        };
        let mut solution = Clique::unchecked(state.members, value);
        if self.fits(0) && value < 0 {
            solution = Clique::default();
        }
        let lists: &[_] = match effort {
            Effort::Proof => &[SEARCHES, PROOFS, BOUNDS],
            // Only the tree can show that there is no solution.
            Effort::Search if solution.value == floor => &[SEARCHES, &[tree::engine]],
            Effort::Search => &[SEARCHES],
        };
        let (starts, budget) = (
            vec![Start {
                solution,
                bound,
                size: self.pass(),
            }],
            &budget.above(floor),
        );
        let engines = |_, incumbent: &Incumbent<_>| {
            self.engines(&lists.concat(), incumbent.clone(), options.seed)
        };
        let mut components = Components::new(starts, (0, options.tolerance), budget, engines);
        components.advance(Work::MAX, budget);
        let (clique, bound) = (components.incumbents()[0].best(), components.bound());
        match clique.value > floor {
            true => Ok(Solution { clique, bound }),
            false if bound < least => Err(infeasible()),
            false => Err(Error::NoSolution),
        }
    }

    /// The `count` best, from permitted `starts`. Without `options`, only those that neighbours lead to.
    pub fn rank(
        mut self,
        (starts, count): (Vec<Vec<u32>>, usize),
        options: Option<Options>,
        budget: &Budget,
    ) -> Listing<Clique> {
        self.sizes[1] = self.sizes[1].min(self.n());
        let expand = |from: &Clique, ranking: &mut Ranking<Clique>, budget: &Budget| {
            let (state, size, mut list) = (
                State::new(&self, &from.members),
                from.members.len(),
                ranking.shortlist(),
            );
            let gain = |v: u32| state.gains[v as usize];
            let weakest = from.members.iter().copied().min_by_key(|&v| gain(v));
            for v in 0..self.n() as u32 {
                let (missed, obstacle) = if state.holds(v) {
                    (usize::MAX, v)
                } else {
                    state.obstacles(&self, v)
                };
                if state.holds(v) && self.fits(size - 1) {
                    list.push(from.value - gain(v), [v, NOBODY]);
                } else if missed == 0 && self.fits(size + 1) {
                    list.push(from.value + gain(v), [NOBODY, v]);
                }
                if let Some(u) = if missed == 0 {
                    weakest
                } else {
                    (missed == 1).then_some(obstacle)
                } {
                    list.push(
                        from.value - gain(u) + (gain(v) - self.weight(u as usize, v as usize)),
                        [u, v],
                    );
                }
            }
            budget.spend(5 * self.pass());
            take(ranking, list, from, budget);
        };
        let starts = starts.into_iter().map(|start| self.valued(start)).collect();
        rank((starts, count), budget, expand, |ranking, budget| {
            let (Options { seed, tolerance }, bound) = (options?, tree::first_bound(&self)?);
            let start = Start {
                solution: ranking.best().clone(),
                bound,
                size: self.pass(),
            };
            let pieces = (
                vec![Piece {
                    start,
                    least: self.least(),
                }],
                0,
            );
            let engines = |_, incumbent| self.engines(PROOFS, incumbent, seed);
            Some(ranking.search(
                pieces,
                (tolerance, budget),
                |_, clique| clique,
                engines,
                |chosen| chosen[0].clone(),
            ))
        })
    }

    fn engines(
        &self,
        list: &[Factory],
        incumbent: Incumbent<Clique>,
        seed: u64,
    ) -> Vec<Box<dyn Engine>> {
        let shared = Shared {
            space: self.clone(),
            incumbent,
            least: self.least(),
            seed,
        };
        list.iter().filter_map(|make| make(&shared)).collect()
    }
}
