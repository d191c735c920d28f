//! The bound in exact integers.
//!
//! For rows `a.x <= b` and any multipliers `u >= 0`, every partition is worth at most `u.b + r.x`,
//! where `r = c - sum(u * a)`. So `u.b + sum(max(0, r))` is a bound. The multipliers are rounded to
//! a grid first; everything after that is in integers.

use super::rows::Row;

/// Bits after the point in exact sums.
pub(super) const FRACTION: u32 = 32;
/// No useful multiplier is larger, and sums of 2^32 such terms fit 128 bits.
const LARGEST_MULTIPLIER: f32 = (1u64 << 62) as f32;

/// Unlike `clamp`, this turns a NaN into 0.
#[inline]
fn clamped(multiplier: f32) -> f64 {
    match multiplier > 0.0 {
        true => multiplier.min(LARGEST_MULTIPLIER).into(),
        false => 0.0,
    }
}

/// Rounds multipliers to integers so coarse that all the charges on one pair fit 64 bits.
#[derive(Clone, Copy, Default)]
pub(super) struct Grid {
    /// A step of the grid is `2^(shift - FRACTION)`.
    shift: u32,
    /// The steps in a unit of weight.
    pub scale: f64,
}

impl Grid {
    pub fn new<'a>(rows: impl Iterator<Item = &'a Row>) -> Self {
        // A path may pass an edge more than once.
        let most =
            |row: &Row| clamped(row.multiplier) * f64::from(row.across + u32::from(row.grade));
        let bits = u128::BITS - (rows.map(most).sum::<f64>() as u128).leading_zeros();
        let shift = (bits + FRACTION).saturating_sub(62);
        let scale = (1u64 << FRACTION) as f64 / (1u128 << shift) as f64;
        Self { shift, scale }
    }

    #[inline]
    pub fn amount(self, multiplier: f32) -> i64 {
        (clamped(multiplier) * self.scale) as i64
    }

    /// `weight + charge`, with [`FRACTION`] bits after the point.
    #[inline]
    pub fn exact(self, weight: i64, charge: i64) -> i128 {
        (i128::from(weight) << FRACTION) + (i128::from(charge) << self.shift)
    }
}

/// What one set of multipliers proves. It holds until the rows or the pairs change.
#[derive(Default)]
pub(super) struct Certificate {
    pub grid: Grid,
    /// The bound, with [`FRACTION`] bits after the point.
    pub total: i128,
    /// By slot: `r - c`, on the grid.
    pub charges: Vec<i64>,
}

impl Certificate {
    #[inline]
    pub fn reduced(&self, slot: usize, weight: i64) -> i128 {
        self.grid.exact(weight, self.charges[slot])
    }
}

/// The highest whole value that an exact bound allows.
pub(super) fn whole(total: i128) -> i64 {
    (total >> FRACTION).clamp(i64::MIN.into(), i64::MAX.into()) as i64
}

/// How far an exact bound is above `value`, roughly.
pub(super) fn above(total: i128, value: i64) -> f64 {
    (total - (i128::from(value) << FRACTION)) as f64 / (1u64 << FRACTION) as f64
}
