//! A partition that may break limits, with the gain of every move and swap.
//!
//! `gains[c][v]` is the weight between vertex `v` and cluster `c`. Clusters `0..count` are not
//! empty, their number is always within its limits, and cluster `count` is an empty spare. A load
//! outside its window costs the cluster's price, and two members that share a tag cost a fine.

use std::borrow::Cow;

use cliqueopt_base::Isa;

use super::lanes::{LANES, Lanes, look_up};
use super::rows::Rows;
use crate::balancing::windows::{Window, excess};

const NEVER: f32 = -1e30;

/// What a visit to a vertex did.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Step {
    Stayed,
    Gained,
    Lost,
}

/// How clusters stand to their windows, in the units of [`Rows::sizes`].
struct Room {
    /// The load less the most, and the least less the load.
    over: Lanes<f32>,
    under: Lanes<f32>,
    prices: Lanes<f32>,
}

impl Room {
    fn new(len: usize) -> Self {
        let [over, under, prices] = [0.0; 3].map(|value| Lanes::new(len, value));
        Self {
            over,
            under,
            prices,
        }
    }
}

/// Convex, since weights can grow with the square of a cluster's size.
#[inline(always)]
fn cost(over: f32, under: f32, price: f32, added: f32) -> f32 {
    let larger = |a: f32, b: f32| if a > b { a } else { b };
    let outside = larger(larger(over + added, under - added), 0.0);
    price * outside * (outside + 1.0)
}

/// Orders positive margins, and keeps the place in the low bits.
#[inline(always)]
fn key(margin: f32, place: usize) -> i32 {
    (margin.to_bits() & 0xffff_0000 | place as u32) as i32
}

pub(super) struct Table<'a> {
    rows: &'a Rows,
    sizes: &'a [i64],
    /// The least and the most clusters.
    counts: [usize; 2],
    isa: Isa,
    weights: Cow<'a, Lanes<i32>>,
    gains: Lanes<i32>,
    labels: Lanes<u32>,
    /// Each vertex's weight to its cluster.
    own: Lanes<i32>,
    pub count: usize,
    windows: Vec<Window>,
    loads: Vec<i64>,
    members: Vec<u32>,
    /// The members of each cluster as bits, if there are tags.
    bits: Vec<u64>,
    /// For each cluster, and for the cluster of each vertex if sizes differ.
    room: Room,
    room_at: Room,
    /// What each cluster pays now.
    costs: Lanes<f32>,
    /// Scratch: what the visited vertex gains in each cluster, and in that of each vertex.
    column: Lanes<f32>,
    column_at: Lanes<f32>,
    /// The weight inside clusters, less fines.
    pub value: i64,
    /// Clusters outside their windows, and pairs in a cluster that share a tag.
    pub outside: usize,
    pub clashes: u32,
}

impl<'a> Table<'a> {
    /// There is a window for each label, and every label is used. [`Table::weigh`] must follow.
    pub fn new(
        (rows, sizes, counts): (&'a Rows, &'a [i64], [usize; 2]),
        labels: &[u32],
        mut windows: Vec<Window>,
        isa: Isa,
    ) -> Self {
        let (n, count, slots) = (rows.n, windows.len(), counts[1] + 1);
        windows.resize(slots, windows[0]);
        let mut table = Self {
            rows,
            sizes,
            counts,
            isa,
            weights: Cow::Borrowed(&rows.weights),
            gains: Lanes::new(0, 0),
            labels: Lanes::new(n, 0),
            own: Lanes::new(n, 0),
            count,
            windows,
            loads: vec![0; slots],
            members: vec![0; slots],
            bits: vec![0; slots * rows.conflicts(0).len()],
            room: Room::new(slots),
            room_at: Room::new(n),
            costs: Lanes::new(slots, 0.0),
            column: Lanes::new(slots, NEVER),
            column_at: Lanes::new(n, 0.0),
            value: 0,
            outside: 0,
            clashes: 0,
        };
        (0..n).for_each(|v| table.enter(v, labels[v] as usize));
        (0..slots).for_each(|cluster| table.settle(cluster));
        table.outside = (0..count).filter(|&c| table.is_outside(c)).count();
        table
    }

