//! Sixteen numbers at once, and the one operation on them that compilers do not vectorise well.

use cliqueopt_base::Isa;

pub(super) const LANES: usize = 16;

/// Aligned so that no vector straddles two cache lines.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Chunk<T>(pub [T; LANES]);

/// A vector that is padded to whole chunks.
#[derive(Clone)]
pub(super) struct Lanes<T>(pub Vec<Chunk<T>>);

impl<T: Copy> Lanes<T> {
    pub fn new(len: usize, value: T) -> Self {
        Self(vec![Chunk([value; LANES]); len.div_ceil(LANES)])
    }

    #[inline(always)]
    pub fn flat(&self) -> &[T] {
        const { assert!(size_of::<Chunk<T>>() == LANES * size_of::<T>()) };
        // SAFETY: a chunk is an array with no padding.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), self.0.len() * LANES) }
    }

    #[inline(always)]
    pub fn flat_mut(&mut self) -> &mut [T] {
        const { assert!(size_of::<Chunk<T>>() == LANES * size_of::<T>()) };
        // SAFETY: as in `flat`.
        unsafe { std::slice::from_raw_parts_mut(self.0.as_mut_ptr().cast(), self.0.len() * LANES) }
    }
}

impl<T: Copy> std::ops::Index<usize> for Lanes<T> {
    type Output = T;
    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        &self.flat()[index]
    }
}

impl<T: Copy> std::ops::IndexMut<usize> for Lanes<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.flat_mut()[index]
    }
}

/// Sets `found[v] = table[labels[v]]`. All labels are below `count`.
#[inline(always)]
pub(super) fn look_up(
    isa: Isa,
    (table, count): (&Lanes<f32>, usize),
    labels: &Lanes<u32>,
    found: &mut Lanes<f32>,
) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::*;
        use std::mem::transmute;
        let pairs = found.0.iter_mut().zip(&labels.0);
        // SAFETY: an `Isa` has a width only if the machine has its instructions. The transmutations
        // are between plain numbers of equal size.
        unsafe {
            if isa.vector_bits() == 512 && count <= 2 * LANES {
                let low = transmute::<Chunk<f32>, __m512>(table.0[0]);
                let high = transmute::<Chunk<f32>, __m512>(table.0[(count - 1) / LANES]);
                for (found, &labels) in pairs {
                    let labels = transmute::<Chunk<u32>, __m512i>(labels);
                    *found =
                        transmute::<__m512, Chunk<f32>>(_mm512_permutex2var_ps(low, labels, high));
                }
                return;
            }
            if isa.vector_bits() == 256 && count <= LANES {
                let [low, high] = transmute::<Chunk<f32>, [__m256; 2]>(table.0[0]);
                for (found, &labels) in pairs {
                    let [first, second] = transmute::<Chunk<u32>, [__m256i; 2]>(labels);
                    let mut halves = [low; 2];
                    for (half, labels) in halves.iter_mut().zip([first, second]) {
                        *half = _mm256_blendv_ps(
                            _mm256_permutevar8x32_ps(low, labels),
                            _mm256_permutevar8x32_ps(high, labels),
                            _mm256_castsi256_ps(_mm256_slli_epi32::<28>(labels)),
                        );
                    }
                    *found = transmute::<[__m256; 2], Chunk<f32>>(halves);
                }
                return;
            }
        }
    }
    let _ = isa;
    let table = &table.flat()[..count];
    for (found, &label) in found.flat_mut().iter_mut().zip(labels.flat()) {
        *found = table[label as usize];
    }
}
