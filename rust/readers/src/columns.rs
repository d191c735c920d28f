//! A few columns of a long table: groups of columns that hold names, and one of numbers.

use crate::graph::check_limit;
use crate::names::Interner;
use crate::numbers::Number;
use crate::{Decimal, Notation, Result, Rows, Start, Vertices};

/// What to read. Columns count from 0.
#[derive(Debug, Clone)]
pub struct Layout {
    pub start: Start,
    /// None stands for runs of spaces and tabs.
    pub delimiter: Option<u8>,
    pub decimal: Decimal,
    /// The number of columns. Text beyond them is refused.
    pub width: usize,
    /// The columns of one group share their names.
    pub groups: Vec<Vec<usize>>,
    pub numbers: Option<usize>,
    /// The texts, in any case, that stand for a missing number.
    pub gaps: Vec<String>,
}

pub struct Columns {
    /// For each group, its distinct names and each cell's position among them, row by row.
    pub groups: Vec<(Vertices, Vec<i64>)>,
    /// NaN where one is missing.
    pub numbers: Vec<f64>,
    /// The line of each row.
    pub lines: Vec<i64>,
}

pub fn read(text: &[u8], layout: &Layout, most_rows: usize) -> Result<Columns> {
    let mut rows = Rows::new(text, layout.start, layout.delimiter);
    let mut notation = Notation::new(layout.decimal);
    let mut interners: Vec<Interner> = layout.groups.iter().map(|_| Default::default()).collect();
    let (mut numbers, mut lines, width) = (Vec::new(), Vec::new(), layout.width);
    let is_gap = |cell: &[u8]| {
        let mut gaps = layout.gaps.iter();
        cell.is_empty() || gaps.any(|gap| cell.eq_ignore_ascii_case(gap.as_bytes()))
    };
    while rows.advance()? {
        let (found, line) = (rows.cells.len(), rows.start.line);
        if width > 1 && rows.is_comment(width) {
            continue;
        }
        if rows.overflows(width) || (layout.delimiter.is_none() && found < width) {
            return Err(rows.error(format!("the row has {found} cells, not {width}")));
        }
        for (group, interner) in layout.groups.iter().zip(&mut interners) {
            for &column in group {
                let cell = rows.cells.get(column);
                interner.push(cell.map(|cell| cell.bytes()).unwrap_or_default());
            }
        }
        match layout.numbers.map(|column| rows.raw(column)) {
            None => {}
            Some(cell) if is_gap(cell) => numbers.push(f64::NAN),
            Some(cell) => numbers.push(match notation.parse(cell, line)? {
                Number::Integer(value) => value as f64,
                Number::Float(value) => value,
            }),
        }
        lines.push(line as i64);
        check_limit(lines.len(), most_rows, "rows", line)?;
    }
    notation.finish()?;
    Ok(Columns {
        groups: interners.into_iter().map(Interner::finish).collect(),
        numbers,
        lines,
    })
}
