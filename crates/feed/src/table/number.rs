//! Numbers as spreadsheets write them.

use smallvec::SmallVec;

use super::units::Unit;
use crate::Decimal;

/// How exports say that there is no value.
const MISSING: [&str; 24] = [
    "",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "nan",
    "-nan",
    "null",
    "none",
    "nil",
    "no data",
    "undefined",
    "-",
    "--",
    "---",
    "–",
    "—",
    "−",
    "***",
    "#value!",
    "#div/0!",
    "#num!",
    "?",
    "\\n",
];

/// Marks that part thousands and can mean nothing else.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// Typesetting, word processors and East Asian keyboards each have their own minus.
const MINUS_SIGNS: [char; 9] = ['-', '−', '–', '—', '‐', '‑', '‒', '﹣', '－'];

pub(super) fn is_missing(text: &str) -> bool {
    // The buoys of NOAA write MM, where mm is a unit.
    text == "MM" || MISSING.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// The number and the unit of an amount such as `12 ms`, `3.5kg`, `1.2K req/s` or `$7`.
pub(super) fn amount(text: &str) -> Option<(&str, &str)> {
    let priced = text.trim_start_matches(['$', '€', '£']);
    // `0 #/s` is a count, but `1#` numbers a machine.
    let is_count = text.contains(" #");
    let is_in_unit =
        |c: char| c.is_alphabetic() || "°℃℉/$€£²³· ".contains(c) || (c == '#' && is_count);
    let is_power = |rest: &&str| rest.ends_with('m') && rest.contains(' ');
    let unpowered = text.strip_suffix(['2', '3']).filter(is_power);
    let measured = unpowered.unwrap_or(text).trim_end_matches(is_in_unit);
    let (number, unit) = match priced.len() < text.len() {
        true => (priced.trim(), &text[..text.len() - priced.len()]),
        false => (measured.trim(), text[measured.len()..].trim_start()),
    };
    let is_one_unit = !unit.is_empty() && (!unit.contains(' ') || Unit::of(unit).has_multiplier());
    let is_number = |mark| parse(number, mark).is_some();
    (is_one_unit && (is_number(Decimal::Point) || is_number(Decimal::Comma)))
        .then_some((number, unit))
}

/// Whether an amount is plainly one. `5xx` or `15m` may be a name.
pub(super) fn is_plain_amount(text: &str, unit: &str) -> bool {
    text.contains(['.', ',', ' ', '\u{a0}'])
        || unit == "ms"
        || !unit.starts_with(char::is_alphabetic)
}

/// Reads a finite number. Thousands must be grouped properly, so `1,5` is not taken for 15.
#[inline]
pub(super) fn parse(text: &str, decimal: Decimal) -> Option<f64> {
    let plain = match decimal {
        Decimal::Point => fast_float2::parse(text).ok(),
        Decimal::Comma => None,
    };
    plain
        .or_else(|| parse_dressed(text, decimal))
        .filter(|value: &f64| value.is_finite())
}

/// Reads the plain number, such as `-12.5`, with which `text` starts, and returns its length too.
///
/// Fifteen digits and their power of ten are exact in an `f64`, so one division rounds correctly.
#[inline(always)]
pub(super) fn leading(text: &[u8], decimal: Decimal) -> Option<(f64, usize)> {
    const POWERS: [f64; 16] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
    ];
    let mark = if decimal == Decimal::Point {
        b'.'
    } else {
        b','
    };
    let sign = usize::from(text.first() == Some(&b'-'));
    let mut digits = 0_i64;
    let mut take_digits = |mut end: usize| {
        while let Some(digit @ 0..=9) = text.get(end).map(|it| it.wrapping_sub(b'0')) {
            digits = digits.wrapping_mul(10).wrapping_add(digit.into());
            end += 1;
        }
        end
    };
    let point = take_digits(sign);
    let (end, decimals) = match text.get(point) == Some(&mark) {
        true => {
            let end = take_digits(point + 1);
            (end, end - point - 1)
        }
        false => (point, 0),
    };
    (1..POWERS.len())
        .contains(&(point - sign + decimals))
        .then(|| {
            let magnitude = digits as f64 / POWERS[decimals];
            (if sign == 1 { -magnitude } else { magnitude }, end)
        })
}

