//! What every solver takes besides its problem and its budget.

/// The random seed, and how close a bound must come to end the search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// With one thread, the same seed gives the same run.
    pub seed: u64,
    /// A solver may stop once `bound <= value + tolerance`. The bound it returns is still valid.
    /// This is 0 unless the weights are floats that were rounded to integers.
    pub tolerance: i64,
}
