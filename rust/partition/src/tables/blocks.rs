//! Finds a partition's *exceptions*, the negative pairs that it joins and the positive pairs that it
//! cuts, without a look at most pairs.
//!
//! Each large cluster has a *centre*, a row of its most frequent values, and each member a *radius*:
//! the most by which any row's weight to it can differ from that row's weight to the centre. So only
//! the members whose radius outweighs the latter can be exceptions, and by no more than what is
//! left of it. Members are sorted by falling radius, so those come first. The rows of the small
//! clusters, *the rest*, are all compared, or looked up by their rare values.

use std::cmp::Reverse;
use std::ops::Range;

use cliqueopt_base::{Budget, Isa, MICROSECOND, Meter, SECOND, Sets, Work};

use super::postings::Postings;
use super::table::Table;
use super::tally::Tally;
use super::tiles::{Grid, LANES, Probe, Side, Tiles};
use crate::labels::{Members, expand};

// Tuning.
/// The clusters that get a centre: with at least this many rows, and at most this many of them.
const CENTRED: (usize, usize) = (48, 2048);
/// A larger rest is listed by its values.
const POSTED: usize = 4096;
/// The work of a listed row, in comparisons of two rows.
const POSTING: Work = 3;
/// The search for components gives up after this much work, and this much more for each cell.
const COMPONENT_WORK: (Work, Work) = (SECOND / 2, MICROSECOND / 4);

/// A table's rows in the order of a partition's clusters, the largest first. That is their *place*.
pub(crate) struct Blocks {
    /// The cluster of each vertex.
    pub labels: Vec<u32>,
    /// For each place.
    pub rows: Vec<u32>,
    clusters: Vec<u32>,
    /// For each place in a cluster with a centre.
    pub radii: Vec<i64>,
    /// Over all earlier places: the copies, and their radii.
    sums: Vec<[i64; 2]>,
    /// The first place of each cluster, and their number.
    starts: Vec<usize>,
    /// For each centre, its weight to a row just like it.
    pub peaks: Vec<i64>,
    grid: Grid,
    tiles: Tiles,
    copies: Vec<[u32; LANES]>,
    centres: Tiles,
    /// No member attracts a row whose weight to the centre is at most this.
    thresholds: Vec<[i16; LANES]>,
    postings: Option<Postings>,
}

impl Blocks {
    /// `None` if the budget ran out.
    pub fn new(table: &Table, labels: &[u32], meter: &mut Meter) -> Option<Self> {
        let members = Members::new(labels);
        let rows_in = |set: &[u32]| set.iter().map(|&v| table.rows(v).len()).sum::<usize>();
        let mut order: Vec<_> = members.iter().map(|set| (rows_in(set), set)).collect();
        order.sort_by_key(|cluster| Reverse(cluster.0));
        let mut blocks = Self {
            labels: vec![0; table.n()],
            rows: Vec::with_capacity(table.row_count()),
            clusters: Vec::with_capacity(table.row_count()),
            radii: Vec::new(),
            sums: vec![[0; 2]],
            starts: vec![0],
            peaks: Vec::new(),
            grid: Grid::new(table),
            tiles: Tiles::default(),
            copies: vec![[0; LANES]; table.row_count().div_ceil(LANES)],
            centres: Tiles::default(),
            thresholds: Vec::new(),
            postings: None,
        };
        let mut tally = Tally::new(table);
        for (cluster, &(count, set)) in order.iter().enumerate().filter(|entry| entry.1.0 > 0) {
            (set.iter()).for_each(|&v| blocks.labels[v as usize] = cluster as u32);
            let first = blocks.rows.len();
            (blocks.rows).extend(
                set.iter()
                    .flat_map(|&v| table.rows(v))
                    .map(|row| row as u32),
            );
            if count >= CENTRED.0 && cluster < CENTRED.1 {
                blocks.centre(table, first, &mut tally, meter)?;
            }
            for (place, &row) in blocks.rows.iter().enumerate().skip(first) {
                let row = row as usize;
                (blocks.tiles).push(table, &blocks.grid, table.row(row), table.absent[row]);
                blocks.copies[place / LANES][place % LANES] = table.copies(row) as u32;
                (!meter.spend(2 * table.row_work())).then_some(())?;
            }
            blocks.clusters.resize(first + count, cluster as u32);
            blocks.starts.push(first + count);
        }
        let rest = blocks.rest();
        if rest.len() > POSTED {
            (!meter.spend(4 * rest.len() as Work * table.row_work())).then_some(())?;
            blocks.postings = Some(Postings::new(table, &blocks.rows[rest.clone()], rest.start));
        }
        Some(blocks)
    }