    /// Computes the gains for this `fine`, and without the weights if `blind`.
    #[inline(always)]
    pub fn weigh(&mut self, fine: i32, blind: bool) {
        let (rows, n, stride) = (self.rows, self.rows.n, self.rows.stride);
        if blind {
            self.weights = Cow::Owned(Lanes::new(n * stride, 0));
        }
        if rows.has_conflicts() {
            for (v, row) in (self.weights.to_mut().flat_mut().chunks_mut(stride)).enumerate() {
                rows.for_conflicts(v, |u| row[u] = -fine);
            }
        }
        self.gains = Lanes::new((self.count + 1) * stride, 0);
        for (row, &label) in self.weights.flat().chunks(stride).zip(self.labels.flat()) {
            let gains = &mut self.gains.flat_mut()[label as usize * stride..];
            (gains.iter_mut().zip(row)).for_each(|(gain, &w)| *gain = gain.wrapping_add(w));
        }
        (0..n).for_each(|v| self.own[v] = self.gains[self.labels[v] as usize * stride + v]);
        self.value = (0..n).map(|v| i64::from(self.own[v])).sum::<i64>() / 2;
    }

    pub fn labels(&self) -> &[u32] {
        &self.labels.flat()[..self.rows.n]
    }

    #[inline(always)]
    pub fn is_feasible(&self) -> bool {
        self.outside == 0 && self.clashes == 0
    }

    #[inline(always)]
    fn is_outside(&self, cluster: usize) -> bool {
        self.members[cluster] > 0 && excess(self.windows[cluster], self.loads[cluster]) > 0
    }

    /// Sets each cluster's price from its last one, and from whether it is outside its window.
    #[inline(always)]
    pub fn reprice(&mut self, change: impl Fn(f32, bool) -> f32) {
        for cluster in 0..=self.count {
            self.room.prices[cluster] = change(self.room.prices[cluster], self.is_outside(cluster));
            self.settle(cluster);
        }
        self.room.prices[self.count] = self.room.prices[0];
        self.spread_room();
    }

    #[inline(always)]
    fn spread_room(&mut self) {
        if !self.rows.is_uniform {
            let (from, to) = (&self.room, &mut self.room_at);
            look_up(
                self.isa,
                (&from.over, self.count),
                &self.labels,
                &mut to.over,
            );
            look_up(
                self.isa,
                (&from.under, self.count),
                &self.labels,
                &mut to.under,
            );
            look_up(
                self.isa,
                (&from.prices, self.count),
                &self.labels,
                &mut to.prices,
            );
        }
    }

    #[inline(always)]
    fn settle(&mut self, cluster: usize) {
        let ([least, most], load) = (self.windows[cluster], self.loads[cluster]);
        let over = (load - most) as f32 * self.rows.per_size;
        let under = (least - load) as f32 * self.rows.per_size;
        (self.room.over[cluster], self.room.under[cluster]) = (over, under);
        self.costs[cluster] = match self.members[cluster] {
            0 => 0.0,
            _ => cost(over, under, self.room.prices[cluster], 0.0),
        };
    }

    /// Flips the bit of `v` in a cluster, and counts the members that share a tag with it.
    #[inline(always)]
    fn flip(&mut self, v: usize, cluster: usize) -> u32 {
        if !self.rows.has_conflicts() {
            return 0;
        }
        let conflicts = self.rows.conflicts(v);
        let bits = &mut self.bits[cluster * conflicts.len()..];
        bits[v / 64] ^= 1 << (v % 64);
        (bits.iter().zip(conflicts))
            .map(|(a, b)| (a & b).count_ones())
            .sum()
    }

    #[inline(always)]
    fn enter(&mut self, v: usize, cluster: usize) {
        self.labels[v] = cluster as u32;
        self.loads[cluster] += self.sizes[v];
        self.members[cluster] += 1;
        self.clashes += self.flip(v, cluster);
    }

    #[inline(always)]
    fn shift(&mut self, v: usize, from: usize, to: usize) {
        self.loads[from] -= self.sizes[v];
        self.members[from] -= 1;
        self.clashes -= self.flip(v, from);
        self.enter(v, to);
    }

