//! All eigenvalues and eigenvectors of a dense symmetric matrix.
//!
//! Householder reflections make the matrix tridiagonal, and implicit QL sweeps make that diagonal.
//! Both are orthogonal, and are applied to the rows of the identity as well, which so become the
//! eigenvectors. The results are floats, and no bound may rest on their accuracy.

use crate::budget::Work;
use crate::isa::Isa;
use crate::meter::Meter;

/// Rows are padded to a multiple of this, one 512-bit vector.
const LANES: usize = 8;
/// An eigenvalue takes two sweeps on average. This limit only ends those on a matrix with a NaN.
const MOST_SWEEPS: usize = 40;

/// The eigenvalues of a symmetric matrix, in no order, and an orthonormal vector for each.
pub struct Eigen {
    values: Vec<f64>,
    /// One in each row.
    vectors: Vec<f64>,
    stride: usize,
}

impl Eigen {
    /// Reads `entry(i, j)` for `j <= i < n`. `None` if the budget ran out.
    pub fn of(
        n: usize,
        entry: impl Fn(usize, usize) -> f64,
        isa: Isa,
        meter: &mut Meter,
    ) -> Option<Self> {
        let stride = n.max(1).next_multiple_of(LANES);
        let mut matrix = vec![0.0; n * stride];
        for i in 0..n {
            for j in 0..=i {
                matrix[i * stride + j] = entry(i, j);
                matrix[j * stride + i] = matrix[i * stride + j];
            }
        }
        let mut eigen = Self {
            values: vec![0.0; n],
            vectors: vec![0.0; n * stride],
            stride,
        };
        isa.run(
            #[inline(always)]
            || {
                let beside = eigen.tridiagonalise(&mut matrix, meter)?;
                eigen.accumulate(&matrix, meter)?;
                eigen.diagonalise(beside, meter)
            },
        )?;
        Some(eigen)
    }

    /// Each eigenvalue, with its unit vector.
    pub fn pairs(&self) -> impl Iterator<Item = (f64, &[f64])> {
        let vectors = self.vectors.chunks(self.stride);
        (self.values.iter().copied()).zip(vectors.map(|row| &row[..self.values.len()]))
    }

    /// Sets the diagonal, and returns the entries between `i` and `i + 1`. Row `i` of the matrix
    /// becomes the `u` of the reflection `I - u u'` that cleared it.
    #[inline(always)]
    fn tridiagonalise(&mut self, matrix: &mut [f64], meter: &mut Meter) -> Option<Vec<f64>> {
        let (n, stride) = (self.values.len(), self.stride);
        let (mut beside, mut image) = (vec![0.0; n], vec![0.0; stride]);
        for i in (0..n).rev() {
            let (rest, row) = matrix.split_at_mut(i * stride);
            self.values[i] = row[i];
            row[i..stride].fill(0.0);
            let u = &mut row[..i.next_multiple_of(LANES)];
            let norm = dot(u, u).sqrt();
            if norm < f64::MIN_POSITIVE.cbrt() || i == 0 {
                u.fill(0.0);
                continue;
            }
            let signed = norm.copysign(u[i - 1]);
            beside[i - 1] = -signed;
            u[i - 1] += signed;
            let scale = 1.0 / (signed * u[i - 1]).sqrt();
            u.iter_mut().for_each(|entry| *entry *= scale);
            let image = &mut image[..u.len()];
            image.fill(0.0);
            for (row, &factor) in rest.chunks(stride).zip(&*u) {
                add_scaled(image, factor, row);
            }
            let half = dot(image, u) / 2.0;
            add_scaled(image, -half, u);
            for (j, row) in rest.chunks_mut(stride).enumerate() {
                let (a, b) = (u[j], image[j]);
                for ((entry, p), q) in row.iter_mut().zip(&*image).zip(&*u) {
                    *entry -= a * p + b * q;
                }
            }
            (!meter.spend((i * (i / 4 + 8)) as Work)).then_some(())?;
        }
        Some(beside)
    }

    /// Multiplies the reflections, from the smallest up, so that each meets only a corner.
    #[inline(always)]
    fn accumulate(&mut self, reflections: &[f64], meter: &mut Meter) -> Option<()> {
        for (i, u) in reflections.chunks(self.stride).enumerate() {
            let u = &u[..i.next_multiple_of(LANES)];
            for row in self.vectors.chunks_mut(self.stride).take(i) {
                let along = dot(row, u);
                add_scaled(row, -along, u);
            }
            self.vectors[i * self.stride + i] = 1.0;
            (!meter.spend((i * (i / 5 + 8)) as Work)).then_some(())?;
        }
        Some(())
    }

