//! The tabu search: trips of best adds, drops and swaps, each ended by a stall.
//!
//! A move is taken even if it loses, and the vertices that it moved stay put for a while. Trips
//! start in turn afresh and from a shaken copy of the record. Their patience follows Luby's
//! sequence, which is within a logarithm of the best fixed patience for any graph.

use cliqueopt_base::Budget;
use fastrand::Rng;

use super::walk::{Choice, Landscape, Move, Walk};
use crate::Clique;

/// A flipped vertex stays put for 1 to this many steps, as in Glover's searches for QUBO.
const FLIP_TENURE: u64 = 10;
/// One more step of tenure for this many members: long enough to leave a large subset's valley.
const MEMBERS_PER_STEP: usize = 32;
/// A vertex swapped out waits this long, plus a random share of the plateau's width.
const SWAP_TENURE: u64 = 7;
/// Luby's sequence starts over after this term, which makes trips of some thousands of moves.
const LONGEST_TRIP: u64 = 64;
/// Moves between looks at the budget: some tens of microseconds.
const POLL_MOVES: u64 = 256;

pub(super) struct Tabu<'a, L> {
    landscape: &'a L,
    walk: Walk,
    rng: Rng,
    /// Its members are in any order.
    record: Clique,
    moves: u64,
    trips: u64,
    /// The number of the next fresh start, and the step to the one after it.
    origins: (usize, usize),
    /// Knuth's pair for Luby's sequence; the second is the current term.
    luby: (u64, u64),
    trip_record: i64,
    stalled: u64,
}

impl<'a, L: Landscape> Tabu<'a, L> {
    /// `share` is this search's number, and how many divide the fresh starts between them.
    pub fn new(landscape: &'a L, start: Clique, seed: u64, share: (usize, usize)) -> Self {
        let mut tabu = Self {
            landscape,
            walk: Walk::new(landscape.vertex_weights()),
            rng: Rng::with_seed(seed),
            record: Clique::default(),
            moves: 0,
            trips: 0,
            origins: share,
            luby: (1, 1),
            trip_record: start.value,
            stalled: 0,
        };
        for &v in &start.members {
            landscape.flip(&mut tabu.walk, v);
        }
        tabu.adopt(&start);
        tabu
    }

    pub fn best(&self) -> Clique {
        let mut best = self.record.clone();
        best.members.sort_unstable();
        best
    }

    /// Takes a clique from elsewhere as the record, unless it is lighter.
    pub fn adopt(&mut self, clique: &Clique) {
        if clique.value >= self.record.value {
            self.record.clone_from(clique);
        }
    }

    /// Goes on for about `moves` moves. Returns `false` if it saw that nothing beats the record.
    pub fn run(&mut self, moves: u64, budget: &Budget) -> bool {
        let end = self.moves.saturating_add(moves);
        let mut open = !self.walk.gain.is_empty();
        while open && self.moves < end && !budget.exhausted() {
            let (pause, record) = (end.min(self.moves + POLL_MOVES), self.record.value);
            while open && self.moves < pause {
                if self.stalled >= self.luby.1 * self.landscape.patience() || !self.step() {
                    open = self.start_trip();
                }
            }
            if self.record.value > record {
                budget.report_value(self.record.value);
            }
        }
        open
    }

    /// Makes the best permitted move, if there is one.
    fn step(&mut self) -> bool {
        let mut choice = Choice::new(self.record.value - self.walk.value);
        self.landscape
            .offer_moves(&mut self.walk, &mut choice, &mut self.rng);
        let Some(Move { vertex, evicted }) = choice.best else {
            return false;
        };
        self.walk.step += 1;
        if let Some(member) = evicted {
            let tenure = SWAP_TENURE + u64::from(self.rng.u32(..=choice.swaps));
            self.flip(member, tenure);
        }
        self.flip_and_hold(vertex);
        self.stalled += 1;
        self.note_progress();
        true
    }

    fn note_progress(&mut self) {
        if self.walk.value > self.trip_record {
            (self.trip_record, self.stalled) = (self.walk.value, 0);
        }
        if self.walk.value > self.record.value {
            self.record.value = self.walk.value;
            self.record.members.clone_from(&self.walk.members);
        }
    }

    fn flip(&mut self, v: u32, tenure: u64) {
        self.moves += 1 + self.landscape.flip(&mut self.walk, v);
        self.walk.free_at[v as usize] = self.walk.step + tenure;
    }

    fn flip_and_hold(&mut self, v: u32) {
        let base = (self.walk.members.len() / MEMBERS_PER_STEP) as u64;
        let tenure = base + self.rng.u64(1..=FLIP_TENURE);
        self.flip(v, tenure);
    }

    fn drop_members(&mut self, unwanted: impl Fn(u32) -> bool) {
        for slot in (0..self.walk.members.len()).rev() {
            let member = self.walk.members[slot];
            if unwanted(member) {
                self.flip(member, 0);
            }
        }
    }

    fn start_trip(&mut self) -> bool {
        self.trips += 1;
        self.moves += 1;
        // Far enough to lift most tenures.
        self.walk.step += LONGEST_TRIP;
        if self.trips.is_multiple_of(2) && !self.record.members.is_empty() {
            self.shake_record();
        } else {
            let (number, record) = (self.origins.0, self.record.value);
            let Some(origin) = self.landscape.origin(number, record, &mut self.rng) else {
                return false;
            };
            self.origins.0 += self.origins.1;
            self.grow_from(origin);
            let (run, term) = self.luby;
            self.luby = match term {
                LONGEST_TRIP => (1, 1),
                _ if run & run.wrapping_neg() == term => (run + 1, 1),
                _ => (run, 2 * term),
            };
        }
        self.trip_record = i64::MIN;
        self.note_progress();
        true
    }

    /// Random growth ignores the weights, so it crosses the valley that surrounds the empty clique
    /// when vertices cost and only their edges pay.
    fn grow_from(&mut self, origin: u32) {
        self.drop_members(|_| true);
        self.flip_and_hold(origin);
        let size = match self.rng.u8(..4) {
            0 => usize::MAX,
            1 => self.rng.usize(..=2 * self.record.members.len()),
            _ => 1,
        };
        self.note_progress();
        while self.walk.members.len() < size
            && let Some(v) = self.landscape.addable(&self.walk, &mut self.rng)
        {
            self.flip(v, 0);
        }
    }

    fn shake_record(&mut self) {
        let members = self.best().members;
        self.drop_members(|member| members.binary_search(&member).is_err());
        for &v in &members {
            if !self.walk.contains(v) {
                self.flip(v, 0);
            }
        }
        let landscape = self.landscape;
        for _ in 0..self.rng.usize(1..=1 + members.len() / 2) {
            let Some(v) = landscape.nearby(&self.walk, &mut self.rng) else {
                break;
            };
            if !self.walk.contains(v) {
                self.drop_members(|member| !landscape.adjacent(member, v));
            }
            self.flip_and_hold(v);
        }
    }
}
