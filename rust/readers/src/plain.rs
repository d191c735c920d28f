//! The bodies of CP-Lib, Matrix Market and Biq Mac files: a declared count of plain numbers.

use crate::error::check_count;
use crate::text::content;
use crate::{Column, Graph, Result, Start};

/// Exactly `count` numbers, broken into lines in any way.
pub fn read_numbers(text: &[u8], start: Start, count: usize) -> Result<Column> {
    let mut numbers = Column::default();
    for mut line in content(text, start) {
        while !line.is_empty() {
            numbers.push(line.weight()?, line.number)?;
        }
    }
    check_count("numbers", count, numbers.count())?;
    Ok(numbers)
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
    check_count("entries", count, graph.edge_count())?;
    Ok(graph)
}
