//! Numbers as people write them. No integer is rounded, and no decimal mark is guessed.

use crate::error::quoted;
use crate::{ReadError, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Number {
    Integer(i64),
    Float(f64),
}

impl Number {
    pub fn is_zero(self) -> bool {
        self == Self::Integer(0) || self == Self::Float(0.0)
    }

    pub fn bits(self) -> u64 {
        match self {
            Self::Integer(value) => value as u64,
            Self::Float(value) if value.fract() == 0.0 && value.abs() < i64::MAX as f64 => {
                value as i64 as u64
            }
            Self::Float(value) => value.to_bits(),
        }
    }
}

/// Integers until the first float arrives, then floats.
#[derive(Debug, Clone, PartialEq)]
pub enum Column {
    Integers(Vec<i64>),
    Floats(Vec<f64>),
}

impl Default for Column {
    fn default() -> Self {
        Self::Integers(Vec::new())
    }
}

impl Column {
    pub fn count(&self) -> usize {
        match self {
            Self::Integers(values) => values.len(),
            Self::Floats(values) => values.len(),
        }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, number: Number, line: usize) -> Result<()> {
        match (&mut *self, number) {
            (Self::Integers(values), Number::Integer(value)) => values.push(value),
            (Self::Floats(values), Number::Float(value)) => values.push(value),
            (Self::Floats(values), Number::Integer(value)) => values.push(exactly(value, line)?),
            (Self::Integers(values), Number::Float(value)) => {
                *self = Self::Floats(as_floats(values, value, line)?);
            }
        }
        Ok(())
    }
}

#[cold]
fn as_floats(integers: &[i64], next: f64, line: usize) -> Result<Vec<f64>> {
    let floats = integers.iter().map(|&value| exactly(value, line));
    floats.chain([Ok(next)]).collect()
}

fn exactly(value: i64, line: usize) -> Result<f64> {
    if value as f64 as i128 == i128::from(value) {
        return Ok(value as f64);
    }
    let why = "would be rounded because other weights are floats; write them all as one kind";
    Err(ReadError::at(line, format!("the integer {value} {why}")))
}

/// What is known about the decimal mark before reading.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decimal {
    /// This byte is the mark, and the other of `.` and `,` may group thousands.
    Given(u8),
    /// The numbers must show it, except that `1.234` is a decimal.
    LikelyPoint,
    /// The numbers must show it.
    Unknown,
}

/// Parses the numbers of one file, and remembers which decimal marks they use.
pub struct Notation {
    decimal: Decimal,
    /// The first number with a mark: the mark, the line and the word.
    first: Option<(u8, usize, String)>,
    /// Whether some number's mark cannot be one of thousands.
    is_settled: bool,
    /// A program that writes `5` does not write `1.200`, unless it means twelve hundred.
    has_integer: bool,
    has_final_zero: bool,
}

const CHOOSE_MARK: &str =
    "name the decimal mark with --decimal '.' or ',' (in Python, File(path, decimal=...))";

impl Notation {
    pub fn new(decimal: Decimal) -> Self {
        Self {
            decimal,
            first: None,
            is_settled: false,
            has_integer: false,
            has_final_zero: false,
        }
    }

    /// A number of a format that has only the decimal point.
    #[inline]
    pub(crate) fn parse_plain(word: &[u8], line: usize) -> Result<Number> {
        match small_integer(word) {
            Some(value) => Ok(Number::Integer(value)),
            None => convert(word, word, line),
        }
    }

    #[inline(always)]
    pub(crate) fn parse(&mut self, word: &[u8], line: usize) -> Result<Number> {
        if let Some(value) = small_integer(word) {
            self.has_integer |= value != 0;
            return Ok(Number::Integer(value));
        }
        let has_point = self.is_settled && matches!(self.first, Some((b'.', ..)));
        match has_point.then(|| short_decimal(word)).flatten() {
            Some(value) => Ok(Number::Float(value)),
            None => self.parse_any(word, line),
        }
    }

    fn parse_any(&mut self, word: &[u8], line: usize) -> Result<Number> {
        let Some(&mark) = word.iter().find(|byte| b".,".contains(byte)) else {
            return convert(word, word, line);
        };
        match self.decimal {
            Decimal::Given(decimal) => match without_thousands(word, decimal) {
                Some(plain) => convert(&plain, word, line),
                None => Err(not_a_number(word, line)),
            },
            _ => self.parse_marked(word, mark, line),
        }
    }

