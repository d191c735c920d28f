//! Finds violated stars by growing a rim greedily among a hub's neighbours in the support.
//!
//! A vertex `v` adds `grade * x[hub,v] - x(v, rim)` to the row, which only falls as the rim grows.

use cliqueopt_base::Work;

use super::rows::Rows;
use super::support::Support;
use super::tuning::Tuning;

pub(super) struct StarFinder<'a> {
    support: &'a Support,
    tuning: &'a Tuning,
    /// By vertex: its place in the window, or one past the end of any.
    places: Vec<u16>,
    /// `x` between the vertices of the window.
    between: Vec<f32>,
    rng: fastrand::Rng,
    work: Work,
}

impl<'a> StarFinder<'a> {
    pub fn new(n: usize, support: &'a Support, tuning: &'a Tuning, seed: u64) -> Self {
        Self {
            support,
            tuning,
            places: vec![u16::MAX; n],
            between: Vec::new(),
            rng: fastrand::Rng::with_seed(seed),
            work: 0,
        }
    }

    /// Adds violated stars around `hub`, and returns the work.
    pub fn around(&mut self, hub: usize, found: &mut Rows) -> Work {
        let links = self.support.of(hub);
        self.work = 20 + 10 * links.len() as u64;
        if links.iter().map(|link| link.x).sum::<f32>() <= 1.0 + self.tuning.least_cycle {
            return self.work;
        }
        let mut spokes: Vec<(u32, f32)> = links.iter().map(|link| (link.head, link.x)).collect();
        let windows = spokes.len().div_ceil(self.tuning.window);
        if windows > 1 {
            spokes.sort_by_cached_key(|spoke| !(spoke.1 * (0.5 + self.rng.f32())).to_bits());
        }
        let size = spokes.len().div_ceil(windows);
        for window in spokes.chunks_mut(size) {
            self.rng.shuffle(window);
            let known = found.list.len();
            self.load(window);
            self.triangles(hub as u32, window, found);
            self.stars(hub as u32, window, found);
            if found.list.len() == known {
                break;
            }
        }
        self.work
    }

    /// Fills `between`, in which a vertex is so close to itself that no rim takes it twice.
    fn load(&mut self, window: &[(u32, f32)]) {
        let size = window.len();
        for (place, &(v, _)) in window.iter().enumerate() {
            self.places[v as usize] = place as u16;
        }
        self.between.clear();
        self.between.resize((size + 1) * (size + 1), 0.0);
        for (place, &(v, _)) in window.iter().enumerate() {
            let links = self.support.upward(v as usize);
            for link in links {
                let other = usize::from(self.places[link.head as usize]).min(size);
                self.between[place * (size + 1) + other] = link.x;
                self.between[other * (size + 1) + place] = link.x;
            }
            self.between[place * (size + 2)] = f32::MAX;
            self.work += (30 + 2 * links.len() + size / 2) as u64;
        }
        window
            .iter()
            .for_each(|&(v, _)| self.places[v as usize] = u16::MAX);
    }

    fn row(&self, place: usize, size: usize) -> &[f32] {
        &self.between[place * (size + 1)..][..size]
    }

    /// Some of the most violated triangles on each spoke.
    fn triangles(&mut self, hub: u32, window: &[(u32, f32)], found: &mut Rows) {
        let size = window.len();
        let xs: Vec<f32> = window.iter().map(|spoke| spoke.1).collect();
        let mut gains = vec![0.0; size];
        for (place, &(v, x)) in window.iter().enumerate() {
            if x > 0.5 && self.tuning.triangles > 0 {
                gains.copy_from_slice(&xs);
                let most = x - 1.0 + lower(&mut gains, self.row(place, size));
                self.work += size as u64;
                if most > self.tuning.least_cycle {
                    let least = 1.0 - x + most * self.tuning.triangle_share;
                    let others = (place + 1..size)
                        .chain(0..place)
                        .filter(|&other| gains[other] >= least);
                    for u in others
                        .take(self.tuning.triangles)
                        .map(|other| window[other].0)
                    {
                        found.push_star(&[u.min(v), u.max(v), hub], 1);
                    }
                }
            }
        }
    }

    /// Randomised greedy stars. The higher its grade, the less a star asks of each pair of its rim.
    fn stars(&mut self, hub: u32, window: &[(u32, f32)], found: &mut Rows) {
        let (size, tuning) = (window.len(), self.tuning);
        if size < 3 {
            return;
        }
        let (mut gains, mut rim) = (vec![0.0; size], Vec::new());
        let mut appeal = vec![1.0; size];
        let mass: f32 = window.iter().map(|spoke| spoke.1).sum();
        for first in 0..size.min(tuning.star_tries) {
            let mut grade = 1;
            while self.rng.f32() < tuning.higher_grade
                && mass > (grade + 2) as f32
                && grade < tuning.most_grade
            {
                grade += 1;
            }
            let longest = tuning.rim * grade * grade;
            let noise = |rng: &mut fastrand::Rng| 1.0 + tuning.noise * (rng.f32() - 0.5);
            for ((gain, spoke), appeal) in gains.iter_mut().zip(window).zip(&appeal) {
                *gain = grade as f32 * spoke.1 * noise(&mut self.rng) * appeal;
            }
            let (mut next, mut total) = (first, 0.0);
            rim.clear();
            loop {
                let row = self.row(next, size);
                let gain = grade as f32 * window[next].1
                    - rim.iter().map(|&place| row[place as usize]).sum::<f32>();
                if gain > tuning.least_x {
                    total += gain;
                    rim.push(next as u32);
                }
                let most = lower(&mut gains, row);
                self.work += (20 + size / 2 + rim.len()) as u64;
                if most <= tuning.least_x || rim.len() >= longest {
                    break;
                }
                next = find(&gains, most, next);
            }
            self.work += 3 * size as u64;
            let violation = total / grade as f32 - 0.5 * (grade + 1) as f32;
            if violation > tuning.least_star && rim.len() > grade + 1 {
                for member in &mut rim {
                    if size > longest {
                        appeal[*member as usize] *= tuning.cover;
                    }
                    *member = window[*member as usize].0;
                }
                rim.sort_unstable();
                rim.push(hub);
                found.push_star(&rim, grade as u8);
            }
        }
    }
}

/// Subtracts `row` from `gains`, and returns the largest that is left, or 0.
#[inline]
fn lower(gains: &mut [f32], row: &[f32]) -> f32 {
    // Floats that are not negative sort as their bits do, and a maximum of integers vectorises.
    let lowered = gains.iter_mut().zip(row).map(|(gain, x)| {
        *gain -= x;
        gain.to_bits() as i32
    });
    f32::from_bits(lowered.fold(0, i32::max) as u32)
}

/// The first place of `value` from `start` on, going round.
#[inline]
fn find(gains: &[f32], value: f32, start: usize) -> usize {
    let place = |gains: &[f32]| gains.iter().position(|&gain| gain == value);
    let later = place(&gains[start..]).map(|place| start + place);
    later.or_else(|| place(gains)).expect("the value is there")
}
