//! A value for each of the searches that run side by side.

use std::ops::{Deref, DerefMut};

pub(super) const LANES: usize = 32;

/// Loops over the lanes compile to vector instructions inside `Isa::run`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub(super) struct Lanes<T>(pub [T; LANES]);

impl<T: Copy> Lanes<T> {
    #[inline(always)]
    pub fn all(value: T) -> Self {
        Self([value; LANES])
    }
}

impl<T> Deref for Lanes<T> {
    type Target = [T; LANES];
    #[inline(always)]
    fn deref(&self) -> &[T; LANES] {
        &self.0
    }
}

impl<T> DerefMut for Lanes<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T; LANES] {
        &mut self.0
    }
}

/// Clamps to `[0, 1]` in two instructions, and turns NaN into 0.
#[inline(always)]
pub(super) fn fraction(x: f32) -> f32 {
    let x = if x > 0.0 { x } else { 0.0 };
    if x < 1.0 { x } else { 1.0 }
}

/// Rounds towards 0, and to within `2^30` of it. The saturating cast does not vectorise.
#[inline(always)]
pub(super) fn truncate(x: f32) -> i32 {
    const LIMIT: f32 = (1 << 30) as f32;
    let x = if x > -LIMIT { x } else { -LIMIT };
    let x = if x < LIMIT { x } else { LIMIT };
    // SAFETY: whatever it was, NaN included, `x` now lies within the limits.
    unsafe { x.to_int_unchecked() }
}
