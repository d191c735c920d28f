use cliqueopt_base::{DenseWeights, Isa};
use fastrand::Rng;

use super::*;
use crate::reduced::{pair_count, pair_index, pairs};
use crate::testing::all_partitions;

/// Multiples of an eighth, which fixed point holds exactly; by `pair_index`.
fn random_point(n: usize, seed: u64) -> (Point, Vec<f64>) {
    let mut rng = Rng::with_seed(seed);
    let draw = |_| f64::from(rng.i32(-8..=8).max(0)) / 8.0;
    let x: Vec<f64> = (0..pair_count(n)).map(draw).collect();
    let mut point = Point::zeros(n);
    pairs(n).for_each(|pair| point.set(pair, x[pair_index(pair)]));
    (point, x)
}

fn violation(row: &Row, x: impl Fn([u32; 2]) -> f64) -> f64 {
    row.across().map(&x).sum::<f64>()
        - row.within().map(&x).sum::<f64>()
        - row.limit(usize::MAX) as f64
}

#[test]
fn no_partition_violates_a_row_even_with_repeated_vertices() {
    let partitions = all_partitions(&DenseWeights::from_fn(5, |_, _| 0));
    let mut rng = Rng::with_seed(0);
    for _ in 0..300 {
        let mut list = |most| (0..rng.usize(..=most)).map(|_| rng.u32(..5)).collect();
        let row = Row::new(list(3), list(5));
        for partition in &partitions {
            let joined = |pair: [u32; 2]| {
                let [first, second] = pair.map(|v| partition.labels[v as usize]);
                f64::from(u8::from(first == second))
            };
            assert!(violation(&row, joined) <= 0.0, "{row:?}");
        }
    }
}

#[test]
fn every_instruction_set_finds_the_most_violated_triangles() {
    for (seed, n) in (0..).zip([3, 16, 17, 50]) {
        let (point, x) = random_point(n, seed);
        let x = |pair| x[pair_index(pair)];
        let excess = |[hub, i, k]: [u32; 3]| x([hub, i]) + x([hub, k]) - x([i, k]) - 1.0;
        let search = |isa| {
            let mut found = Vec::new();
            violated_triangles(&point, 0..n, (0.01, 7), isa, &mut found);
            found
        };
        let found = search(Isa::PORTABLE);
        assert!(Isa::available().all(|isa| search(isa) == found));
        for [i, k] in pairs(n) {
            let hubs = (0..n as u32).filter(|&hub| hub != i && hub != k);
            let most = hubs.map(|hub| excess([hub, i, k])).fold(0.0, f64::max);
            let listed = found
                .iter()
                .filter(|t| t[1..] == [i, k] || t[1..] == [k, i]);
            assert_eq!(listed.map(|&t| excess(t)).fold(0.0, f64::max), most);
        }
    }
}

#[test]
fn long_rows_are_violated_and_the_same_on_every_instruction_set() {
    let (point, x) = random_point(40, 0);
    let search = |isa| {
        let (mut stars, mut others, mut rng) = (Vec::new(), Vec::new(), Rng::with_seed(0));
        for hub in 0..40 {
            violated_stars(&point, hub, (0.1, 3), &mut rng, &mut stars);
            violated_two_partitions(&point, hub, (0.1, 3), &mut rng, isa, &mut others);
        }
        [stars, others]
    };
    let found = search(Isa::PORTABLE);
    assert!(Isa::available().all(|isa| search(isa) == found));
    for rows in found {
        assert!(rows.len() > 10);
        let violations = rows
            .iter()
            .map(|row| violation(row, |pair| x[pair_index(pair)]));
        assert!(violations.fold(f64::INFINITY, f64::min) > 0.1);
    }
}
