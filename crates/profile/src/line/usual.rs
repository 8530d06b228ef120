//! A quick reading of the line that a node writes: `.("a","b"):set 1.5,0.25;`.
//!
//! A large profile is little else. Anything different gives `None`, and goes to the full parser.

use nb_detectors::baseline::Statistics;

use crate::{Key, Keys, MAX_KEY_BYTES, MAX_KEY_PARTS};

/// Passes each key to `take`, and returns the length of `.(keys)`.
#[inline]
fn head<'a>(line: &'a str, mut take: impl FnMut(&'a str)) -> Option<usize> {
    let mut rest = line.as_bytes().strip_prefix(b".(\"")?;
    loop {
        let start = line.len() - rest.len();
        // `{` is among the bytes that stop it, so the keys can hold no substitution.
        let is_end = |&byte: &u8| byte == b'"' || !matches!(byte, b' '..=b'z');
        let length = rest.iter().position(is_end)?;
        take(line.get(start..start + length)?);
        match &rest[length..] {
            [b'"', b',', b'"', more @ ..] => rest = more,
            [b'"', b')', ..] => return Some(start + length + 2),
            _ => return None,
        }
    }
}

/// A number that starts with a digit or a minus sign, and what follows `end`.
#[inline]
fn decimal(text: &[u8], end: u8) -> Option<(f64, &[u8])> {
    let ([b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..]) = text else {
        return None;
    };
    let (number, length) = fast_float2::parse_partial(text).ok()?;
    Some((number, text[length..].strip_prefix(&[end])?))
}

/// The length of `.(keys)`, and the statistics.
#[inline]
pub(super) fn statement(line: &str) -> Option<(u16, Statistics)> {
    let mut parts = 0;
    let length = head(line, |_| parts += 1)?;
    let numbers = line.as_bytes()[length..].strip_prefix(b":set ")?;
    let (average, rest) = decimal(numbers, b',')?;
    let (deviation, rest) = decimal(rest, b';')?;
    let statistics = Statistics::new(average, deviation).ok()?;
    let is_usual = rest.is_empty() && parts <= MAX_KEY_PARTS && length <= MAX_KEY_BYTES;
    is_usual.then_some((length as u16, statistics))
}

/// The keys at the start of a line.
#[inline]
pub(super) fn keys(line: &str) -> Option<Keys<'_>> {
    let mut keys = Keys::new();
    head(line, |text| keys.push(Key::from(text)))?;
    Some(keys)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use crate::line::{self, Line};

    fn number() -> impl Strategy<Value = String> {
        let whole = prop_oneof![-99..99_i64, -9_999_999_999..9_999_999_999_i64];
        let fraction = prop::sample::select(&["", ".", ".0", ".00", "e-", ".."]);
        (whole, fraction, 0..99_999_u32).prop_map(|(a, mark, b)| format!("{a}{mark}{b}"))
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3_000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_the_full_parser(
            names in prop::collection::vec(prop::sample::select(&["a", "", "b,c)", "\"", "é", "%{"]), 1..3),
            (average, deviation) in (number(), number()),
        ) {
            let text = format!(".(\"{}\"):set {average},{deviation};", names.join("\",\""));
            if let Some((head, quick)) = super::statement(&text) {
                let Ok(Line::Set { statistics, plain_head, .. }) = line::parse_fully(&text) else {
                    panic!("only the quick reading takes {text}");
                };
                prop_assert_eq!((statistics, plain_head), (quick, Some(head)));
                prop_assert_eq!(super::keys(&text), Some(line::keys(&text).unwrap().0));
            }
        }
    }

    #[test]
    fn takes_what_a_node_writes() {
        assert!(super::statement(".(\"a\",\"b\"):set -1234.567891,0.0001234567891;").is_some());
    }
}
