//! Splits delimited text into rows of cells, with the quoting of CSV.
//!
//! Cells come without the white space around them. Rows with no text in any cell are skipped.

use std::borrow::Cow;

use crate::text::{skip_line_end, split_line};
use crate::{ReadError, Result, Start};

#[derive(Debug, Clone, Copy)]
pub struct Cell<'a> {
    /// The text, with any quote inside it still doubled.
    pub(crate) raw: &'a [u8],
    has_doubled_quotes: bool,
}

impl<'a> Cell<'a> {
    #[inline]
    fn new(raw: &'a [u8], has_doubled_quotes: bool) -> Self {
        Self {
            raw: raw.trim_ascii(),
            has_doubled_quotes,
        }
    }

    #[inline]
    pub fn bytes(self) -> Cow<'a, [u8]> {
        if self.has_doubled_quotes {
            return Cow::Owned(
                String::from_utf8_lossy(self.raw)
                    .replace("\"\"", "\"")
                    .into(),
            );
        }
        Cow::Borrowed(self.raw)
    }

    pub fn text(self) -> String {
        String::from_utf8_lossy(&self.bytes()).into_owned()
    }
}

pub struct Rows<'a> {
    text: &'a [u8],
    /// None stands for runs of spaces and tabs.
    delimiter: Option<u8>,
    /// Which bytes end a cell that has no quotes.
    stops: [bool; 256],
    /// Where the next row begins.
    pub(crate) next: Start,
    /// Where the current row begins.
    pub start: Start,
    pub cells: Vec<Cell<'a>>,
}

/// No real row is wider, and a line of nothing but delimiters must not exhaust the memory.
const MAX_WIDTH: usize = 1 << 20;

impl<'a> Rows<'a> {
    pub fn new(text: &'a [u8], start: Start, delimiter: Option<u8>) -> Self {
        let mut stops = [false; 256];
        for stop in [
            b'\n',
            b'\r',
            delimiter.unwrap_or(b' '),
            delimiter.unwrap_or(b'\t'),
        ] {
            stops[usize::from(stop)] = true;
        }
        Self {
            text,
            delimiter,
            stops,
            next: start,
            start,
            cells: Vec::new(),
        }
    }

    /// Moves to the next row that has any text. False at the end.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        while self.next.offset < self.text.len() {
            self.start = self.next;
            self.split_row()?;
            if self.cells.iter().any(|cell| !cell.raw.is_empty()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the current row begins with `#` or `%`, as comments do and a few names.
    #[inline]
    pub fn is_marked(&self) -> bool {
        matches!(
            self.skip_blanks(self.start.of(self.text)),
            [b'#' | b'%', ..]
        )
    }

    /// The text of a cell of the current row, which is empty beyond the row's end.
    #[inline]
    pub(crate) fn raw(&self, column: usize) -> &'a [u8] {
        self.cells.get(column).map_or(&[], |cell| cell.raw)
    }

    /// Whether the current row has text beyond its first `width` cells.
    #[inline]
    pub(crate) fn overflows(&self, width: usize) -> bool {
        self.cells
            .iter()
            .skip(width)
            .any(|cell| !cell.raw.is_empty())
    }

    /// Whether the current row cannot be data with `width` cells, and is marked as a comment.
    pub(crate) fn is_comment(&self, width: usize) -> bool {
        self.is_marked()
            && (self.raw(1).is_empty() || self.cells.len() < width || self.overflows(width))
    }

    pub(crate) fn error(&self, message: impl Into<String>) -> ReadError {
        ReadError::at(self.start.line, message)
    }

