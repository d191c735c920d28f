//! Finds the rows of a large cluster that every optimal partition keeps together.
//!
//! A partition's *cost* is the size of the positive pairs that it cuts and the negative pairs that
//! it joins. No optimal one costs more than `gap`. For one cluster:
//!
//! 1. Its *core* is the rows of small radius. Any two weigh at least `w`, and they are `m` copies. If
//!    `w m^2 / 4 > gap`, one cluster of an optimum, the *home*, holds all of them but `t`, where
//!    `w t (m - t) <= gap`.
//! 2. A member that is not at home costs its weight to the core's part there, and another row that
//!    is at home the negative of that. No pair is counted twice, so only so many fit into `gap`.
//! 3. A member is *firm* if its cluster attracts it by more than those rows and its positive pairs
//!    to other clusters can change. It is at home, or else moving it there would gain.
//!
//! The firm rows then serve as a core with `t = 0`, and those of another cluster move all or none.

use cliqueopt_base::{Meter, Work};

use crate::labels::renumber;
use crate::tables::{Blocks, Table, Tally};

// Tuning.
/// Later rounds find few more rows.
const ROUNDS: usize = 4;
/// Costs are rounded down to this many bits.
const BITS: u32 = 4;

/// Groups of vertices that every optimal partition keeps together. `outside` is no less than the
/// positive weight from each place to the other clusters. `None` if the budget ran out.
pub(super) fn groups(
    table: &Table,
    blocks: &Blocks,
    outside: impl Fn(usize) -> i64,
    gap: i64,
    meter: &mut Meter,
) -> Option<Vec<u32>> {
    let row_at = |place: usize| blocks.rows[place] as usize;
    let mut groups: Vec<u32> = (0..table.n() as u32).collect();
    let core = |cluster: usize| Some((cluster, Core::of(table, blocks, cluster, gap)?));
    let cores: Vec<_> = (0..blocks.peaks.len()).filter_map(core).collect();
    if cores.is_empty() {
        return Some(groups);
    }
    // Only a vertex of one row, on which there is no rule, is free to move.
    let mut free = vec![None; table.row_count()];
    for v in (0..table.n() as u32).filter(|&v| table.penalties(v).next().is_none()) {
        free[table.rows(v).start] = (table.rows(v).len() == 1).then_some(v);
    }
    let (mut tally, mut firm) = (Tally::new(table), vec![false; table.row_count()]);
    let mut leads = vec![0; table.row_count()];
    for (cluster, _) in &cores {
        (blocks.places(*cluster)).for_each(|place| tally.add(row_at(place)));
        for (place, row) in blocks.places(*cluster).map(|place| (place, row_at(place))) {
            let itself = table.copies(row) * table.weight(row, row);
            leads[place] = tally.weight(row) - itself - outside(place);
            (!meter.spend(3 * table.row_work())).then_some(())?;
        }
        tally.clear();
    }
    let [low, high] = table.extremes;
    for _ in 0..ROUNDS {
        let mut has_grown = false;
        for (cluster, core) in &cores {
            let places = blocks.places(*cluster);
            let is_open = |&place: &usize| !firm[place] && leads[place] > 0;
            let open: Vec<usize> = places.clone().filter(is_open).collect();
            if open.iter().all(|&place| free[row_at(place)].is_none()) {
                continue;
            }
            let known = || places.clone().filter(|&place| firm[place]);
            let mut away = 0;
            if known()
                .map(|place| table.copies(row_at(place)))
                .sum::<i64>()
                >= core.mass / 2
            {
                known().for_each(|place| tally.add(row_at(place)));
            } else {
                (core.first..places.end).for_each(|place| tally.add(row_at(place)));
                away = core.away;
            }
            let (mut leaving, mut joining) = (Knapsack::new(), Knapsack::new());
            for place in places.clone().filter(|&place| !firm[place]) {
                let row = row_at(place);
                leaving.add(tally.weight(row) - away * high, table.copies(row));
            }
            meter.count(2 * places.len() as Work * table.row_work());
            for other in (0..blocks.cluster_count()).filter(|other| other != cluster) {
                let cost = |place: usize| (away * low - tally.weight(row_at(place))).max(0);
                let mut total = 0;
                let stay_out = blocks.places(other).filter(|&p| firm[p]).any(|place| {
                    total += i128::from(cost(place)) * i128::from(table.copies(row_at(place)));
                    total > gap.into()
                });
                for place in blocks.places(other).filter(|&p| !(stay_out && firm[p])) {
                    joining.add(cost(place), table.copies(row_at(place)));
                    (!meter.spend(table.row_work())).then_some(())?;
                }
            }
            tally.clear();
            let swing = 2 * high * leaving.most(gap) - low * joining.most(gap);
            for place in open {
                firm[place] = leads[place] > swing && free[row_at(place)].is_some();
                has_grown |= firm[place];
            }
            (!meter.spend(2 * table.row_count() as Work)).then_some(())?;
        }
        if !has_grown {
            break;
        }
    }
    for (cluster, _) in cores {
        let (places, mut first) = (blocks.places(cluster).filter(|&place| firm[place]), None);
        for v in places.filter_map(|place| free[row_at(place)]) {
            groups[v as usize] = *first.get_or_insert(v);
        }
    }
    renumber(&mut groups);
    Some(groups)
}

struct Core {
    /// It goes from this place to the end of the cluster.
    first: usize,
    mass: i64,
    /// The most copies that are not at home.
    away: i64,
}

impl Core {
    /// The one that costs most to halve, if that is more than `gap`.
    fn of(table: &Table, blocks: &Blocks, cluster: usize, gap: i64) -> Option<Self> {
        let mut mass = 0;
        let cores = blocks.places(cluster).rev().map(|first| {
            mass += i128::from(table.copies(blocks.rows[first] as usize));
            let least = i128::from(blocks.peaks[cluster] - 2 * blocks.radii[first]);
            (least * (mass * mass / 4), least, mass, first)
        });
        let (_, least, mass, first) = cores.max().filter(|core| core.0 > gap.into())?;
        let fits = |away: &i128| least * away * (mass - away) <= gap.into();
        Some(Self {
            first,
            mass: mass as i64,
            away: (0..mass / 2).take_while(fits).last()? as i64,
        })
    }
}

/// Copies by their cost, rounded down.
struct Knapsack(Vec<i64>);

impl Knapsack {
    fn new() -> Self {
        Self(vec![0; 64 << BITS])
    }

    fn add(&mut self, cost: i64, copies: i64) {
        let cost = cost.max(0);
        let shift = (i64::BITS - cost.leading_zeros()).saturating_sub(BITS);
        self.0[(shift << BITS) as usize + (cost >> shift) as usize] += copies;
    }

    /// No fewer than the copies that can be had for `gap`.
    fn most(&self, mut gap: i64) -> i64 {
        let mut most = 0;
        for (bucket, &copies) in self.0.iter().enumerate().filter(|entry| *entry.1 > 0) {
            let cost = ((bucket % (1 << BITS)) << (bucket >> BITS)) as i64;
            let taken = gap.checked_div(cost).map_or(copies, |fit| fit.min(copies));
            (most, gap) = (most + taken, gap - taken * cost);
        }
        most
    }
}
