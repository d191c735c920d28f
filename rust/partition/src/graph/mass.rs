//! The penalty on every pair of vertices, as a product of their masses.
//!
//! The cost is bilinear: that between two disjoint groups depends only on their summed masses.

use std::ops::{Add, AddAssign, Sub, SubAssign};

use serde::{Deserialize, Serialize};

use crate::labels::label_count;

/// The masses of a vertex or a group. `q` is 0 unless the penalty is directed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Mass {
    pub p: i64,
    pub q: i64,
}

impl Add for Mass {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            p: self.p + other.p,
            q: self.q + other.q,
        }
    }
}

impl Sub for Mass {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self {
            p: self.p - other.p,
            q: self.q - other.q,
        }
    }
}

impl AddAssign for Mass {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Mass {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Mass {
    #[inline]
    pub fn dot(self, other: Self) -> i64 {
        self.p * other.p + self.q * other.q
    }
}

/// The cost of a pair is `factor * p * p'`, or `factor * (p * q' + q * p')` if directed.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Penalty {
    pub factor: i64,
    pub directed: bool,
}

impl Penalty {
    /// The prices whose dot product with another mass is the cost of the pair.
    #[inline]
    pub fn prices(self, mass: Mass) -> Mass {
        let (p, q) = (self.factor * mass.p, self.factor * mass.q);
        if self.directed {
            Mass { p: q, q: p }
        } else {
            Mass { p, q: 0 }
        }
    }

    /// The cost of joining two disjoint groups.
    #[inline]
    pub fn cost(self, a: Mass, b: Mass) -> i64 {
        self.prices(a).dot(b)
    }

    /// Whether pairs without an edge can weigh more than 0.
    pub fn attracts(self) -> bool {
        self.factor < 0
    }

    /// The cost of all pairs inside the clusters of `labels`.
    pub fn inside(self, masses: &[Mass], labels: &[u32]) -> i64 {
        if self.factor == 0 {
            return 0;
        }
        let mut earlier = vec![Mass::default(); label_count(labels)];
        let mut total = 0;
        for (&mass, &label) in masses.iter().zip(labels) {
            total += self.cost(mass, earlier[label as usize]);
            earlier[label as usize] += mass;
        }
        total
    }
}
