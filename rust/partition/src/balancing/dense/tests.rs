use cliqueopt_base::{Budget, Isa};
use fastrand::Rng;

use super::rows::Rows;
use super::starts::{cross, recount};
use super::table::Table;
use crate::balancing::windows::{loads, windows};
use crate::labels::label_count;
use crate::testing::{random_limits, random_weights};

#[test]
fn a_table_follows_its_partition_alike_on_every_instruction_set() {
    let mut states = [0; 2];
    for seed in 0..120 {
        let weights = random_weights(5 + seed as usize % 70, 50, seed);
        let Some(component) = random_limits(weights.clone(), seed) else {
            continue;
        };
        let (limits, n, mut rng) = (component.limits(), weights.n(), Rng::with_seed(seed));
        let rows = Rows::new(&weights, i64::MIN, limits, &Budget::default()).unwrap();
        let counts = limits.count_range();
        let start = recount(&vec![0; n], rng.usize(counts[0]..=counts[1]), &mut rng);
        let noise: Vec<f32> = (0..4 * n + 64).map(|_| rows.typical * rng.f32()).collect();
        let mut walk = |isa: Isa| {
            let table = |labels: &[u32], windows| {
                let mut table = Table::new((&rows, &limits.sizes, counts), labels, windows, isa);
                table.weigh(1 << 24, false);
                table
            };
            let windows = windows(limits, &loads(&limits.sizes, &start));
            let mut moving = table(&start, windows.clone());
            for sweep in 0..12 {
                moving.reprice(|_, _| rows.typical * 2f32.powi(sweep - 3));
                (0..n).for_each(|v| _ = moving.visit(v, &noise[v + sweep as usize..]));
                let windows = (0..moving.count).map(|c| *windows.get(c).unwrap_or(&windows[0]));
                let fresh = table(moving.labels(), windows.collect());
                assert_eq!(
                    (moving.value, moving.outside, moving.clashes, moving.count),
                    (
                        fresh.value,
                        fresh.outside,
                        fresh.clashes,
                        label_count(fresh.labels())
                    ),
                    "seed {seed}"
                );
                assert!((counts[0]..=counts[1]).contains(&moving.count));
                assert!(!moving.is_feasible() || limits.keeps(moving.labels()));
                states[usize::from(moving.is_feasible())] += 1;
            }
            moving.labels().to_vec()
        };
        let portable = walk(Isa::PORTABLE);
        assert!(
            Isa::available().all(|isa| walk(isa) == portable),
            "seed {seed}"
        );
    }
    assert!(states.iter().all(|&count| count > 100), "{states:?}");
}

#[test]
fn starts_have_the_number_of_clusters_that_is_asked_for() {
    let mut rng = Rng::with_seed(0);
    let used =
        |labels: &[u32]| (0..label_count(labels) as u32).all(|label| labels.contains(&label));
    for _ in 0..500 {
        let n = rng.usize(1..30);
        let [(first, count), (second, _)] = [(); 2].map(|()| {
            let labels: Vec<u32> = (0..n).map(|_| rng.u32(..n as u32)).collect();
            let count = rng.usize(1..=n);
            (recount(&labels, count, &mut rng), count)
        });
        let child = cross(&first, &second, rng.f64(), &mut rng);
        assert_eq!([label_count(&first), label_count(&child)], [count; 2]);
        assert!(used(&first) && used(&child));
    }
}
