//! Numbers as NodeBrain writes them.

use std::fmt;

const DIGITS: i32 = 10;

/// The powers of ten that an `f64` holds exactly.
const POWERS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
];

/// Displays a number with ten significant digits, as C's `%.10g` does.
///
/// ```
/// use nb_text::Number;
///
/// assert_eq!(Number(68.0).to_string(), "68");
/// assert_eq!(Number(2.0 / 3.0).to_string(), "0.6666666667");
/// assert_eq!(Number(-1.5e10).to_string(), "-1.5e+10");
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number(pub f64);

impl Number {
    /// The value that the written number has when it is read back.
    pub fn rounded(self) -> f64 {
        if !self.0.is_finite() || self.0 == 0.0 {
            return self.0;
        }
        let (digits, exponent) = significant_digits(self.0.abs());
        let shift = exponent - (DIGITS - 1);
        let magnitude = scale(digits as f64, shift).or_else(|| {
            format!("{digits}e{shift}")
                .parse()
                .ok()
                .filter(|read: &f64| read.is_finite())
        });
        magnitude.unwrap_or(self.0).copysign(self.0)
    }
}

/// `value` times a power of ten, if that takes a single rounding.
fn scale(value: f64, exponent: i32) -> Option<f64> {
    let power = POWERS.get(exponent.unsigned_abs() as usize)?;
    Some(if exponent < 0 {
        value / power
    } else {
        value * power
    })
}

/// The first ten digits of a positive number, rounded, and the decimal exponent of the first.
fn significant_digits(value: f64) -> (i64, i32) {
    quick_digits(value).unwrap_or_else(|| exact_digits(value))
}

/// Gives up where the power of ten is not exact.
fn quick_digits(value: f64) -> Option<(i64, i32)> {
    let binary_exponent = (value.to_bits() >> 52) as i32 - 1023;
    // 1233 / 4096 is the logarithm of 2, so this is the decimal exponent or one below it.
    let estimate = (binary_exponent * 1233) >> 12;
    let exponent = estimate + i32::from(scale(value, DIGITS - 1 - estimate)? >= 1e10);
    let scaled = scale(value, DIGITS - 1 - exponent)?;
    let whole = scaled as i64;
    let mut beyond_half = scaled - whole as f64 - 0.5;
    // Scaling can round onto a tie, but never across one.
    if beyond_half == 0.0 {
        beyond_half = scaling_error(value, DIGITS - 1 - exponent, scaled)?;
    }
    let rounds_up = (beyond_half > 0.0) | (beyond_half == 0.0 && whole % 2 == 1);
    let is_in_range = (1e9..1e10 - 1.0).contains(&scaled);
    is_in_range.then(|| (whole + i64::from(rounds_up), exponent))
}

/// A number with the sign of the exact result of [`scale`] less the rounded one.
fn scaling_error(value: f64, exponent: i32, scaled: f64) -> Option<f64> {
    let power = *POWERS.get(exponent.unsigned_abs() as usize)?;
    Some(if exponent < 0 {
        scaled.mul_add(-power, value)
    } else {
        value.mul_add(power, -scaled)
    })
}

#[cold]
fn exact_digits(value: f64) -> (i64, i32) {
    let text = format!("{value:.9e}").replace('.', "");
    let (digits, exponent) = text.split_once('e').unwrap_or_default();
    (digits.parse().unwrap_or(0), exponent.parse().unwrap_or(0))
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_to(out)
    }
}

impl Number {
    /// Writes what `Display` does, which for a `String` is much quicker than `write!`.
    #[inline]
    pub fn write_to(self, out: &mut impl fmt::Write) -> fmt::Result {
        if self.0.is_nan() {
            return out.write_str("nan");
        }
        if self.0.is_sign_negative() {
            out.write_str("-")?;
        }
        if self.0.is_infinite() {
            return out.write_str("inf");
        }
        if self.0 == 0.0 {
            return out.write_str("0");
        }
        let (digits, exponent) = significant_digits(self.0.abs());
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(digits);
        match exponent {
            0..DIGITS => write_point(out, digits, exponent as usize + 1),
            -4..0 => {
                out.write_str(&"0.000"[..(1 - exponent) as usize])?;
                out.write_str(digits.trim_end_matches('0'))
            }
            _ => {
                write_point(out, digits, 1)?;
                write!(out, "e{exponent:+03}")
            }
        }
    }
}

#[inline]
fn write_point(out: &mut impl fmt::Write, digits: &str, whole_digits: usize) -> fmt::Result {
    let (whole, fraction) = digits.split_at(whole_digits);
    out.write_str(whole)?;
    let zeros = fraction.bytes().rev().take_while(|&digit| digit == b'0');
    match &fraction[..fraction.len() - zeros.count()] {
        "" => Ok(()),
        fraction => out.write_char('.').and_then(|()| out.write_str(fraction)),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn switches_notation_where_c_does() {
        let cases = [
            (0.0001, "0.0001"),
            (0.000_012_5, "1.25e-05"),
            (9_999_999_999.0, "9999999999"),
            (9_999_999_999.6, "1e+10"),
            (1_000_000_000.5, "1000000000"),
            (1e300, "1e+300"),
            (-0.0, "-0"),
            (f64::NEG_INFINITY, "-inf"),
        ];
        for (value, text) in cases {
            assert_eq!(Number(value).to_string(), text);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2_000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_exact_decimal_rounding(digits in -99_999_999_999i64..99_999_999_999, exponent in -40..40) {
            let value: f64 = format!("{digits}e{exponent}").parse().unwrap();
            let exact: f64 = format!("{value:.9e}").parse().unwrap();
            prop_assert_eq!(Number(value).rounded(), exact);
            prop_assert_eq!(Number(value).to_string().parse(), Ok(exact));
        }

        #[test]
        fn breaks_ties_as_exact_rounding_does(digits in 1_000_000_000..10_000_000_000_i64, exponent in -25..25, step in -1..=1_i64) {
            let tie: f64 = format!("{digits}.5e{exponent}").parse().unwrap();
            let value = f64::from_bits(tie.to_bits().wrapping_add_signed(step));
            prop_assert_eq!(Ok(Number(value).rounded()), format!("{value:.9e}").parse());
        }
    }
}
