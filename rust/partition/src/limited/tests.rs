mod bounds;

use cliqueopt_base::{Budget, Error, Options};
use fastrand::Rng;

use crate::limits::{Grouping, Kind};
use crate::testing::{Case, all_partitions, random_grouping, varied_weights};
use crate::{Constrained, Method, Model, Partition, Rules};

/// Straight from the definitions.
fn obeys(rules: &Rules, partition: &Partition) -> bool {
    fn places(sizes: &[i64], kinds: &mut [Kind]) -> bool {
        let Some((size, rest)) = sizes.split_first() else {
            return kinds.iter().all(|kind| kind.count[0] == 0);
        };
        (0..kinds.len()).any(|k| {
            let before = kinds[k];
            kinds[k].count = before.count.map(|count| count.saturating_sub(1));
            let fits = before.count[1] > 0
                && (before.size[0]..=before.size[1]).contains(size)
                && places(rest, kinds);
            kinds[k] = before;
            fits
        })
    }
    let Grouping { sizes, kinds, tags } = &rules.grouping;
    let size = |cluster: &Vec<usize>| {
        cluster
            .iter()
            .map(|&v| sizes.as_ref().map_or(1, |sizes| sizes[v]))
            .sum()
    };
    let sizes: Vec<i64> = partition.clusters().iter().map(size).collect();
    let joins = |u: u32, v: u32| partition.labels[u as usize] == partition.labels[v as usize];
    let clash = |a: &[u32; 2], b: &[u32; 2]| a[0] != b[0] && a[1] == b[1] && joins(a[0], b[0]);
    rules.together.iter().all(|&[u, v]| joins(u, v))
        && !rules.apart.iter().any(|&[u, v]| joins(u, v))
        && !tags.iter().any(|a| tags.iter().any(|b| clash(a, b)))
        && (kinds.is_empty() || places(&sizes, &mut kinds.clone()))
}

fn check(model: Model, rules: &Rules, seed: u64) -> bool {
    let (matrix, mut rng) = (model.matrix(), Rng::with_seed(seed));
    let best = all_partitions(&matrix)
        .into_iter()
        .find(|partition| obeys(rules, partition));
    let n = matrix.n() as u32;
    let initial = rng
        .bool()
        .then(|| (0..n).map(|_| rng.u32(..n)).collect::<Vec<_>>());
    let options = Options { seed, tolerance: 0 };
    let found = Constrained::new(model, rules).and_then(|model| {
        model.solve(
            Method::Auto,
            initial.as_deref(),
            options,
            &Budget::default(),
        )
    });
    match (found, &best) {
        (Ok(found), Some(best)) => {
            assert!(obeys(rules, &found.partition), "seed {seed}");
            assert_eq!(
                found.partition,
                Partition::new(&matrix, found.partition.labels.clone())
            );
            assert_eq!(
                [found.partition.value, found.bound],
                [best.value; 2],
                "seed {seed}"
            );
        }
        (Err(Error::Infeasible(_)), None) | (Err(Error::TooLarge { .. }), _) => {}
        (found, _) => panic!("seed {seed}: {found:?} for {best:?}"),
    }
    best.is_some()
}

#[test]
fn any_rules_give_the_optimum_or_prove_that_there_is_none() {
    let mut feasible = 0;
    for seed in 0..1500 {
        let model: Model = match seed % 2 {
            0 => varied_weights(7, seed).into(),
            _ => Case::small(seed).graph().into(),
        };
        let (n, mut rng) = (model.n() as u32, Rng::with_seed(seed));
        let mut pairs = || -> Vec<[u32; 2]> {
            let count = rng.usize(..6).saturating_sub(3) * usize::from(n > 2);
            (0..count)
                .map(|_| [rng.u32(..n / 2), rng.u32(n / 2..n)])
                .collect()
        };
        let rules = Rules {
            together: pairs(),
            apart: pairs(),
            allowed: None,
            grouping: random_grouping(model.n(), seed),
        };
        feasible += u32::from(check(model, &rules, seed));
    }
    assert!((700..1450).contains(&feasible), "{feasible}");
}

#[test]
fn a_matching_meets_the_best_by_subsets() {
    for seed in 0..60 {
        let (rows, columns, mut rng) = (30, 12, Rng::with_seed(seed));
        let weights =
            cliqueopt_base::DenseWeights::from_fn(rows + columns, |_, _| match seed % 3 {
                0 => rng.i64(-2..=2),
                1 => rng.i64(-500..=100),
                _ => rng.i64(-3..=3) << rng.u32(..48),
            });
        let mut best = vec![0; 1 << columns];
        for row in 0..rows {
            for set in (0..best.len()).rev() {
                for column in (0..columns).filter(|column| set >> column & 1 == 1) {
                    best[set] =
                        best[set].max(best[set ^ 1 << column] + weights.get(row, rows + column));
                }
            }
        }
        let mut rules = Rules::default();
        rules.grouping.tags = (0..rows + columns)
            .map(|v| [v as u32, u32::from(v < rows)])
            .collect();
        let model = Constrained::new(weights.into(), &rules).unwrap();
        let found = model
            .solve(Method::Auto, None, Options::default(), &Budget::default())
            .unwrap();
        assert!(obeys(&rules, &found.partition));
        assert_eq!(
            [found.partition.value, found.bound],
            [best[best.len() - 1]; 2]
        );
    }
}

#[test]
fn the_exhaustive_search_alone_is_exact() {
    for seed in 0..600 {
        let Some(component) = crate::testing::random_limits(varied_weights(8, seed), seed) else {
            continue;
        };
        let mut engine = super::exhaustive::engine(&component).unwrap();
        engine.advance(u64::MAX, &Budget::default());
        let best = crate::testing::best_within(&component.model);
        assert_eq!(component.best().is_some(), best.is_some());
        let value = best.map_or(component.model.floor(), |best| best.value);
        assert_eq!(
            [component.incumbent.value(), component.incumbent.bound()],
            [value; 2]
        );
    }
}
