//! The published methods.
