//! Parses an answer as it arrives, and keeps only the series that are wanted.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{BufReader, ErrorKind, Read};
use std::ops::RangeInclusive;

use nb_engine::Poll;
use nb_feed::wire::label_key;
use nb_monitor::SeriesName;
use nb_time::Timestamp;
use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::Failure;
use crate::FailureKind::{Refused, Slow, Unavailable};

pub(crate) const TIMED_OUT: &str = "gave no whole answer within --prometheus-timeout";
/// An answer that holds more is given up, and asked for in shorter ranges.
const MOST_POINTS: usize = 8_000_000;
/// After decompression. One time of ten million series takes about half of it.
const MOST_BYTES: u64 = 4 << 30;
const LONGEST_MESSAGE: usize = 1_000;

/// What was asked for.
pub(crate) struct Wanted<'a> {
    pub(crate) poll: &'a Poll,
    pub(crate) times: RangeInclusive<Timestamp>,
    pub(crate) keep: &'a dyn Fn(&SeriesName) -> bool,
}

#[derive(Default)]
pub(crate) struct Answer {
    /// Those that were kept, in order and each once.
    pub(crate) series: Vec<SeriesName>,
    /// For each of them, its finite values in order of time.
    pub(crate) values: Vec<Vec<(Timestamp, f64)>>,
    /// How many series the server sent, kept or not.
    pub(crate) width: usize,
    pub(crate) not_finite: u64,
    pub(crate) has_histograms: bool,
    pub(crate) warnings: Vec<String>,
    is_partial: bool,
}

impl Answer {
    /// Why data may be missing. A warning means that, unless it is PromQL's remark on the query.
    pub(crate) fn gap(&self) -> Option<&str> {
        let warning = self.warnings.iter().find(|it| !it.starts_with("PromQL "));
        warning
            .map(String::as_str)
            .or(self.is_partial.then_some("it says isPartial"))
    }
}

/// A failure's cause reads as the rest of a sentence about the server.
pub(crate) fn read(body: impl Read, wanted: &Wanted) -> Result<Answer, Failure> {
    let mut parser = Parser {
        wanted,
        answer: Answer::default(),
        kept: Vec::new(),
        points: 0,
        is_success: false,
        has_result: false,
        error: String::new(),
    };
    let mut body = BufReader::with_capacity(64 * 1024, body.take(MOST_BYTES));
    let mut json = serde_json::Deserializer::from_reader(&mut body);
    let parsed = Part(&mut parser)
        .deserialize(&mut json)
        .and_then(|()| json.end());
    match parsed {
        Err(_) if parser.points > MOST_POINTS || body.get_ref().limit() == 0 => Err(Failure::new(
            Refused,
            "gave more samples than fit in one answer",
        )),
        Err(error)
            if error.io_error_kind() == Some(ErrorKind::TimedOut)
                || error.to_string().starts_with("timeout") =>
        {
            Err(Failure::new(Slow, TIMED_OUT))
        }
        Err(error) if error.is_io() || error.is_eof() => Err(Failure::new(
            Unavailable,
            format!("broke off its answer: {error}"),
        )),
        Err(error) => Err(not_understood(shortened(&error.to_string()))),
        Ok(()) if !parser.error.is_empty() => Err(Failure::new(
            Refused,
            format!("says: {}", shortened(&parser.error)),
        )),
        Ok(()) if !(parser.is_success && parser.has_result) => {
            Err(not_understood("it has no result"))
        }
        Ok(()) => parser.finish(),
    }
}

fn not_understood(cause: &str) -> Failure {
    Failure::new(
        Unavailable,
        format!("gave an answer that is not of Prometheus's API: {cause}"),
    )
}

/// The type and the text of the error in a body. A web page has neither.
pub(crate) fn read_error(body: &[u8]) -> (String, String) {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Error {
        #[serde(default)]
        error_type: String,
        error: String,
    }
    let (kind, text) = match serde_json::from_slice::<Error>(body) {
        Ok(it) => (it.error_type, it.error),
        Err(_) if body.trim_ascii_start().starts_with(b"<") => Default::default(),
        Err(_) => (String::new(), String::from_utf8_lossy(body).into_owned()),
    };
    (kind, shortened(&text).to_owned())
}

