//! The tuned branch and bound.
