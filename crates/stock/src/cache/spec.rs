//! A cache's definition, such as `(!~(4h):user(20)[3],host)`.

use std::fmt;

use nb_time::Span;
use nom::branch::alt;
use nom::bytes::complete::take_while;
use nom::character::complete::{char, one_of, satisfy, space0, u32};
use nom::combinator::{eof, opt, recognize};
use nom::error::Error;
use nom::multi::{fold_many0, many0_count, separated_list1};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use crate::MAX_KEYS;

/// What a cache counts at each entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Counter {
    Hits,
    Rows,
    Kids,
}

impl Counter {
    pub(super) const ALL: [Self; 3] = [Self::Hits, Self::Rows, Self::Kids];

    /// Its part of a term's name, such as `hit` in `user__hits`.
    pub(super) fn name(self) -> &'static str {
        ["hit", "row", "kid"][self as usize]
    }

    pub(super) fn brackets(self) -> (char, char) {
        [('(', ')'), ('{', '}'), ('[', ']')][self as usize]
    }
}

/// The counts at which a counter alerts, and the count at which it is reset.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Thresholds {
    pub(super) reset: u32,
    /// Minor, major and critical. A 0 is never reached.
    pub(super) steps: Vec<u32>,
}

/// One level of the cache. The first is the root, which has no name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Column {
    pub(super) name: String,
    /// Indexed by [`Counter`].
    pub(super) thresholds: [Option<Thresholds>; 3],
}

/// How long an assertion lasts, as it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Interval {
    count: u32,
    unit: (Span, &'static str),
}

impl Interval {
    pub(super) fn span(self) -> Span {
        self.unit.0 * self.count.into()
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {}", self.count, self.unit.1)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Spec {
    /// `?`: alert when a row is added or deleted.
    pub(super) alert_changes: bool,
    /// `!`: alert when a row expires.
    pub(super) alert_expiry: bool,
    pub(super) interval: Option<Interval>,
    pub(super) columns: Vec<Column>,
}

const EXAMPLE: &str = "cache:(~(4h):user(20)[3],host)";

impl Spec {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let (_, spec) = spec(text).map_err(|error| {
            let rest = match error {
                nom::Err::Error(error) | nom::Err::Failure(error) => error.input,
                nom::Err::Incomplete(_) => "",
            };
            format!(
                "cannot read the cache's definition at {rest:?}: expected one such as {EXAMPLE}"
            )
        })?;
        if spec.columns.len() - 1 > MAX_KEYS {
            return Err(format!("a cache has {MAX_KEYS} attributes at most"));
        }
        for (index, column) in spec.columns.iter().enumerate() {
            if spec.columns[..index]
                .iter()
                .any(|other| other.name == column.name)
            {
                return Err(format!("the attribute {} is named twice", column.name));
            }
            if column
                .thresholds
                .iter()
                .flatten()
                .any(|thresholds| thresholds.steps.len() > 3)
            {
                return Err(
                    "a counter has three thresholds at most: minor, major and critical".into(),
                );
            }
        }
        Ok(spec)
    }

    /// Hits count only if there is a hit threshold. Otherwise a repeat just renews its row.
    pub(super) fn counts_hits(&self) -> bool {
        self.columns
            .iter()
            .any(|column| column.thresholds[Counter::Hits as usize].is_some())
    }

    /// How long an assertion lasts, unless that is for ever.
    pub(super) fn lifetime(&self) -> Option<Span> {
        self.interval
            .map(Interval::span)
            .filter(|&span| span > Span::ZERO)
    }
}

fn symbol<'a>(wanted: char) -> impl Parser<&'a str, Output = char, Error = Error<&'a str>> {
    delimited(space0, char(wanted), space0)
}

