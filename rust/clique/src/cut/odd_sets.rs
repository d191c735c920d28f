//! Finds violated odd sets by local search: three or five vectors whose signed sum is short.

use cliqueopt_base::{Isa, Meter, Work};
use fastrand::Rng;

use super::graph::Literal;
use super::rows::Rows;
use super::settings::{LEAST_SET_VIOLATION, PENTAGON_SHARE};
use super::vectors::{Vector, inner, sign};

/// A set of literals.
struct Walk<'a> {
    products: &'a [f32],
    set: Vec<Literal>,
    /// The inner product of their sum with each vector, and with itself.
    along: Vec<f32>,
    square: f32,
    /// 0 for a member, and all bits but the sign's for any other vertex.
    masks: Vec<u32>,
}

impl Walk<'_> {
    /// Adds a literal to the sum, which takes out its complement.
    #[inline(always)]
    fn shift(&mut self, literal: Literal) {
        let (v, n) = (literal as usize / 2, self.along.len());
        self.square += 1.0 + 2.0 * sign(literal) * self.along[v];
        for (along, product) in self.along.iter_mut().zip(&self.products[v * n..][..n]) {
            *along += sign(literal) * product;
        }
        self.masks[v] ^= u32::MAX >> 1;
    }

    /// Adds the literal that shortens the sum most.
    #[inline(always)]
    fn extend(&mut self) -> Literal {
        // The low bits of a size make way for its vertex.
        let low = self.along.len().next_power_of_two() as u32 - 1;
        let mut best = 0;
        for (v, (along, mask)) in self.along.iter().zip(&self.masks).enumerate() {
            best = best.max((along.to_bits() & !low | v as u32) & mask);
        }
        let literal = 2 * (best & low) + u32::from(self.along[(best & low) as usize] > 0.0);
        self.shift(literal);
        literal
    }

    #[inline(always)]
    fn search(&mut self, start: &[Literal], size: usize) -> Work {
        self.along.fill(0.0);
        self.masks.fill(u32::MAX >> 1);
        self.square = 0.0;
        self.set.clear();
        for &literal in start {
            self.shift(literal);
            self.set.push(literal);
        }
        while self.set.len() < size {
            let literal = self.extend();
            self.set.push(literal);
        }
        let exchanges = if size > 3 { size } else { 0 };
        for at in 0..exchanges {
            self.shift(self.set[at % size] ^ 1);
            self.set[at % size] = self.extend();
        }
        ((size + 2 * exchanges) * (20 + self.along.len() / 8)) as Work
    }
}

/// The `most` most violated sets that `tries` searches find, from random pairs and from parts of
/// `rows`. `None` if the budget ran out.
pub fn separate(
    vectors: &[Vector],
    rows: &Rows,
    [tries, most]: [usize; 2],
    isa: Isa,
    rng: &mut Rng,
    meter: &mut Meter,
) -> Option<Rows> {
    let n = vectors.len();
    let mut products = vec![0.0; n * n];
    isa.run(
        #[inline(always)]
        || {
            for u in 0..n {
                for v in 0..=u {
                    let product = inner(&vectors[u], &vectors[v]);
                    (products[u * n + v], products[v * n + u]) = (product, product);
                }
            }
        },
    );
    meter.count(2 * (n * n) as Work);
    let mut walk = Walk {
        products: &products,
        set: Vec::new(),
        along: vec![0.0; n],
        square: 0.0,
        masks: vec![0; n],
    };
    // Here a row's multiplier is its violation.
    let (mut found, mut start) = (Rows::default(), Vec::new());
    for _ in 0..tries * usize::from(n >= 3) {
        let (mut size, u) = (3, rng.usize(..n));
        start.clear();
        start.extend([
            2 * u as Literal,
            2 * ((u + rng.usize(1..n)) % n) as Literal + rng.u32(..2),
        ]);
        if let Some(row) = rng
            .choice(&rows.list)
            .filter(|_| rng.f64() < PENTAGON_SHARE)
        {
            start.clear();
            start.extend(rows.of(row));
            start.dedup();
            rng.shuffle(&mut start);
            start.truncate(3);
            size = if n >= 5 { 5 } else { 3 };
        }
        let work = isa.run(
            #[inline(always)]
            || walk.search(&start, size),
        );
        (!meter.spend(work + 50)).then_some(())?;
        let violation = f64::from(1.0 - walk.square);
        if violation > LEAST_SET_VIOLATION {
            found.push_set(&mut walk.set, violation / size as f64);
        }
    }
    found
        .list
        .sort_unstable_by(|a, b| b.multiplier.total_cmp(&a.multiplier));
    found.list.dedup_by_key(|row| row.multiplier as f32);
    found.list.truncate(most);
    found.list.iter_mut().for_each(|row| row.multiplier = 0.0);
    Some(found)
}
