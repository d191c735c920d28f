//! The penalty on every pair of vertices, as a product of their masses.
//!
//! The cost is bilinear: that between two disjoint groups depends only on their summed masses.

use std::ops::{Add, AddAssign, Sub, SubAssign};

use serde::{Deserialize, Serialize};

use crate::labels::label_count;

/// The masses of a vertex or a group. `q` is 0 unless the penalty is directed or has a pull.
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

/// The cost of a pair is `factor * p * p' - pull * q * q'`, or `factor * (p * q' + q * p')` if
/// directed.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Penalty {
    pub factor: i64,
    pub directed: bool,
    /// 0, or positive beside a positive `factor` that is not directed.
    pub pull: i64,
}

impl Penalty {
    /// The prices whose dot product with another mass is the cost of the pair.
    #[inline]
    pub fn prices(self, mass: Mass) -> Mass {
        let (p, q) = if self.directed {
            (self.factor * mass.q, self.factor * mass.p)
        } else {
            (self.factor * mass.p, -self.pull * mass.q)
        };
        Mass { p, q }
    }

    /// The cost of joining two disjoint groups.
    #[inline]
    pub fn cost(self, a: Mass, b: Mass) -> i64 {
        self.prices(a).dot(b)
    }

    /// Whether pairs without an edge can weigh more than 0.
    pub fn attracts(self) -> bool {
        self.factor < 0 || self.pull > 0
    }

    /// No less than the sum of the absolute costs of the pairs between two groups.
    #[inline]
    pub fn absolute_cost(self, a: Mass, b: Mass) -> i64 {
        let prices = self.prices(a);
        (prices.p * b.p).abs() + (prices.q * b.q).abs()
    }

    /// For each vertex, what its pairs of negative cost would gain if they had no edges.
    ///
    /// Under a pull, a pair gains if the product of its two ratios `q / p` is large enough. So with
    /// the vertices in the order of that ratio, each one's partners come first.
    pub fn attractions(self, masses: &[Mass]) -> Vec<i64> {
        let draws = |mass: &Mass| self.factor < 0 || (self.pull > 0 && mass.q > 0);
        let mut order: Vec<Mass> = masses.iter().copied().filter(draws).collect();
        if self.pull > 0 {
            let cross = |a: &Mass, b: &Mass| i128::from(a.p) * i128::from(b.q);
            order.sort_unstable_by(|a, b| cross(a, b).cmp(&cross(b, a)));
        }
        let mut sums = vec![Mass::default()];
        (order.iter()).for_each(|&mass| sums.push(sums[sums.len() - 1] + mass));
        let attraction = |&mass: &Mass| {
            let partners = match self.pull {
                0 => order.len(),
                _ => order.partition_point(|&other| self.cost(mass, other) < 0),
            };
            self.cost(mass, mass).min(0) - self.cost(mass, sums[partners])
        };
        masses.iter().map(attraction).collect()
    }

    /// The sum of the negative costs of all pairs, as a gain.
    pub fn attraction(self, masses: &[Mass]) -> i64 {
        match self.attracts() {
            true => self.attractions(masses).iter().sum::<i64>() / 2,
            false => 0,
        }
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
