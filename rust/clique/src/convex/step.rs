//! One step down the tree, for a vector of nodes at a time.
//!
//! A node is its room and one bit for each decision. An affine function of the decisions is a sum
//! of table entries, one for every four bits, so a node needs no other state and the loop has no
//! branch that depends on it. A node is dropped only when its room (see [`super::stage`]) is below
//! what the threshold has risen by, or when it holds a conflict.

use cliqueopt_base::{Isa, Work};

use super::lanes::{Lanes, Scalar};
use super::matrix::Matrix;

/// Vectors that go through the tables together, to hide the latency of the additions.
const UNROLL: usize = 4;
/// Nodes of one level that are expanded in one go: enough to fill the vectors, few enough that
/// the busy levels stay in cache.
pub(super) const BATCH: usize = 256;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Table([f32; 16]);

/// An affine function of the first decisions.
pub(super) struct Affine {
    constant: f32,
    tables: Vec<Table>,
}

impl Affine {
    /// From the constant, followed by a coefficient for each decision.
    fn new(terms: &[f32]) -> Self {
        let table = |four: &[f32]| {
            let mut sums = [0.0; 16];
            for subset in 1..16_usize {
                let term = four.get(subset.trailing_zeros() as usize).unwrap_or(&0.0);
                sums[subset] = sums[subset & (subset - 1)] + term;
            }
            Table(sums)
        };
        Self {
            constant: terms[0],
            tables: terms[1..].chunks(4).map(table).collect(),
        }
    }

    /// Its values at the nodes from `first` on.
    #[inline(always)]
    fn at<L: Lanes>(&self, lanes: L, nodes: &Nodes, first: usize) -> [L::Vector; UNROLL] {
        let mut sums = [lanes.splat(self.constant.to_bits()); UNROLL];
        for (tables, plane) in self.tables.chunks(8).zip(&nodes.planes) {
            let mut bits = load(lanes, plane, first);
            for table in tables {
                for (sum, bits) in sums.iter_mut().zip(&mut bits) {
                    *sum = lanes.add(*sum, lanes.look_up(&table.0, *bits));
                    *bits = lanes.next_nibble(*bits);
                }
            }
        }
        sums
    }
}

#[inline(always)]
fn load<L: Lanes>(lanes: L, source: &[u32], first: usize) -> [L::Vector; UNROLL] {
    let source = &source[first..first + UNROLL * L::WIDTH];
    let mut vectors = [lanes.splat(0); UNROLL];
    for (i, vector) in vectors.iter_mut().enumerate() {
        *vector = lanes.load(&source[i * L::WIDTH..]);
    }
    vectors
}

/// The rooms of the nodes from `first` on at a [`Step::Restart`]. Nodes side by side share most of
/// their early decisions, so the longest rows can mostly be skipped.
#[inline(always)]
fn restarted<L: Lanes>(
    lanes: L,
    (constant, rows): (f32, &[Affine]),
    (nodes, first): (&Nodes, usize),
    nibbles: &mut Vec<[L::Vector; UNROLL]>,
) -> [L::Vector; UNROLL] {
    let planes = &nodes.planes[..rows.len().div_ceil(32)];
    nibbles.clear();
    for plane in planes {
        let mut bits = load(lanes, plane, first);
        for _ in 0..8 {
            nibbles.push(bits);
            for bits in &mut bits {
                *bits = lanes.next_nibble(*bits);
            }
        }
    }
    let mut rooms = [lanes.splat(constant.to_bits()); UNROLL];
    for (index, plane) in planes.iter().enumerate() {
        let bits = load(lanes, plane, first);
        let block = &plane[first..first + UNROLL * L::WIDTH];
        let mut any = block.iter().fold(0, |any, bits| any | bits);
        // Lanes past the last node may hold anything.
        while any != 0
            && let k = 32 * index + any.trailing_zeros() as usize
            && let Some(row) = rows.get(k)
        {
            any &= any - 1;
            let mut terms = [lanes.splat(row.constant.to_bits()); UNROLL];
            for (table, nibble) in row.tables.iter().zip(&nibbles[k / 4..]) {
                for i in 0..UNROLL {
                    terms[i] = lanes.add(terms[i], lanes.look_up(&table.0, nibble[i]));
                }
            }
            let bit = lanes.splat(1 << (k % 32));
            for i in 0..UNROLL {
                rooms[i] = lanes.add_where(rooms[i], terms[i], bits[i], bit);
            }
        }
    }
    rooms
}

