//! The convexified search.
