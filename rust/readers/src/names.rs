//! Gives the vertices of an edge list their indices.

use std::borrow::Cow;

use foldhash::HashMap;

use crate::Vertices;

/// The value of an integer that prints exactly as it was typed, unlike `007` or `+7`.
#[inline]
pub(crate) fn plain_integer(name: &[u8]) -> Option<i64> {
    leading_integer(name).and_then(|(value, rest)| rest.is_empty().then_some(value))
}

/// The plain integer of up to 18 digits that the text begins with, and what follows it.
#[inline(always)]
pub(crate) fn leading_integer(text: &[u8]) -> Option<(i64, &[u8])> {
    let short = text.first_chunk().and_then(|bytes| short_integer(*bytes));
    let (value, length) = short.unwrap_or_else(|| any_integer(text));
    let is_plain = length == 1 || ((2..=18).contains(&length) && text[0] != b'0');
    is_plain.then(|| (value, &text[length..]))
}

/// The value and length of a leading run of 1 to 7 digits, with all the bytes in one word.
#[inline(always)]
fn short_integer(bytes: [u8; 8]) -> Option<(i64, usize)> {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let digits = u64::from_le_bytes(bytes) ^ (EACH * 0x30);
    // A byte above 9 gets its top bit set. Carries only reach the bytes after the first such.
    let others = (digits.wrapping_add(EACH * 0x76) | digits) & (EACH * 0x80);
    let length = others.trailing_zeros() as usize / 8;
    if !(1..8).contains(&length) {
        return None;
    }
    // Pad with zeros in front, then join neighbours into numbers of 2, 4 and 8 digits.
    let digits = digits << (64 - 8 * length);
    let twos = (digits.wrapping_mul(10) + (digits >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (twos.wrapping_mul(100) + (twos >> 16)) & 0x0000_FFFF_0000_FFFF;
    Some((((fours & 0xFFFF) * 10_000 + (fours >> 32)) as i64, length))
}

/// The value, which wraps beyond 18 digits, and the length of any leading run of digits.
fn any_integer(text: &[u8]) -> (i64, usize) {
    let (mut value, mut length) = (0i64, 0);
    while let Some(digit @ b'0'..=b'9') = text.get(length) {
        value = value.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
        length += 1;
    }
    (value, length)
}

/// Replaces vertex numbers by their ranks, and returns the distinct numbers in order.
pub(crate) fn rank(ends: &mut [i64]) -> Vertices {
    let span = ends.iter().max().map_or(0, |&largest| largest as usize + 1);
    // A bit for each number and a count for each word: never more memory than the list itself.
    let numbers = if span / 32 <= ends.len() {
        rank_by_bits(ends, span)
    } else {
        rank_by_hash(ends)
    };
    Vertices::Numbered(numbers)
}

fn rank_by_bits(ends: &mut [i64], span: usize) -> Vec<i64> {
    let mut words = vec![0u64; span.div_ceil(64)];
    for &end in ends.iter() {
        words[end as usize / 64] |= 1 << (end % 64);
    }
    let (mut numbers, mut before) = (Vec::new(), Vec::with_capacity(words.len()));
    for (base, mut word) in (0..).step_by(64).zip(words.iter().copied()) {
        before.push(numbers.len() as i64);
        while word != 0 {
            numbers.push(base + i64::from(word.trailing_zeros()));
            word &= word - 1;
        }
    }
    match numbers.first() {
        Some(&first) if first as usize + numbers.len() == span => {
            ends.iter_mut().for_each(|end| *end -= first);
        }
        _ => ends.iter_mut().for_each(|end| {
            let (word, lower) = (*end as usize / 64, (1 << (*end % 64)) - 1);
            *end = before[word] + i64::from((words[word] & lower).count_ones());
        }),
    }
    numbers
}

fn rank_by_hash(ends: &mut [i64]) -> Vec<i64> {
    let mut seen = HashMap::default();
    for end in ends.iter_mut() {
        let next = seen.len() as i64;
        *end = *seen.entry(*end).or_insert(next);
    }
    let mut numbers: Vec<(i64, i64)> = seen.into_iter().collect();
    numbers.sort_unstable();
    let mut ranks = vec![0u32; numbers.len()];
    for (rank, &(_, arrival)) in numbers.iter().enumerate() {
        ranks[arrival as usize] = rank as u32;
    }
    ends.iter_mut()
        .for_each(|end| *end = i64::from(ranks[*end as usize]));
    numbers.into_iter().map(|(number, _)| number).collect()
}

/// Names are looked up this many at a time, so that their cache misses overlap.
const BATCH: usize = 512;

/// Numbers names in order of first appearance.
#[derive(Default)]
pub(crate) struct Interner<'a> {
    /// A name of up to 15 bytes is its own key, which saves following a pointer.
    short: HashMap<[u32; 4], u32>,
    long: HashMap<Vec<u8>, u32>,
    names: Vec<String>,
    waiting: Vec<([u32; 4], Cow<'a, [u8]>)>,
    ends: Vec<i64>,
}

impl<'a> Interner<'a> {
    #[inline]
    pub fn push(&mut self, name: Cow<'a, [u8]>) {
        let mut key = [0; 16];
        if name.len() < key.len() {
            key[..name.len()].copy_from_slice(&name);
            key[15] = name.len() as u8 + 1;
        }
        let key = u128::from_le_bytes(key);
        self.waiting
            .push(([0, 32, 64, 96].map(|shift| (key >> shift) as u32), name));
        if self.waiting.len() == BATCH {
            self.look_up();
        }
    }

    fn look_up(&mut self) {
        for (key, name) in &self.waiting {
            let is_short = key[3] != 0;
            let known = if is_short {
                self.short.get(key)
            } else {
                self.long.get(&**name)
            };
            let index = known.copied().unwrap_or_else(|| {
                let index = self.names.len() as u32;
                self.names.push(String::from_utf8_lossy(name).into_owned());
                match is_short {
                    true => self.short.insert(*key, index),
                    false => self.long.insert(name.to_vec(), index),
                };
                index
            });
            self.ends.push(i64::from(index));
        }
        self.waiting.clear();
    }

    /// The names, and the index of each name that was pushed.
    pub fn finish(mut self) -> (Vertices, Vec<i64>) {
        self.look_up();
        (Vertices::Named(self.names), self.ends)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_word_at_a_time_parser_agrees_with_the_loop() {
        for digits in [*b"99999999", *b"10203047", *b"00000000"] {
            for (length, stop) in (0..8).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
                let mut bytes = digits;
                bytes[length] = stop;
                let expected = Some(any_integer(&bytes)).filter(|found| (1..8).contains(&found.1));
                assert_eq!(short_integer(bytes), expected, "{bytes:?}");
            }
        }
    }
}
