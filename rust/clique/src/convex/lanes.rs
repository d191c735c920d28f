//! The few vector operations of the walk, for each instruction set.
//!
//! All round alike, so they walk the same tree. [`Scalar`] is the safe twin of the others.

/// Operations on `WIDTH` nodes at once. A mask has one bit for each. Holding a value of an
/// implementing type shows that the machine has its instructions.
pub(super) trait Lanes: Copy {
    const WIDTH: usize;
    /// 32 bits for each node, read as a float or as a set of decisions.
    type Vector: Copy;

    fn load(self, source: &[u32]) -> Self::Vector;
    fn splat(self, bits: u32) -> Self::Vector;
    /// The entries numbered by the lowest four bits.
    fn look_up(self, table: &[f32; 16], index: Self::Vector) -> Self::Vector;
    fn next_nibble(self, bits: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `sum + term` where `bits` has the single bit of `bit`, and `sum` elsewhere.
    fn add_where(
        self,
        sum: Self::Vector,
        term: Self::Vector,
        bits: Self::Vector,
        bit: Self::Vector,
    ) -> Self::Vector;
    /// `a - b * b`, rounded twice.
    fn less_square(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn at_least(self, a: Self::Vector, b: Self::Vector) -> u32;
    fn disjoint(self, a: Self::Vector, b: Self::Vector) -> u32;
    /// Packs the lanes in `mask` at the start of `target`, and may overwrite `WIDTH` entries.
    fn pack(self, target: &mut [u32], mask: u32, vector: Self::Vector);
}

#[derive(Clone, Copy)]
pub(super) struct Scalar;

/// Implements the operations from one expression each.
macro_rules! operations {
    ($(fn $name:ident($($argument:ident: $kind:ty),*) $(-> $result:ty)? $body:block)*) => {
        $(#[inline(always)] fn $name(self, $($argument: $kind),*) $(-> $result)? $body)*
    };
}

impl Lanes for Scalar {
    const WIDTH: usize = 1;
    type Vector = u32;

    operations! {
        fn load(source: &[u32]) -> u32 { source[0] }
        fn splat(bits: u32) -> u32 { bits }
        fn look_up(table: &[f32; 16], index: u32) -> u32 { table[index as usize % 16].to_bits() }
        fn next_nibble(bits: u32) -> u32 { bits >> 4 }
        fn or(a: u32, b: u32) -> u32 { a | b }
        fn add(a: u32, b: u32) -> u32 { (f32::from_bits(a) + f32::from_bits(b)).to_bits() }
        fn add_where(sum: u32, term: u32, bits: u32, bit: u32) -> u32 {
            Self.add(sum, term * u32::from(bits & bit != 0))
        }
        fn less_square(a: u32, b: u32) -> u32 {
            (f32::from_bits(a) - f32::from_bits(b) * f32::from_bits(b)).to_bits()
        }
        fn at_least(a: u32, b: u32) -> u32 { u32::from(f32::from_bits(a) >= f32::from_bits(b)) }
        fn disjoint(a: u32, b: u32) -> u32 { u32::from(a & b == 0) }
        fn pack(target: &mut [u32], _mask: u32, vector: u32) { target[0] = vector }
    }
}

#[cfg(target_arch = "x86_64")]
pub(super) mod x86 {
    // SAFETY, for every block below: `new` has checked that the machine has the instructions, and
    // each load or store goes through a slice cut to the vector's length.

    use std::arch::x86_64::*;

    use cliqueopt_base::Isa;

    use super::Lanes;

    #[derive(Clone, Copy)]
    pub struct Avx512(());

    impl Avx512 {
        pub fn new(isa: Isa) -> Option<Self> {
            (isa.vector_bits() >= 512).then_some(Self(()))
        }
    }

    impl Lanes for Avx512 {
        const WIDTH: usize = 16;
        type Vector = __m512;

        operations! {
            fn load(source: &[u32]) -> __m512 { unsafe { _mm512_loadu_ps(source[..16].as_ptr().cast()) } }
            fn splat(bits: u32) -> __m512 { unsafe { _mm512_set1_ps(f32::from_bits(bits)) } }
            fn look_up(table: &[f32; 16], index: __m512) -> __m512 {
                unsafe { _mm512_permutexvar_ps(_mm512_castps_si512(index), _mm512_loadu_ps(table.as_ptr())) }
            }
            fn next_nibble(bits: __m512) -> __m512 {
                unsafe { _mm512_castsi512_ps(_mm512_srli_epi32::<4>(_mm512_castps_si512(bits))) }
            }
            fn or(a: __m512, b: __m512) -> __m512 { unsafe { _mm512_or_ps(a, b) } }
            fn add(a: __m512, b: __m512) -> __m512 { unsafe { _mm512_add_ps(a, b) } }
            fn add_where(sum: __m512, term: __m512, bits: __m512, bit: __m512) -> __m512 {
                unsafe {
                    let mask = _mm512_test_epi32_mask(_mm512_castps_si512(bits), _mm512_castps_si512(bit));
                    _mm512_mask_add_ps(sum, mask, sum, term)
                }
            }
            fn less_square(a: __m512, b: __m512) -> __m512 { unsafe { _mm512_sub_ps(a, _mm512_mul_ps(b, b)) } }
            fn at_least(a: __m512, b: __m512) -> u32 { unsafe { _mm512_cmp_ps_mask::<_CMP_GE_OQ>(a, b).into() } }
            fn disjoint(a: __m512, b: __m512) -> u32 {
                unsafe { _mm512_testn_epi32_mask(_mm512_castps_si512(a), _mm512_castps_si512(b)).into() }
            }
            fn pack(target: &mut [u32], mask: u32, vector: __m512) {
                unsafe {
                    let packed = _mm512_maskz_compress_ps(mask as u16, vector);
                    _mm512_storeu_ps(target[..16].as_mut_ptr().cast(), packed);
                }
            }
        }
    }

    #[derive(Clone, Copy)]
    pub struct Avx2(());

    impl Avx2 {
        pub fn new(isa: Isa) -> Option<Self> {
            (isa.vector_bits() >= 256).then_some(Self(()))
        }
    }

    /// For each mask, the numbers of its lanes in order.
    static PACKINGS: [[u32; 8]; 256] = {
        let mut packings = [[0; 8]; 256];
        let mut slot = 0;
        while slot < 256 * 8 {
            let (mask, lane) = (slot / 8, slot % 8);
            packings[mask][(mask % (1 << lane)).count_ones() as usize] = lane as u32;
            slot += 1;
        }
        packings
    };

    impl Lanes for Avx2 {
        const WIDTH: usize = 8;
        type Vector = __m256;

        operations! {
            fn load(source: &[u32]) -> __m256 { unsafe { _mm256_loadu_ps(source[..8].as_ptr().cast()) } }
            fn splat(bits: u32) -> __m256 { unsafe { _mm256_set1_ps(f32::from_bits(bits)) } }
            fn look_up(table: &[f32; 16], index: __m256) -> __m256 {
                unsafe {
                    let index = _mm256_castps_si256(index);
                    let low = _mm256_permutevar8x32_ps(_mm256_loadu_ps(table.as_ptr()), index);
                    let high = _mm256_permutevar8x32_ps(_mm256_loadu_ps(table[8..].as_ptr()), index);
                    _mm256_blendv_ps(low, high, _mm256_castsi256_ps(_mm256_slli_epi32::<28>(index)))
                }
            }
            fn next_nibble(bits: __m256) -> __m256 {
                unsafe { _mm256_castsi256_ps(_mm256_srli_epi32::<4>(_mm256_castps_si256(bits))) }
            }
            fn or(a: __m256, b: __m256) -> __m256 { unsafe { _mm256_or_ps(a, b) } }
            fn add(a: __m256, b: __m256) -> __m256 { unsafe { _mm256_add_ps(a, b) } }
            fn add_where(sum: __m256, term: __m256, bits: __m256, bit: __m256) -> __m256 {
                unsafe {
                    let held = _mm256_castps_si256(_mm256_and_ps(bits, bit));
                    let mask = _mm256_cmpeq_epi32(held, _mm256_castps_si256(bit));
                    _mm256_add_ps(sum, _mm256_and_ps(term, _mm256_castsi256_ps(mask)))
                }
            }
            fn less_square(a: __m256, b: __m256) -> __m256 { unsafe { _mm256_sub_ps(a, _mm256_mul_ps(b, b)) } }
            fn at_least(a: __m256, b: __m256) -> u32 {
                unsafe { _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_GE_OQ>(a, b)) as u32 }
            }
            fn disjoint(a: __m256, b: __m256) -> u32 {
                unsafe {
                    let common = _mm256_castps_si256(_mm256_and_ps(a, b));
                    let mask = _mm256_cmpeq_epi32(common, _mm256_setzero_si256());
                    _mm256_movemask_ps(_mm256_castsi256_ps(mask)) as u32
                }
            }
            fn pack(target: &mut [u32], mask: u32, vector: __m256) {
                unsafe {
                    let lanes = _mm256_loadu_si256(PACKINGS[mask as usize % 256].as_ptr().cast());
                    _mm256_storeu_ps(target[..8].as_mut_ptr().cast(), _mm256_permutevar8x32_ps(vector, lanes));
                }
            }
        }
    }
}
