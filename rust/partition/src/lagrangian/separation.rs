//! One round of looking for violated rows, on as many threads as it keeps busy.

use cliqueopt_base::{Budget, Isa, in_parallel};

use super::relaxation::Relaxation;
use crate::reduced::Reduced;
use crate::rows::{
    Point, Row, violated_cliques, violated_stars, violated_tree, violated_triangles,
    violated_two_partitions,
};

/// Vertices searched, and rows added, between two looks at the budget.
const VERTICES_PER_POLL: usize = 16;
const ROWS_PER_POLL: usize = 4096;
/// With fewer vertices than this for each, a thread costs more to start than it saves.
const VERTICES_PER_THREAD: usize = 150;
/// No more triangles than this are held, which is about 500 MB.
const MOST_TRIANGLES: usize = 20_000_000;
/// A long row costs more to sweep than a triangle, so it must be violated by more.
const LEAST_TRIANGLE_VIOLATION: f64 = 0.001;
const LEAST_LONG_VIOLATION: f64 = 0.02;
/// Randomised tries for each hub, chosen so that separation costs about as much as the ascent.
const STAR_TRIES: usize = 12;
const TWO_PARTITION_TRIES: usize = 2;
const CLIQUE_TRIES: usize = 16;
/// Spanning trees in each round, under a least number of clusters.
const TREE_TRIES: usize = 4;

/// The kinds of row to look for, from the cheapest up.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub(super) enum Rows {
    Triangles,
    Stars,
    TwoPartitions,
}

#[derive(Default)]
struct Found {
    triangles: Vec<[u32; 3]>,
    long_rows: Vec<Row>,
    work: u64,
}

/// Adds violated rows that the relaxation lacks, and returns the work done.
pub(super) fn separate(
    relaxation: &mut Relaxation,
    problem: &Reduced,
    kinds: Rows,
    rng: &mut fastrand::Rng,
    budget: &Budget,
) -> u64 {
    let n = problem.n();
    relaxation.prune();
    let point = relaxation.point(n);
    let [fewest_clusters, most_clusters] = relaxation.count_range();
    let threads = budget.threads().min(n / VERTICES_PER_THREAD).max(1);
    let shares: Vec<_> = (0..threads)
        .map(|thread| (thread * n / threads..(thread + 1) * n / threads, rng.fork()))
        .collect();
    let found = in_parallel(shares, |(vertices, mut rng)| {
        let mut found = Found::default();
        for first in vertices
            .clone()
            .step_by(VERTICES_PER_POLL)
            .take_while(|_| !budget.exhausted())
        {
            search(
                &point,
                first..vertices.end.min(first + VERTICES_PER_POLL),
                (kinds, most_clusters),
                &mut rng,
                &mut found,
            );
        }
        found
    });

    let count: usize = found
        .iter()
        .map(|found| found.triangles.len() + found.long_rows.len())
        .sum();
    let mut seen = Seen::new(
        count + relaxation.triangles().len() + relaxation.long_rows().len(),
        rng,
    );
    let triangle_key = |[hub, i, k]: [u32; 3]| [hub, i.min(k), i.max(k)];
    relaxation
        .triangles()
        .for_each(|triangle| _ = seen.insert(&triangle_key(triangle)));
    relaxation
        .long_rows()
        .for_each(|row| _ = seen.insert(&row.vertices));
    let mut work = 3 * relaxation.size() + (n * n + 60 * count) as u64;
    for found in found {
        work += found.work;
        let room = MOST_TRIANGLES.saturating_sub(relaxation.triangles().len());
        for triangle in polled(found.triangles, budget)
            .filter(|&triangle| seen.insert(&triangle_key(triangle)))
            .take(room)
        {
            relaxation.add_triangle(problem, triangle, 0.0);
        }
        for row in polled(found.long_rows, budget).filter(|row| seen.insert(&row.vertices)) {
            work += 10 * row.vertices.len().pow(2) as u64 + 200;
            relaxation.add_row(problem, row, 0.0);
        }
    }
    for _ in (0..TREE_TRIES).take_while(|_| fewest_clusters > 1 && !budget.exhausted()) {
        work += 3 * (n * n) as u64;
        match violated_tree(&point, fewest_clusters, LEAST_LONG_VIOLATION, rng) {
            Some(tree) => relaxation.add_tree(problem, &tree),
            None => break,
        }
    }
    if !budget.exhausted() {
        relaxation.shuffle(rng);
    }
    work
}

/// The rows, until the budget runs out.
fn polled<T>(rows: Vec<T>, budget: &Budget) -> impl Iterator<Item = T> {
    let numbered = rows.into_iter().enumerate();
    numbered
        .take_while(|(number, _)| number % ROWS_PER_POLL != 0 || !budget.exhausted())
        .map(|(_, row)| row)
}

fn search(
    point: &Point,
    vertices: std::ops::Range<usize>,
    (kinds, most_clusters): (Rows, usize),
    rng: &mut fastrand::Rng,
    found: &mut Found,
) {
    let isa = Isa::best();
    found.work += violated_triangles(
        point,
        vertices.clone(),
        (LEAST_TRIANGLE_VIOLATION, rng.u32(..)),
        isa,
        &mut found.triangles,
    );
    for hub in vertices {
        found.work += violated_cliques(
            point,
            (hub, most_clusters),
            (LEAST_LONG_VIOLATION, CLIQUE_TRIES),
            rng,
            &mut found.long_rows,
        );
        if kinds >= Rows::Stars {
            found.work += violated_stars(
                point,
                hub,
                (LEAST_LONG_VIOLATION, STAR_TRIES),
                rng,
                &mut found.long_rows,
            );
        }
        if kinds >= Rows::TwoPartitions {
            found.work += violated_two_partitions(
                point,
                hub,
                (LEAST_LONG_VIOLATION, TWO_PARTITION_TRIES),
                rng,
                isa,
                &mut found.long_rows,
            );
        }
    }
}

/// A set that holds one bit for each member. A row that it mistakes for a member is only put off
/// until the next round, which hashes differently.
struct Seen {
    bits: Vec<u64>,
    factor: u64,
}

impl Seen {
    fn new(capacity: usize, rng: &mut fastrand::Rng) -> Self {
        Self {
            bits: vec![0; (capacity / 4 + 16).next_power_of_two()],
            factor: rng.u64(..) | 1,
        }
    }

    /// Whether the key is new.
    #[inline]
    fn insert(&mut self, key: &[u32]) -> bool {
        let hash = key.iter().fold(self.factor, |hash, &v| {
            (hash.rotate_left(23) ^ u64::from(v)).wrapping_mul(self.factor)
        });
        let word = (hash >> (64 - self.bits.len().trailing_zeros())) as usize;
        let bit = 1 << (hash >> 26 & 63);
        let new = self.bits[word] & bit == 0;
        self.bits[word] |= bit;
        new
    }
}