fn parse_dressed(text: &str, decimal: Decimal) -> Option<f64> {
    let (mark, grouping) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    // Right-to-left text fences a number with marks of direction.
    let text = text.trim_matches(['\u{200e}', '\u{200f}', '\u{61c}']);
    let text = text.strip_suffix('%').unwrap_or(text).trim();
    let negated = text
        .strip_prefix(MINUS_SIGNS)
        .map(str::trim_start)
        .or_else(|| text.strip_suffix(MINUS_SIGNS))
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    let unsigned = negated.or(text.strip_prefix('+')).unwrap_or(text);
    if let Some((mantissa, exponent)) = unsigned.split_once(['e', 'E'])
        && let Some(power) = exponent.strip_prefix(&MINUS_SIGNS[1..])
        && power.bytes().all(|byte| byte.is_ascii_digit())
    {
        let sign = if negated.is_some() { "-" } else { "" };
        return parse_dressed(&format!("{sign}{mantissa}e-{power}"), decimal);
    }
    let (whole, fraction) = unsigned.split_once(mark).unwrap_or((unsigned, ""));
    let mut plain = SmallVec::<[u8; 32]>::new();
    if let Some(spacer) = whole
        .chars()
        .find(|c| *c == grouping || SPACERS.contains(c))
    {
        is_grouped(whole, spacer).then_some(())?;
        plain.extend(whole.bytes().filter(u8::is_ascii_digit));
    } else {
        plain.extend_from_slice(whole.as_bytes());
    }
    if whole.len() < unsigned.len() {
        plain.push(b'.');
        plain.extend_from_slice(fraction.as_bytes());
    }
    matches!(plain.first()?, b'0'..=b'9' | b'.').then_some(())?;
    let value: f64 = fast_float2::parse(&plain).ok()?;
    Some(if negated.is_some() { -value } else { value })
}

fn is_grouped(whole: &str, spacer: char) -> bool {
    !whole.starts_with('0')
        && whole.split(spacer).enumerate().all(|(index, group)| {
            let fits = group.len() == 3 || (index == 0 && (1..3).contains(&group.len()));
            fits && group.bytes().all(|byte| byte.is_ascii_digit())
        })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_quick_way_agrees_with_the_standard_library(text in r"-?[0-9]{0,12}\.?[0-9]{0,12}") {
            let digits = text.bytes().filter(u8::is_ascii_digit).count();
            let expected = text.parse().ok().filter(|_| digits <= 15).map(|it| (it, text.len()));
            prop_assert_eq!(leading(text.as_bytes(), Decimal::Point), expected);
        }
    }

    #[test]
    fn a_number_is_read_by_its_columns_mark() {
        let cases = [
            ("-12", Some(-12.0), Some(-12.0)),
            ("1.5", Some(1.5), None),
            ("1,5", None, Some(1.5)),
            ("0,123", None, Some(0.123)),
            ("1,234", Some(1234.0), Some(1.234)),
            ("1,234,567.5", Some(1_234_567.5), None),
            ("−1.234,5", None, Some(-1234.5)),
            ("1\u{a0}234,5", None, Some(1234.5)),
            ("1'234.5", Some(1234.5), None),
            ("1,5E3", None, Some(1500.0)),
            ("–7", Some(-7.0), Some(-7.0)),
            ("7,5-", None, Some(-7.5)),
            ("−1.5E−1", Some(-0.15), None),
            ("(7)", Some(-7.0), Some(-7.0)),
            ("45 %", Some(45.0), Some(45.0)),
        ];
        for (text, point, comma) in cases {
            assert_eq!(parse(text, Decimal::Point), point, "{text}");
            assert_eq!(parse(text, Decimal::Comma), comma, "{text}");
        }
    }

    #[test]
    fn refuses_what_could_be_misread() {
        for text in [
            "", "-", "--1", "1 2", "1,2,3", "inf", "nan", "1e999", "0x10", "<5", "5 ms",
        ] {
            assert_eq!(parse(text, Decimal::Point), None, "{text}");
            assert_eq!(parse(text, Decimal::Comma), None, "{text}");
        }
    }
}