fn spec(text: &str) -> IResult<&str, Spec> {
    let (text, alert_changes) = terminated(opt(symbol('?')), symbol('(')).parse(text)?;
    let (text, (alert_expiry, interval, root)) = terminated(
        (opt(symbol('!')), opt(interval), all_thresholds),
        opt(symbol(':')),
    )
    .parse(text)?;
    let (text, mut columns) = separated_list1(symbol(','), column).parse(text)?;
    let (text, _) = (symbol(')'), alt((eof, recognize(one_of(";#"))))).parse(text)?;
    columns.insert(
        0,
        Column {
            name: String::new(),
            thresholds: root,
        },
    );
    let (alert_changes, alert_expiry) = (alert_changes.is_some(), alert_expiry.is_some());
    Ok((
        text,
        Spec {
            alert_changes,
            alert_expiry,
            interval,
            columns,
        },
    ))
}

fn interval(text: &str) -> IResult<&str, Interval> {
    let unit = one_of("smhdw").map(|letter| match letter {
        's' => (Span::SECOND, "seconds"),
        'm' => (Span::MINUTE, "minutes"),
        'h' => (Span::HOUR, "hours"),
        'd' => (Span::DAY, "days"),
        _ => (Span::WEEK, "weeks"),
    });
    delimited((symbol('~'), symbol('(')), (opt(u32), unit), symbol(')'))
        .map(|(count, unit)| Interval {
            count: count.unwrap_or(1),
            unit,
        })
        .parse(text)
}

fn column(text: &str) -> IResult<&str, Column> {
    let is_inner = |c: char| c.is_alphanumeric() || matches!(c, '_' | '.');
    let name = recognize((
        many0_count(char('_')),
        satisfy(char::is_alphabetic),
        take_while(is_inner),
    ));
    (name, all_thresholds)
        .map(|(name, thresholds): (&str, _)| Column {
            name: name.into(),
            thresholds,
        })
        .parse(text)
}

fn all_thresholds(text: &str) -> IResult<&str, [Option<Thresholds>; 3]> {
    let gather = |mut all: [Option<Thresholds>; 3],
                  (counter, thresholds): (Counter, Thresholds)| {
        all[counter as usize] = Some(thresholds);
        all
    };
    fold_many0(alt(Counter::ALL.map(thresholds)), Default::default, gather).parse(text)
}

fn thresholds<'a>(
    counter: Counter,
) -> impl Parser<&'a str, Output = (Counter, Thresholds), Error = Error<&'a str>> {
    let (open, close) = counter.brackets();
    let reset = opt(terminated(preceded(symbol('^'), u32), symbol(',')));
    delimited(
        symbol(open),
        (reset, separated_list1(symbol(','), u32)),
        symbol(close),
    )
    .map(move |(reset, steps)| {
        (
            counter,
            Thresholds {
                reset: reset.unwrap_or(0),
                steps,
            },
        )
    })
}

impl fmt::Display for Spec {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let changes = if self.alert_changes { "?" } else { "" };
        let expiry = if self.alert_expiry { "!" } else { "" };
        write!(
            out,
            "{changes}({expiry}~({}s)",
            self.lifetime().unwrap_or_default().seconds()
        )?;
        for (index, column) in self.columns.iter().enumerate() {
            write!(out, "{}{}", ["", ":", ","][index.min(2)], column.name)?;
            for (counter, thresholds) in Counter::ALL.iter().zip(&column.thresholds) {
                let Some(Thresholds { reset, steps }) = thresholds else {
                    continue;
                };
                let (open, close) = counter.brackets();
                let steps: Vec<_> = steps.iter().map(u32::to_string).collect();
                write!(out, "{open}^{reset},{}{close}", steps.join(","))?;
            }
        }
        out.write_str(")")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_part() {
        let spec = Spec::parse("?( ! ~(h) (9)[3] : a[2]{^1,5}, b(1,2,3)); # note").unwrap();
        assert_eq!(
            spec.to_string(),
            "?(!~(3600s)(^0,9)[^0,3]:a{^1,5}[^0,2],b(^0,1,2,3))"
        );
    }

    #[test]
    fn refuses_what_it_cannot_honour() {
        for text in [
            "",
            "()",
            "(a,a)",
            "(a(1,2,3,4))",
            "(~(5x):a)",
            "(a(-1))",
            "(a) b",
        ] {
            assert!(Spec::parse(text).is_err(), "{text}");
        }
    }
}
