//! The bodies of CP-Lib, Matrix Market and Biq Mac files: a declared count of plain numbers.

use crate::text::{Line, lines};
use crate::{Column, Graph, ReadError, Result, Start};

fn content(text: &[u8], start: Start) -> impl Iterator<Item = Line<'_>> {
    lines(text, start).filter(|line| !line.is_empty() && !line.is_comment())
}

/// Exactly `count` numbers, broken into lines in any way.
pub fn read_numbers(text: &[u8], start: Start, count: usize) -> Result<Column> {
    let mut numbers = Column::default();
    for mut line in content(text, start) {
        while !line.is_empty() {
            numbers.push(line.weight()?, line.number)?;
        }
    }
    match numbers.count() {
        found if found == count => Ok(numbers),
        found => Err(ReadError::miscount("numbers", count, found)),
    }
}

/// Exactly `count` lines `row column [value]` of a matrix with `size` rows, counted from 1.
pub fn read_entries(
    text: &[u8],
    start: Start,
    size: usize,
    count: usize,
    has_values: bool,
) -> Result<Graph> {
    let mut graph = Graph::without_edges(size);
    graph.edge_weights = has_values.then(Column::default);
    for mut line in content(text, start) {
        graph.push_edge(line.vertex(size)?, line.vertex(size)?);
        if let Some(values) = &mut graph.edge_weights {
            values.push(line.weight()?, line.number)?;
        }
        line.finish()?;
    }
    match graph.edge_count() {
        found if found == count => Ok(graph),
        found => Err(ReadError::miscount("entries", count, found)),
    }
}
