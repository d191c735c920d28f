use cliqueopt_base::{Budget, Meter, Options, Work};
use fastrand::Rng;

use super::bound::Sum;
use super::search::{anneal, sweep};
use super::window::Room;
use crate::labels::{Members, label_count};
use crate::model::Model;
use crate::rules::{Constrained, Rules};
use crate::solve::Method;
use crate::tables::tests::Case;
use crate::testing::{all_partitions, best_within, random_limits};
use crate::{Partition, auto, balancing};

#[test]
fn no_step_loses() {
    let budget = &Budget::default();
    for seed in 0..60 {
        let (case, rng) = (Case::random(120, 5, seed), &mut Rng::with_seed(seed));
        let (table, dense) = (case.table(), case.dense());
        let mut best = Partition::new(&dense, case.labels(2, 90, seed));
        for width in [1, 4, 1000] {
            let swept = sweep(
                &table,
                &best.labels,
                Room::hereditary(None),
                width,
                rng,
                budget,
            )
            .0;
            let annealed = (width == 4).then(|| anneal(&table, &swept, rng, budget));
            for labels in [Some(swept), annealed].into_iter().flatten() {
                let found = Partition::new(&dense, labels);
                assert!(found.value >= best.value);
                best = found;
            }
        }
    }
}

#[test]
fn sweeps_keep_the_limits_and_lose_nothing() {
    let (budget, mut improved) = (&Budget::default(), 0);
    for seed in 0..400 {
        let (case, rng) = (Case::random(24, 3, seed), &mut Rng::with_seed(seed));
        let Some(component) = random_limits(case.table(), seed) else {
            continue;
        };
        let (model, limits) = (&component.model, &**component.limits());
        let free = super::first_pass(model, &case.table(), None, seed, budget);
        let Some(start) = balancing::first_partition(model, &free.labels, seed, budget) else {
            continue;
        };
        assert!(limits.keeps(&start));
        let start = model.partition(start);
        let (room, width) = (Room::all(Some(limits)), [2, 100][seed as usize % 2]);
        let found = model.start(sweep(&case.table(), &start.labels, room, width, rng, budget).0);
        assert!(found.value >= start.value);
        improved += u32::from(found.value > start.value);
    }
    assert!(improved >= 30);
}

#[test]
fn the_first_bound_holds_under_limits() {
    let mut tighter = 0;
    for seed in 0..200 {
        let component = random_limits(Case::random(7, 2, seed).table(), seed);
        let model = component.as_ref().map(|component| &component.model);
        if let Some((model, best)) = model.zip(model.and_then(best_within)) {
            let bound = model.first_bound(&Budget::default());
            assert!(bound >= best.value);
            tighter += u32::from(bound < model.positive_sum());
        }
    }
    assert!(tighter > 0);
}

#[test]
fn pegging_keeps_the_optimum_whatever_the_partition() {
    let (budget, mut pegged) = (&Budget::default(), 0);
    for seed in 0..160 {
        let case = Case::random(130, 2, seed);
        let (table, dense, meter) = (case.table(), case.dense(), &mut Meter::new(budget));
        let start = Partition::new(&dense, case.labels([30, 1000][seed as usize % 2], 4, seed));
        let mut sum = Sum::new(&table, &start.labels, meter).unwrap();
        assert!(sum.advance(&table, Work::MAX, meter));
        assert!(sum.bound().unwrap() >= dense.positive_sum());
        let groups = sum.peg(&table, start.value, meter).unwrap();
        if label_count(&groups) < dense.n() {
            let best = auto(&dense, None, Options::default(), budget)
                .partition
                .labels;
            let label = |v: &u32| best[*v as usize];
            let is_whole = |set: &[u32]| set.iter().all(|v| label(v) == label(&set[0]));
            assert!(Members::new(&groups).iter().all(is_whole));
            pegged += 1;
        }
    }
    assert!(pegged >= 20);
}

fn solved(model: Model, rules: &Rules, start: Option<&[u32]>) -> crate::Solution {
    let constrained = Constrained::new(model, rules).unwrap();
    let budget = Budget::default();
    (constrained.solve(Method::Auto, start, Options::default(), &budget)).unwrap()
}

#[test]
fn small_tables_reach_the_optimum_by_enumeration() {
    for seed in 0..100 {
        let case = Case::random(8, 2, seed);
        let rules = Rules {
            together: vec![[0, 1]; seed as usize % 2],
            apart: [[1, 2], [3, 4], [2, 3]][..seed as usize % 4].to_vec(),
            ..Rules::default()
        };
        let keeps = |found: &Partition| {
            let joins = |&[u, v]: &[u32; 2]| found.labels[u as usize] == found.labels[v as usize];
            rules.together.iter().all(joins) && !rules.apart.iter().any(joins)
        };
        let best = all_partitions(&case.dense())
            .into_iter()
            .find(keeps)
            .unwrap();
        let found = solved(case.table().into(), &rules, Some(&[0; 8]));
        assert!(keeps(&found.partition));
        assert_eq!(
            (found.partition.value, found.bound),
            (best.value, best.value)
        );
    }
}

#[test]
fn large_clusters_are_proven_as_on_a_matrix() {
    let rules = Rules {
        together: vec![[0, 1], [1, 2]],
        apart: vec![[3, 4], [3, 5], [3, 6], [0, 7]],
        ..Rules::default()
    };
    let cases = (0..60).map(|seed| Case::random(150, 2, seed));
    let is_clear = |case: &Case| {
        let dense = case.dense();
        Partition::new(&dense, case.planted.clone()).value as f64
            > 0.98 * dense.positive_sum() as f64
    };
    let cases: Vec<_> = cases.filter(is_clear).collect();
    assert!(cases.len() >= 10);
    for case in cases {
        let [found, expected] =
            [case.table().into(), case.dense().into()].map(|m| solved(m, &rules, None));
        assert_eq!(
            (found.partition.value, found.bound),
            (expected.bound, expected.bound)
        );
    }
}
