//! Partitions of large sparse graphs.