    /// Gives the last cluster, which starts at `first`, its centre and its order.
    fn centre(
        &mut self,
        table: &Table,
        first: usize,
        tally: &mut Tally,
        meter: &mut Meter,
    ) -> Option<()> {
        let rows = &mut self.rows[first..];
        rows.iter().for_each(|&row| tally.add(row as usize));
        let mut centre = table.row(rows[0] as usize).to_vec();
        tally.modes(&mut centre);
        tally.clear();
        let radius = |row: u32| -> i64 {
            let cells = table.row(row as usize).iter().zip(&centre);
            let columns = table.firsts.iter().zip(&table.scores);
            let part = |((a, b), (first, &[agree, differ])): ((&u32, &u32), (&u32, &[i64; 2]))| {
                let size = match a == first || b == first {
                    true => agree.abs().max(differ.abs()),
                    false => (agree - differ).abs(),
                };
                size * i64::from(a != b)
            };
            cells.zip(columns).map(part).sum()
        };
        let mut sorted: Vec<_> = rows.iter().map(|&row| (-radius(row), row)).collect();
        sorted.sort_unstable();
        for (slot, &(negated, row)) in rows.iter_mut().zip(&sorted) {
            let ([mass, sum], copies) = (self.sums[self.radii.len()], table.copies(row as usize));
            self.sums.push([mass + copies, sum - copies * negated]);
            self.radii.push(-negated);
            *slot = row;
        }
        let (index, absent) = (self.peaks.len(), table.absent_of(&centre));
        let shared = centre.iter().map(|&feature| table.shared[feature as usize]);
        (self.peaks).push(shared.sum::<i64>() + table.base - 2 * absent);
        self.centres.push(table, &self.grid, &centre, absent);
        self.thresholds.resize(index / LANES + 1, [i16::MAX; LANES]);
        self.thresholds[index / LANES][index % LANES] =
            (-self.grid.above(self.radii[first])).max(i16::MIN.into()) as i16;
        (!meter.spend(4 * sorted.len() as Work * table.row_work())).then_some(())
    }

    /// The places of a cluster.
    pub fn places(&self, cluster: usize) -> Range<usize> {
        self.starts[cluster]..self.starts[cluster + 1]
    }

    pub fn cluster_count(&self) -> usize {
        self.starts.len() - 1
    }

    fn rest(&self) -> Range<usize> {
        self.radii.len()..self.rows.len()
    }

    /// The members of a cluster that can be exceptions for a row which is one by `to_centre` units
    /// with the centre, and no less than what they add up to.
    #[inline]
    fn outskirts(&self, cluster: usize, to_centre: i16) -> (Range<usize>, i64) {
        let (places, weight) = (self.places(cluster), i64::from(to_centre) * self.grid.unit);
        let count = self.radii[places.clone()].partition_point(|radius| radius + weight > 0);
        let (first, last) = (self.sums[places.start], self.sums[places.start + count]);
        let sum = last[1] - first[1] + weight * (last[0] - first[0]);
        (places.start..places.start + count, sum)
    }

    /// Visits the outskirts of the first `count` clusters that may attract the probe's row.
    #[inline(always)]
    fn for_near(
        &self,
        probe: &Probe,
        count: usize,
        mut visit: impl FnMut(usize, (Range<usize>, i64)),
    ) {
        for (tile, thresholds) in self.thresholds[..count.div_ceil(LANES)].iter().enumerate() {
            let weights = self.centres.compare(probe, tile);
            let lanes = weights.iter().zip(thresholds);
            if lanes.clone().fold(false, |any, (a, b)| any | (a > b)) {
                for ((&weight, &threshold), cluster) in lanes.zip(tile * LANES..count) {
                    if weight > threshold {
                        visit(cluster, self.outskirts(cluster, weight));
                    }
                }
            }
        }
    }

    /// Visits each tile that has an exception among `places`, with 0 in its other lanes.
    #[inline(always)]
    fn for_exceptions(
        &self,
        probe: &Probe,
        places: Range<usize>,
        mut visit: impl FnMut(usize, &[i16; LANES]),
    ) {
        for tile in tiles_of(&places) {
            let mut weights = self.tiles.compare(probe, tile);
            if weights
                .iter()
                .fold(false, |any, &weight| any | (weight > 0))
            {
                let within = |place: usize| place.saturating_sub(tile * LANES).min(LANES) as u16;
                let (from, to) = (within(places.start), within(places.end));
                for (lane, weight) in weights.iter_mut().enumerate() {
                    let counts = (lane as u16 >= from) & (to > lane as u16);
                    *weight = if counts { (*weight).max(0) } else { 0 };
                }
                visit(tile, &weights);
            }
        }
    }