    /// Makes the move or swap of `u` whose gain plus `noise` is largest, if that is positive. The
    /// noise is a row and then a column long.
    #[inline(always)]
    pub fn visit(&mut self, u: usize, noise: &[f32]) -> Step {
        let (stride, from, own) = (self.rows.stride, self.labels[u] as usize, self.own[u]);
        let gains = self.gains.flat().chunks_exact(stride);
        for (slot, gains) in self.column.flat_mut()[..=self.count].iter_mut().zip(gains) {
            *slot = gains[u].wrapping_sub(own) as f32;
        }
        self.column[from] = NEVER;
        if self.count == self.counts[1] || self.members[from] == 1 {
            self.column[self.count] = NEVER;
        }
        let moves = self.best_moves(u, &noise[stride..]);
        let steps = match self.rows.is_uniform {
            true => self.best_swaps::<false>(u, noise, moves),
            false => self.best_swaps::<true>(u, noise, moves),
        };
        let best = steps.into_iter().fold(0, i32::max);
        if best >> 16 == 0 {
            return Step::Stayed;
        }
        let place = (best & 0xffff) as usize;
        let (to, partner) = match place.checked_sub(stride) {
            Some(to) => (to, None),
            None => (self.labels[place] as usize, Some(place)),
        };
        self.exchange(u, to, partner);
        match best >> 16 < key(noise[place], 0) >> 16 {
            true => Step::Lost,
            false => Step::Gained,
        }
    }

    #[inline(always)]
    fn best_moves(&self, u: usize, noise: &[f32]) -> [i32; LANES] {
        let (from, size, room) = (self.labels[u] as usize, self.rows.sizes[u], &self.room);
        let left = match self.members[from] {
            1 if self.count == self.counts[0] => return [0; LANES],
            1 => 0.0,
            _ => cost(room.over[from], room.under[from], room.prices[from], -size),
        };
        let (relief, mut best) = (self.costs[from] - left, [0; LANES]);
        for (i, noise) in noise.as_chunks::<LANES>().0[..=self.count / LANES]
            .iter()
            .enumerate()
        {
            let (column, costs) = (&self.column.0[i].0, &self.costs.0[i].0);
            let (over, under, prices) =
                (&room.over.0[i].0, &room.under.0[i].0, &room.prices.0[i].0);
            for l in 0..LANES {
                let paid = costs[l] + relief - cost(over[l], under[l], prices[l], size);
                best[l] = best[l].max(key(
                    column[l] + paid + noise[l],
                    self.rows.stride + i * LANES + l,
                ));
            }
        }
        best
    }

    #[inline(always)]
    fn best_swaps<const SIZED: bool>(
        &mut self,
        u: usize,
        noise: &[f32],
        mut best: [i32; LANES],
    ) -> [i32; LANES] {
        let (n, stride, from) = (self.rows.n, self.rows.stride, self.labels[u] as usize);
        if SIZED {
            let (relief, costs) = (self.costs[from], self.costs.flat());
            let column = &mut self.column.flat_mut()[..=self.count];
            (column.iter_mut().zip(costs)).for_each(|(gain, cost)| *gain += cost + relief);
        }
        look_up(
            self.isa,
            (&self.column, self.count),
            &self.labels,
            &mut self.column_at,
        );
        if n < stride {
            let last = &mut self.column_at.0[n / LANES].0;
            *last = std::array::from_fn(|l| if l < n % LANES { last[l] } else { NEVER });
        }
        let (width, room, at) = (stride / LANES, &self.room, &self.room_at);
        let home = [room.over[from], room.under[from], room.prices[from]];
        let size = self.rows.sizes[u];
        let (gains, own) = (&self.gains.0[from * width..][..width], &self.own.0[..width]);
        let row = &self.weights.0[u * width..][..width];
        let (column, sizes) = (&self.column_at.0[..width], &self.rows.sizes.0[..width]);
        let (over, under, prices) = (
            &at.over.0[..width],
            &at.under.0[..width],
            &at.prices.0[..width],
        );
        let noise = &noise.as_chunks::<LANES>().0[..width];
        for i in 0..width {
            for (l, best) in best.iter_mut().enumerate() {
                let back = gains[i].0[l].wrapping_sub(own[i].0[l]);
                let mut gain =
                    back.wrapping_sub(row[i].0[l].wrapping_mul(2)) as f32 + column[i].0[l];
                if SIZED {
                    let added = sizes[i].0[l] - size;
                    gain -= cost(home[0], home[1], home[2], added)
                        + cost(over[i].0[l], under[i].0[l], prices[i].0[l], -added);
                }
                *best = key(gain + noise[i][l], i * LANES + l).max(*best);
            }
            // Keeps the compiler from vectorising across chunks, which takes gathers.
            std::hint::black_box(());
        }
        best
    }

