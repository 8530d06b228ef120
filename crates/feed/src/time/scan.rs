//! A cursor over the bytes of a date or a time.

use std::ops::RangeInclusive;

#[derive(Clone, Copy)]
pub(super) struct Scan<'a>(pub(super) &'a [u8]);

impl<'a> Scan<'a> {
    #[inline]
    pub(super) fn take_while(&mut self, test: impl Fn(&u8) -> bool) -> &'a [u8] {
        let length = self.0.iter().take_while(|byte| test(byte)).count();
        let (taken, rest) = self.0.split_at(length);
        self.0 = rest;
        taken
    }

    /// Takes the next byte if it is one of `bytes`.
    #[inline]
    pub(super) fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first().filter(|it| bytes.contains(it.0))?;
        self.0 = rest;
        Some(first)
    }

    /// Takes a word, in any case, if it is next.
    pub(super) fn word(&mut self, word: &str) -> bool {
        let parts = self.0.split_at_checked(word.len());
        let found = parts.filter(|(start, _)| start.eq_ignore_ascii_case(word.as_bytes()));
        found.inspect(|(_, rest)| self.0 = rest).is_some()
    }

    /// Takes spaces, among them the narrow one that newer systems put before AM and PM.
    pub(super) fn spaces(&mut self) {
        while self.word(" ") || self.word("\u{a0}") || self.word("\u{202f}") {}
    }

    #[inline]
    pub(super) fn digits(&mut self) -> &'a [u8] {
        self.take_while(u8::is_ascii_digit)
    }

    /// Takes all the digits that are next, if there are as many as `count` allows.
    #[inline]
    pub(super) fn number(&mut self, count: RangeInclusive<usize>) -> Option<u32> {
        let digits = self.digits();
        count.contains(&digits.len()).then(|| value(digits))
    }
}

/// The number that at most nine digits spell.
#[inline]
pub(super) fn value(digits: &[u8]) -> u32 {
    let add = |sum, digit: &u8| sum * 10 + u32::from(digit - b'0');
    digits.iter().fold(0, add)
}
