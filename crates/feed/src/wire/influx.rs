//! InfluxDB's line protocol: `measurement,tag=value field=1.5,other=2i time`.
//!
//! Each field that is a number is a series. Its keys are `measurement.field`, and then `tag=value`
//! in the order of the tags' names.
//!
//! ```
//! use nb_feed::wire::influx::Point;
//!
//! let point = Point::parse(br#"room,site=a\ b,id=7 temp=21.5,door="shut" 1600000000000000000"#)?.unwrap();
//! let [(field, value)] = point.numbers() else { panic!() };
//! let keys = Vec::from_iter(point.keys(field).map(|pieces| pieces.concat()));
//! assert_eq!(keys, ["room.temp", "id=7", "site=a b"]);
//! assert_eq!(*value, 21.5);
//! assert_eq!(point.time(None)?.unwrap().seconds(), 1_600_000_000);
//! # Ok::<(), nb_feed::wire::influx::Error>(())
//! ```

use std::borrow::Cow;
use std::iter;

use nb_time::Timestamp;
use smallvec::SmallVec;

use super::{MAX_LABELS, MAX_NAME_BYTES};

/// Why a line is no point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Error {
    #[error("the line is not UTF-8 text without control characters")]
    Text,
    #[error("the measurement is empty")]
    NoName,
    #[error("expected each tag once, as ,tag=value")]
    Tag,
    #[error("there are more than {MAX_LABELS} tags")]
    TooManyTags,
    #[error("the measurement and the tags are longer than {MAX_NAME_BYTES} bytes")]
    NameTooLong,
    #[error("expected field=value after the measurement and its tags")]
    Field,
    #[error("a field's value is not a number, a boolean or a string in quotes")]
    Value,
    #[error("the time is not a whole number, or is out of range")]
    Time,
}

/// The unit in which a sender counts its times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Precision {
    nanoseconds: i64,
}

impl Precision {
    /// By a name that either version of InfluxDB's API takes, such as `ns`, `u` or `s`.
    pub fn named(name: &str) -> Option<Self> {
        let nanoseconds = match name {
            "n" | "ns" => 1,
            "u" | "us" | "µ" | "µs" => 1_000,
            "ms" => 1_000_000,
            "s" => 1_000_000_000,
            "m" => 60_000_000_000,
            "h" => 3_600_000_000_000,
            _ => return None,
        };
        Some(Self { nanoseconds })
    }

    /// As seconds, 1e11 is past the year 5000; as milliseconds it is 1973.
    fn by_size(count: i64) -> Self {
        let nanoseconds = match count.unsigned_abs() {
            ..100_000_000_000 => 1_000_000_000,
            100_000_000_000..100_000_000_000_000 => 1_000_000,
            100_000_000_000_000..100_000_000_000_000_000 => 1_000,
            _ => 1,
        };
        Self { nanoseconds }
    }
}

/// The time that a line's last word gives. Without a `precision`, its size tells its unit.
pub(crate) fn time(text: &str, precision: Option<Precision>) -> Result<Timestamp, Error> {
    let count: i64 = text.parse().map_err(|_| Error::Time)?;
    let unit = precision.unwrap_or_else(|| Precision::by_size(count));
    let millis = (i128::from(count) * i128::from(unit.nanoseconds)).div_euclid(1_000_000);
    let time = i64::try_from(millis).ok().map(Timestamp::from_millis);
    let time = time.filter(|time| (Timestamp::MIN..=Timestamp::MAX).contains(time));
    time.ok_or(Error::Time)
}

