//! A graph that loses and gains vertices, and can take a trial's changes back.
//!
//! A number is never used again, and no edge between two living vertices comes or goes. So lists
//! stay sorted, and a row that holds for a graph holds for what is left of it.

use super::super::tuning::QUEUE_DEGREES;
use crate::conflicts::{Conflicts, places};

enum Change {
    Removed(u32),
    Added,
    Reweighted(u32, i64),
}

pub struct Editable {
    /// They may still hold removed vertices.
    lists: Vec<Vec<u32>>,
    degrees: Vec<u32>,
    weights: Vec<i64>,
    alive: Vec<bool>,
    pub vertices: usize,
    pub edges: usize,
    /// The vertices whose surroundings have changed, by degree: hubs wait for all others.
    queues: [Vec<u32>; QUEUE_DEGREES.len() + 1],
    queued: Vec<bool>,
    journal: Option<Vec<Change>>,
}

impl Editable {
    pub fn new(conflicts: &Conflicts) -> Self {
        let lists = conflicts.vertices().map(|v| conflicts.neighbors(v));
        Self {
            degrees: lists.clone().map(|list| list.len() as u32).collect(),
            lists: lists.map(<[u32]>::to_vec).collect(),
            weights: conflicts.weights.clone(),
            alive: vec![true; conflicts.n()],
            vertices: conflicts.n(),
            edges: conflicts.graph.edge_count(),
            queues: Default::default(),
            queued: vec![false; conflicts.n()],
            journal: None,
        }
    }

    /// How many numbers have been given out.
    pub fn numbers(&self) -> usize {
        self.alive.len()
    }

    pub fn living(&self) -> Vec<u32> {
        (0..self.numbers() as u32)
            .filter(|&v| self.is_alive(v))
            .collect()
    }

    /// The living vertices, and their graph.
    pub fn compact(&self) -> (Vec<u32>, Conflicts) {
        let names = self.living();
        let (places, list) = (places(&names, self.numbers()), |v| {
            self.list(v).iter().copied()
        });
        let conflicts = Conflicts::renumbered(&names, &places, &self.weights, list);
        (names, conflicts)
    }

    #[inline]
    pub fn is_alive(&self, v: u32) -> bool {
        self.alive[v as usize]
    }

    #[inline]
    pub fn weight(&self, v: u32) -> i64 {
        self.weights[v as usize]
    }

    #[inline]
    pub fn degree(&self, v: u32) -> usize {
        self.degrees[v as usize] as usize
    }

    /// The neighbours in increasing order, with some that have been removed.
    #[inline]
    pub fn list(&self, v: u32) -> &[u32] {
        &self.lists[v as usize]
    }

    #[inline]
    pub fn neighbors(&self, v: u32) -> impl Iterator<Item = u32> + Clone {
        self.list(v).iter().copied().filter(|&u| self.is_alive(u))
    }

    #[inline]
    pub fn touch(&mut self, v: u32) {
        if !std::mem::replace(&mut self.queued[v as usize], true) {
            let degree = self.degree(v);
            let level = QUEUE_DEGREES.iter().filter(|&&most| degree > most).count();
            self.queues[level].push(v);
        }
    }

    /// A living vertex that has been touched.
    pub fn next_touched(&mut self) -> Option<u32> {
        loop {
            let v = self.queues.iter_mut().find_map(Vec::pop)?;
            self.queued[v as usize] = false;
            if self.is_alive(v) {
                return Some(v);
            }
        }
    }

    fn note(&mut self, change: Change) {
        if let Some(journal) = &mut self.journal {
            journal.push(change);
        }
    }

    pub fn remove(&mut self, v: u32) {
        self.alive[v as usize] = false;
        self.vertices -= 1;
        self.edges -= self.degree(v);
        let list = std::mem::take(&mut self.lists[v as usize]);
        for &u in &list {
            if self.is_alive(u) {
                self.degrees[u as usize] -= 1;
                self.touch(u);
                if self.journal.is_none() && self.list(u).len() > 2 * self.degree(u) + 2 {
                    self.lists[u as usize].retain(|&x| self.alive[x as usize]);
                }
            }
        }
        if self.journal.is_some() {
            self.lists[v as usize] = list;
            self.note(Change::Removed(v));
        }
    }

    /// `neighbors` are alive, and in increasing order.
    pub fn add(&mut self, weight: i64, neighbors: Vec<u32>) {
        let v = self.numbers() as u32;
        for &u in &neighbors {
            self.lists[u as usize].push(v);
            self.degrees[u as usize] += 1;
        }
        self.vertices += 1;
        self.edges += neighbors.len();
        self.degrees.push(neighbors.len() as u32);
        self.lists.push(neighbors);
        self.weights.push(weight);
        self.alive.push(true);
        self.queued.push(false);
        self.touch(v);
        self.note(Change::Added);
    }

    pub fn reweight(&mut self, v: u32, weight: i64) {
        self.note(Change::Reweighted(v, self.weight(v)));
        self.weights[v as usize] = weight;
        self.touch(v);
    }

    pub fn begin_trial(&mut self) {
        self.journal = Some(Vec::new());
    }

    pub fn keep_trial(&mut self) {
        self.journal = None;
    }

    pub fn take_trial_back(&mut self) {
        while self.next_touched().is_some() {}
        for change in self.journal.take().into_iter().flatten().rev() {
            match change {
                Change::Reweighted(v, weight) => self.weights[v as usize] = weight,
                Change::Removed(v) => {
                    self.alive[v as usize] = true;
                    self.vertices += 1;
                    self.edges += self.degree(v);
                    for &u in &self.lists[v as usize] {
                        self.degrees[u as usize] += u32::from(self.alive[u as usize]);
                    }
                }
                Change::Added => {
                    for u in self.lists.pop().into_iter().flatten() {
                        self.lists[u as usize].pop();
                        self.degrees[u as usize] -= 1;
                        self.edges -= 1;
                    }
                    self.vertices -= 1;
                    self.degrees.pop();
                    self.weights.pop();
                    self.alive.pop();
                    self.queued.pop();
                }
            }
        }
    }
}
