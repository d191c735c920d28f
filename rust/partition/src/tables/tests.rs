use cliqueopt_base::{Budget, DenseWeights, Isa, Meter, Work};
use fastrand::Rng;

use super::*;
use crate::labels::{Members, renumber};
use crate::model::Model;

/// A table of noisy groups, with the definition of its weights.
pub struct Case {
    codes: Vec<Vec<u32>>,
    copies: Vec<u32>,
    scores: Vec<[i64; 2]>,
    pub planted: Vec<u32>,
}

impl Case {
    /// Missing cells, lone values, constant columns, copies, and scores of any sign and size.
    pub fn random(n: usize, groups: u32, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut pick = |choices: &[u32]| choices[rng.usize(..choices.len())];
        let (columns, noise, missing) = (
            pick(&[1, 3, 6, 12, 20]),
            pick(&[3, 10, 30]),
            pick(&[0, 0, 3, 25]),
        );
        let (values, most_copies, kind) = (
            pick(&[2, groups, 1000]),
            pick(&[1, 1, 4]),
            pick(&[0, 0, 1, 2, 3]),
        );
        let score = |_| match kind {
            0 => [1, -1],
            1 => [rng.i64(1..9), -rng.i64(1..9)],
            2 => [rng.i64(-2..6), rng.i64(-5..3)],
            _ => [1, -1].map(|sign| sign * (rng.i64(1..1000) << (10 * rng.u32(..3)))),
        };
        let scores = (0..columns).map(score).collect();
        let planted: Vec<u32> = (0..n).map(|_| rng.u32(..groups)).collect();
        let mut cell = |group: u32, column: u32| match rng.u32(..100) {
            _ if column == 5 => 7,
            share if share < noise => rng.u32(..values),
            share if share < noise + missing => MISSING,
            _ => group,
        };
        let mut row = |group: u32| (0..columns).map(|column| cell(group, column)).collect();
        Self {
            codes: planted.iter().map(|&group| row(group)).collect(),
            copies: (0..n).map(|_| rng.u32(1..=most_copies)).collect(),
            scores,
            planted,
        }
    }

    pub fn table(&self) -> Table {
        Table::new(&self.codes.concat(), &self.copies, &self.scores, 1 << 20).unwrap()
    }

    pub fn weight(&self, u: usize, v: usize) -> i64 {
        let cells = self.codes[u].iter().zip(&self.codes[v]).zip(&self.scores);
        let present = cells.filter(|((a, b), _)| **a != MISSING && **b != MISSING);
        let sum: i64 = present
            .map(|((a, b), score)| score[usize::from(a != b)])
            .sum();
        sum * i64::from(self.copies[u] * self.copies[v])
    }

    pub fn dense(&self) -> DenseWeights {
        DenseWeights::from_fn(self.codes.len(), |u, v| self.weight(u, v))
    }

    /// The planted labels, with one in `share` drawn again from `count`.
    pub fn labels(&self, share: u32, count: u32, seed: u64) -> Vec<u32> {
        let mut rng = Rng::with_seed(seed);
        let label = |&label: &u32| {
            if rng.u32(..share) == 0 {
                rng.u32(..count)
            } else {
                label
            }
        };
        let mut labels: Vec<u32> = self.planted.iter().map(label).collect();
        renumber(&mut labels);
        labels
    }
}