    fn parse_marked(&mut self, word: &[u8], mark: u8, line: usize) -> Result<Number> {
        let number = match mark {
            b'.' => convert(word, word, line),
            _ => convert(&with_point(word), word, line),
        };
        let number = number.map_err(|mut error| {
            if b".,"
                .iter()
                .any(|&decimal| without_thousands(word, decimal).is_some())
                && word.iter().filter(|byte| b".,".contains(byte)).count() > 1
            {
                error.message += &format!("; if its digits are grouped, {CHOOSE_MARK}");
            }
            error
        })?;
        let (earlier, at, example) = self.first.get_or_insert_with(|| (mark, line, quoted(word)));
        if *earlier != mark {
            let found = format!(
                "{} has another mark than {example} on line {at}",
                quoted(word)
            );
            return Err(ReadError::at(line, format!("{found}; {CHOOSE_MARK}")));
        }
        self.has_final_zero |= word.ends_with(b"0");
        self.is_settled = self.is_settled || !is_grouped(word, mark);
        Ok(number)
    }

    /// Refuses a file whose marks could all be marks of thousands.
    pub(crate) fn finish(&self) -> Result<()> {
        let is_odd = self.has_integer && self.has_final_zero;
        match &self.first {
            Some((b'.', ..)) if self.decimal == Decimal::LikelyPoint && !is_odd => Ok(()),
            Some((_, line, word)) if !self.is_settled => {
                let doubt = format!("{word} could be a decimal or a number in the thousands");
                Err(ReadError::at(*line, format!("{doubt}; {CHOOSE_MARK}")))
            }
            _ => Ok(()),
        }
    }

    /// Parses words that each come with their line.
    pub fn parse_all<'a>(
        mut self,
        words: impl IntoIterator<Item = (&'a [u8], usize)>,
    ) -> Result<Column> {
        let mut column = Column::default();
        for (word, line) in words {
            column.push(self.parse(word, line)?, line)?;
        }
        self.finish().map(|()| column)
    }
}

#[inline]
fn small_integer(word: &[u8]) -> Option<i64> {
    match word {
        [b'-', rest @ ..] => digits(rest).map(|value| -value),
        _ => digits(word),
    }
}

/// The value of 1 to 18 digits, which always fits.
#[inline]
pub(crate) fn digits(word: &[u8]) -> Option<i64> {
    if !(1..=18).contains(&word.len()) {
        return None;
    }
    word.iter().try_fold(0, |value, &byte| {
        byte.is_ascii_digit()
            .then(|| value * 10 + i64::from(byte - b'0'))
    })
}

/// A decimal such as `-0.25` with up to 14 digits. Those digits and the power of ten are both
/// exact floats, so their quotient is correctly rounded.
#[inline(always)]
fn short_decimal(word: &[u8]) -> Option<f64> {
    const POWERS: [f64; 15] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14,
    ];
    let (sign, size) = word
        .strip_prefix(b"-")
        .map_or((1.0, word), |size| (-1.0, size));
    if !(2..=POWERS.len()).contains(&size.len()) {
        return None;
    }
    let (mut value, mut point) = (0i64, None);
    for (at, &byte) in size.iter().enumerate() {
        match byte {
            b'0'..=b'9' => value = value * 10 + i64::from(byte - b'0'),
            b'.' if point.is_none() => point = Some(at),
            _ => return None,
        }
    }
    Some(sign * value as f64 / POWERS[size.len() - 1 - point?])
}

fn unsigned(word: &[u8]) -> &[u8] {
    match word {
        [b'-' | b'+', rest @ ..] | [0xE2, 0x88, 0x92, rest @ ..] => rest,
        _ => word,
    }
}

