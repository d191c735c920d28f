//! The rows of a relaxation, with their multipliers. There are two kinds.
//!
//! - An *odd cycle* has literals of edges, of which at least one is true. A cut crosses a closed walk
//!   an even number of times. So if an odd number of the walk's edges are read as "not cut" and the
//!   rest as "cut", an odd number of those readings are true. That stays so when an edge that the
//!   walk passes twice is left out, or one that a contraction has made false.
//! - An *odd set* has an odd number of literals of vertices, which may repeat. With sides of 1 and
//!   -1 their sum is odd, so its square is at least 1. Three make a triangle row.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::graph::{FALSE, Literal, TRUE, image};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Row {
    start: u32,
    end: u32,
    pub multiplier: f64,
}

impl Row {
    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Rows {
    pub list: Vec<Row>,
    /// Those of a row are in order.
    pub literals: Vec<Literal>,
}

impl Rows {
    #[inline]
    pub fn of(&self, row: &Row) -> &[Literal] {
        &self.literals[row.range()]
    }

    pub fn bytes(&self) -> usize {
        16 * self.list.len() + 4 * self.literals.len()
    }

    fn copy(&mut self, literals: &[Literal], multiplier: f64) {
        let start = self.literals.len() as u32;
        self.literals.extend_from_slice(literals);
        let end = self.literals.len() as u32;
        self.list.push(Row {
            start,
            end,
            multiplier,
        });
    }

    /// Adds the row of a closed walk, unless it always holds.
    pub fn push_walk(&mut self, walk: &mut Vec<Literal>, multiplier: f64) {
        walk.sort_unstable();
        if walk.last() == Some(&TRUE) || walk.windows(2).any(|pair| pair[0] ^ pair[1] == 1) {
            return;
        }
        let mut kept = 0;
        for at in 0..walk.partition_point(|&literal| literal != FALSE) {
            walk[kept] = walk[at];
            kept = if kept > 0 && walk[kept - 1] == walk[kept] {
                kept - 1
            } else {
                kept + 1
            };
        }
        walk.truncate(kept);
        self.copy(walk, multiplier);
    }

    /// Adds the row of an odd set, unless it has fewer than three vertices and so always holds.
    pub fn push_set(&mut self, set: &mut Vec<Literal>, multiplier: f64) {
        set.sort_unstable();
        while let Some(at) = set.windows(2).position(|pair| pair[0] ^ pair[1] == 1) {
            set.drain(at..at + 2);
        }
        let flip = set[0] & 1;
        set.iter_mut().for_each(|literal| *literal ^= flip);
        if set.chunk_by(|a, b| a == b).count() >= 3 {
            self.copy(set, multiplier);
        }
    }

    /// What `push` makes of each row, given what its edges or vertices have become.
    pub fn contracted(
        &self,
        images: &[Literal],
        push: fn(&mut Self, &mut Vec<Literal>, f64),
    ) -> Self {
        let (mut rows, mut walk) = (Self::default(), Vec::new());
        for row in &self.list {
            walk.clear();
            walk.extend(self.of(row).iter().map(|&literal| image(images, literal)));
            push(&mut rows, &mut walk, row.multiplier);
        }
        rows
    }

    /// With those of `found` that it lacks, in random order but for their lengths, which the
    /// processor can then predict.
    pub fn merged(&self, found: &Self, salt: u64) -> Self {
        let mix = |hash: u64, &literal: &Literal| {
            let product = u128::from(hash ^ u64::from(literal)) * 0x9e37_79b9_7f4a_7c15;
            (product >> 64) as u64 ^ product as u64
        };
        let key =
            |row: &[Literal]| (row.len().min(15) as u64) << 60 | row.iter().fold(salt, mix) >> 4;
        let all = [self, found].into_iter();
        let all = all.flat_map(|rows| {
            rows.list
                .iter()
                .map(move |row| (rows.of(row), row.multiplier))
        });
        let mut order: Vec<_> = all.map(|row| (key(row.0), row)).collect();
        order.sort_unstable_by_key(|entry| entry.0);
        let mut merged = Self::default();
        for same in order.chunk_by(|a, b| a.0 == b.0) {
            merged.copy(same[0].1.0, same.iter().map(|entry| entry.1.1).sum());
        }
        merged
    }
}
