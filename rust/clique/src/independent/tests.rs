//! Every exact path against an enumeration that shares no code with it.

use cliqueopt_base::testing::Unreliable;
use cliqueopt_base::{Incumbent, Keep, MAX_TOTAL_WEIGHT, MILLISECOND};
use fastrand::Rng;

use super::ascent::Ascent;
use super::relaxation::Relaxation;
use super::tree::Tree;
use super::*;

/// Sparse, dense or geometric; with equal, close, spread, signed, or huge and tiny weights.
fn random(rng: &mut Rng, n: usize) -> Conflicts {
    let points = Vec::from_iter((0..n).map(|_| (rng.f64(), rng.f64())));
    let (shape, degree) = (
        rng.u8(..4),
        [2.5, 4.0, 6.0, 10.0][rng.usize(..4)] / n as f64,
    );
    let pairs = (0..n).flat_map(|v| (0..v).map(move |u| (u, v)));
    let is_edge = |&(u, v): &(usize, usize)| match shape {
        0 => (points[u].0 - points[v].0).hypot(points[u].1 - points[v].1) < (degree / 2.0).sqrt(),
        1 => (u + v) % 2 == 0 && rng.f64() < 2.0 * degree,
        _ => rng.f64() < degree,
    };
    let edges = Vec::from_iter(pairs.filter(is_edge).map(|(u, v)| [u as u32, v as u32]));
    let (kind, huge) = (rng.u8(..6), MAX_TOTAL_WEIGHT / n.max(1) as i64);
    let weight = |_| match kind {
        0 | 1 => 1,
        2 => rng.i64(10..13),
        3 => rng.i64(1..200),
        4 => rng.i64(-1..4),
        _ => [huge - rng.i64(0..3), huge - rng.i64(0..3), rng.i64(0..3)][rng.usize(..3)],
    };
    Conflicts {
        weights: (0..n).map(weight).collect(),
        graph: SparseGraph::from_edges(n, &edges, None),
    }
}

fn positive(mut graph: Conflicts) -> Conflicts {
    (graph.weights.iter_mut()).for_each(|weight| *weight = (*weight).max(1));
    graph
}

/// The values of all independent sets, best first.
fn values(graph: &Conflicts) -> Vec<i64> {
    let mut sets = vec![(0u128, 0)];
    for v in graph.vertices() {
        let rivals: u128 = graph.neighbors(v).iter().map(|u| 1 << u).sum();
        let free = sets.iter().filter(|set| set.0 & rivals == 0);
        let larger = Vec::from_iter(free.map(|set| (set.0 | 1 << v, set.1 + graph.weight(v))));
        sets.extend(larger);
    }
    let mut values = Vec::from_iter(sets.into_iter().map(|set| set.1));
    values.sort_unstable_by(|a, b| b.cmp(a));
    values
}

/// Takes or leaves a vertex of highest degree, remembering each set of vertices that is left.
fn optimum(graph: &Conflicts) -> i64 {
    type Known = std::collections::HashMap<u128, i64>;
    fn best(graph: &Conflicts, rows: &[u128], left: u128, known: &mut Known) -> i64 {
        if let Some(&value) = known.get(&left) {
            return value;
        }
        let within = |set: u128| (0..rows.len()).filter(move |v| set >> v & 1 == 1);
        let mut part = left & left.wrapping_neg();
        let widen = |part| within(part).fold(part, |all, v| all | rows[v] & left);
        while widen(part) != part {
            part = widen(part);
        }
        let v = within(part).max_by_key(|&v| (rows[v] & part).count_ones());
        let v = v.expect("a vertex");
        let taken = graph.weights[v] + best(graph, rows, part & !rows[v] & !(1 << v), known);
        let value = taken.max(best(graph, rows, part & !(1 << v), known))
            + best(graph, rows, left & !part, known);
        known.insert(left, value);
        value
    }
    let row = |v| graph.neighbors(v).iter().map(|u| 1 << u).sum();
    let rows: Vec<u128> = graph.vertices().map(row).collect();
    best(
        graph,
        &rows,
        (1 << graph.n()) - 1,
        &mut Known::from([(0, 0)]),
    )
}