    #[inline(always)]
    fn diagonalise(&mut self, mut beside: Vec<f64>, meter: &mut Meter) -> Option<()> {
        let (values, stride) = (&mut self.values, self.stride);
        let largest = (values.iter().chain(&beside)).fold(0.0, |most, x| x.abs().max(most));
        let negligible = f64::EPSILON * largest;
        for first in 0..values.len() {
            for _ in 0..MOST_SWEEPS {
                let block = beside[first..].iter().take_while(|x| x.abs() > negligible);
                let last = first + block.count();
                if last == first {
                    break;
                }
                // Wilkinson's shift.
                let slope = (values[first + 1] - values[first]) / (2.0 * beside[first]);
                let root = (slope * slope + 1.0).sqrt().copysign(slope);
                let mut lead = values[last] - values[first] + beside[first] / (slope + root);
                let (mut sine, mut cosine, mut moved) = (1.0, 1.0, 0.0);
                for i in (first..last).rev() {
                    let (bulge, kept) = (sine * beside[i], cosine * beside[i]);
                    let length = (bulge * bulge + lead * lead).sqrt();
                    beside[i + 1] = length;
                    (sine, cosine) = match length > 0.0 {
                        true => (bulge / length, lead / length),
                        false => (0.0, 1.0),
                    };
                    let next = values[i + 1] - moved;
                    let turned = (values[i] - next) * sine + 2.0 * cosine * kept;
                    moved = sine * turned;
                    values[i + 1] = next + moved;
                    lead = cosine * turned - kept;
                    let (one, other) =
                        self.vectors[i * stride..][..2 * stride].split_at_mut(stride);
                    rotate(one, other, sine, cosine);
                }
                values[first] -= moved;
                (beside[first], beside[last]) = (lead, 0.0);
                (!meter.spend(((last - first) * (stride / 6 + 12)) as Work)).then_some(())?;
            }
        }
        Some(())
    }
}

#[inline(always)]
fn rotate(one: &mut [f64], other: &mut [f64], sine: f64, cosine: f64) {
    let chunks = (one.as_chunks_mut::<LANES>().0.iter_mut()).zip(other.as_chunks_mut::<LANES>().0);
    for (one, other) in chunks {
        let (a, b) = (*one, *other);
        for lane in 0..LANES {
            one[lane] = cosine * a[lane] - sine * b[lane];
            other[lane] = sine * a[lane] + cosine * b[lane];
        }
    }
}

/// Over the shorter of the two, whose length is a multiple of `LANES`.
#[inline(always)]
fn dot(one: &[f64], other: &[f64]) -> f64 {
    let mut sums = [0.0; LANES];
    for (one, other) in (one.as_chunks::<LANES>().0.iter()).zip(other.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += one[lane] * other[lane];
        }
    }
    sums.iter().sum()
}

/// Adds `factor` times `other` to `sums`, as far as both reach.
#[inline(always)]
pub fn add_scaled(sums: &mut [f64], factor: f64, other: &[f64]) {
    for (sum, entry) in sums.iter_mut().zip(other) {
        *sum += factor * entry;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;

    #[test]
    fn the_pairs_are_orthonormal_and_rebuild_the_matrix() {
        let entries: [fn(usize, usize) -> f64; 5] = [
            |i, j| ((i * i * 31 + j * 17 + i * j) % 23) as f64 - 11.0,
            |i, j| f64::from(u8::from(i % 3 == j % 3)),
            |i, j| if i == j + 1 { 1e18 } else { (i % 2) as f64 },
            |i, j| if i == j { i as f64 } else { 0.0 },
            |_, _| 0.0,
        ];
        for (n, entry) in [0, 1, 2, 3, 8, 9, 30]
            .into_iter()
            .flat_map(|n| entries.map(|e| (n, e)))
        {
            let of = |isa| Eigen::of(n, entry, isa, &mut Meter::new(&Budget::default())).unwrap();
            let eigen = of(Isa::PORTABLE);
            assert!(Isa::available().all(|isa| of(isa).vectors == eigen.vectors));
            let norm = eigen.values.iter().map(|value| value.abs()).sum::<f64>();
            for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let rebuilt: f64 = eigen.pairs().map(|(value, v)| value * v[i] * v[j]).sum();
                let identity: f64 = eigen.pairs().map(|(_, v)| v[i] * v[j]).sum();
                assert!((rebuilt - entry(i, j)).abs() <= 1e-13 * norm, "{n} {i} {j}");
                assert!((identity - f64::from(u8::from(i == j))).abs() < 1e-13);
            }
        }
    }
}
