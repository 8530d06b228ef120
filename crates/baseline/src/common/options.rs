//! The options of a node's definition, read as typed values.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use nb_abi::{Error, Result, items};
use nb_text::{Number, did_you_mean};
use nb_time::Span;

/// Options whose names are known to be allowed. A getter gives `None` for one that is absent.
pub(crate) struct Options<'a> {
    given: Vec<Given<'a>>,
    source: &'a str,
}

struct Given<'a> {
    name: &'static str,
    text: &'a str,
    unquoted: &'a str,
}

impl<'a> Options<'a> {
    /// Reads `name,name=value,...`. In `allowed`, as in a node's manual, an option that takes a
    /// value ends in `=`. A switch may also be given `true` or `false`.
    pub(crate) fn parse(text: &'a str, allowed: &[&'static str]) -> Result<Self> {
        Self::parse_refusing(text, allowed, &[])
    }

    /// As [`Self::parse`]. `refused` has options that other types take, each with why this one does not.
    pub(crate) fn parse_refusing(
        text: &'a str,
        allowed: &[&'static str],
        refused: &[(&str, &str)],
    ) -> Result<Self> {
        let names = || allowed.iter().map(|name| name.trim_end_matches('='));
        let mut given: Vec<Given> = Vec::new();
        for item in items(text)? {
            let word = item.name.unwrap_or(item.text);
            if let Some((name, why)) = refused.iter().find(|it| it.0.eq_ignore_ascii_case(word)) {
                return Err(format!("this type of node has no option {name}, since {why}").into());
            }
            let Some(name) = names().find(|name| name.eq_ignore_ascii_case(word)) else {
                let (hint, all) = (did_you_mean(word, names()), allowed.join(", "));
                return Err(format!("unknown option {word:?}{hint}: expected one of {all}").into());
            };
            let is = |word: &str| item.unquoted().eq_ignore_ascii_case(word);
            let unquoted = match (allowed.contains(&name), item.name, item.unquoted()) {
                (true, None, _) => "true",
                (true, _, _) if is("true") || is("1") => "true",
                (true, _, _) if is("false") || is("0") => "false",
                (true, _, other) => return Err(refusal(name, "alone, true or false", other)),
                (false, None, _) => {
                    return Err(format!("option {name} needs a value: write {name}=VALUE").into());
                }
                (false, _, value) => value,
            };
            if given
                .iter()
                .any(|other| other.name == name && other.unquoted != unquoted)
            {
                return Err(format!("option {name} is given twice, with different values").into());
            }
            given.push(Given {
                name,
                text: item.text,
                unquoted,
            });
        }
        Ok(Self {
            given,
            source: text,
        })
    }

    /// The options as they were written.
    pub(crate) fn source(&self) -> &'a str {
        self.source
    }

    fn find(&self, name: &str) -> Option<&Given<'a>> {
        self.given.iter().find(|given| given.name == name)
    }

    /// Whether a switch is on.
    pub(crate) fn flag(&self, name: &str) -> bool {
        self.text(name) == Some("true")
    }

    /// A value without its quotes.
    pub(crate) fn text(&self, name: &str) -> Option<&'a str> {
        self.find(name).map(|given| given.unquoted)
    }

    /// A value as it was written, for the host to evaluate.
    pub(crate) fn formula(&self, name: &str) -> Option<&'a str> {
        self.find(name).map(|given| given.text)
    }

    /// A value that `read` accepts. The error says that it must be `expected`.
    pub(crate) fn read<T>(
        &self,
        name: &str,
        expected: impl Display,
        read: impl FnOnce(&'a str) -> Option<T>,
    ) -> Result<Option<T>> {
        let read = |text| read(text).ok_or_else(|| refusal(name, expected, text));
        self.text(name).map(read).transpose()
    }

    /// A value of a type whose own error says what is allowed, such as a zone.
    pub(crate) fn parsed<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        let value = self.text(name).map(str::parse).transpose();
        value.map_err(|error| format!("option {name}: {error}").into())
    }

    /// A finite number.
    pub(crate) fn number(&self, name: &str) -> Result<Option<f64>> {
        self.read(name, "a number", finite)
    }

    /// A whole number within a range.
    pub(crate) fn count(&self, name: &str, range: RangeInclusive<u32>) -> Result<Option<u32>> {
        let (low, high) = (f64::from(*range.start()), f64::from(*range.end()));
        let expected = format_args!("a whole number from {} to {}", Number(low), Number(high));
        self.read(name, expected, |text| {
            let number = finite(text).filter(|n| n.fract() == 0.0 && (low..=high).contains(n));
            number.map(|number| number as u32)
        })
    }

    /// A duration that is not negative.
    pub(crate) fn span(&self, name: &str) -> Result<Option<Span>> {
        self.read(name, "a duration such as 30s, 15m, 1h, 1d or 1w", |text| {
            text.parse().ok().filter(|span| *span >= Span::ZERO)
        })
    }

    /// One of a few words.
    pub(crate) fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let words: Vec<_> = choices.iter().map(|&(word, _)| word).collect();
        self.read(name, format_args!("one of {}", words.join(", ")), |text| {
            let mut choices = choices.iter();
            let chosen = choices.find(|(word, _)| word.eq_ignore_ascii_case(text));
            chosen.map(|&(_, value)| value)
        })
    }
}

/// A number that is neither infinite nor NaN.
pub(crate) fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

fn refusal(name: &str, expected: impl Display, found: &str) -> Error {
    format!("option {name} must be {expected}, found {found:?}").into()
}