/// Converts `plain`, which is the `typed` word with a decimal point and no grouping.
fn convert(plain: &[u8], typed: &[u8], line: usize) -> Result<Number> {
    let size = unsigned(plain);
    let is_negative = size.len() < plain.len() && plain[0] != b'+';
    let sign = if is_negative { -1 } else { 1 };
    let too_large = |what| ReadError::at(line, format!("{} does not fit {what}", quoted(typed)));
    if !size.is_empty() && size.iter().all(u8::is_ascii_digit) {
        let value = String::from_utf8_lossy(size).parse::<i64>();
        return value
            .map(|v| Number::Integer(sign * v))
            .map_err(|_| too_large("a 64-bit integer"));
    }
    match fast_float2::parse::<f64, _>(size) {
        Ok(value) if value.is_nan() || b"+-".contains(&size[0]) => Err(not_a_number(typed, line)),
        Ok(value) if value.is_infinite() && !size[0].is_ascii_alphabetic() => {
            Err(too_large("a float"))
        }
        Ok(value) => Ok(Number::Float(sign as f64 * value)),
        Err(_) => Err(not_a_number(typed, line)),
    }
}

#[cold]
fn not_a_number(word: &[u8], line: usize) -> ReadError {
    ReadError::at(line, format!("{} is not a number", quoted(word)))
}

fn with_point(word: &[u8]) -> Vec<u8> {
    word.iter()
        .map(|&byte| if byte == b',' { b'.' } else { byte })
        .collect()
}

/// Whether the word is a whole number with `mark` between its groups of three digits.
fn is_grouped(word: &[u8], mark: u8) -> bool {
    let mut groups = unsigned(word).split(|&byte| byte == mark);
    let leads = |group: &[u8]| group.len() <= 3 && digits(group).is_some() && group[0] != b'0';
    groups.next().is_some_and(leads) && groups.all(|g| g.len() == 3 && digits(g).is_some())
}

/// The word with a decimal point and no marks of thousands, or None if those are misplaced.
fn without_thousands(word: &[u8], decimal: u8) -> Option<Vec<u8>> {
    let mark = if decimal == b'.' { b',' } else { b'.' };
    let (whole, fraction) = word.split_at(memchr::memchr(decimal, word).unwrap_or(word.len()));
    if fraction.contains(&mark) || (whole.contains(&mark) && !is_grouped(whole, mark)) {
        return None;
    }
    let mut plain = word.to_vec();
    plain.retain(|&byte| byte != mark);
    Some(with_point(&plain))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(decimal: Decimal, words: &str) -> Result<Column> {
        Notation::new(decimal).parse_all(words.split(' ').map(|word| (word.as_bytes(), 1)))
    }

    #[test]
    fn integers_stay_exact() {
        let read = parse(Decimal::Unknown, "9223372036854775807 +4 \u{2212}5");
        assert_eq!(read, Ok(Column::Integers(vec![i64::MAX, 4, -5])));
        for words in [
            "9223372036854775808",
            "9007199254740993 0.5",
            "0.5 9007199254740993",
        ] {
            assert!(parse(Decimal::Unknown, words).is_err(), "{words}");
        }
    }

    #[test]
    fn one_clear_number_settles_the_mark() {
        assert_eq!(
            parse(Decimal::Unknown, "1,234 0,5"),
            Ok(Column::Floats(vec![1.234, 0.5]))
        );
        assert_eq!(
            parse(Decimal::LikelyPoint, "1.234"),
            Ok(Column::Floats(vec![1.234]))
        );
        assert!(parse(Decimal::LikelyPoint, "5 1.200").is_err());
        for words in ["1,234", "1.234", "1,5 2.5", "1,234.5"] {
            let message = parse(Decimal::Unknown, words).unwrap_err().message;
            assert!(message.contains("--decimal"), "{message}");
        }
    }

    #[test]
    fn a_given_mark_allows_grouping() {
        assert_eq!(
            parse(Decimal::Given(b','), "1.234,5"),
            Ok(Column::Floats(vec![1234.5]))
        );
        assert_eq!(
            parse(Decimal::Given(b'.'), "-1,234"),
            Ok(Column::Integers(vec![-1234]))
        );
        assert!(parse(Decimal::Given(b'.'), "1,5").is_err());
    }

    #[test]
    fn other_words_are_refused() {
        for word in [
            "", "-", "--1", "-+1.5", "nan", "1e999", "1_000", "0x10", "5kg", ".",
        ] {
            assert!(parse(Decimal::LikelyPoint, word).is_err(), "{word}");
        }
    }
}
