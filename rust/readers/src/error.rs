//! Why a file was refused.

use std::cmp::Ordering;
use std::fmt;

/// Enough of a word to recognise it by.
const QUOTED_BYTES: usize = 40;

/// A refusal, worded for the person who has the file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ReadError {
    /// Counted from 1; None if no single line is to blame.
    pub line: Option<usize>,
    pub message: String,
}

pub type Result<T> = std::result::Result<T, ReadError>;

impl ReadError {
    #[cold]
    pub(crate) fn at(line: usize, message: impl Into<String>) -> Self {
        Self {
            line: Some(line),
            message: message.into(),
        }
    }

    #[cold]
    pub(crate) fn whole(message: impl Into<String>) -> Self {
        Self {
            line: None,
            message: message.into(),
        }
    }
}

/// Refuses a file that holds `found` of `what`, a plural noun, unless its header promised as many.
pub(crate) fn check_count(what: &str, declared: usize, found: usize) -> Result<()> {
    let counts = format!("the header calls for {declared} {what} but the file has {found}");
    match found.cmp(&declared) {
        Ordering::Less => Err(ReadError::whole(counts + "; it may be truncated")),
        Ordering::Equal => Ok(()),
        Ordering::Greater => Err(ReadError::whole(counts)),
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(out, "line {line}: {}", self.message),
            None => out.write_str(&self.message),
        }
    }
}

impl std::error::Error for ReadError {}

/// A word of the file as a message shows it, with control characters escaped.
pub(crate) fn quoted(word: &[u8]) -> String {
    let shown = String::from_utf8_lossy(&word[..word.len().min(QUOTED_BYTES)]);
    let more = if word.len() > QUOTED_BYTES { "..." } else { "" };
    format!("'{}{more}'", shown.escape_debug())
}
