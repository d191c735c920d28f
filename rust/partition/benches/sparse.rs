//! The sparse search, run until it stalls: its work depends on the seed and not on the clock.

use cliqueopt_base::{Budget, Limits, Options};
use cliqueopt_partition::sparse::{Method, Problem, solve};
use criterion::{Criterion, criterion_group, criterion_main};
use fastrand::Rng;

fn run(criterion: &mut Criterion, name: &str, method: Method, problem: &Problem) {
    let limits = Limits {
        stop_on_stall: true,
        ..Limits::default()
    };
    criterion.bench_function(name, |bencher| {
        bencher.iter(|| {
            solve(
                problem,
                method,
                None,
                Options::default(),
                &Budget::new(limits),
            )
        });
    });
}

/// Communities of 50 vertices that keep three quarters of their edges.
fn modularity(criterion: &mut Criterion) {
    let (n, mut rng) = (2000, Rng::with_seed(0));
    let edge = |index: u32| {
        let u = rng.u32(..n);
        [
            u,
            if index.is_multiple_of(4) {
                rng.u32(..n)
            } else {
                u / 50 * 50 + rng.u32(..50)
            },
        ]
    };
    let edges: Vec<[u32; 2]> = (0..4 * n).map(edge).collect();
    let mut degrees = vec![0; n as usize];
    edges
        .as_flattened()
        .iter()
        .for_each(|&v| degrees[v as usize] += 1);
    let weights = vec![2 * edges.len() as i64; edges.len()];
    let problem = Problem {
        edges: &edges,
        weights: &weights,
        penalty: 1,
        p: &degrees,
        q: None,
    };
    run(criterion, "sparse/modularity", Method::Heuristic, &problem);
}

fn run_signed(criterion: &mut Criterion, name: &str, method: Method, n: u32, edges: &[[u32; 2]]) {
    let mut rng = Rng::with_seed(0);
    let weights: Vec<i64> = edges.iter().map(|_| rng.i64(-100..=100)).collect();
    let problem = Problem {
        edges,
        weights: &weights,
        penalty: 0,
        p: &vec![0; n as usize],
        q: None,
    };
    run(criterion, name, method, &problem);
}

fn grid(criterion: &mut Criterion) {
    let (side, n) = (50, 2500);
    let edges: Vec<_> = (0..n - side)
        .flat_map(|v| [[v, v + 1], [v, v + side]])
        .collect();
    run_signed(
        criterion,
        "sparse/signed grid",
        Method::Heuristic,
        n,
        &edges,
    );
}

/// The overhead of proving many complete graphs of six vertices.
fn components(criterion: &mut Criterion) {
    let n = 6000;
    let edges: Vec<_> = (0..n)
        .flat_map(|v| (v / 6 * 6..v).map(move |u| [u, v]))
        .collect();
    run_signed(criterion, "sparse/tiny components", Method::Auto, n, &edges);
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10);
    targets = modularity, grid, components
}
criterion_main!(benches);
