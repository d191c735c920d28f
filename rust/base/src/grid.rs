//! Rounds Lagrange multipliers, so that the bound that they give is computed in exact integers.
//!
//! Any multipliers that are not negative give a valid bound, so the rounding needs no margin.

/// Bits after the point in exact sums.
pub const FRACTION: u32 = 32;
/// No useful multiplier is larger, and sums of 2^32 such terms fit 128 bits.
const LARGEST_MULTIPLIER: f64 = (1u64 << 62) as f64;

/// Unlike `clamp`, this turns a NaN into 0.
#[inline]
fn clamped(multiplier: f64) -> f64 {
    match multiplier > 0.0 {
        true => multiplier.min(LARGEST_MULTIPLIER),
        false => 0.0,
    }
}

/// Rounds multipliers to integers so coarse that all the charges on one variable fit 64 bits.
#[derive(Clone, Copy, Default)]
pub struct Grid {
    /// A step of the grid is `2^(shift - FRACTION)`.
    shift: u32,
    /// The steps in a unit of weight.
    pub scale: f64,
}

impl Grid {
    /// From each row's multiplier, and the most times that it is charged to one variable.
    pub fn new(rows: impl Iterator<Item = (f64, u32)>) -> Self {
        let most = rows.map(|(multiplier, times)| clamped(multiplier) * f64::from(times));
        let bits = u128::BITS - (most.sum::<f64>() as u128).leading_zeros();
        let shift = (bits + FRACTION).saturating_sub(62);
        let scale = (1u64 << FRACTION) as f64 / (1u128 << shift) as f64;
        Self { shift, scale }
    }

    /// A multiplier in steps of the grid.
    #[inline]
    pub fn amount(self, multiplier: impl Into<f64>) -> i64 {
        (clamped(multiplier.into()) * self.scale) as i64
    }

    /// `weight + charge`, with [`FRACTION`] bits after the point.
    #[inline]
    pub fn exact(self, weight: i64, charge: i64) -> i128 {
        (i128::from(weight) << FRACTION) + (i128::from(charge) << self.shift)
    }
}
