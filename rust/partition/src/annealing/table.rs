//! The gain table: the weight between every vertex and every cluster, kept current as vertices move.
//!
//! A sweep offers each vertex its best other cluster, and takes the move if it loses less than a
//! random amount. Offers are judged `LANES` at a time, so a refusal costs under a nanosecond.

use super::narrow::{Chunk, LANES, Lane, Rows};

/// Amounts that a move may lose. A sweep reads `LANES` of them from a random place.
pub(super) struct Noise<G> {
    pub amounts: Vec<G>,
    pub rng: fastrand::Rng,
}

/// What a sweep did.
#[derive(Clone, Copy, Default)]
pub(super) struct Moves {
    pub all: u64,
    pub losing: u64,
}

pub(super) struct Table<'a, W, G> {
    rows: &'a Rows<W>,
    /// Chunks in a row.
    width: usize,
    /// One row for each cluster, and at least one row of zeros after those.
    gains: Vec<Chunk<G>>,
    labels: Vec<Chunk<G>>,
    /// The gain of leaving for a new cluster: 0, or the minimum for a vertex that is alone.
    exits: Vec<Chunk<G>>,
    /// Each cluster's size and the XOR of its members, which names the last one left.
    clusters: Vec<(usize, usize)>,
    /// In narrow weights, counted from the start.
    pub value: i64,
}

impl<'a, W: Copy + Default + Into<G>, G: Lane> Table<'a, W, G> {
    /// `labels` must be numbered from 0 without gaps.
    #[inline(always)]
    pub fn new(rows: &'a Rows<W>, labels: &[u32]) -> Self {
        let width = rows.n.div_ceil(LANES);
        let count = crate::labels::label_count(labels);
        let mut table = Self {
            rows,
            width,
            gains: vec![Chunk::default(); (count + 1) * width],
            labels: vec![Chunk([G::MAX; LANES]); width],
            exits: vec![Chunk::default(); width],
            clusters: vec![(0, 0); count],
            value: 0,
        };
        for (v, &label) in labels.iter().enumerate() {
            let gains = &mut table.gains[label as usize * width..][..width];
            for (gains, weights) in gains.iter_mut().zip(rows.row(v)) {
                let (mut sums, weights) = (gains.0, weights.0);
                for lane in 0..LANES {
                    sums[lane] = sums[lane].wrapping_add(weights[lane].into());
                }
                gains.0 = sums;
            }
            table.enrol(v, label as usize);
        }
        table
    }

    pub fn cluster_count(&self) -> usize {
        self.clusters.len()
    }

    #[inline(always)]
    pub fn write_labels(&self, labels: &mut [u32]) {
        for (labels, chunk) in labels.chunks_mut(LANES).zip(&self.labels) {
            for (label, &own) in labels.iter_mut().zip(&chunk.0) {
                *label = own.into() as u32;
            }
        }
    }

    /// What each vertex would lose by its best move.
    #[inline(always)]
    pub fn losses(&self) -> Vec<i64> {
        let mut losses = Vec::with_capacity(self.width * LANES);
        for chunk in 0..self.width {
            losses.extend(self.offers(chunk).0.map(Into::<i64>::into));
        }
        losses.truncate(self.rows.n);
        losses
    }

    /// Offers each vertex one move.
    #[inline(always)]
    pub fn sweep(&mut self, noise: &mut Noise<G>) -> Moves {
        let mut moves = Moves::default();
        let places = noise.amounts.len() - LANES;
        for chunk in 0..self.width {
            let place = (u64::from(noise.rng.u32(..)) * places as u64) >> 32;
            let amounts = noise.amounts[place as usize..]
                .first_chunk()
                .expect("within places");
            let (losses, targets) = self.offers(chunk);
            let mut tempted = below(&losses, amounts);
            while tempted != 0 {
                let lane = tempted.trailing_zeros() as usize % LANES;
                tempted &= tempted - 1;
                // Earlier moves in this chunk may have changed the loss, and even the clusters.
                let source = self.labels[chunk].0[lane].into() as usize;
                let target = (targets[lane].into() as usize).min(self.clusters.len());
                let gain = |cluster: usize| self.gains[cluster * self.width + chunk].0[lane].into();
                let loss = gain(source) - gain(target);
                if loss < amounts[lane].into() && source != target {
                    self.relocate(chunk * LANES + lane, source, target);
                    self.value -= loss;
                    moves.all += 1;
                    moves.losing += u64::from(loss > 0);
                }
            }
        }
        moves
    }

