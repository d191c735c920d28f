//! Weights in the narrowest integers that serve, so that a vector holds many and they stay in cache.
//!
//! These only steer a search. Rounding or wrapping around can cost quality, never correctness,
//! because every partition found is valued again with the exact weights.

use cliqueopt_base::DenseWeights;

use crate::Partition;

/// Vertices examined at once: one 512-bit vector of 16-bit gains.
pub(super) const LANES: usize = 32;
/// Gains may grow to this multiple of the largest seen at the start before they wrap around.
const GAIN_HEADROOM: f64 = 2.5;
/// Rounding is accepted if the weights' errors add up to less than this share of the weights.
const ROUNDING_SHARE: f64 = 0.01;

/// A type for gains and labels.
pub(super) trait Lane: Copy + Ord + Default + Send + Sync + Into<i64> {
    const MIN: Self;
    const MAX: Self;
    fn truncate(number: i32) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    fn wrapping_sub(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    /// By masks: an `if` on array elements becomes a conditional store, which is not vectorised.
    fn select(condition: bool, yes: Self, no: Self) -> Self;
}

macro_rules! lane {
    ($type:ty) => {
        impl Lane for $type {
            const MIN: Self = <$type>::MIN;
            const MAX: Self = <$type>::MAX;
            #[inline(always)]
            fn truncate(number: i32) -> Self {
                number as Self
            }
            #[inline(always)]
            fn wrapping_add(self, other: Self) -> Self {
                <$type>::wrapping_add(self, other)
            }
            #[inline(always)]
            fn wrapping_sub(self, other: Self) -> Self {
                <$type>::wrapping_sub(self, other)
            }
            #[inline(always)]
            fn saturating_sub(self, other: Self) -> Self {
                <$type>::saturating_sub(self, other)
            }
            #[inline(always)]
            fn select(condition: bool, yes: Self, no: Self) -> Self {
                let mask = -Self::from(condition);
                (yes & mask) | (no & !mask)
            }
        }
    };
}
lane!(i16);
lane!(i32);

/// `LANES` gains or labels, aligned so that no vector straddles two cache lines.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Chunk<G>(pub [G; LANES]);

/// `LANES` weights. As bytes they fill half a cache line.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub(super) struct WeightChunk<W>(pub [W; LANES]);

/// A square matrix whose rows are padded with zeros to whole chunks.
pub(super) struct Rows<W> {
    pub n: usize,
    chunks: Vec<WeightChunk<W>>,
}

impl<W: Copy + Default> Rows<W> {
    fn new(weights: &DenseWeights, narrow: impl Fn(i64) -> W) -> Self {
        let n = weights.n();
        let chunk = |weights: &[i64]| {
            let mut chunk = WeightChunk::default();
            chunk
                .0
                .iter_mut()
                .zip(weights)
                .for_each(|(slot, &weight)| *slot = narrow(weight));
            chunk
        };
        Self {
            n,
            chunks: (0..n)
                .flat_map(|v| weights.row(v).chunks(LANES).map(chunk))
                .collect(),
        }
    }

    #[inline(always)]
    pub fn row(&self, v: usize) -> &[WeightChunk<W>] {
        let width = self.n.div_ceil(LANES);
        &self.chunks[v * width..][..width]
    }
}

/// The weights, with the type of their gains in the name.
pub(super) enum Narrow {
    Bytes16(Rows<i8>),
    Words16(Rows<i16>),
    Words32(Rows<i32>),
}

impl Narrow {
    /// Takes the size of the gains from `typical`, which should be a local optimum.
    pub fn new(weights: &DenseWeights, typical: &Partition) -> Self {
        let entries = weights.entries();
        let largest = entries.iter().map(|weight| weight.abs()).max().unwrap_or(0);
        let gain = largest_gain(weights, typical).max(largest) as f64 * GAIN_HEADROOM;
        let scaled = |factor: f64| move |weight: i64| round(weight as f64 * factor);
        let factor = f64::from(i16::MAX) / gain.max(1.0);
        if weights.n() < i16::MAX as usize {
            if factor >= 1.0 && largest <= i64::from(i8::MAX) {
                return Self::Bytes16(Rows::new(weights, |weight| weight as i8));
            }
            if factor >= 1.0 {
                return Self::Words16(Rows::new(weights, |weight| weight as i16));
            }
            let (error, total) = entries.iter().fold((0.0, 0.0), |(error, total), &weight| {
                let exact = weight as f64 * factor;
                (
                    error + (exact - f64::from(round(exact))).abs(),
                    total + exact.abs(),
                )
            });
            if error <= ROUNDING_SHARE * total {
                return Self::Words16(Rows::new(weights, |weight| scaled(factor)(weight) as i16));
            }
        }
        Self::Words32(Rows::new(
            weights,
            scaled((f64::from(1 << 28) / gain).min(1.0)),
        ))
    }
}

/// To the nearest integer, without the library call that baseline x86-64 needs for `f64::round`.
fn round(number: f64) -> i32 {
    (number + 0.5f64.copysign(number)) as i32
}

/// The largest absolute weight between a vertex and a cluster.
fn largest_gain(weights: &DenseWeights, partition: &Partition) -> i64 {
    let mut sums = vec![0; weights.n()];
    let largest = |members: &Vec<usize>| {
        sums.fill(0);
        for &v in members {
            sums.iter_mut()
                .zip(weights.row(v))
                .for_each(|(sum, weight)| *sum += weight);
        }
        sums.iter().map(|sum| sum.abs()).max()
    };
    partition
        .clusters()
        .iter()
        .filter_map(largest)
        .max()
        .unwrap_or(0)
}
