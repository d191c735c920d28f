//! Edge lists: one edge on each row.
//!
//! If every name is a plain integer, vertices are those numbers in ascending order. Otherwise
//! they are the names as typed, in order of first appearance.

use crate::graph::check_limit;
use crate::names::{Interner, plain_integer, rank};
use crate::{Column, Decimal, Graph, Limits, Notation, Result, Rows, Start};

/// Where the edges are. Columns count from 0.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub start: Start,
    /// None stands for runs of spaces and tabs.
    pub delimiter: Option<u8>,
    pub decimal: Decimal,
    /// The number of columns. Text beyond them is refused.
    pub width: usize,
    pub ends: [usize; 2],
    pub weight: Option<usize>,
}

pub fn read(text: &[u8], layout: Layout, limits: Limits) -> Result<Graph> {
    let mut ends = Vec::new();
    let numbered = scan(text, layout, limits, true, |rows| {
        let [Some(first), Some(second)] = layout.ends.map(|end| plain_integer(rows.raw(end)))
        else {
            return false;
        };
        ends.extend([first, second]);
        true
    })?;
    let graph = if let Some(graph) = numbered {
        Graph {
            vertices: rank(&mut ends),
            ends,
            ..graph
        }
    } else {
        drop(ends);
        let mut names = Interner::default();
        let graph = scan(text, layout, limits, false, |rows| {
            layout
                .ends
                .iter()
                .for_each(|&end| names.push(rows.cells[end].bytes()));
            true
        })?;
        let (vertices, ends) = names.finish();
        Graph {
            vertices,
            ends,
            ..graph.expect("any text is a name")
        }
    };
    check_limit(
        graph.vertices.count(),
        limits.vertices,
        "vertices",
        layout.start.line,
    )?;
    Ok(graph)
}

/// Checks each row, reads its weight and hands it to `take_ends`. None once that declines.
fn scan<'a>(
    text: &'a [u8],
    layout: Layout,
    limits: Limits,
    is_numbered: bool,
    mut take_ends: impl FnMut(&Rows<'a>) -> bool,
) -> Result<Option<Graph>> {
    let mut rows = Rows::new(text, layout.start, layout.delimiter);
    let (mut notation, mut weights) = (Notation::new(layout.decimal), Column::default());
    let (mut graph, mut edges) = (Graph::without_edges(0), 0);
    while rows.advance()? {
        let line = rows.start.line;
        if rows.is_marked() {
            let is_spaced = matches!(rows.raw(0), [_] | [_, b' ' | b'#' | b'%', ..]);
            let is_among_numbers = is_numbered && edges > 0;
            if is_spaced || is_among_numbers || rows.is_comment(layout.width) {
                continue;
            }
            if graph.warnings.is_empty() {
                let advice = "a comment needs a space after its mark";
                graph
                    .warnings
                    .push(format!("line {line} is read as an edge; {advice}"));
            }
        }
        check_row(&rows, layout)?;
        if !take_ends(&rows) {
            return Ok(None);
        }
        if let Some(column) = layout.weight {
            weights.push(notation.parse(rows.raw(column), line)?, line)?;
        }
        edges = check_limit(edges + 1, limits.edges, "edges", line)?;
    }
    notation.finish()?;
    graph.edge_weights = layout.weight.map(|_| weights);
    Ok(Some(graph))
}

#[inline]
fn check_row(rows: &Rows<'_>, layout: Layout) -> Result<()> {
    let (found, width) = (rows.cells.len(), layout.width);
    if layout.ends.iter().any(|&end| rows.raw(end).is_empty()) {
        Err(rows.error("an edge needs two vertices, but one is missing"))
    } else if rows.overflows(width) || (layout.delimiter.is_none() && found < width) {
        Err(rows.error(format!(
            "the row has {found} cells, but the edge list has {width} columns"
        )))
    } else if layout
        .weight
        .is_some_and(|column| rows.raw(column).is_empty())
    {
        Err(rows.error("the weight is missing"))
    } else {
        Ok(())
    }
}
