//! Lines, and the words on them. A line ends at LF, CR or CRLF.

use crate::error::quoted;
use crate::graph::check_limit;
use crate::numbers::{Number, digits};
use crate::{Notation, ReadError, Result};

/// Where in the text to begin: the first byte of a line, and that line's number.
#[derive(Debug, Clone, Copy)]
pub struct Start {
    pub offset: usize,
    pub line: usize,
}

impl Start {
    pub const TOP: Self = Self { offset: 0, line: 1 };

    pub(crate) fn of(self, text: &[u8]) -> &[u8] {
        text.get(self.offset..).unwrap_or_default()
    }
}

/// The first line of `text` without its line end, and what follows that.
#[inline]
pub(crate) fn split_line(text: &[u8]) -> (&[u8], &[u8]) {
    let (line, rest) = text.split_at(memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len()));
    (line, skip_line_end(rest))
}

#[inline]
pub(crate) fn skip_line_end(text: &[u8]) -> &[u8] {
    match text {
        [b'\r', b'\n', rest @ ..] | [b'\r' | b'\n', rest @ ..] => rest,
        _ => text,
    }
}

pub(crate) fn lines(text: &[u8], start: Start) -> impl Iterator<Item = Line<'_>> {
    let (mut rest, mut number) = (start.of(text), start.line);
    std::iter::from_fn(move || {
        if rest.is_empty() {
            return None;
        }
        let line;
        (line, rest) = split_line(rest);
        number += 1;
        Some(Line {
            rest: line.trim_ascii(),
            number: number - 1,
        })
    })
}

/// The lines that are neither empty nor comments.
pub(crate) fn content(text: &[u8], start: Start) -> impl Iterator<Item = Line<'_>> {
    lines(text, start).filter(|line| !line.is_empty() && !line.is_comment())
}

/// The words of a line that have not been read yet.
pub(crate) struct Line<'a> {
    /// Never begins or ends with white space.
    rest: &'a [u8],
    pub number: usize,
}

impl<'a> Line<'a> {
    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.rest.first().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn is_comment(&self) -> bool {
        matches!(self.peek(), Some(b'%' | b'#'))
    }

    /// The next word, which is empty at the end of the line.
    #[inline]
    pub fn word(&mut self) -> &'a [u8] {
        let length = self.rest.iter().position(u8::is_ascii_whitespace);
        self.take(length.unwrap_or(self.rest.len()))
    }

    /// The next word, or the text between double quotes.
    pub fn label(&mut self) -> Result<&'a [u8]> {
        let Some(inside) = self.rest.strip_prefix(b"\"") else {
            return Ok(self.word());
        };
        let closes = |at: &usize| inside.get(at + 1).is_none_or(u8::is_ascii_whitespace);
        let end = memchr::memchr_iter(b'"', inside).find(closes);
        let end = end.ok_or_else(|| self.error("a quote is never closed"))?;
        self.take(end + 2);
        Ok(&inside[..end])
    }

    #[inline]
    fn take(&mut self, length: usize) -> &'a [u8] {
        let (word, rest) = self.rest.split_at(length);
        self.rest = rest.trim_ascii_start();
        word
    }

    /// A whole number from 0 up. `what` is a noun with its article.
    #[inline]
    pub fn whole(&mut self, what: &str) -> Result<usize> {
        let word = self.word();
        match digits(word) {
            Some(value) => Ok(value as usize),
            None => Err(self.expected(what, word)),
        }
    }

    /// Like `whole`, or `default` at the end of the line.
    pub fn whole_or(&mut self, default: usize, what: &str) -> Result<usize> {
        match self.peek() {
            Some(_) => self.whole(what),
            None => Ok(default),
        }
    }

    /// A declared number of `what`, a plural noun.
    pub fn count(&mut self, what: &str, limit: usize) -> Result<usize> {
        let count = self.whole(&format!("the number of {what}, at most {limit}"))?;
        check_limit(count, limit, what, self.number)
    }

    /// The index of a vertex that the file numbers from 1 to `count`.
    #[inline]
    pub fn vertex(&mut self, count: usize) -> Result<usize> {
        match self.whole("a vertex number")? {
            vertex if (1..=count).contains(&vertex) => Ok(vertex - 1),
            vertex => Err(self.error(format!("vertex {vertex} is not between 1 and {count}"))),
        }
    }

    #[inline]
    pub fn weight(&mut self) -> Result<Number> {
        match self.word() {
            [] => Err(self.expected("a weight", &[])),
            word => Notation::parse_plain(word, self.number),
        }
    }

    #[inline]
    pub fn finish(&mut self) -> Result<()> {
        match self.word() {
            [] => Ok(()),
            word => Err(self.expected("the end of the line", word)),
        }
    }

    pub fn error(&self, message: impl Into<String>) -> ReadError {
        ReadError::at(self.number, message)
    }

    #[cold]
    pub fn expected(&self, what: &str, word: &[u8]) -> ReadError {
        self.error(match word {
            [] => format!("expected {what}, but found the end of the line"),
            _ => format!("expected {what}, but found {}", quoted(word)),
        })
    }
}
