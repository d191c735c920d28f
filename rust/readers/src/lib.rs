//! Parsers for large graph files.
