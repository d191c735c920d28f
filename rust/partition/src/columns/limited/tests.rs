//! Proofs against dynamic programming over subsets, from no incumbent or from singletons.

use cliqueopt_base::{DenseWeights, Keep};
use fastrand::Rng;

use super::super::instance::Instance;
use super::super::pool::{Pool, Prices};
use super::super::rows::{Row, Shares, rounding};
use super::gains::Gains;
use super::list::List;
use super::sizes::Sizes;
use super::*;
use crate::limits::{ClusterLimits, Grouping, Kind};
use crate::model::Model;
use crate::testing::{best_within, random_limits, random_weights, varied_weights};

/// The usual way; branching with next to no pool; new prices in the cover search; the convexified
/// search; and lists for mere bounds.
fn tunings() -> [Tuning; 5] {
    let usual = Tuning::default();
    let shared = super::super::tests::EAGER;
    let (quick, few_bits) = (0.0, 0.0);
    [
        usual,
        Tuning {
            pool: 1,
            first_try: 0,
            cover: 0,
            ..usual
        },
        Tuning {
            shared,
            first_try: 0,
            quick,
            few_bits,
            ..usual
        },
        Tuning {
            convex_from: -1e12,
            quick,
            few_bits,
            ..usual
        },
        Tuning {
            first_step: 100.0,
            quick,
            ..usual
        },
    ]
}

/// Runs to the end. No bound on the way may be below the optimum.
fn check(component: &Arc<Component>, best: Option<i64>, tuning: Tuning, seed: u64) {
    let budget = Budget::default().with_threads(1 + usize::from(seed.is_multiple_of(7)));
    let mut tree = Tree::new(component, &component.model.matrix(), tuning);
    let incumbent = &component.incumbent;
    while tree.advance(&budget) {
        assert!(Some(incumbent.bound()) >= best, "seed {seed}");
    }
    assert!(incumbent.is_solved(), "seed {seed}");
    let found = component
        .best()
        .map(|labels| component.model.start(labels).value);
    assert_eq!(found, best, "seed {seed}");
}

#[test]
fn any_limits_agree_with_enumeration() {
    let mut outcomes = [0; 2];
    for seed in 0..500 {
        let fresh = || random_limits(varied_weights(4 + seed as usize % 5, seed), seed);
        let Some(component) = fresh() else { continue };
        let best = best_within(&component.model).map(|best| best.value);
        outcomes[usize::from(best.is_some())] += 1;
        for tuning in [tunings()[0], tunings()[1 + seed as usize / 5 % 4]] {
            check(&fresh().unwrap(), best, tuning, seed);
        }
    }
    assert!(outcomes[0] > 0 && outcomes[1] > 200, "{outcomes:?}");
}

/// The optimum with clusters of these sizes, from that of every subset.
fn optimum(weights: &DenseWeights, [least, most]: [i64; 2]) -> Option<i64> {
    let sets = 1_usize << weights.n();
    let (mut inside, mut best) = (vec![0; sets], vec![None; sets]);
    best[0] = Some(0);
    for set in 1..sets {
        let (first, rest) = (set.trailing_zeros() as usize, set & (set - 1));
        let mates = (0..weights.n()).filter(|v| rest >> v & 1 == 1);
        inside[set] = inside[rest] + mates.map(|v| weights.get(first, v)).sum::<i64>();
        let subsets = std::iter::successors(Some(rest), |&left| Some(left.checked_sub(1)? & rest));
        let allowed =
            subsets.filter(|left| (least..=most).contains(&(set ^ left).count_ones().into()));
        best[set] = allowed
            .filter_map(|left| Some(inside[set ^ left] + best[left]?))
            .max();
    }
    best[sets - 1]
}

#[test]
fn planted_groups_that_fit_no_team_agree_with_dynamic_programming() {
    let n = 13;
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let (group, noise) = (rng.usize(3..8), rng.i64(0..3).pow(3));
        let weights = DenseWeights::from_fn(n, |u, v| {
            rng.i64(-noise..=noise) + if u / group == v / group { 10 } else { -5 }
        });
        let size = [[2, 3], [3, 4], [3, 5], [4, 6]][rng.usize(..4)];
        let kinds = vec![Kind { size, ..Kind::FREE }];
        let vertices: Vec<u32> = (0..n as u32).collect();
        let grouping = Grouping {
            kinds,
            ..Grouping::default()
        };
        let mut model = Model::from(weights.clone());
        model
            .limit(ClusterLimits::new(&grouping, &vertices).unwrap())
            .unwrap();
        let start = Some(model.start(vertices));
        let component = Component::alone(model, start, Keep::Better(0), seed, &Budget::default());
        check(
            &component,
            optimum(&weights, size),
            tunings()[seed as usize % 5],
            seed,
        );
    }
}