    /// The sum of the exceptions among `places`.
    #[inline(always)]
    fn sum(&self, probe: &Probe, places: Range<usize>) -> i64 {
        let mut sum = 0;
        self.for_exceptions(
            probe,
            places,
            #[inline(always)]
            |tile, weights| {
                let terms = weights.iter().zip(&self.copies[tile]);
                let terms =
                    terms.map(|(&weight, &copies)| u64::from(weight as u16) * u64::from(copies));
                sum += terms.sum::<u64>();
            },
        );
        sum as i64 * self.grid.unit
    }

    fn work_for(&self, places: &Range<usize>) -> Work {
        tiles_of(places).len() as Work * self.grid.work()
    }

    /// Unions of the clusters of `labels`, between which no pair is positive. `None` if finding them
    /// takes more than linear time, or if the budget ran out.
    pub fn components(table: &Table, labels: &[u32], budget: &Budget) -> Option<Vec<u32>> {
        let mut meter = Meter::new(budget);
        let blocks = Self::new(table, labels, &mut meter)?;
        let (mut scan, mut sets) = (Scan::new(table, &blocks), Sets::new(blocks.cluster_count()));
        let per_row = COMPONENT_WORK.1 * table.columns() as Work;
        let mut allowed = meter.work() + COMPONENT_WORK.0;
        for place in 0..blocks.rows.len() {
            scan.isa.run(
                #[inline(always)]
                || scan.link(place, &mut sets),
            );
            allowed += per_row;
            (!meter.spend(std::mem::take(&mut scan.work)) && meter.work() < allowed)
                .then_some(())?;
        }
        Some(expand(&blocks.labels, &sets.labels()))
    }
}

fn tiles_of(places: &Range<usize>) -> Range<usize> {
    match places.is_empty() {
        true => 0..0,
        false => places.start / LANES..places.end.div_ceil(LANES),
    }
}

/// Goes through the exceptions of one row at a time.
pub(crate) struct Scan<'a> {
    table: &'a Table,
    blocks: &'a Blocks,
    pub isa: Isa,
    probe: Probe,
    /// The rest, once it is needed.
    tally: Option<Tally<'a>>,
    features: Vec<[u32; 2]>,
    partners: Vec<u32>,
    /// The work done, and that of the comparisons which were left out.
    pub work: Work,
    pub skipped: Work,
}

impl<'a> Scan<'a> {
    pub fn new(table: &'a Table, blocks: &'a Blocks) -> Self {
        Self {
            table,
            blocks,
            isa: Isa::best(),
            probe: Probe::default(),
            tally: None,
            features: Vec::new(),
            partners: Vec::new(),
            work: 0,
            skipped: 0,
        }
    }

    /// For one copy of the row at `place`, no less than the size of its exceptions inside its
    /// cluster, and outside. What takes more than `effort` to compare is estimated.
    pub fn exceptions(&mut self, place: usize, effort: Work) -> [i64; 2] {
        self.isa.run(
            #[inline(always)]
            || self.measure(place, effort),
        )
    }

