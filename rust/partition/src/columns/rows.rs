//! The rows that limits add to the LP: counts of clusters, and rounding cuts.
//!
//! A row gives each cluster a coefficient, and limits their sum over a partition. So for a price of
//! at least 0, or any price if the sum is exact, a partition that keeps the row is worth at most
//! the price times the limit, plus its clusters' values less the price times their coefficients.

use std::sync::Arc;

/// Some vertices, each with a small whole share. A cluster's *load* is the sum of its members'.
#[derive(Clone)]
pub(super) struct Shares {
    pub members: Vec<(u32, usize)>,
    /// Sets of bits, one after the other. A vertex is in as many as its share.
    planes: Vec<u64>,
}

impl Shares {
    pub fn new(n: usize, members: Vec<(u32, usize)>) -> Self {
        let (words, most) = (n.div_ceil(64), members.iter().map(|member| member.1).max());
        let mut planes = vec![0; words * most.unwrap_or(0)];
        for &(v, share) in &members {
            (0..share).for_each(|plane| planes[plane * words + v as usize / 64] |= 1 << (v % 64));
        }
        Self { members, planes }
    }

    #[inline(always)]
    pub fn load(&self, bits: &[u64]) -> usize {
        if let ([plane], [bits]) = (&self.planes[..], bits) {
            return (plane & bits).count_ones() as usize;
        }
        let pairs = self.planes.iter().zip(bits.iter().cycle());
        pairs.map(|(a, b)| (a & b).count_ones() as usize).sum()
    }

    fn total(&self) -> usize {
        self.members.iter().map(|member| member.1).sum()
    }
}

/// What a coefficient depends on.
pub(super) enum Shape {
    /// It is `sign` for the clusters whose size is in the range, which may be `all` of them.
    Size {
        range: [i64; 2],
        sign: i64,
        all: bool,
    },
    /// It is a function of the load, 0 at 0. For a cut the function is superadditive, so disjoint
    /// clusters add up to no more than its value on their union.
    Load {
        shares: Shares,
        table: Vec<i64>,
        is_cut: bool,
    },
}

#[derive(Clone)]
pub(super) struct Row {
    pub shape: Arc<Shape>,
    /// The most that the coefficients add up to, or their exact sum.
    pub limit: i64,
    pub is_exact: bool,
    /// What the limit is for the vertices that the prices are for, if some clusters are chosen.
    pub rest: i64,
    pub price: i64,
}

/// The mixed-integer rounding of `load / divisor` in a sum that comes to `total`, in whole numbers.
pub(super) fn rounding(load: usize, divisor: usize, total: usize) -> usize {
    let remainder = total % divisor;
    (divisor - remainder) * (load / divisor) + (load % divisor).saturating_sub(remainder)
}

impl Row {
    fn new(shape: Shape, limit: i64) -> Self {
        Self {
            shape: Arc::new(shape),
            limit,
            is_exact: false,
            rest: limit,
            price: 0,
        }
    }

    /// At most `count` clusters have a size in the range; with a `sign` of -1, at least.
    pub fn sized(range: [i64; 2], all: bool, sign: i64, count: i64) -> Self {
        Self::new(Shape::Size { range, sign, all }, sign * count)
    }

    /// At most `count` clusters have a load of `least` or more; with a `sign` of -1, at least.
    pub fn loaded(shares: Shares, least: usize, sign: i64, count: i64) -> Self {
        let coefficient = |load| sign * i64::from(load >= least);
        let (table, is_cut) = ((0..=shares.total()).map(coefficient).collect(), false);
        let shape = Shape::Load {
            shares,
            table,
            is_cut,
        };
        Self::new(shape, sign * count)
    }

    /// The cut that follows from dividing the loads, and rounding.
    pub fn cut(shares: Shares, divisor: usize) -> Self {
        let total = shares.total();
        let coefficient = |load| rounding(load, divisor, total) as i64;
        let (table, is_cut) = ((0..=total).map(coefficient).collect(), true);
        let shape = Shape::Load {
            shares,
            table,
            is_cut,
        };
        Self::new(shape, coefficient(total))
    }

    pub fn is_cut(&self) -> bool {
        matches!(*self.shape, Shape::Load { is_cut: true, .. })
    }

    #[inline(always)]
    pub fn coefficient(&self, members: &[u64], size: i64) -> i64 {
        match &*self.shape {
            Shape::Size { range, sign, .. } => {
                sign * i64::from((range[0]..=range[1]).contains(&size))
            }
            Shape::Load { shares, table, .. } => table[shares.load(members)],
        }
    }

    /// The limit for the clusters that complete some others, which have these coefficients.
    #[inline(always)]
    pub fn rest_after(&self, used: impl Iterator<Item = i64>, uncovered: &[u64]) -> i64 {
        match &*self.shape {
            Shape::Load {
                shares,
                table,
                is_cut: true,
            } => table[shares.load(uncovered)],
            _ => self.limit - used.sum::<i64>(),
        }
    }

    /// Whether counting shows that clusters whose sizes add up to `size` cannot keep to `rest`.
    pub fn rules_out(&self, rest: i64, size: i64) -> bool {
        let Shape::Size { range, sign, all } = *self.shape else {
            return false;
        };
        let count = sign * rest;
        ((sign < 0 || self.is_exact) && count.saturating_mul(range[0]) > size)
            || (sign > 0 && (count < 0 || (all && count.saturating_mul(range[1]) < size)))
    }
}
