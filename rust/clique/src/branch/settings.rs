//! The tuning values of the branch and bound, and of its descending targets.

use cliqueopt_base::{Isa, MICROSECOND, MILLISECOND, Work};

/// The values that tests vary, so that small graphs pass through every stage.
#[derive(Clone, Copy)]
pub struct Settings {
    pub isa: Isa,
    /// A thread's work between two chances to pass a branch to another.
    pub slice: Work,
    /// Until this much is spent a run is short: it needs no estimate and no bound.
    pub short_run: Work,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            isa: Isa::best(),
            slice: 500 * MICROSECOND,
            short_run: 100 * MILLISECOND,
        }
    }
}

// Turns.
/// A sparse QUBO with more variables is beyond this search.
pub const SPARSE_QUBO_UP_TO: usize = 1024;
/// The local search comes first, for this much work an edge: of a graph, and of a QUBO's.
pub const HEAD_START: [Work; 2] = [8, 60];
/// The descending targets wait for this much more an edge. Most sparse graphs are proven sooner.
pub const DESCENT_AFTER: Work = 100;
/// Horizons beyond which a proof is not waited for, and not worked on until the incumbent improves.
/// Both are wide, since an estimate may be off severalfold.
pub const HOPELESS: [f64; 2] = [100.0, 1e4];

// Descending targets.
/// The first step is the gap over this number.
pub const FIRST_STEPS: i64 = 4;
/// A target whose work is within these multiples of the last one's had the right step.
pub const GROWTH: [Work; 2] = [2, 4];
/// A target that takes this multiple is given up for a nearer one.
pub const TOO_FAR: Work = 16;
/// Targets count as at least this much work, below which their differences mean nothing.
pub const LEAST_WORK: Work = MILLISECOND;

// The tree.
/// Roots in one item of the agenda, and the work of dismissing one.
pub const ROOTS_AT_ONCE: usize = 256;
pub const ROOT_COST: Work = 100;
/// The most subtrees, or ranges of roots, that an estimate samples, and its dives into a subtree.
pub const SAMPLES: usize = 24;
pub const DIVES: usize = 4;
/// A walk's work between looks at the budget.
pub const POLL_WORK: Work = 50 * MICROSECOND;
/// The end of the order is searched as one matrix while its least degree is at least its size over
/// this number. The matrix then takes no more than a few times the memory of its edges.
pub const CORE_SPARSITY: usize = 8;
/// Nanoseconds to load an edge into a view, and to move a matrix entry into another.
pub const LOAD_COST: u64 = 5;
pub const SORT_COST: u64 = 1;
/// In a view with longer sets than this, candidates that have thinned out are sorted at once.
pub const WIDE_WORDS: usize = 4;

// The cover bound.
/// Propagation is cubic in the candidates; on longer sets one node would take many milliseconds.
pub const PROPAGATE_UP_TO_WORDS: usize = 16;
/// The uncovered vertices are tried from the nearest miss; after this many failures few succeed.
pub const FAILURES: usize = 3;