fn check(graph: &Conflicts, set: &Clique) {
    assert_eq!(graph.set(&set.members).as_ref(), Some(set));
}

fn ascent(graph: &Conflicts) -> Ascent {
    let incumbent = Incumbent::detached(Clique::default(), MAX_TOTAL_WEIGHT, Keep::Better(0));
    Ascent::new(graph.clone().into(), Relaxation::new(graph), incumbent)
}

#[test]
fn reductions_keep_the_optimum_wherever_they_stop() {
    let mut rng = Rng::with_seed(1);
    for case in 0..1500 {
        let graph = random(&mut rng, case % 36);
        let work = [Work::MAX, rng.u64(..400_000)][case % 2];
        let mut reducer = Reducer::new(&graph, &Budget::default().limited(work));
        reducer.reduce().and_then(|()| reducer.try_structions());
        let (kernel, reduction) = reducer.finish();
        assert_eq!(
            optimum(&kernel) + reduction.trail.offset,
            optimum(&graph),
            "{case}"
        );
        let start = graph.greedy(vec![false; graph.n()]);
        let projected = kernel.greedy(reduction.project(graph.flags(&start)));
        check(&kernel, &projected);
        check(&graph, &reduction.lift(&projected));
    }
}

#[test]
fn the_flow_keeps_an_optimum_and_solves_bipartite_graphs() {
    let (mut rng, mut meter) = (Rng::with_seed(2), Meter::new(&Budget::default()));
    for case in 0..400 {
        let graph = positive(random(&mut rng, case % 30));
        let held = flow::decided(&graph, &mut meter).unwrap();
        let is_open = |&v: &u32| held.iter().all(|&u| u != v && !graph.adjacent(u, v));
        let rest = graph.induced(&Vec::from_iter(graph.vertices().filter(is_open)));
        assert_eq!(
            graph.set(&held).unwrap().value + optimum(&rest),
            optimum(&graph)
        );

        let sets = [(); 2].map(|()| {
            let mut order = Vec::from_iter(graph.vertices());
            rng.shuffle(&mut order);
            graph.flags(&graph.filled(vec![false; graph.n()], order.into_iter()))
        });
        let union = graph
            .vertices()
            .filter(|&v| sets[0][v as usize] || sets[1][v as usize]);
        let fused = anneal::fused(&graph, [&sets[0], &sets[1]], &mut meter).unwrap();
        check(&graph, &fused);
        assert!(fused.value >= optimum(&graph.induced(&Vec::from_iter(union))));
    }
}

#[test]
fn rows_bound_the_optimum_and_odd_cycles_close_a_gap() {
    let (mut rng, mut meter) = (Rng::with_seed(3), Meter::new(&Budget::default()));
    let mut bound = |graph: &Conflicts, rng: &mut Rng| {
        let mut ascent = ascent(graph);
        (0..10).for_each(|_| ascent.round(rng, &mut meter));
        ascent.incumbent.bound().min(graph.cover_bound(&mut meter))
    };
    for case in 0..300 {
        let graph = positive(random(&mut rng, 5 + case % 35));
        assert!(bound(&graph, &mut rng) >= optimum(&graph), "{case}");
    }
    let edges = Vec::from_iter((0..70).map(|v| [v, v / 7 * 7 + (v + 1) % 7]));
    let (graph, weights) = (SparseGraph::from_edges(70, &edges, None), vec![1; 70]);
    assert_eq!(bound(&Conflicts { graph, weights }, &mut rng), 30);
}

#[test]
fn the_tree_finds_the_optimum_from_the_empty_set() {
    let (mut rng, budget) = (Rng::with_seed(4), Budget::default());
    for case in 0..400 {
        let graph = positive(random(&mut rng, 20 + case % 30));
        let (mut root, best) = (ascent(&graph), optimum(&graph));
        (0..case % 7).for_each(|_| root.round(&mut rng, &mut Meter::new(&budget)));
        let mut tree = Tree::new(root, case as u64);
        tree.dense = [[0, 0], [0, 0], [8, 20]][case % 3];
        while !tree.incumbent.is_solved() {
            tree.explore(rng.u64(1..100_000), &budget);
            assert!(tree.incumbent.bound() >= best, "{case}");
        }
        check(&graph, &tree.incumbent.best());
        assert_eq!(tree.incumbent.value(), best, "{case}");
    }
}

