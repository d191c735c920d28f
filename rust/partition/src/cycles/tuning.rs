//! The values that steer the method. None of them can make a bound wrong.

use cliqueopt_base::{Budget, MILLISECOND, Work};

use crate::graph::Graph;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    // When it runs.
    /// A graph with fewer vertices, or with more than this share of its pairs as edges, is left to
    /// the dense engines if they take it.
    pub least_vertices: usize,
    pub most_density: f64,
    /// Without negative edges, a typical pair must cost this share of a typical edge. Clusters are
    /// otherwise too large for a variable on each of their pairs.
    pub least_cost: f64,
    /// Passes over the graph that the other engines get first.
    pub head_start: Work,
    /// The rounds after which its progress can be judged.
    pub trial_rounds: usize,
    /// Those get one part in this many of the work, or half once the search has had two seconds more.
    pub trial_share: Work,
    /// The work that is worth a thread.
    pub work_per_thread: Work,

    // The ascent.
    /// A pair's `tau` is the reach over its absolute weight plus a share of a typical weight, so
    /// small weights move as fast as large ones. A short reach finds the rows sooner, and a long
    /// one converges faster once they are there.
    pub first_reach: f32,
    pub longest_reach: f32,
    pub reach_growth: f32,
    pub floor_share: f32,
    /// A pair without an edge has this many times the reach.
    pub non_edge_reach: f32,
    /// Moves of the centre in a round, which go on until they cost a share of its other steps, and
    /// sweeps after each.
    pub least_moves: u32,
    pub most_moves: u32,
    pub ascent_share: f64,
    pub sweeps: u32,
    /// The centre overshoots `x` by this factor. Any value below 2 converges.
    pub stride: f32,
    /// In the length of a step, a clipped pair across counts as this share of a free one.
    pub least_slope: f32,
    /// In one round the multiplier of a star with more rim vertices than this may grow by a factor,
    /// and by a share of the penalty. Those caps tell which pairs of the rims need no variable.
    pub small_rim: u32,
    pub cap_growth: f32,
    pub cap_share: f32,
    /// Rows are shuffled in blocks of this many bits of slots, which stay in the cache.
    pub block: u32,
    /// With more slots in stars than this the cache misses, and all work counts twice.
    pub cached_slots: usize,

    // Separation.
    /// A lower `x` counts as 0, and a smaller violation as none.
    pub least_x: f32,
    pub least_cycle: f32,
    pub least_star: f32,
    /// The arcs that the search for one path may look at, at least, over the squared mean degree.
    /// They double if there is work to spare, or if less than a share of the searches succeed.
    pub least_arcs: f64,
    pub least_yield: f64,
    /// The work of a round's search for paths, beyond that of the last ascent, for each arc.
    pub path_work: Work,
    /// A hub's neighbours are searched in windows of this many.
    pub window: usize,
    /// Triangles taken for each spoke, if they have this share of the highest violation.
    pub triangles: usize,
    pub triangle_share: f32,
    /// Randomised tries for stars in each window, and the noise in their choice.
    pub star_tries: usize,
    pub noise: f32,
    /// The chance that a try has a higher grade, and again. A rim has at most `rim * grade^2` vertices.
    pub higher_grade: f32,
    pub most_grade: usize,
    pub rim: usize,
    /// In a window that no rim can cover, what is left of a vertex's appeal once one has it.
    pub cover: f32,

    // Memory: about 1.5 GB if all are reached.
    /// Members of the rows, pairs without an edge, and slots of the stars.
    pub most_members: usize,
    pub most_pairs: usize,
    pub most_slots: usize,

    // Rounding, pegging and regions.
    /// The bound is slow if the last quarter of the rounds, or at least this many, left more than
    /// the first share of the gap. It has settled if they left more than the second.
    pub window_rounds: usize,
    pub slow: f64,
    pub settled: f64,
    /// The share of the work that goes to rounding `x`, until that fails.
    pub rounding_share: f64,
    /// A proof is expected once the gap is this many typical weights, until the regions would have
    /// grown to this many times their largest size.
    pub near: f64,
    pub hope: usize,
    /// Pegging is tried once the gap is this many, and again whenever it is down to this share.
    pub peg_within: f64,
    pub peg_at: f64,
    /// Pieces take over once the largest has the first share of the vertices, or the second if the
    /// bound is slow.
    pub small_piece: f64,
    pub large_piece: f64,
    /// The vertices of a region grow by half at each attempt, between these.
    pub first_region: usize,
    pub largest_region: usize,
    /// The work for a region, for each pair in it, and the entries of all their matrices.
    pub region_work: Work,
    pub region_entries: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            least_vertices: 200,
            most_density: 0.05,
            least_cost: 1.0 / 32.0,
            head_start: 10,
            trial_rounds: 5,
            trial_share: 5,
            work_per_thread: MILLISECOND,
            first_reach: 1.0,
            longest_reach: 2.0,
            reach_growth: 1.1,
            floor_share: 0.05,
            non_edge_reach: 2.0,
            least_moves: 3,
            most_moves: 10,
            ascent_share: 0.33,
            sweeps: 2,
            stride: 1.6,
            least_slope: 0.3,
            small_rim: 4,
            cap_growth: 1.3,
            cap_share: 0.3,
            block: 16,
            cached_slots: 2_000_000,
            least_x: 0.002,
            least_cycle: 0.002,
            least_star: 0.02,
            least_arcs: 0.25,
            least_yield: 0.03,
            path_work: 50,
            window: 256,
            triangles: 4,
            triangle_share: 0.7,
            star_tries: 8,
            noise: 0.1,
            higher_grade: 0.3,
            most_grade: 12,
            rim: 16,
            cover: 0.5,
            most_members: 16_000_000,
            most_pairs: 10_000_000,
            most_slots: 60_000_000,
            window_rounds: 4,
            slow: 0.8,
            settled: 0.98,
            rounding_share: 0.15,
            near: 20.0,
            hope: 2,
            peg_within: 4.0,
            peg_at: 0.6,
            small_piece: 0.1,
            large_piece: 0.7,
            first_region: 24,
            largest_region: 1000,
            region_work: 20_000,
            region_entries: 8_000_000,
        }
    }
}

impl Tuning {
    pub fn first_arcs(&self, graph: &Graph) -> u64 {
        let degree = graph.size() as f64 / graph.n().max(1) as f64;
        (self.least_arcs * degree * degree) as u64 + 16
    }

    /// The threads that `work` keeps busy.
    pub fn threads(&self, work: Work, budget: &Budget) -> usize {
        (work / self.work_per_thread).clamp(1, budget.threads() as Work) as usize
    }
}
