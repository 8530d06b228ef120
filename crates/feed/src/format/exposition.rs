//! Prometheus's text: OpenMetrics, the older exposition format, and what `promtool` dumps or prints
//! for a query.

use std::borrow::Cow;

use nb_time::Timestamp;

use super::labels::set_keys;
use super::line_pass::FixedParser;
use super::{Parser, Row};
use crate::Sample;
use crate::collector::{Collector, KeyList};
use crate::error::excerpt;
use crate::head::Head;
use crate::time::since_1970;

type Labels<'a> = Vec<(Cow<'a, str>, Cow<'a, str>)>;

/// Lines with neither labels nor a `# TYPE` could be Graphite's, and are if their times are seconds.
pub(super) fn is_one(head: &Head) -> bool {
    let is_marked = |(_, text): &(u32, String)| {
        let is_metadata = ["# TYPE ", "# HELP ", "# EOF"].map(|it| text.starts_with(it));
        is_metadata.contains(&true)
            || Line::split(text).is_some_and(|it| it.series.ends_with('}') || text.contains("=>"))
    };
    let has_millis = |text: &str| {
        let is_millis = |time: &str| time.len() == 13 && time.starts_with('1');
        Line::split(text).is_some_and(|it| it.value.len() != 10 && is_millis(it.time))
    };
    let fits = |text: &str| {
        Line::split(text).is_some_and(|it| it.value.is_empty() || number(it.value).is_some())
    };
    (head.0.iter().any(is_marked) && head.mostly(fits)) || head.mostly(has_millis)
}

/// The parts of a line. A range query prints its series on a line above their values.
struct Line<'a> {
    series: &'a str,
    value: &'a str,
    time: &'a str,
}

impl<'a> Line<'a> {
    fn split(text: &'a str) -> Option<Self> {
        let text = text.trim();
        let is_bare = text
            .split_once(' ')
            .is_some_and(|it| it.1.starts_with("@["));
        let (series, rest) = text.split_at(if is_bare { 0 } else { series_length(text)? });
        let after_arrow = rest.trim_start().strip_prefix("=>");
        // What follows a hash is an exemplar.
        let fields = after_arrow.unwrap_or(rest).split_ascii_whitespace();
        let mut fields = fields.take_while(|it| !it.starts_with('#'));
        let value = fields.next().or(after_arrow.map(|_| ""))?;
        let time = fields.next().unwrap_or_default();
        let time = time.trim_start_matches("@[").trim_end_matches(']');
        let line = Self {
            series,
            value,
            time,
        };
        fields.next().is_none().then_some(line)
    }
}

/// How long `name{label="value"}` is, at the start of `text`.
fn series_length(text: &str) -> Option<usize> {
    let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"_:".contains(byte);
    let name = text.bytes().take_while(is_name).count();
    if text.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    if !text[name..].trim_start().starts_with('{') {
        return (name > 0 && text[name..].starts_with([' ', '\t'])).then_some(name);
    }
    let (mut is_quoted, mut bytes) = (false, text.bytes().enumerate().skip(name));
    while let Some((index, byte)) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'"' => is_quoted = !is_quoted,
            b'}' if !is_quoted => return Some(index + 1),
            _ => {}
        }
    }
    None
}

fn parse_series(text: &str) -> Option<(Cow<'_, str>, Labels<'_>)> {
    let (name, mut rest) = text.split_once('{').unwrap_or((text, "}"));
    let (mut name, mut labels) = (Cow::from(name.trim_end()), Labels::new());
    loop {
        rest = rest.trim_start_matches([' ', '\t', ',']);
        if rest == "}" {
            return Some((name, labels));
        }
        let label = match rest.starts_with('"') {
            true => quoted(&mut rest)?,
            false => {
                let (label, after) = rest.split_at(rest.find('=').filter(|&at| at > 0)?);
                rest = after;
                label.trim_end().into()
            }
        };
        match rest.trim_start().strip_prefix('=') {
            Some(after) => {
                rest = after.trim_start();
                labels.push((label, quoted(&mut rest)?));
            }
            // A name with other characters than letters stands in quotes among the labels.
            None if name.is_empty() => name = label,
            None => return None,
        }
    }
}

/// Takes a string in quotes from the start of `text`.
fn quoted<'a>(text: &mut &'a str) -> Option<Cow<'a, str>> {
    let (mut rest, mut unescaped) = (text.strip_prefix('"')?, String::new());
    loop {
        let (plain, marked) = rest.split_at(rest.find(['"', '\\'])?);
        if let Some(after) = marked.strip_prefix('"') {
            *text = after;
            return Some(match unescaped.is_empty() {
                true => plain.into(),
                false => (unescaped + plain).into(),
            });
        }
        let mut escape = marked[1..].chars();
        unescaped += plain;
        match escape.next()? {
            'n' => unescaped.push('\n'),
            mark @ ('"' | '\\') => unescaped.push(mark),
            other => unescaped.extend(['\\', other]),
        }
        rest = escape.as_str();
    }
}

fn number(text: &str) -> Option<f64> {
    fast_float2::parse(text).ok()
}

#[derive(Clone, Default)]
pub(super) struct Exposition {
    /// The series that was named last, and its index once known. A dump is grouped by series.
    series_text: String,
    series: Option<u32>,
    keys: KeyList,
    value: Option<f64>,
}

impl Exposition {
    fn set_keys(&mut self) -> Result<(), String> {
        let (name, mut labels) = parse_series(&self.series_text).ok_or_else(|| {
            let found = excerpt(&self.series_text);
            format!("expected name{{label=\"value\"}}, found {found:?}")
        })?;
        set_keys(&mut self.keys, &name, &mut labels).map_err(|error| error.to_string())
    }
}

impl FixedParser for Exposition {}

impl Parser for Exposition {
    fn time(&mut self, row: &str) -> Option<Timestamp> {
        let line = Line::split(row)?;
        if !line.series.is_empty() && line.series != self.series_text {
            line.series.clone_into(&mut self.series_text);
            self.series = None;
        }
        self.value = number(line.value);
        since_1970(line.time)
    }

    fn why_no_time(&mut self, row: &str) -> Option<String> {
        match Line::split(row) {
            Some(Line { value: "", .. }) => None,
            Some(Line { time: "", .. }) => Some("the sample has no time, as in a scrape".into()),
            _ => Some(format!(
                "expected a series, a value and a time, found {:?}",
                excerpt(row)
            )),
        }
    }

    fn samples(&mut self, row: Row<'_>, collector: &mut Collector, out: &mut Vec<Sample>) {
        let Some(value) = self.value else {
            let cause = || format!("the value is not a number in {:?}", excerpt(row.text));
            return collector.omissions.skip(row.place, cause);
        };
        if self.series.is_none()
            && let Err(cause) = self.set_keys()
        {
            return collector.omissions.skip(row.place, || cause);
        }
        let find = || collector.series(&self.keys, row.place);
        let series = *self.series.get_or_insert_with(find);
        out.push(row.sample(series, value, collector));
    }
}
