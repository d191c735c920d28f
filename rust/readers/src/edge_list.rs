//! Edge lists: one edge on each row.
//!
//! If every name is a plain integer, vertices are those numbers in ascending order. Otherwise
//! they are the names as typed, in order of first appearance.

use std::borrow::Cow;

use crate::graph::check_limit;
use crate::names::{Interner, leading_integer, plain_integer, rank};
use crate::text::skip_line_end;
use crate::{Column, Decimal, Graph, Limits, Notation, Result, Rows, Start, Vertices};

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
    let graph = match Reader::new(text, layout, limits).read_numbered()? {
        Some(graph) => graph,
        None => Reader::new(text, layout, limits).read_named()?,
    };
    let count = graph.vertices.count();
    check_limit(count, limits.vertices, "vertices", layout.start.line)?;
    Ok(graph)
}

struct Reader<'a> {
    text: &'a [u8],
    layout: Layout,
    limits: Limits,
    rows: Rows<'a>,
    notation: Notation,
    weights: Column,
    edges: usize,
    warnings: Vec<String>,
}

impl<'a> Reader<'a> {
    fn new(text: &'a [u8], layout: Layout, limits: Limits) -> Self {
        Self {
            text,
            layout,
            limits,
            rows: Rows::new(text, layout.start, layout.delimiter),
            notation: Notation::new(layout.decimal),
            weights: Column::default(),
            edges: 0,
            warnings: Vec::new(),
        }
    }

    /// None as soon as a name is no plain integer.
    fn read_numbered(mut self) -> Result<Option<Graph>> {
        let mut ends = Vec::new();
        loop {
            self.read_tidy_rows(&mut ends)?;
            let Some(names) = self.next_edge(true)? else {
                break;
            };
            match names.map(|name| plain_integer(&name)) {
                [Some(first), Some(second)] => ends.extend([first, second]),
                _ => return Ok(None),
            }
        }
        let vertices = rank(&mut ends);
        self.finish(vertices, ends).map(Some)
    }

    fn read_named(mut self) -> Result<Graph> {
        let mut interner = Interner::default();
        while let Some(names) = self.next_edge(false)? {
            names.into_iter().for_each(|name| interner.push(name));
        }
        let (vertices, ends) = interner.finish();
        self.finish(vertices, ends)
    }

    /// The fast path: takes rows as programs write them, and stops at the first other one.
    fn read_tidy_rows(&mut self, ends: &mut Vec<i64>) -> Result<()> {
        let Layout { width, weight, .. } = self.layout;
        let gaps = self.layout.delimiter.map_or(*b" \t", |mark| [mark; 2]);
        let is_tidy = matches!((width, weight), (2, None) | (3, None | Some(2)));
        if !is_tidy || self.layout.ends != [0, 1] || gaps[0].is_ascii_digit() {
            return Ok(());
        }
        let (mut text, mut line) = (self.rows.next.of(self.text), self.rows.next.line);
        while let Some((pair, third, rest)) = tidy_row(text, gaps, width) {
            ends.extend(pair);
            self.count_edge(third, line)?;
            (text, line) = (rest, line + 1);
        }
        self.rows.next = Start {
            offset: self.text.len() - text.len(),
            line,
        };
        Ok(())
    }

    /// Checks the next row that is no comment, keeps its weight and returns its two names.
    #[inline]
    fn next_edge(&mut self, is_numbered: bool) -> Result<Option<[Cow<'a, [u8]>; 2]>> {
        while self.rows.advance()? {
            let (rows, line) = (&self.rows, self.rows.start.line);
            if rows.is_marked() {
                if self.is_comment(is_numbered) {
                    continue;
                }
                if self.warnings.is_empty() {
                    let advice = "it begins like a comment: delete it, or put the name in quotes";
                    self.warnings
                        .push(format!("line {line} is read as an edge, but {advice}"));
                }
            }
            check_row(rows, self.layout)?;
            let names = self.layout.ends.map(|end| rows.cells[end].bytes());
            let weight = self.layout.weight.map(|column| rows.raw(column));
            self.count_edge(weight.unwrap_or_default(), line)?;
            return Ok(Some(names));
        }
        Ok(None)
    }

    /// Whether the current row, which begins with `#` or `%`, is a comment. Where a delimiter
    /// parts the cells, names may hold spaces, so `% fat` begins an edge if the rest is one.
    #[cold]
    fn is_comment(&self, is_numbered: bool) -> bool {
        let (rows, layout) = (&self.rows, self.layout);
        let is_spaced = matches!(rows.raw(0), [_] | [_, b' ' | b'#' | b'%', ..]);
        let is_among_numbers = is_numbered && self.edges > 0;
        if layout.delimiter.is_none() || rows.is_comment(layout.width) {
            return is_spaced || is_among_numbers || rows.is_comment(layout.width);
        }
        let is_integer = |&&end: &&usize| {
            let cell = rows.raw(end);
            let marks = cell.iter().take_while(|byte| b"#% ".contains(byte));
            plain_integer(&cell[marks.count()..]).is_some()
        };
        match (layout.ends.iter().filter(is_integer).count(), layout.weight) {
            (2, _) => is_among_numbers || (is_numbered && is_spaced),
            _ if rows.raw(0).starts_with(b"% ") || rows.raw(0).starts_with(b"# of ") => false,
            (integers, None) => is_among_numbers && integers == 0,
            (_, Some(column)) => {
                let weight = Notation::new(layout.decimal).parse(rows.raw(column), 0);
                (is_spaced || is_among_numbers) && weight.is_err()
            }
        }
    }

    #[inline(always)]
    fn count_edge(&mut self, weight: &[u8], line: usize) -> Result<()> {
        if self.layout.weight.is_some() {
            self.weights
                .push(self.notation.parse(weight, line)?, line)?;
        }
        self.edges = check_limit(self.edges + 1, self.limits.edges, "edges", line)?;
        Ok(())
    }

    fn finish(self, vertices: Vertices, ends: Vec<i64>) -> Result<Graph> {
        self.notation.finish()?;
        let edge_weights = self.layout.weight.map(|_| self.weights);
        Ok(Graph {
            vertices,
            ends,
            edge_weights,
            warnings: self.warnings,
            ..Graph::without_edges(0)
        })
    }
}

/// Two plain integers and perhaps a bare third cell, with single gaps and a line end.
/// Returns the integers, the third cell and the text after the row.
#[inline]
fn tidy_row(text: &[u8], gaps: [u8; 2], width: usize) -> Option<([i64; 2], &[u8], &[u8])> {
    let is_gap = |byte: &u8| *byte == gaps[0] || *byte == gaps[1];
    let (first, rest) = leading_integer(text)?;
    let (_, rest) = rest.split_first().filter(|(byte, _)| is_gap(byte))?;
    let (second, mut rest) = leading_integer(rest)?;
    let mut third = &rest[..0];
    if width == 3 {
        let (_, cell) = rest.split_first().filter(|(byte, _)| is_gap(byte))?;
        let length = cell.iter().position(|byte| *byte <= b'#' || is_gap(byte));
        (third, rest) = cell.split_at(length.filter(|&length| length > 0)?);
    }
    matches!(rest, [b'\n' | b'\r', ..]).then(|| ([first, second], third, skip_line_end(rest)))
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
