use cliqueopt_base::{Keep, SparseGraph};
use fastrand::Rng;

use super::*;
use crate::Problem;

/// With ties, zeros, and huge weights beside tiny ones. The values of all solutions, best first.
fn case(seed: u64) -> (Subsets, Vec<i64>) {
    let mut rng = Rng::with_seed(seed);
    let (n, density, complete) = (rng.usize(1..=10), rng.f64().sqrt(), rng.bool());
    let pairs = (0..n as u32).flat_map(|v| (0..v).map(move |u| [u, v]));
    let edges: Vec<_> = pairs.filter(|_| rng.f64() < density).collect();
    let least = rng.usize(..=n / 2 + 1);
    let sizes = [least, (least + rng.usize(..4) * rng.usize(..3)).min(n)];
    let mut draw = |count: usize| -> Vec<i64> {
        let weight = |_| match seed % 4 {
            0 => rng.i64(-1..=1),
            1 => rng.i64(-100..=60),
            2 => rng.i64(0..=9),
            _ => (rng.i64(-1..=1) << 55) + (rng.i64(-3..=3) << rng.u32(..30)),
        };
        (0..count).map(weight).collect()
    };
    let (vertex_weights, weights) = (draw(n), draw(edges.len()));
    let weighted = complete || !seed.is_multiple_of(3);
    let value = |set: u32| {
        let inside =
            || (edges.iter().zip(&weights)).filter(|([u, v], _)| set >> u & set >> v & 1 == 1);
        let size = set.count_ones() as usize;
        let own: i64 = (0..n)
            .map(|v| vertex_weights[v] * i64::from(set >> v & 1))
            .sum();
        let fits = (sizes[0]..=sizes[1]).contains(&size)
            && (complete || 2 * inside().count() + size == size * size);
        fits.then(|| own + i64::from(weighted) * inside().map(|term| term.1).sum::<i64>())
    };
    let mut values: Vec<i64> = (0..1 << n).filter_map(value).collect();
    values.sort_unstable_by(|a, b| b.cmp(a));
    let graph = SparseGraph::from_edges(n, &edges, weighted.then_some(&weights));
    let problem = Problem {
        graph,
        vertex_weights,
    }
    .into();
    (
        Subsets {
            problem,
            complete,
            sizes,
        },
        values,
    )
}

#[test]
fn the_best_and_the_next_best_agree_with_enumeration() {
    for seed in 0..400 {
        let ((space, values), budget) = (case(seed), &Budget::default());
        let found = space
            .clone()
            .solve(&[], Effort::Proof, Options::default(), budget);
        let Ok(Solution { clique, bound }) = found else {
            assert!(
                values.is_empty() && matches!(found, Err(Error::Infeasible(_))),
                "{seed}"
            );
            continue;
        };
        assert_eq!([clique.value, bound], [values[0]; 2], "{seed}");
        assert!(space.fits(clique.members.len()) && space.valued(clique.members.clone()) == clique);
        let listing = space.rank((vec![clique.members], 5), Some(Options::default()), budget);
        let listed: Vec<i64> = listing
            .solutions
            .iter()
            .map(|clique| clique.value)
            .collect();
        assert_eq!(listed, values[..values.len().min(5)], "{seed}");
    }
}

#[test]
fn each_engine_alone_keeps_a_valid_bound_from_no_solution() {
    for seed in 0..400 {
        let (space, values) = case(seed);
        let floor = space.least() - 1;
        let best = values.first().copied().unwrap_or(floor);
        for (place, &make) in [PROOFS, BOUNDS, SEARCHES].concat().iter().enumerate() {
            let none = Clique::unchecked(Vec::new(), floor);
            let incumbent = Incumbent::detached(none, space.total() + 1, Keep::Better(0));
            for mut engine in space.engines(&[make], incumbent.clone(), seed) {
                let is_proof = place < PROOFS.len();
                for _ in 0..if is_proof { 1 } else { 6 } {
                    engine.advance(
                        if is_proof { Work::MAX } else { 20_000 },
                        &Budget::default(),
                    );
                }
                assert!(
                    incumbent.value() <= best && best <= incumbent.bound(),
                    "{seed} {place}"
                );
                assert!(!is_proof || incumbent.is_solved(), "{seed} {place}");
            }
        }
    }
}
