//! Set partitioning with exact pricing.
