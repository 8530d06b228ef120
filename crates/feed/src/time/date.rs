//! Calendar dates.

use chrono::{Month, NaiveDate, NaiveTime, Weekday};
use nb_time::Timestamp;

use super::scan::{Scan, value};

/// How to read a date such as 03/04/2026.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// The start of the date with which `text` begins, and the text of the time of day after it.
///
/// Without an `order`, a date that needs one is refused.
pub(crate) fn date(text: &str, order: Option<DateOrder>) -> Option<(Timestamp, &str)> {
    let mut scan = Scan(text.as_bytes());
    skip_weekday(&mut scan);
    let [year, month, day] = match scan.digits() {
        [] => month_day_year(&mut scan)?,
        all if all.len() == 8 && matches!(scan.0, [b'T' | b' ' | b':' | b'_', ..]) => {
            [&all[..4], &all[4..6], &all[6..]].map(value)
        }
        year @ [_, _, _, _] => {
            let mark = scan.one_of(b"-/.")?;
            let month = named_month(&mut scan).or_else(|| scan.number(1..=2))?;
            scan.one_of(&[mark])?;
            [value(year), month, scan.number(1..=2)?]
        }
        first @ ([_] | [_, _]) => year_last(value(first), &mut scan, order)?,
        _ => return None,
    };
    if !scan.0.is_empty() {
        scan.one_of(b"Tt ,_:")?;
        scan.spaces();
        // Kibana's mark between the date and the time.
        scan.word("@ ");
    }
    let rest = text.get(text.len() - scan.0.len()..)?;
    Some((midnight([year, month, day])?, rest))
}

/// The same for `Fri Apr  3 14:05:00 CEST 2026`, as the shell's `date` writes it.
pub(super) fn date_around_clock(text: &str) -> Option<(Timestamp, &str)> {
    let (text, year) = text.rsplit_once(' ').filter(|it| it.1.len() == 4)?;
    let mut scan = Scan(text.as_bytes());
    skip_weekday(&mut scan);
    let month = named_month(&mut scan)?;
    scan.spaces();
    let day = scan.number(1..=2)?;
    let clock = text.get(text.len() - scan.0.len()..)?.strip_prefix(' ')?;
    let year = Scan(year.as_bytes()).number(4..=4)?;
    Some((midnight([year, month, day])?, clock)).filter(|_| clock.contains(':'))
}

fn skip_weekday(scan: &mut Scan<'_>) {
    if name::<Weekday>(scan).is_some() {
        scan.take_while(|byte| b", ".contains(byte));
    }
}

pub(super) fn midnight([year, month, day]: [u32; 3]) -> Option<Timestamp> {
    let date = NaiveDate::from_ymd_opt(year.try_into().ok()?, month, day)?;
    // A day's margin keeps every time of day, at every offset, within what can be written.
    Some(date.and_time(NaiveTime::MIN).and_utc().into())
        .filter(|_| ([1, 1, 3]..[9999, 12, 30]).contains(&[year, month, day]))
}

/// `April 3, 2026`.
fn month_day_year(scan: &mut Scan<'_>) -> Option<[u32; 3]> {
    let month = named_month(scan)?;
    scan.take_while(|byte| b". -".contains(byte));
    let day = scan.number(1..=2)?;
    scan.take_while(|byte| b", -".contains(byte));
    Some([scan.number(4..=4)?, month, day])
}

/// What follows the first number of `3 Apr 2026`, `03.04.2026` or `4/3/26`.
fn year_last(first: u32, scan: &mut Scan<'_>, order: Option<DateOrder>) -> Option<[u32; 3]> {
    let mark = scan.one_of(b"-/. ")?;
    let named = named_month(scan);
    let second = named.or_else(|| scan.number(1..=2).filter(|_| mark != b' '))?;
    scan.one_of(&[mark])?;
    let year = match scan.digits() {
        year @ [_, _, _, _] => value(year),
        // 26-04-03 is as likely to have its year first.
        [_, _] if mark == b'-' && named.is_none() => return None,
        year @ [b'7'..=b'9', _] => 1900 + value(year),
        year @ [_, _] => 2000 + value(year),
        _ => return None,
    };
    match order {
        _ if named.is_some() => Some([year, second, first]),
        Some(DateOrder::MonthFirst) => Some([year, first, second]),
        Some(DateOrder::DayFirst) => Some([year, second, first]),
        // Wherever dates are written with points, the day comes first.
        None => (mark == b'.').then_some([year, second, first]),
    }
}

fn named_month(scan: &mut Scan<'_>) -> Option<u32> {
    name::<Month>(scan).map(|month| month.number_from_month())
}

/// Takes an English name of a month or a weekday, if one is next.
fn name<T: std::str::FromStr>(scan: &mut Scan<'_>) -> Option<T> {
    let mut rest = *scan;
    let word = str::from_utf8(rest.take_while(u8::is_ascii_alphabetic)).ok()?;
    let found = word.parse().ok()?;
    *scan = rest;
    Some(found)
}
