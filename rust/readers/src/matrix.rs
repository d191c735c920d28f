//! Delimited matrices: one row of numbers on each line, perhaps after a label.

use crate::numbers::Number;
use crate::{Column, Decimal, Notation, Result, Rows, Start};

/// How programs write "not available". They may fill a triangle or the diagonal.
const NOT_AVAILABLE: [&[u8]; 5] = [b"na", b"nan", b"n/a", b"#n/a", b"-"];

#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub start: Start,
    /// None stands for runs of spaces and tabs.
    pub delimiter: Option<u8>,
    pub decimal: Decimal,
    /// The column of the first number. The one before it, if there is one, holds the labels.
    pub first: usize,
    /// The number of rows, and of numbers in a full row.
    pub size: usize,
}

/// What a cell holds. Where it is no number, the value is 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    Number,
    Blank,
    NotAvailable,
}

#[derive(Debug, Default)]
pub struct Matrix {
    pub labels: Vec<String>,
    /// Row by row, like `kinds`.
    pub values: Column,
    pub kinds: Vec<u8>,
}

/// Reads exactly `size` rows. All are full, or each ends at or just before the diagonal.
pub fn read(text: &[u8], layout: Layout) -> Result<Matrix> {
    let Layout { first, size, .. } = layout;
    let mut rows = Rows::new(text, layout.start, layout.delimiter);
    let (mut matrix, mut notation) = (Matrix::default(), Notation::new(layout.decimal));
    let (mut count, mut is_triangle) = (0, false);
    while rows.advance()? {
        if rows.is_comment(first + size) || (first == 0 && rows.raw(0) == b"#") {
            continue;
        }
        let found = rows.cells.len().saturating_sub(first);
        is_triangle |= count == 0 && found <= 1 && found < size;
        if count == size {
            return Err(rows.error(format!("the matrix has {size} columns but more rows")));
        }
        if rows.overflows(first + size) || found < if is_triangle { count } else { size } {
            return Err(rows.error(format!("the row has {found} entries, not {size}")));
        }
        if first > 0 {
            let label = rows.cells.get(first - 1);
            matrix
                .labels
                .push(label.map(|cell| cell.text()).unwrap_or_default());
        }
        for column in first..first + size {
            let (kind, value) = entry(rows.raw(column), &mut notation, rows.start.line)?;
            matrix.kinds.push(kind as u8);
            matrix.values.push(value, rows.start.line)?;
        }
        count += 1;
    }
    if count < size {
        let shape = format!("the matrix has {size} columns but only {count} rows");
        return Err(crate::ReadError::whole(format!(
            "{shape}; it may be truncated"
        )));
    }
    notation.finish().map(|()| matrix)
}

#[inline]
fn entry(word: &[u8], notation: &mut Notation, line: usize) -> Result<(Kind, Number)> {
    if word.is_empty() {
        return Ok((Kind::Blank, Number::Integer(0)));
    }
    if word.len() <= 4
        && NOT_AVAILABLE
            .iter()
            .any(|mark| word.eq_ignore_ascii_case(mark))
    {
        return Ok((Kind::NotAvailable, Number::Integer(0)));
    }
    Ok((Kind::Number, notation.parse(word, line)?))
}