/// One line, from which it borrows.
#[derive(Clone, Debug, Default)]
pub struct Point<'a> {
    measurement: Cow<'a, str>,
    tags: SmallVec<[(Cow<'a, str>, Cow<'a, str>); 8]>,
    numbers: SmallVec<[(Cow<'a, str>, f64); 8]>,
    /// The first field that holds a string or a boolean.
    pub(crate) other_field: Option<Cow<'a, str>>,
    time: &'a str,
}

impl<'a> Point<'a> {
    /// Reads a line, with or without its line end. A blank line or a comment gives `None`.
    pub fn parse(line: &'a [u8]) -> Result<Option<Self>, Error> {
        let line = str::from_utf8(line).map_err(|_| Error::Text)?;
        let mut rest = line.trim_start_matches('\u{feff}').trim_ascii();
        if rest.is_empty() || rest.starts_with('#') {
            return Ok(None);
        }
        let mut point = Self {
            measurement: name(&mut rest, b", ")?,
            ..Self::default()
        };
        if point.measurement.is_empty() {
            return Err(Error::NoName);
        }
        point.read_tags(&mut rest)?;
        point.read_fields(&mut rest)?;
        point.time = rest.trim_ascii_start();
        point.time(None)?;
        Ok(Some(point))
    }

    /// Its time, or `None` if the sender leaves that to the receiver. Without a `precision`, the
    /// size of the number tells seconds from milli-, micro- and nanoseconds.
    pub fn time(&self, precision: Option<Precision>) -> Result<Option<Timestamp>, Error> {
        let written = Some(self.time).filter(|text| !text.is_empty());
        written.map(|text| time(text, precision)).transpose()
    }

    /// The fields that are numbers, which may not be finite.
    pub fn numbers(&self) -> &[(Cow<'a, str>, f64)] {
        &self.numbers
    }

    /// The keys of a field's series, each in three pieces.
    pub fn keys<'b>(&'b self, field: &'b str) -> impl Iterator<Item = [&'b str; 3]> + Clone {
        let tags = self.tags.iter().map(|(tag, value)| [&**tag, "=", value]);
        iter::once([&*self.measurement, ".", field]).chain(tags)
    }

    fn read_tags(&mut self, rest: &mut &'a str) -> Result<(), Error> {
        let mut length = self.measurement.len();
        while take(rest, ',') {
            let tag = name(rest, b",= ")?;
            if tag.is_empty() || tag.contains('=') || !take(rest, '=') {
                return Err(Error::Tag);
            }
            let value = name(rest, b", ")?;
            length += tag.len() + value.len();
            match self.tags.binary_search_by(|(known, _)| known.cmp(&tag)) {
                Ok(_) => return Err(Error::Tag),
                Err(_) if value.is_empty() => {}
                Err(_) if self.tags.len() == MAX_LABELS => return Err(Error::TooManyTags),
                Err(index) => self.tags.insert(index, (tag, value)),
            }
        }
        match length > MAX_NAME_BYTES {
            true => Err(Error::NameTooLong),
            false => Ok(()),
        }
    }

    fn read_fields(&mut self, rest: &mut &'a str) -> Result<(), Error> {
        *rest = rest.trim_ascii_start();
        loop {
            let field = name(rest, b",= ")?;
            if field.is_empty() || !take(rest, '=') {
                return Err(Error::Field);
            }
            match value(rest)? {
                Some(number) => self.numbers.push((field, number)),
                None => drop(self.other_field.get_or_insert(field)),
            }
            if !take(rest, ',') {
                let ends_well = rest.is_empty() || rest.starts_with(' ');
                return ends_well.then_some(()).ok_or(Error::Value);
            }
        }
    }
}

fn take(rest: &mut &str, mark: char) -> bool {
    let after = rest.strip_prefix(mark);
    after.inspect(|after| *rest = after).is_some()
}

/// Takes the text up to one of `ends`. A backslash keeps a comma, a space or `=` in it.
fn name<'a>(rest: &mut &'a str, ends: &[u8]) -> Result<Cow<'a, str>, Error> {
    let (bytes, mut end, mut is_escaped) = (rest.as_bytes(), 0, false);
    loop {
        match bytes[end..] {
            [b'\\', b',' | b' ' | b'=', ..] => (end, is_escaped) = (end + 2, true),
            [byte, ..] if byte.is_ascii_control() => return Err(Error::Text),
            [byte, ..] if !ends.contains(&byte) => end += 1,
            _ => break,
        }
    }
    let (text, after) = rest.split_at(end);
    *rest = after;
    Ok(match is_escaped {
        true => (text
            .replace("\\,", ",")
            .replace("\\ ", " ")
            .replace("\\=", "="))
        .into(),
        false => text.into(),
    })
}

/// Takes a field's value, which is `None` if it is a string or a boolean.
fn value(rest: &mut &str) -> Result<Option<f64>, Error> {
    if take(rest, '"') {
        let mut bytes = rest.bytes().enumerate();
        loop {
            match bytes.next().ok_or(Error::Value)? {
                (_, b'\\') => drop(bytes.next()),
                (end, b'"') => break *rest = &rest[end + 1..],
                _ => {}
            }
        }
        return Ok(None);
    }
    let (text, after) = rest.split_at(rest.find([',', ' ']).unwrap_or(rest.len()));
    *rest = after;
    let is_boolean = |word: &&str| word.eq_ignore_ascii_case(text);
    match fast_float2::parse(text.strip_suffix(['i', 'u']).unwrap_or(text)) {
        Ok(number) => Ok(Some(number)),
        Err(_) if ["t", "f", "true", "false"].iter().any(is_boolean) => Ok(None),
        Err(_) => Err(Error::Value),
    }
}