    #[inline]
    fn skip_blanks(&self, mut text: &'a [u8]) -> &'a [u8] {
        while let [blank @ (b' ' | b'\t'), rest @ ..] = text
            && Some(*blank) != self.delimiter
        {
            text = rest;
        }
        text
    }

    #[inline]
    fn split_row(&mut self) -> Result<()> {
        self.cells.clear();
        let mut rest = self.next.of(self.text);
        loop {
            rest = self.skip_blanks(rest);
            if self.delimiter.is_none() {
                if matches!(rest, [b'#', b' ' | b'\t', ..]) && !self.cells.is_empty() {
                    rest = &rest[split_line(rest).0.len()..];
                }
                if matches!(rest, [] | [b'\n' | b'\r', ..]) {
                    break;
                }
            }
            let quoted = if rest.first() == Some(&b'"') {
                self.quoted_cell(rest)?
            } else {
                None
            };
            let cell;
            (cell, rest) = quoted.unwrap_or_else(|| {
                let end = rest.iter().position(|&byte| self.stops[usize::from(byte)]);
                let (cell, rest) = rest.split_at(end.unwrap_or(rest.len()));
                (Cell::new(cell, false), rest)
            });
            self.cells.push(cell);
            if self.cells.len() > MAX_WIDTH {
                return Err(self.error(format!("a row has more than {MAX_WIDTH} cells")));
            }
            match rest {
                [] | [b'\n' | b'\r', ..] => break,
                [_, after @ ..] => rest = after,
            }
        }
        self.next.offset = self.text.len() - skip_line_end(rest).len();
        self.next.line += 1;
        Ok(())
    }

    /// The cell that opens with a quote, and what follows. None if the quotes are part of its text.
    fn quoted_cell(&mut self, text: &'a [u8]) -> Result<Option<(Cell<'a>, &'a [u8])>> {
        let inside = &text[1..];
        let (mut end, mut has_doubled_quotes) = (0, false);
        let rest = loop {
            let Some(quote) = memchr::memchr(b'"', &inside[end..]) else {
                end = inside.len();
                break None;
            };
            end += quote;
            if inside.get(end + 1) != Some(&b'"') {
                break Some(&inside[end + 1..]);
            }
            (end, has_doubled_quotes) = (end + 2, true);
        };
        let raw = &inside[..end];
        let breaks = memchr::memchr2_iter(b'\n', b'\r', raw)
            .filter(|&at| !raw[at..].starts_with(b"\r\n"))
            .count();
        let after = rest.map(|rest| self.delimiter.map_or(rest, |_| self.skip_blanks(rest)));
        let closed = after.filter(|rest| rest.first().is_none_or(|&b| self.stops[usize::from(b)]));
        match closed {
            Some(rest) if breaks == 0 || (self.delimiter.is_some() && !self.is_marked()) => {
                self.next.line += breaks;
                Ok(Some((Cell::new(raw, has_doubled_quotes), rest)))
            }
            _ if self.is_marked() || (rest.is_some() && breaks == 0) => Ok(None),
            _ => Err(self.error("a quote is never closed")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(text: &str, delimiter: Option<u8>) -> Result<Vec<(usize, String)>> {
        let mut rows = Rows::new(text.as_bytes(), Start::TOP, delimiter);
        let mut found = Vec::new();
        while rows.advance()? {
            let cells: Vec<_> = rows.cells.iter().map(|cell| cell.text()).collect();
            found.push((rows.start.line, cells.join("|")));
        }
        Ok(found)
    }

    #[test]
    fn quotes_hold_delimiters_and_line_ends() {
        let rows = split("\"a,\"\"b\"\"\" , \"c\r\nd\"\r,,\n\"e\" f, g,", Some(b','));
        assert_eq!(
            rows,
            Ok(vec![(1, "a,\"b\"|c\r\nd".into()), (4, "\"e\" f|g|".into())])
        );
    }

    #[test]
    fn white_space_comes_in_runs() {
        let rows = split("  a \t\"b c\"  # note\r\n\r\nd e \n", None);
        assert_eq!(rows, Ok(vec![(1, "a|b c".into()), (3, "d|e".into())]));
    }

    #[test]
    fn only_a_comment_may_leave_a_quote_open() {
        assert_eq!(
            split("a,b\n\"c,d\ne,f", Some(b',')).unwrap_err().line,
            Some(2)
        );
        assert_eq!(
            split("# a,\"b\nc,\"d\"", Some(b',')).map(|rows| rows.len()),
            Ok(2)
        );
    }
}
