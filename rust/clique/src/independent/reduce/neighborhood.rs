//! The subgraph on up to 64 neighbours of one vertex, as bits.

use cliqueopt_base::Work;

use super::super::tuning::ENUMERATION_STEPS;
use super::editable::Editable;
use super::step::bits;

#[derive(Default)]
pub struct Neighborhood {
    /// The heaviest first.
    pub names: Vec<u32>,
    weights: Vec<i64>,
    /// Each one's neighbours among them.
    pub rows: Vec<u64>,
    /// 1 more than each vertex's position in `names` while they are loaded, and otherwise 0.
    places: Vec<u8>,
    /// What [`Neighborhood::find_sets`] has found.
    pub sets: Vec<u64>,
}

impl Neighborhood {
    pub const MOST: usize = 64;

    /// `v` has from 1 to [`Neighborhood::MOST`] neighbours.
    pub fn load(&mut self, graph: &Editable, v: u32) -> Work {
        self.names.clear();
        self.names.extend(graph.neighbors(v));
        self.names.sort_unstable_by_key(|&u| -graph.weight(u));
        self.weights.clear();
        (self.weights).extend(self.names.iter().map(|&u| graph.weight(u)));
        self.places
            .resize(graph.numbers().max(self.places.len()), 0);
        (self.names.iter().zip(1..)).for_each(|(&u, place)| self.places[u as usize] = place);
        self.rows.clear();
        let (count, mut work) = (self.names.len(), 0);
        for &u in &self.names {
            let list = graph.list(u);
            work += 30 + list.len().min(16 * count) as Work;
            self.rows.push(if list.len() <= 16 * count {
                let bit = |&x: &u32| ((1u128 << self.places[x as usize]) >> 1) as u64;
                list.iter().map(bit).fold(0, |row, bit| row | bit)
            } else {
                let add = |row: u64, x: &u32| row << 1 | u64::from(list.binary_search(x).is_ok());
                self.names.iter().rev().fold(0, add)
            });
        }
        self.names.iter().for_each(|&u| self.places[u as usize] = 0);
        work
    }

    pub fn all(&self) -> u64 {
        u64::MAX >> (64 - self.names.len())
    }

    pub fn weight(&self, set: u64) -> i64 {
        bits(set).map(|i| self.weights[i]).sum()
    }

    pub fn is_clique(&self, set: u64) -> bool {
        bits(set).all(|i| set & !self.rows[i] == 1 << i)
    }

    /// Whether a greedy cover by cliques shows that no independent part of `set` exceeds `most`.
    fn is_within(&self, mut set: u64, mut most: i64) -> bool {
        while set != 0 && most >= 0 {
            most -= self.weights[set.trailing_zeros() as usize];
            let mut open = set;
            while open != 0 {
                let i = open.trailing_zeros() as usize;
                set &= !(1 << i);
                open &= self.rows[i];
            }
        }
        most >= 0
    }

    /// Those that are in no independent set here that weighs more than `weight`.
    pub fn outweighed(&self, weight: i64) -> u64 {
        let beside = |i: usize| self.all() & !self.rows[i] & !(1 << i);
        let light =
            bits(self.all()).filter(|&i| self.is_within(beside(i), weight - self.weights[i]));
        light.fold(0, |set, i| set | 1 << i)
    }

    /// Lists the independent sets that weigh more than `weight`. False if there are over `most`,
    /// or if the search is long.
    pub fn find_sets(&mut self, weight: i64, most: usize, work: &mut Work) -> bool {
        self.sets.clear();
        let mut steps = ENUMERATION_STEPS;
        let found = self.extend((0, self.all()), weight, most, &mut steps);
        *work += 15 * (ENUMERATION_STEPS - steps) as Work;
        found.is_some()
    }

    fn extend(
        &mut self,
        (set, mut open): (u64, u64),
        lacking: i64,
        most: usize,
        steps: &mut usize,
    ) -> Option<()> {
        if lacking < 0 {
            (self.sets.len() < most).then(|| self.sets.push(set))?;
        }
        while open != 0 && !self.is_within(open, lacking) {
            *steps = steps.checked_sub(1)?;
            let i = open.trailing_zeros() as usize;
            open &= open - 1;
            let larger = (set | 1 << i, open & !self.rows[i]);
            self.extend(larger, lacking - self.weights[i], most, steps)?;
        }
        Some(())
    }
}
