//! A QUBO as a maximum cut, and the contraction of vertices whose sides are tied.
//!
//! A variable is set if it is cut off from one extra vertex, the *root*. As `2 x y` is
//! `x + y - xor(x, y)`, twice the objective is `offset` plus the weight of the cut. Any weight, and
//! the offset, is a sum of two differences between the QUBO's values, so it fits 64 bits.

use cliqueopt_base::{Sets, Work};
use serde::{Deserialize, Serialize};

use crate::qubo::Qubo;

/// Twice the number of an edge or of a vertex, plus 1 for its complement: "not cut", or "the other
/// side".
pub type Literal = u32;
/// The literals that a contraction has decided.
pub const FALSE: Literal = Literal::MAX - 1;
pub const TRUE: Literal = Literal::MAX;

/// Two vertices, and whether they are on different sides.
pub type Tie = ([u32; 2], bool);

#[derive(Clone, Serialize, Deserialize)]
pub struct CutGraph {
    pub n: usize,
    /// Distinct pairs, the lower vertex first.
    pub ends: Vec<[u32; 2]>,
    pub weights: Vec<i64>,
    pub offset: i64,
    /// Where each of the QUBO's variables is, and last the root.
    places: Vec<Literal>,
}

/// What each vertex and each edge has become.
pub struct Contraction {
    pub vertices: Vec<Literal>,
    pub edges: Vec<Literal>,
}

/// Sets of vertices whose sides are tied to each other.
pub struct Ties {
    n: usize,
    /// Of the vertices' literals.
    sets: Sets,
}

impl Ties {
    pub fn new(n: usize) -> Self {
        let sets = Sets::new(2 * n);
        Self { n, sets }
    }

    /// Whether it follows from those so far.
    pub fn imply(&mut self, ([u, v], cut): Tie) -> bool {
        self.sets.root(2 * u as usize) == self.sets.root(2 * v as usize + usize::from(cut))
    }

    /// Adds a tie, unless it contradicts those so far. Returns whether it holds.
    pub fn add(&mut self, (ends, cut): Tie) -> bool {
        let holds = !self.imply((ends, !cut));
        if holds {
            let (u, v) = (
                2 * ends[0] as usize,
                2 * ends[1] as usize + usize::from(cut),
            );
            self.sets.unite(u, v);
            self.sets.unite(u ^ 1, v ^ 1);
        }
        holds
    }

    /// Sides that keep every tie.
    pub fn sides(mut self) -> Vec<bool> {
        (0..self.n)
            .map(|v| self.sets.root(2 * v) & 1 == 1)
            .collect()
    }
}

/// What a literal has become, given what its edge or vertex has.
#[inline]
pub fn image(images: &[Literal], literal: Literal) -> Literal {
    images[literal as usize / 2] ^ (literal & 1)
}

/// The weight between a variable and the root.
pub fn field(qubo: &Qubo, v: usize) -> i64 {
    2 * qubo.linear[v] + qubo.pairs.weights(v).iter().sum::<i64>()
}

impl CutGraph {
    pub fn of(qubo: &Qubo) -> Self {
        let n = qubo.n();
        let edges = (0..n).flat_map(|v| {
            let later = qubo.terms(v).filter(move |term| term.0 > v);
            let pairs = later.map(|(u, weight)| (u, -weight));
            let all = pairs.chain([(n, field(qubo, v))]);
            all.map(move |(u, weight)| ([v as u32, u as u32], weight))
        });
        let (ends, weights) = edges.filter(|edge| edge.1 != 0).unzip();
        Self {
            n: n + 1,
            ends,
            weights,
            offset: 0,
            places: (0..=n as u32).map(|v| 2 * v).collect(),
        }
    }

    /// The work of one pass over it.
    pub fn size(&self) -> Work {
        (self.places.len() + 2 * self.ends.len()) as Work
    }

    pub fn bytes(&self) -> usize {
        16 * self.ends.len() + 4 * self.places.len()
    }

