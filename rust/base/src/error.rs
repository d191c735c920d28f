//! Why a problem is refused.

use std::fmt;

/// The largest sum of absolute weights, each pair counted once, that a solver accepts.
/// Twice this sum still fits an `i64`, and so does the difference of any two values.
pub const MAX_TOTAL_WEIGHT: i64 = (1 << 62) - 1;

/// Input that cannot be solved as it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// It is malformed. The text names the cause and the place.
    Invalid(String),
    /// The absolute weights, with the room that the rules need, exceed [`MAX_TOTAL_WEIGHT`].
    TooLarge {
        /// Their sum.
        total: u128,
    },
    /// No solution keeps the rules. The text names a conflict.
    Infeasible(String),
    /// The run ended before it found a solution that keeps the rules, or proved that there is none.
    NoSolution,
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Invalid(cause) | Self::Infeasible(cause) => formatter.write_str(cause),
            Self::NoSolution => {
                formatter.write_str("no solution that keeps the rules was found in time")
            }
            Self::TooLarge { total } => {
                write!(
                    formatter,
                    "the absolute weights add up to {total}, more than 2^62 - 1"
                )
            }
        }
    }
}

impl std::error::Error for Error {}

/// The sum of absolute values, which cannot overflow.
pub fn absolute_sum(numbers: &[i64]) -> u128 {
    numbers.iter().map(|x| u128::from(x.unsigned_abs())).sum()
}

/// Refuses a sum of absolute weights that could overflow.
pub fn check_total(total: u128) -> Result<(), Error> {
    (total <= MAX_TOTAL_WEIGHT as u128)
        .then_some(())
        .ok_or(Error::TooLarge { total })
}

/// Refuses a list of `what` that has not the `expected` length.
pub fn check_count(what: &str, count: usize, expected: usize) -> Result<(), Error> {
    let wrong = || {
        Error::Invalid(format!(
            "there are {count} {what}, but {expected} are needed"
        ))
    };
    (count == expected).then_some(()).ok_or_else(wrong)
}

/// Refuses a pair, called a `what`, with a vertex that is not below `n`.
pub fn check_pairs(what: &str, pairs: &[[u32; 2]], n: usize) -> Result<(), Error> {
    match pairs.iter().position(|&[u, v]| u.max(v) as usize >= n) {
        None => Ok(()),
        Some(place) => Err(Error::Invalid(format!(
            "{what} {place} is {:?}, but there are only {n} vertices",
            pairs[place]
        ))),
    }
}
