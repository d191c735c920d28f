//! Weights in blocks of 64, one for each bit of a set's word, in the narrowest type that is exact.

use std::fmt::Debug;

use cliqueopt_base::Isa;

use super::masks;

/// An integer type for a problem whose absolute weights sum to less than `-MISSING`.
pub trait Lane: Copy + Ord + Default + Debug + Send + Into<i64> + 'static {
    /// The weight of a missing edge: adding any sum of weights leaves it negative.
    const MISSING: Self;

    /// The nearest value of this type.
    fn saturating_from(value: i64) -> Self;
    /// Wraps, since the lanes of vertices that are not candidates hold anything.
    fn plus(self, other: Self) -> Self;
    /// See [`Block::above`].
    fn above(isa: Isa, lanes: &[Self; 64], limit: Self) -> u64;
}

macro_rules! lane {
    ($type:ty, $above:path) => {
        impl Lane for $type {
            const MISSING: Self = Self::MIN / 2;

            #[inline(always)]
            fn saturating_from(value: i64) -> Self {
                value.clamp(Self::MIN.into(), Self::MAX.into()) as Self
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline(always)]
            fn above(isa: Isa, lanes: &[Self; 64], limit: Self) -> u64 {
                $above(isa, lanes, limit)
            }
        }
    };
}
lane!(i32, masks::above_i32);
lane!(i64, masks::above_i64);

/// A value for each of 64 vertices, aligned to a cache line.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Block<L>(pub [L; 64]);

impl<L: Lane> Default for Block<L> {
    #[inline(always)]
    fn default() -> Self {
        Self([L::default(); 64])
    }
}

impl<L: Lane> Block<L> {
    /// Replaces each lane by `merge` of it and the same lane of `other`.
    #[inline(always)]
    pub fn update(&mut self, other: &Self, merge: impl Fn(L, L) -> L) {
        for i in 0..64 {
            self.0[i] = merge(self.0[i], other.0[i]);
        }
    }

    /// The sum of the lanes whose bits are set in `chosen`.
    #[inline(always)]
    pub fn sum(&self, chosen: u64) -> L {
        let mut sum = L::default();
        for (i, &lane) in self.0.iter().enumerate() {
            sum = sum.plus(if chosen & 1 << i != 0 {
                lane
            } else {
                L::default()
            });
        }
        sum
    }

    /// The lanes that exceed `limit`, as bits.
    #[inline(always)]
    pub fn above(&self, isa: Isa, limit: L) -> u64 {
        L::above(isa, &self.0, limit)
    }
}

/// The lane of vertex `v`.
#[inline(always)]
pub fn at<L: Lane>(blocks: &[Block<L>], v: usize) -> L {
    blocks[v / 64].0[v % 64]
}

#[inline(always)]
pub fn at_mut<L: Lane>(blocks: &mut [Block<L>], v: usize) -> &mut L {
    &mut blocks[v / 64].0[v % 64]
}

/// Makes room for `count` blocks, whatever they hold.
#[inline(always)]
pub fn reserve<L: Lane>(blocks: &mut Vec<Block<L>>, count: usize) {
    if blocks.len() < count {
        blocks.resize(count, Block::default());
    }
}