    /// Whether each of the QUBO's variables is set.
    pub fn lift(&self, sides: &[bool]) -> Vec<bool> {
        let side = |place: &Literal| sides[*place as usize / 2] ^ (place & 1 == 1);
        let (root, variables) = self.places.split_last().expect("there is a root");
        variables.iter().map(|v| side(v) != side(root)).collect()
    }

    /// The absolute weight at each vertex.
    pub fn strengths(&self) -> Vec<u128> {
        let mut strengths = vec![0; self.n];
        for (ends, weight) in self.ends.iter().zip(&self.weights) {
            for &v in ends {
                strengths[v as usize] += u128::from(weight.unsigned_abs());
            }
        }
        strengths
    }

    /// A divisor of every cut's weight, which is the sum of the weights at the vertices of one side
    /// less twice those among them.
    pub fn divisor(&self) -> i128 {
        let mut sums = vec![0; self.n];
        for (ends, &weight) in self.ends.iter().zip(&self.weights) {
            ends.iter()
                .for_each(|&v| sums[v as usize] += i128::from(weight));
        }
        let doubled = self.weights.iter().map(|&weight| 2 * i128::from(weight));
        let mut divisor = 0;
        for mut number in sums.into_iter().chain(doubled) {
            while number != 0 {
                (divisor, number) = (number, divisor % number);
            }
            // The objective is whole, so 2 always divides.
            if divisor.abs() == 2 {
                break;
            }
        }
        divisor.abs().max(2)
    }

    /// Ties that some best cut keeps, if there are any. Where an edge outweighs all others at a
    /// vertex, moving that vertex to satisfy the edge never loses. Each vertex names one edge, and
    /// in the forest of those the vertices can be moved from the top down.
    pub fn dominant_edges(&self) -> Option<Ties> {
        let (mut strengths, mut ties) = (self.strengths(), None);
        for (&ends, weight) in self.ends.iter().zip(&self.weights) {
            let is_ruled = |&v: &usize| 2 * u128::from(weight.unsigned_abs()) >= strengths[v];
            if let Some(v) = ends.map(|v| v as usize).into_iter().find(is_ruled) {
                strengths[v] = u128::MAX;
                let ties = ties.get_or_insert_with(|| Ties::new(self.n));
                ties.add((ends, *weight > 0));
            }
        }
        ties
    }

    /// The graph of the cuts that keep the ties.
    pub fn contracted(&self, mut ties: Ties) -> (Self, Contraction) {
        let (mut vertices, mut n) = (Vec::with_capacity(self.n), 0);
        for v in 0..self.n {
            let first = ties.sets.root(2 * v);
            vertices.push(match first == 2 * v {
                true => 2 * n,
                false => image(&vertices, first as Literal),
            });
            n += u32::from(first == 2 * v);
        }
        let (mut edges, mut order) = (Vec::with_capacity(self.ends.len()), Vec::new());
        let mut offset = self.offset;
        for (edge, (ends, &weight)) in self.ends.iter().zip(&self.weights).enumerate() {
            let [u, v] = ends.map(|v| vertices[v as usize]);
            let flip = (u ^ v) & 1;
            offset = offset.wrapping_add(weight * i64::from(flip));
            edges.push(FALSE ^ flip);
            if u / 2 != v / 2 {
                order.push((
                    u64::from(u.min(v) / 2) << 32 | u64::from(u.max(v) / 2),
                    edge,
                ));
            }
        }
        // Most are in order already.
        order.sort_by_key(|entry| entry.0);
        let (mut ends, mut weights) = (Vec::new(), Vec::new());
        for parallel in order.chunk_by(|a, b| a.0 == b.0) {
            let mut sum = 0_i64;
            for &(_, edge) in parallel {
                let flip = edges[edge] & 1;
                sum = sum.wrapping_add(self.weights[edge] * (1 - 2 * i64::from(flip)));
                edges[edge] = 2 * ends.len() as Literal + flip;
            }
            ends.push([(parallel[0].0 >> 32) as u32, parallel[0].0 as u32]);
            weights.push(sum);
        }
        let smaller = Self {
            n: n as usize,
            ends,
            weights,
            offset,
            places: self.places.iter().map(|&v| image(&vertices, v)).collect(),
        };
        (smaller, Contraction { vertices, edges })
    }
}