#[test]
fn a_table_is_its_matrix_in_every_operation() {
    let budget = &Budget::default();
    for seed in 0..150 {
        let case = Case::random(30, 3, seed);
        let mut models = [Model::from(case.table()), Model::from(case.dense())];
        let (groups, labels) = (case.labels(1, 40, seed), case.labels(3, 6, seed));
        for model in &mut models {
            model.add(&[[0, 9], [4, 2], [9, 0]], &[-5, -70, -1]);
        }
        let [table, dense] = &models;
        assert_eq!(table.matrix(), dense.matrix());
        assert_eq!(
            table.partition(labels.clone()),
            dense.partition(labels.clone())
        );
        assert!(table.positive_sum() >= dense.positive_sum() && table.total() >= dense.total());
        assert!(
            table
                .gains()
                .iter()
                .zip(dense.gains())
                .all(|(a, b)| *a >= b)
        );
        let [(table, offset), (dense, expected)] =
            models.map(|m| m.contract(&groups, budget).unwrap());
        assert_eq!((table.matrix(), offset), (dense.matrix(), expected));
        let parts =
            [0, 1].map(|rest| Vec::from_iter((0..table.n() as u32).filter(|v| v % 3 == rest)));
        let [parts, expected] = [&table, &dense].map(|model| model.split(&parts, budget).unwrap());
        assert!(
            parts
                .iter()
                .zip(expected)
                .all(|(a, b)| a.matrix() == b.matrix())
        );

        let (labels, matrix) = (&labels[..table.n()], dense.matrix());
        let admits = |v: u32, cluster: u32| !(v + cluster).is_multiple_of(4);
        let found = worths(table.table().unwrap(), labels, admits, budget).unwrap();
        for (v, [own, other]) in found.into_iter().enumerate() {
            let members = Members::new(labels);
            let pull = |set: &[u32]| set.iter().map(|&u| matrix.get(v, u as usize)).sum::<i64>();
            let others = members.iter().zip(0..).filter(|(set, _)| !set.is_empty());
            let others = others.filter(|&(_, c)| c != labels[v] && admits(v as u32, c));
            assert_eq!(own, pull(members.of(labels[v] as usize)));
            assert_eq!(
                other,
                others.map(|(set, _)| pull(set)).max().unwrap_or(i64::MIN)
            );
        }
    }
}

/// Checks the exceptions of every `step`th row, and returns whether all of those are exact.
fn check_exceptions(case: &Case, labels: &[u32], effort: Work, step: usize) -> bool {
    let table = case.table();
    let blocks = Blocks::new(&table, labels, &mut Meter::new(&Budget::default())).unwrap();
    let (mut scan, mut is_exact) = (Scan::new(&table, &blocks), true);
    for (place, &row) in blocks.rows.iter().enumerate().step_by(step) {
        let (u, mut expected) = (row as usize, [0; 2]);
        for v in (0..labels.len()).filter(|&v| v != u) {
            let (weight, is_cut) = (case.weight(u, v) / table.copies(u), labels[u] != labels[v]);
            expected[usize::from(is_cut)] += if is_cut { weight } else { -weight }.max(0);
        }
        scan.isa = Isa::PORTABLE;
        let found = scan.exceptions(place, effort);
        assert!(found[0] >= expected[0] && found[1] >= expected[1]);
        is_exact &= found == expected;
        for isa in Isa::available() {
            scan.isa = isa;
            assert_eq!(scan.exceptions(place, effort), found);
        }
    }
    is_exact
}

#[test]
fn exceptions_are_never_underestimated() {
    for seed in 0..60 {
        let case = Case::random(260, 3, seed);
        let labels = case.labels([3, 20][seed as usize % 2], 40, seed);
        check_exceptions(&case, &labels, seed % 3 * 20, 7);
        let is_exact = check_exceptions(&case, &labels, Work::MAX / 2, 7);
        assert!(is_exact || case.scores.iter().any(|score| score[0] > 9));
    }
}

#[test]
fn many_small_clusters_are_looked_up_by_their_values() {
    for seed in 0..12 {
        let case = Case::random(4300, 1500, seed);
        let is_exact = check_exceptions(&case, &case.labels(2, 4000, seed), Work::MAX / 2, 331);
        assert!(is_exact || case.scores.iter().any(|score| score[0] > 9));
    }
}

#[test]
fn values_that_share_a_code_in_16_bits_count_as_unknown() {
    let n = 140_000;
    let case = Case {
        codes: (0..n).map(|v| vec![v / 2, v % 3]).collect(),
        copies: vec![1; n as usize],
        scores: vec![[5, -2], [1, -1]],
        planted: (0..n).map(|v| v / 20_000).collect(),
    };
    assert!(!check_exceptions(
        &case,
        &case.planted,
        Work::MAX / 2,
        19_990
    ));
}

#[test]
fn no_positive_pair_lies_between_components() {
    let mut several = 0;
    for seed in 0..50 {
        let (n, groups) = if seed < 48 { (200, 3) } else { (4200, 1400) };
        let case = Case::random(n, groups, seed);
        let labels = case.labels(50, 2 * n as u32, seed);
        let parts = Blocks::components(&case.table(), &labels, &Budget::default()).unwrap();
        for u in (0..n).step_by(n / 200) {
            assert!((0..n).all(|v| parts[u] == parts[v] || case.weight(u, v) <= 0));
        }
        several += u32::from(parts[0] != parts[1]);
    }
    assert!(several >= 5);
}
