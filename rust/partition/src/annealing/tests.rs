use cliqueopt_base::Isa;

use super::*;
use crate::testing::{random_weights, varied_weights};

#[test]
fn every_instruction_set_takes_the_same_walk() {
    // The ranges give bytes, words, and rounded words; one huge weight gives 32-bit gains.
    let plain = [5, 1000, 1 << 40].map(|range| random_weights(70, range, 1));
    let lopsided = DenseWeights::from_fn(70, |i, j| match i + j {
        1 => 1 << 26,
        _ => plain[0].get(i, j),
    });
    let budget = Budget::default();
    for weights in plain.iter().chain([&lopsided]) {
        let start = descend(weights, Partition::singletons(70), &budget);
        for schedule in [Schedule::FROM_HEAT, Schedule::Noising] {
            let walk = |isa| {
                let mut walker = Walker::new(weights, &start);
                walker.isa = isa;
                let plan = Plan {
                    schedule,
                    sweeps: 200,
                    seed: 3,
                };
                walker.walk(&start, plan, &budget)
            };
            let portable = walk(Isa::PORTABLE);
            assert!(portable.value > start.value / 10 * 9);
            assert!(Isa::available().all(|isa| walk(isa) == portable));
        }
    }
}

#[test]
fn a_descent_ends_where_no_move_gains() {
    for seed in 0..70 {
        let weights = varied_weights(12, seed);
        let n = weights.n();
        let found = descend(&weights, Partition::singletons(n), &Budget::default());
        assert_eq!(found, Partition::new(&weights, found.labels.clone()));
        for (v, label) in (0..n).flat_map(|v| (0..=n as u32).map(move |label| (v, label))) {
            let mut labels = found.labels.clone();
            labels[v] = label;
            assert!(Partition::new(&weights, labels).value <= found.value);
        }
    }
}