fn shortened(text: &str) -> &str {
    text[..text.floor_char_boundary(LONGEST_MESSAGE)].trim()
}

#[derive(Deserialize)]
struct Series {
    #[serde(default)]
    metric: BTreeMap<String, String>,
    values: Option<Vec<(f64, Value)>>,
    histograms: Option<IgnoredAny>,
}

/// A number, which the API writes as a string so that it can be NaN or infinite.
struct Value(f64);

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_str(Value(0.0))
    }
}

impl Visitor<'_> for Value {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a number in a string")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self, E> {
        text.parse()
            .map(Self)
            .map_err(|_| E::invalid_value(de::Unexpected::Str(text), &self))
    }
}

struct Parser<'a> {
    wanted: &'a Wanted<'a>,
    answer: Answer,
    kept: Vec<(SeriesName, Vec<(Timestamp, f64)>)>,
    points: usize,
    is_success: bool,
    has_result: bool,
    error: String,
}

impl Parser<'_> {
    fn add(&mut self, series: Series) -> Result<(), &'static str> {
        let Wanted { poll, times, keep } = self.wanted;
        self.answer.width += 1;
        self.answer.has_histograms |= series.histograms.is_some();
        if series.values.is_none() && series.histograms.is_none() {
            return Err("a series has no values");
        }
        // An empty label is none, and a name cannot hold a NUL.
        let labels = series
            .metric
            .iter()
            .filter(|it| it.0 != "__name__" && !it.1.is_empty());
        let labels =
            Vec::from_iter(labels.map(|it| label_key(it.0, it.1).replace('\0', "\u{fffd}")));
        let name = SeriesName::new([&poll.name].into_iter().chain(&labels).map(String::as_str));
        if !keep(&name) {
            return Ok(());
        }
        let mut values = Vec::new();
        for (seconds, Value(value)) in series.values.unwrap_or_default() {
            let time = Timestamp::from_seconds_f64(seconds).ok_or("a time is out of range")?;
            // A caching proxy may widen the range.
            match value.is_finite() {
                _ if !times.contains(&time) => {}
                true => values.push((time, value)),
                false => self.answer.not_finite += 1,
            }
        }
        self.points += values.len();
        self.kept
            .extend((!values.is_empty()).then_some((name, values)));
        match self.points > MOST_POINTS {
            true => Err("it is too large"),
            false => Ok(()),
        }
    }

    /// Series that differ only in `__name__` become one, as in a recording rule, unless they overlap.
    fn finish(mut self) -> Result<Answer, Failure> {
        self.kept.sort_unstable_by(|one, other| one.0.cmp(&other.0));
        self.kept.dedup_by(|next, first| {
            let is_same = next.0 == first.0;
            first.1.extend(next.1.iter().filter(|_| is_same));
            is_same
        });
        for (name, values) in &mut self.kept {
            values.sort_by_key(|&(time, _)| time);
            if values.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                let cause = format!(
                    "gave two series that would both be {name}. Poll each metric by itself, or keep \
                     its name with label_replace(QUERY,'name','$1','__name__','(.*)')"
                );
                return Err(Failure::new(Refused, cause));
            }
        }
        (self.answer.series, self.answer.values) = self.kept.into_iter().unzip();
        Ok(self.answer)
    }
}

/// The whole answer, its `data`, or the list `result` in that.
struct Part<'p, 'a>(&'p mut Parser<'a>);

impl<'de> DeserializeSeed<'de> for Part<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Part<'_, '_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object or a list of series")
    }

    /// Go writes an empty list as null.
    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let parser = self.0;
        while let Some(key) = map.next_key::<String>()? {
            match key.as_str() {
                "status" => parser.is_success = map.next_value::<String>()? == "success",
                "error" => parser.error = map.next_value()?,
                "isPartial" => parser.answer.is_partial = map.next_value()?,
                "warnings" => {
                    let warnings = map.next_value::<Option<Vec<String>>>()?.unwrap_or_default();
                    parser.answer.warnings =
                        warnings.iter().map(|it| shortened(it).to_owned()).collect();
                }
                "data" | "result" => {
                    parser.has_result |= key == "result";
                    map.next_value_seed(Part(parser))?;
                }
                _ => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while let Some(series) = list.next_element()? {
            self.0.add(series).map_err(de::Error::custom)?;
        }
        Ok(())
    }
}
