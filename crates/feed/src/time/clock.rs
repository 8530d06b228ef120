//! Times of day.

use nb_time::{Span, Timestamp};

use super::scan::{Scan, value};
use super::{Written, abbreviation};

/// A time of day, with its offset from UTC if it has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Clock {
    since_midnight: Span,
    offset: Option<Span>,
}

impl Clock {
    /// Reads all of `text`: `14:05`, `140500Z`, `2:05:00.5 PM +03:00` and the like.
    #[inline]
    pub(crate) fn parse(text: &[u8]) -> Option<Self> {
        match Self::leading(text) {
            Some((clock, [])) => Some(clock),
            _ => Self::parse_any(Scan(text)),
        }
    }

    /// Reads the commonest forms, `14:05`, `14:05:00` and `14:05:00Z`, and returns what follows.
    #[inline(always)]
    pub(super) fn leading(text: &[u8]) -> Option<(Self, &[u8])> {
        let pair = |tens: u8, ones: u8, limit: u32| {
            let [tens, ones] = [tens, ones].map(|it| u32::from(it.wrapping_sub(b'0')));
            Some(tens * 10 + ones).filter(|&pair| ones < 10 && pair < limit)
        };
        let &[h0, h1, b':', m0, m1, ref rest @ ..] = text else {
            return None;
        };
        let (second, offset, rest) = match *rest {
            [b':', s0, s1, b'Z', ref rest @ ..] => (pair(s0, s1, 60)?, Some(Span::ZERO), rest),
            [b':', s0, s1, ref rest @ ..] => (pair(s0, s1, 60)?, None, rest),
            _ => (0, None, rest),
        };
        let seconds = (pair(h0, h1, 24)? * 60 + pair(m0, m1, 60)?) * 60 + second;
        let since_midnight = Span::from_seconds(seconds.into());
        Some((
            Self {
                since_midnight,
                offset,
            },
            rest,
        ))
    }

    fn parse_any(mut scan: Scan<'_>) -> Option<Self> {
        scan.spaces();
        let [mut hour, minute, second] = match scan.digits() {
            all @ ([_, _, _, _] | [_, _, _, _, _, _]) => {
                [&all[..2], &all[2..4], &all[4..]].map(value)
            }
            hour @ ([_] | [_, _]) => {
                scan.one_of(b":")?;
                // `14:5:0.250` is a time, but `2:0:1` may be a disk's address.
                let has_fraction = scan.0.contains(&b'.') && scan.0.contains(&b':');
                let digits = if has_fraction { 1..=2 } else { 2..=2 };
                let minute = scan.number(digits.clone())?;
                let second = scan.one_of(b":").map_or(Some(0), |_| scan.number(digits))?;
                [value(hour), minute, second]
            }
            _ => return None,
        };
        let millis = scan.one_of(b".,").map_or(0, |_| {
            let digits = scan.digits();
            value(&[0, 1, 2].map(|place| digits.get(place).copied().unwrap_or(b'0')))
        });
        scan.spaces();
        for (word, start) in [
            ("am", 0),
            ("pm", 12),
            ("a.m.", 0),
            ("p.m.", 12),
            ("a. m.", 0),
            ("p. m.", 12),
        ] {
            if scan.word(word) {
                hour = (hour <= 12).then_some(hour % 12 + start)?;
                scan.spaces();
                break;
            }
        }
        let offset = match scan.0 {
            [] => None,
            // A period counts from its start. A zone at its end would be missed, so none may be.
            [b'-', b' ', .., b'0'..=b'9' | b'M'] | [b'/', b'0'..=b'9', .., b'0'..=b'9']
                if !has_offset(&scan.0[1..]) =>
            {
                None
            }
            _ => Some(offset(scan)?),
        };
        Self::new([hour, minute, second], millis, offset)
    }

    /// Loggers write the end of a day as 24:00, and a leap second as :60.
    #[inline]
    fn new([hour, minute, second]: [u32; 3], millis: u32, offset: Option<Span>) -> Option<Self> {
        let seconds = (hour * 60 + minute) * 60 + second;
        let since_midnight = Span::from_millis(i64::from(seconds * 1_000 + millis));
        (minute < 60 && second <= 60 && since_midnight <= Span::DAY).then_some(Self {
            since_midnight,
            offset,
        })
    }

    pub(crate) fn has_offset(self) -> bool {
        self.offset.is_some()
    }

    #[inline]
    pub(super) fn on(self, midnight: Timestamp) -> Written {
        Written {
            wall: midnight + self.since_midnight,
            offset: self.offset,
        }
    }
}

/// Whether a sign follows the first colon.
fn has_offset(text: &[u8]) -> bool {
    let mut clock = text.iter().skip_while(|&&byte| byte != b':');
    clock.any(|byte| b"+-".contains(byte))
}

/// Reads `Z`, `CET`, `+03`, `-0430`, `GMT+03:00` or `CEST+0200`. A zone's name may follow a number.
fn offset(mut scan: Scan<'_>) -> Option<Span> {
    let name = scan.take_while(u8::is_ascii_alphabetic);
    let is_utc = ["z", "utc", "gmt"]
        .iter()
        .any(|it| it.as_bytes().eq_ignore_ascii_case(name));
    let named = if is_utc {
        Some(Span::ZERO)
    } else {
        abbreviation(name)
    };
    let Some(sign) = scan.one_of(b"+-") else {
        return named.filter(|_| scan.0.is_empty());
    };
    let (hours, minutes) = match scan.digits() {
        all @ [_, _, _, _] => (value(&all[..2]), value(&all[2..])),
        hours @ ([_] | [_, _]) => {
            let minutes = scan.one_of(b":").map_or(Some(0), |_| scan.number(2..=2))?;
            (value(hours), minutes)
        }
        _ => return None,
    };
    let ahead = Span::MINUTE * i64::from(hours * 60 + minutes);
    let ahead = if sign == b'-' { -ahead } else { ahead };
    let ends_well = matches!(
        scan.0,
        [] | [b' ', b'A'..=b'Z' | b'(', ..] | [b'[', .., b']']
    );
    // In `EST+5` the sign is the other way round.
    let starts_well = name.is_empty() || is_utc || named == Some(ahead);
    (starts_well && ends_well && hours < 24 && minutes < 60).then_some(ahead)
}