    /// Moves `u` to a cluster, and its `partner` from there to the cluster of `u`.
    #[inline(always)]
    fn exchange(&mut self, u: usize, to: usize, partner: Option<usize>) {
        let (stride, from) = (self.rows.stride, self.labels[u] as usize);
        let width = stride / LANES;
        let reloads = partner.is_none() || !self.rows.is_uniform;
        let outside =
            |table: &Self| usize::from(table.is_outside(from)) + usize::from(table.is_outside(to));
        if reloads {
            self.outside -= outside(self);
        }
        if to == self.count {
            self.count += 1;
            self.room.prices[self.count] = self.room.prices[to];
            self.gains
                .0
                .resize((self.count + 1) * width, Default::default());
        }
        self.value += i64::from(self.gains[to * stride + u].wrapping_sub(self.own[u]));
        self.shift(u, from, to);
        if let Some(v) = partner {
            self.value += i64::from(self.gains[from * stride + v].wrapping_sub(self.own[v]))
                - 2 * i64::from(self.weights[u * stride + v]);
            self.shift(v, to, from);
        }
        let [left, joined] = (self.gains.0)
            .get_disjoint_mut([
                from * width..(from + 1) * width,
                to * width..(to + 1) * width,
            ])
            .expect("two clusters");
        let out = &self.weights.0[u * width..][..width];
        let back = &self.weights.0[partner.unwrap_or(u) * width..][..width];
        let returns = -i32::from(partner.is_some());
        let (own, labels) = (&mut self.own.0[..width], &self.labels.0[..width]);
        for i in 0..width {
            let (mut less, mut more, mut owned) = (left[i], joined[i], own[i]);
            for l in 0..LANES {
                let change = out[i].0[l].wrapping_sub(back[i].0[l] & returns);
                less.0[l] = less.0[l].wrapping_sub(change);
                more.0[l] = more.0[l].wrapping_add(change);
                // By masks: an `if` on array elements is not vectorised.
                let label = labels[i].0[l];
                let changes = (change & -i32::from(label == to as u32))
                    .wrapping_sub(change & -i32::from(label == from as u32));
                owned.0[l] = owned.0[l].wrapping_add(changes);
            }
            (left[i], joined[i], own[i]) = (less, more, owned);
            std::hint::black_box(());
        }
        self.own[u] = joined[u / LANES].0[u % LANES];
        if let Some(v) = partner {
            self.own[v] = left[v / LANES].0[v % LANES];
        }
        if reloads {
            self.outside += outside(self);
            self.settle(from);
            self.settle(to);
            if self.members[from] == 0 {
                self.close(from);
            }
            self.spread_room();
        }
    }

    /// The last cluster takes the place of an empty one. Their windows are equal.
    fn close(&mut self, empty: usize) {
        let (last, width) = (self.count - 1, self.rows.stride / LANES);
        let words = self.rows.conflicts(0).len();
        (self.column[self.count], self.count) = (NEVER, last);
        (0..width).for_each(|i| self.gains.0.swap(empty * width + i, last * width + i));
        (0..words).for_each(|i| self.bits.swap(empty * words + i, last * words + i));
        for label in self.labels.flat_mut() {
            *label = if *label == last as u32 {
                empty as u32
            } else {
                *label
            };
        }
        self.loads.swap(empty, last);
        self.members.swap(empty, last);
        self.room.prices[empty] = self.room.prices[last];
        self.settle(empty);
        self.settle(last);
    }
}