    /// For each vertex of the chunk, the loss of its best move, and the target: `G::MAX` for a
    /// new cluster. Lanes past the last vertex lose the maximum.
    #[inline(always)]
    fn offers(&self, chunk: usize) -> ([G; LANES], [G; LANES]) {
        let labels = self.labels[chunk].0;
        let (mut own, mut targets) = ([G::MAX; LANES], [G::MAX; LANES]);
        let mut best = self.exits[chunk].0;
        for cluster in 0..self.clusters.len() {
            let gains = self.gains[cluster * self.width + chunk].0;
            let label = G::truncate(cluster as i32);
            for lane in 0..LANES {
                let inside = labels[lane] == label;
                let elsewhere = G::select(inside, G::MIN, gains[lane]);
                own[lane] = G::select(inside, gains[lane], own[lane]);
                targets[lane] = G::select(elsewhere > best[lane], label, targets[lane]);
                best[lane] = best[lane].max(elsewhere);
            }
        }
        for lane in 0..LANES {
            own[lane] = own[lane].saturating_sub(best[lane]);
        }
        (own, targets)
    }

    #[inline(always)]
    fn relocate(&mut self, v: usize, source: usize, target: usize) {
        if target == self.clusters.len() {
            self.clusters.push((0, 0));
            if self.gains.len() == self.clusters.len() * self.width {
                self.gains
                    .resize(self.gains.len() + self.width, Chunk::default());
            }
        }
        let span = |cluster: usize| cluster * self.width..(cluster + 1) * self.width;
        let [from, to] = self
            .gains
            .get_disjoint_mut([span(source), span(target)])
            .expect("two clusters");
        let row = self.rows.row(v);
        for chunk in 0..row.len() {
            let (mut left, mut joined, weights) = (from[chunk].0, to[chunk].0, row[chunk].0);
            for lane in 0..LANES {
                left[lane] = left[lane].wrapping_sub(weights[lane].into());
                joined[lane] = joined[lane].wrapping_add(weights[lane].into());
            }
            (from[chunk].0, to[chunk].0) = (left, joined);
        }
        self.enrol(v, target);
        let (size, members) = self.clusters[source];
        self.clusters[source] = (size - 1, members ^ v);
        match size - 1 {
            0 => self.remove_cluster(source),
            1 => self.set_exit(members ^ v, G::MIN),
            _ => {}
        }
    }

    #[inline(always)]
    fn enrol(&mut self, v: usize, cluster: usize) {
        self.labels[v / LANES].0[v % LANES] = G::truncate(cluster as i32);
        let (size, members) = self.clusters[cluster];
        self.clusters[cluster] = (size + 1, members ^ v);
        self.set_exit(v, if size == 0 { G::MIN } else { G::default() });
        if size == 1 {
            self.set_exit(members, G::default());
        }
    }

    #[inline(always)]
    fn set_exit(&mut self, v: usize, gain: G) {
        self.exits[v / LANES].0[v % LANES] = gain;
    }

    /// Gives the number of an empty cluster to the last one.
    #[inline(always)]
    fn remove_cluster(&mut self, empty: usize) {
        self.clusters.swap_remove(empty);
        let last = self.clusters.len();
        if empty == last {
            return;
        }
        let (front, back) = self.gains.split_at_mut(last * self.width);
        front[empty * self.width..][..self.width].swap_with_slice(&mut back[..self.width]);
        let (old, new) = (G::truncate(last as i32), G::truncate(empty as i32));
        for labels in &mut self.labels {
            for label in &mut labels.0 {
                *label = G::select(*label == old, new, *label);
            }
        }
    }
}

/// A bit for each lane whose loss is below its amount.
#[inline(always)]
fn below<G: Lane>(losses: &[G; LANES], amounts: &[G; LANES]) -> u32 {
    let mut flags = [0u8; LANES];
    for lane in 0..LANES {
        flags[lane] = u8::from(losses[lane] < amounts[lane]);
    }
    let mut bits = 0;
    for (position, &eight) in flags.as_chunks().0.iter().enumerate() {
        // The product gathers the low bit of each byte in the top byte.
        let byte = u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        bits |= (byte as u32) << (8 * position);
    }
    bits
}