/// Large enough to outlast the reductions, and to get every engine.
fn large(rng: &mut Rng) -> Conflicts {
    let mut graph = random(rng, 100);
    let edges = Vec::from_iter((0..600).map(|_| [rng.u32(..100), rng.u32(..100)]));
    graph.graph = SparseGraph::from_edges(100, &edges, None);
    graph
}

/// From the clique solver alone, on the complement.
fn dense_optimum(graph: &Conflicts) -> i64 {
    let model = Arc::new(Model::of_conflicts(graph.clone().into()));
    let (clique, bound) = (Clique::default(), MAX_TOTAL_WEIGHT);
    let start = (&model, Solution { clique, bound });
    crate::context::run(
        start,
        branch::engines,
        Options::default(),
        &Budget::default(),
    )
    .bound
}

#[test]
fn every_engine_agrees_with_the_clique_solver() {
    let mut rng = Rng::with_seed(5);
    for case in 0..8 {
        let graph = Arc::new(positive(large(&mut rng)));
        let best = dense_optimum(&graph);
        // The searches, and then the bounds with no search to help them.
        for chosen in [0..1, 1..2, 2..5] {
            let executor = Unreliable::new(crate::SERVERS, 3);
            let budget = match chosen.len() {
                1 => Budget::default()
                    .limited(20 * MILLISECOND)
                    .with_executor(Some(executor)),
                _ => Budget::default().with_threads(1 + case % 2),
            };
            let engines = |context: &Context| {
                engines(context, Effort::Proof, false)
                    .drain(chosen.clone())
                    .collect()
            };
            let model = Arc::new(Model::of_conflicts(graph.clone()));
            let (clique, bound) = (Clique::default(), MAX_TOTAL_WEIGHT);
            let start = (&model, Solution { clique, bound });
            let found = crate::context::run(start, engines, Options::default(), &budget);
            check(&graph, &found.clique);
            assert!(found.clique.value >= best / 10 * 9, "{case} {chosen:?}");
            assert!(chosen.len() == 1 || [found.clique.value, found.bound] == [best; 2]);
        }
    }
}

#[test]
fn a_run_that_is_cut_short_has_a_valid_bound() {
    let mut rng = Rng::with_seed(6);
    for case in 0..60 {
        let graph = if case % 6 == 0 {
            large(&mut rng)
        } else {
            random(&mut rng, 40)
        };
        let (best, mut start) = (dense_optimum(&graph), Clique::default());
        for work in [0, 300_000, 3 * MILLISECOND, Work::MAX] {
            let budget = Budget::default().limited(work);
            let found = solve(&graph, &start, Effort::Proof, Options::default(), &budget);
            check(&graph, &found.clique);
            assert!(
                found.clique.value >= start.value && found.bound >= best,
                "{case}"
            );
            assert!(work < Work::MAX || [found.clique.value, found.bound] == [best; 2]);
            start = found.clique;
        }
    }
}

#[test]
fn the_best_sets_are_listed() {
    let (mut rng, budget) = (Rng::with_seed(7), Budget::default());
    for case in 0..200 {
        let mut graph = random(&mut rng, if case % 10 == 0 { 70 } else { case % 16 });
        if graph.n() > SMALL {
            let edges = Vec::from_iter((0..1700).map(|_| [rng.u32(..70), rng.u32(..70)]));
            graph.graph = SparseGraph::from_edges(70, &edges, None);
        }
        let (all, count, options) = (values(&graph), rng.usize(2..30), Options::default());
        let best = solve(&graph, &Clique::default(), Effort::Proof, options, &budget).clique;
        let listing = match case % 2 == 0 {
            true => ranking::rank_with(&graph, (vec![best], count), Some((options, 0)), &budget),
            false => rank_sets(&graph, (vec![best], count), Some(options), &budget),
        };
        listing.solutions.iter().for_each(|set| check(&graph, set));
        let found = Vec::from_iter(listing.solutions.iter().map(|set| set.value));
        assert_eq!(found, all[..count.min(all.len())], "{case}");
        assert!(listing.rest.min(all[0]) <= found[found.len() - 1], "{case}");
    }
}