/// Any duals, and rows of every shape at any price.
fn random_prices(instance: &Instance, sizes: &Sizes, rng: &mut Rng) -> Prices {
    let (n, entries) = (instance.n(), instance.scaled.pairs.entries());
    let scale = entries.iter().map(|weight| weight.abs()).max().unwrap() / 2 + 1;
    let mut prices = Prices::new((0..n).map(|_| rng.i64(-scale..=2 * scale)).collect());
    prices.rows = sizes.rows();
    for kind in 0..rng.usize(..7) {
        let vertices = rng.choose_multiple(0..n, 2 + kind);
        let members = vertices.into_iter().map(|v| (v as u32, sizes.share(v)));
        let shares = Shares::new(n, members.filter(|member| member.1 > 0).collect());
        prices.rows.push(match rng.bool() {
            true => Row::cut(shares, rng.usize(2..5)),
            false => Row::loaded(shares, rng.usize(2..4), 1 - 2 * rng.i64(0..2), 1),
        });
    }
    (prices.rows.iter_mut()).for_each(|row| row.price = rng.i64(0..=scale));
    prices
}

#[test]
fn both_searches_list_exactly_the_clusters_within_the_radius() {
    for seed in 0..200 {
        let budget = Budget::default().with_threads(1 + seed as usize % 3);
        let weights = match seed % 2 {
            0 => varied_weights(11, seed),
            _ => random_weights(11, 50, seed),
        };
        let n = weights.n();
        let Some(component) = random_limits(weights.clone(), seed) else {
            continue;
        };
        let instance = Instance::limited(&weights, &component.limits().conflicts(), i64::MIN);
        let (sizes, mut rng) = (Sizes::new(component.limits()), Rng::with_seed(seed));
        let (mut all, mut prices) = (
            Pool::new(n, &sizes.of),
            random_prices(&instance, &sizes, &mut rng),
        );
        for set in 1..1_u32 << n {
            let members: Vec<u32> = (0..n as u32).filter(|v| set >> v & 1 == 1).collect();
            if instance.is_free_of_conflicts(&members) && sizes.allows(sizes.of_cluster(&members)) {
                all.push(&members, instance.scaled.value(&members));
            }
        }
        // A price on every cluster brings the least slack to 0.
        let least = all.slacks(&prices, &budget).unwrap().into_iter().min();
        prices.rows.push(Row {
            price: -least.unwrap_or(0),
            ..sizes.from(sizes.range[0], 1, 1)
        });
        let slacks = all.slacks(&prices, &budget).unwrap();
        let radius = rng.choice(&slacks).map_or(0, |slack| slack / rng.i64(1..4));
        let gains = Gains::new(&instance, &sizes, &prices);
        let windows: Vec<[i64; 2]> = gains.windows.iter().map(|window| window.range).collect();
        for (convex, most) in [(&[][..], 1 << n), (&[], 8), (&windows, 1 << n)] {
            let list = List::new(&gains, radius, most, false);
            let listed = list.complete(&gains, convex, &budget);
            assert!(listed.ended);
            assert!(most == 8 || listed.radius == radius, "seed {seed}");
            let within = |pool: &Pool, slacks: &[i64]| {
                let clusters = (0..pool.len()).filter(|&c| slacks[c] <= listed.radius);
                let mut clusters: Vec<_> = clusters.map(|c| (pool.cluster(c), slacks[c])).collect();
                clusters.sort_unstable();
                clusters
            };
            assert_eq!(
                within(&listed.pool, &listed.slacks),
                within(&all, &slacks),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn rounding_is_superadditive() {
    for (divisor, total) in (2..9).flat_map(|divisor| (0..20).map(move |total| (divisor, total))) {
        let whole = |load| rounding(load, divisor, total);
        assert!((0..20).all(|a| (0..20).all(|b| whole(a) + whole(b) <= whole(a + b))));
    }
}
