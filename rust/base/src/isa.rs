//! Chooses vector instructions at run time.
//!
//! A kernel is written once, as plain Rust marked `#[inline(always)]`. [`Isa::run`] compiles it
//! for each instruction set, and tests compare every [`Isa::available`] with the portable one.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// An instruction set that this machine is known to support.
///
/// ```
/// use cliqueopt_base::Isa;
///
/// let numbers = [3, 1, 4, 1, 5];
/// for isa in Isa::available() {
///     assert_eq!(isa.run(#[inline(always)] || numbers.iter().sum::<i32>()), 14);
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(Level);

#[cfg(target_arch = "x86_64")]
macro_rules! level {
    ($supported:ident, $run:ident, $($feature:tt),+) => {
        fn $supported() -> bool {
            $(is_x86_feature_detected!($feature))&&+
        }

        $(#[target_feature(enable = $feature)])+
        fn $run<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
    };
}

#[cfg(target_arch = "x86_64")]
level!(
    supports_avx2,
    run_avx2,
    "avx2",
    "fma",
    "bmi1",
    "bmi2",
    "lzcnt",
    "popcnt"
);
#[cfg(target_arch = "x86_64")]
level!(
    supports_avx512,
    run_avx512,
    "avx512f",
    "avx512bw",
    "avx512dq",
    "avx512vl",
    "avx2",
    "fma",
    "bmi1",
    "bmi2",
    "lzcnt",
    "popcnt"
);

impl Isa {
    /// The target's baseline: SSE2 on x86-64, NEON on 64-bit ARM.
    pub const PORTABLE: Self = Self(Level::Portable);

    /// Every supported instruction set, from the portable one to the widest.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            Some(Level::Portable),
            #[cfg(target_arch = "x86_64")]
            supports_avx2().then_some(Level::Avx2),
            #[cfg(target_arch = "x86_64")]
            supports_avx512().then_some(Level::Avx512),
        ]
        .into_iter()
        .flatten()
        .map(Self)
    }

    /// The widest supported instruction set.
    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self::PORTABLE)
    }

    /// The width of a vector register: 128, 256 (AVX2 and FMA) or 512 (AVX-512 F, BW, DQ, VL).
    #[inline]
    pub fn vector_bits(self) -> usize {
        match self.0 {
            Level::Portable => 128,
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => 256,
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => 512,
        }
    }

    /// Runs `kernel`, compiled for this instruction set as far as it is inlined.
    #[inline(always)]
    pub fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        match self.0 {
            Level::Portable => kernel(),
            // SAFETY: only `available` builds this level, after detecting its features.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { run_avx2(kernel) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { run_avx512(kernel) },
        }
    }
}