    #[inline(always)]
    fn measure(&mut self, place: usize, effort: Work) -> [i64; 2] {
        let (table, blocks) = (self.table, self.blocks);
        let (row, own) = (blocks.rows[place] as usize, blocks.clusters[place] as usize);
        let (mut spent, mut skipped) = (0, 0);
        let mut affords = |work: Work| {
            let fits = spent + work <= effort;
            *(if fits { &mut spent } else { &mut skipped }) += work;
            fits
        };
        let probe = &mut self.probe;
        blocks.grid.probe(table, row, Side::Negative, probe);
        let (mut mates, mut estimate) = (blocks.places(own), None);
        if own < blocks.peaks.len() {
            let to_centre = blocks.centres.compare(probe, own / LANES)[own % LANES];
            let (near, sum) = blocks.outskirts(own, to_centre);
            estimate = (!affords(blocks.work_for(&near))).then_some(sum);
            mates = near;
        } else {
            self.work += blocks.work_for(&mates);
        }
        let inside = match estimate {
            Some(sum) => sum,
            None => {
                blocks.sum(probe, mates.start..place.min(mates.end))
                    + blocks.sum(probe, place + 1..mates.end)
            }
        };

        blocks.grid.probe(table, row, Side::Positive, probe);
        let (mut outside, mut near_count) = (0, 0);
        blocks.for_near(
            probe,
            blocks.peaks.len(),
            #[inline(always)]
            |cluster, (near, sum)| {
                near_count += 1;
                if cluster != own {
                    let compared = affords(blocks.work_for(&near));
                    outside += if compared {
                        blocks.sum(probe, near)
                    } else {
                        sum
                    };
                }
            },
        );
        let (rest, mates) = (blocks.rest(), blocks.places(own));
        let listed = self.listed(row, &rest);
        if !affords(listed.unwrap_or(blocks.work_for(&rest))) {
            let tally = self.tally.get_or_insert_with(|| {
                let mut tally = Tally::new(table);
                (blocks.rows[rest.clone()].iter()).for_each(|&row| tally.add(row as usize));
                self.work += rest.len() as Work * table.row_work();
                tally
            });
            outside += tally.ceiling(row);
        } else if listed.is_some() {
            self.gather(|other| !mates.contains(&other));
            let others = (self.partners.iter()).map(|&other| blocks.rows[other as usize] as usize);
            let gains = others.map(|other| table.weight(row, other).max(0) * table.copies(other));
            outside += gains.sum::<i64>();
        } else {
            outside += blocks.sum(&self.probe, rest.start..mates.start)
                + blocks.sum(&self.probe, mates.end.max(rest.start)..rest.end);
        }
        let centres = blocks.thresholds.len() as Work * blocks.grid.work();
        self.work += spent + centres + 20 * near_count + 4 * table.row_work();
        self.skipped += skipped;
        [inside, outside]
    }

    /// The work of looking up the partners of `row` in the rest, if that beats comparing `places`.
    #[inline]
    fn listed(&mut self, row: usize, places: &Range<usize>) -> Option<Work> {
        let postings = self.blocks.postings.as_ref()?;
        self.work += 5 * self.table.row_work();
        let length = postings.cover(self.table, row, &mut self.features)?;
        Some(length as Work * POSTING * self.table.row_work() / 4)
            .filter(|&work| work < self.blocks.work_for(places))
    }

    /// Lists, once each, the wanted places under the features that [`Scan::listed`] has chosen.
    fn gather(&mut self, is_wanted: impl Fn(usize) -> bool) {
        let postings = self.blocks.postings.as_ref().expect("there are lists");
        let all = self.features.iter().flat_map(|list| postings.of(list[1]));
        self.partners.clear();
        (self.partners).extend(all.filter(|&&other| is_wanted(other as usize)));
        self.partners.sort_unstable();
        self.partners.dedup();
    }

    /// Unites the cluster of the row at `place` with each earlier one in which it has a partner.
    #[inline(always)]
    fn link(&mut self, place: usize, sets: &mut Sets) {
        let (table, blocks) = (self.table, self.blocks);
        let (row, own) = (blocks.rows[place] as usize, blocks.clusters[place] as usize);
        let (count, mut work) = (own.min(blocks.peaks.len()), 2 * table.row_work());
        (blocks.grid).probe(table, row, Side::Positive, &mut self.probe);
        blocks.for_near(
            &self.probe,
            count,
            #[inline(always)]
            |cluster, (near, _)| {
                work += 20;
                if sets.root(cluster) != sets.root(own) {
                    work += blocks.work_for(&near);
                    if blocks.sum(&self.probe, near) > 0 {
                        sets.unite(cluster, own);
                    }
                }
            },
        );
        let earlier = blocks.rest().start..blocks.starts[own];
        let listed = (!earlier.is_empty()).then(|| self.listed(row, &earlier));
        if let Some(length) = listed.flatten() {
            work += length;
            self.gather(|other| other < earlier.end);
            for other in self.partners.iter().map(|&other| other as usize) {
                if table.weight(row, blocks.rows[other] as usize) > 0 {
                    sets.unite(blocks.clusters[other] as usize, own);
                }
            }
        } else {
            work += blocks.work_for(&earlier);
            blocks.for_exceptions(&self.probe, earlier, |tile, weights| {
                work += LANES as Work;
                for (lane, _) in weights.iter().enumerate().filter(|lane| *lane.1 > 0) {
                    sets.unite(blocks.clusters[tile * LANES + lane] as usize, own);
                }
            });
        }
        self.work += work + count.div_ceil(LANES) as Work * blocks.grid.work();
    }
}
