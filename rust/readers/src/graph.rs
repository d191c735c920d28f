//! What the graph parsers return.

use crate::{Column, ReadError, Result};

/// The largest graph that may be read. Both must fit 32 bits.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub vertices: usize,
    pub edges: usize,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Vertices {
    /// Numbered from 1 to this count.
    Counted(usize),
    /// Named by these numbers.
    Numbered(Vec<i64>),
    Named(Vec<String>),
}

impl Vertices {
    pub fn count(&self) -> usize {
        match self {
            Self::Counted(count) => *count,
            Self::Numbered(numbers) => numbers.len(),
            Self::Named(names) => names.len(),
        }
    }
}

/// A graph as its file lists it.
#[derive(Debug, Clone, PartialEq)]
pub struct Graph {
    pub vertices: Vertices,
    /// Two indices for each edge, counted from 0, in the type that NumPy indexes with.
    pub ends: Vec<i64>,
    pub edge_weights: Option<Column>,
    pub vertex_weights: Option<Column>,
    pub directed: bool,
    /// What the user should know about how the file was read.
    pub warnings: Vec<String>,
}

impl Graph {
    pub(crate) fn without_edges(count: usize) -> Self {
        Self {
            vertices: Vertices::Counted(count),
            ends: Vec::new(),
            edge_weights: None,
            vertex_weights: None,
            directed: false,
            warnings: Vec::new(),
        }
    }

    pub fn edge_count(&self) -> usize {
        self.ends.len() / 2
    }

    #[inline]
    pub(crate) fn push_edge(&mut self, first: usize, second: usize) {
        self.ends.extend([first as i64, second as i64]);
    }
}

/// Refuses `count` of `what`, a plural noun, if that is more than `limit`.
#[inline]
pub(crate) fn check_limit(count: usize, limit: usize, what: &str, line: usize) -> Result<usize> {
    if count <= limit {
        Ok(count)
    } else {
        Err(beyond_limit(count, limit, what, line))
    }
}

#[cold]
fn beyond_limit(count: usize, limit: usize, what: &str, line: usize) -> ReadError {
    let (count, limit) = (grouped(count), grouped(limit));
    ReadError::at(
        line,
        format!("{count} {what} are more than the limit of {limit}"),
    )
}

fn grouped(count: usize) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}
