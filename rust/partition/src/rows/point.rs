//! A fractional partition in fixed point, laid out for vector instructions.

/// Rows are padded to a multiple of this, one 512-bit vector.
pub(super) const LANES: usize = 16;

/// A symmetric matrix of numbers from 0 to `one`, with a zero diagonal. The low bits of every entry
/// are 0, so that a vertex number fits there and one maximum finds both a number and its place.
#[derive(Clone)]
pub(crate) struct Point {
    n: usize,
    stride: usize,
    entries: Vec<i32>,
    /// Covers the bits kept for a vertex number.
    pub(super) vertex_mask: i32,
}

/// Leaves room to add and subtract 31 entries.
pub(super) const ONE: i32 = 1 << 26;

impl Point {
    pub fn zeros(n: usize) -> Self {
        let stride = n.next_multiple_of(LANES);
        Self {
            n,
            stride,
            entries: vec![0; n * stride],
            vertex_mask: stride.next_power_of_two() as i32 - 1,
        }
    }

    /// Sets the pair `i != j` to `x`, from 0 to 1.
    #[inline]
    pub fn set(&mut self, [i, j]: [u32; 2], x: f64) {
        let entry = (x * f64::from(ONE)) as i32 & !self.vertex_mask;
        self.entries[i as usize * self.stride + j as usize] = entry;
        self.entries[j as usize * self.stride + i as usize] = entry;
    }

    pub fn n(&self) -> usize {
        self.n
    }

    #[inline(always)]
    pub(super) fn row(&self, v: usize) -> &[i32] {
        &self.entries[v * self.stride..][..self.stride]
    }

    /// A violation of `amount` in fixed point, and no less than rounding can fake in a triangle.
    pub(super) fn threshold(&self, amount: f64) -> i32 {
        ((amount * f64::from(ONE)) as i32).max(self.vertex_mask)
    }
}