pub(super) enum Step {
    /// Computes the room afresh: a constant, and for each decision that is a yes a function of
    /// the later ones, whose tables start at the decision's own four.
    Restart(f32, Vec<Affine>),
    /// Decides one variable, paying the square of `no`, or of `no + shift`.
    Branch {
        depth: usize,
        no: Affine,
        shift: f32,
        /// For each plane, the earlier decisions that rule out a yes; empty if there are none.
        conflicts: Vec<u32>,
    },
}

/// The nodes that wait for one step.
pub(super) struct Nodes {
    pub len: usize,
    /// The bits of floats.
    pub rooms: Vec<u32>,
    /// Decision `k` is bit `k % 32` of plane `k / 32`. Further planes are carried along.
    pub planes: Vec<Vec<u32>>,
}

impl Nodes {
    pub fn new(planes: usize, capacity: usize) -> Self {
        // Loads and stores run past the last node by whole vectors.
        let padded = capacity + 16 * UNROLL;
        Self {
            len: 0,
            rooms: vec![0; padded],
            planes: vec![vec![0; padded]; planes],
        }
    }

    /// Visits those of the first `depth` decisions of a node that are a yes.
    #[inline]
    pub fn for_each_yes(&self, node: usize, depth: usize, mut visit: impl FnMut(usize)) {
        for (index, plane) in self.planes[..depth.div_ceil(32)].iter().enumerate() {
            let mut bits = plane[node];
            while bits != 0 {
                visit(32 * index + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }

    /// Appends the nodes of `source` from `first` on that are in `masks`, with new rooms, and with
    /// decision `yes` set.
    #[inline(always)]
    fn append<L: Lanes>(
        &mut self,
        lanes: L,
        (source, first): (&Nodes, usize),
        (masks, rooms): ([u32; UNROLL], [L::Vector; UNROLL]),
        yes: Option<usize>,
    ) {
        let mut starts = [0; UNROLL];
        for i in 0..UNROLL {
            starts[i] = self.len;
            lanes.pack(&mut self.rooms[self.len..], masks[i], rooms[i]);
            self.len += masks[i].count_ones() as usize;
        }
        // A plane that the source lacks has no decision yet, and stays 0.
        for (index, (target, plane)) in self.planes.iter_mut().zip(&source.planes).enumerate() {
            let bit = yes
                .filter(|yes| yes / 32 == index)
                .map_or(0, |yes| 1 << (yes % 32));
            let bits = load(lanes, plane, first);
            for i in 0..UNROLL {
                lanes.pack(
                    &mut target[starts[i]..],
                    masks[i],
                    lanes.or(bits[i], lanes.splat(bit)),
                );
            }
        }
    }
}

impl Step {
    /// Starts a stage from its [`super::stage::head_bound`].
    pub fn restart(bound: &Matrix) -> Self {
        let row = |k: usize| {
            let later =
                (k / 4 * 4..bound.rows - 1).map(|j| if j > k { bound[j + 1][k + 1] } else { 0.0 });
            Affine::new(
                &[bound[k + 1][0]]
                    .into_iter()
                    .chain(later)
                    .collect::<Vec<_>>(),
            )
        };
        let rows = (0..bound.rows - 1).map(row);
        Self::Restart(bound[0][0], rows.collect())
    }

    /// Pays the square of the function with these `terms`, of which the last is the new
    /// variable's. That may not be chosen with the earlier decisions in `rivals`.
    pub fn branch(terms: &[f32], rivals: impl Iterator<Item = usize>) -> Self {
        let depth = terms.len() - 2;
        let mut conflicts = Vec::new();
        for k in rivals {
            conflicts.resize(conflicts.len().max(k / 32 + 1), 0);
            conflicts[k / 32] |= 1 << (k % 32);
        }
        Self::Branch {
            depth,
            no: Affine::new(&terms[..=depth]),
            shift: terms[depth + 1],
            conflicts,
        }
    }

    /// The room that a restart gives a node with no yes.
    pub fn constant(&self) -> f32 {
        match self {
            Self::Restart(constant, _) => *constant,
            Self::Branch { .. } => f32::INFINITY,
        }
    }

    /// The number of decisions made before this step.
    pub fn depth(&self) -> usize {
        match self {
            Self::Restart(_, rows) => rows.len(),
            Self::Branch { depth, .. } => *depth,
        }
    }

    /// The work of [`Step::advance`] when `waiting` nodes wait.
    pub fn work(&self, waiting: usize) -> Work {
        let units = match self {
            Self::Restart(_, rows) => 16 + rows.len() * rows.len() / 12,
            Self::Branch { depth, .. } => 20 + depth / 2,
        };
        (50 + waiting.min(BATCH) * units / 24) as Work
    }

    #[inline(always)]
    fn advance_in<L: Lanes>(&self, lanes: L, source: &mut Nodes, target: &mut Nodes, floor: f32) {
        let floor = lanes.splat(floor.to_bits());
        let mut nibbles = Vec::new();
        let start = source.len.saturating_sub(BATCH);
        for first in (start..source.len).step_by(UNROLL * L::WIDTH) {
            let present = u64::MAX >> 64_usize.saturating_sub(source.len - first);
            let mut masks = [0; UNROLL];
            match self {
                Self::Restart(constant, rows) => {
                    let rooms = restarted(lanes, (*constant, rows), (source, first), &mut nibbles);
                    for i in 0..UNROLL {
                        masks[i] =
                            lanes.at_least(rooms[i], floor) & (present >> (i * L::WIDTH)) as u32;
                    }
                    target.append(lanes, (source, first), (masks, rooms), None);
                }
                Self::Branch {
                    depth,
                    no,
                    shift,
                    conflicts,
                } => {
                    let mut distances = no.at(lanes, source, first);
                    let before = load(lanes, &source.rooms, first);
                    let mut rooms = before;
                    for i in 0..UNROLL {
                        rooms[i] = lanes.less_square(before[i], distances[i]);
                        masks[i] =
                            lanes.at_least(rooms[i], floor) & (present >> (i * L::WIDTH)) as u32;
                    }
                    target.append(lanes, (source, first), (masks, rooms), None);
                    for i in 0..UNROLL {
                        distances[i] = lanes.add(distances[i], lanes.splat(shift.to_bits()));
                        rooms[i] = lanes.less_square(before[i], distances[i]);
                        masks[i] =
                            lanes.at_least(rooms[i], floor) & (present >> (i * L::WIDTH)) as u32;
                    }
                    for (&forbidden, plane) in conflicts.iter().zip(&source.planes) {
                        let bits = load(lanes, plane, first);
                        for i in 0..UNROLL {
                            masks[i] &= lanes.disjoint(bits[i], lanes.splat(forbidden));
                        }
                    }
                    target.append(lanes, (source, first), (masks, rooms), Some(*depth));
                }
            }
        }
        source.len = start;
    }

    /// Moves a batch of nodes from `source` to `target`, dropping those with less room than `floor`.
    pub fn advance(&self, isa: Isa, source: &mut Nodes, target: &mut Nodes, floor: f32) {
        #[cfg(target_arch = "x86_64")]
        {
            use super::lanes::x86::{Avx2, Avx512};
            if let Some(lanes) = Avx512::new(isa) {
                return isa.run(
                    #[inline(always)]
                    || self.advance_in(lanes, source, target, floor),
                );
            }
            if let Some(lanes) = Avx2::new(isa) {
                return isa.run(
                    #[inline(always)]
                    || self.advance_in(lanes, source, target, floor),
                );
            }
        }
        isa.run(|| self.advance_in(Scalar, source, target, floor));
    }
}
