//! What is wrong with a line, and where.

use std::fmt;

use nb_text::did_you_mean;
use nom::error::{ErrorKind, ParseError};
use nom::{IResult, Parser};

use crate::token::blanks;
use crate::{MAX_HEIGHT, MAX_NESTING};

pub(crate) type Parsed<'a, T> = IResult<&'a str, T, Error<'a>>;

/// A syntax error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error<'a> {
    /// The offending part of the line. It is empty at the line's end.
    pub at: &'a str,
    problem: Problem,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Problem {
    Expected(&'static str),
    /// A word of this kind that is none of these.
    Unknown(&'static str, &'static [&'static str]),
    /// A feature of NodeBrain, in the plural.
    OutsideLite(&'static str),
    TooDeep,
}

impl Problem {
    /// A failure at the first word or symbol of `input`.
    pub(crate) fn at<T>(self, input: &str) -> Parsed<'_, T> {
        let input = blanks(input);
        let word = input.find(|c: char| !c.is_alphanumeric());
        let length = word.unwrap_or(input.len()).max(input.ceil_char_boundary(1));
        Err(nom::Err::Failure(Error {
            at: &input[..length],
            problem: self,
        }))
    }
}

/// Skips blanks and commits to `parser`, naming what it reads if it does not match.
pub(crate) fn expect<'a, T>(
    what: &'static str,
    mut parser: impl Parser<&'a str, Output = T, Error = Error<'a>>,
) -> impl FnMut(&'a str) -> Parsed<'a, T> {
    move |input| match parser.parse(blanks(input)) {
        Err(nom::Err::Error(_)) => Problem::Expected(what).at(input),
        other => other,
    }
}

/// Lets another alternative be tried.
pub(crate) fn no_match<T>(input: &str) -> Parsed<'_, T> {
    let error = Error::from_error_kind(input, ErrorKind::Alt);
    Err(nom::Err::Error(error))
}

/// Hides nom's kinds of error from callers.
pub(crate) fn finish<T>(result: Parsed<'_, T>) -> Result<(&str, T), Error<'_>> {
    nom::Finish::finish(result)
}

impl<'a> ParseError<&'a str> for Error<'a> {
    fn from_error_kind(at: &'a str, _: ErrorKind) -> Self {
        let problem = Problem::Expected("something else");
        Self { at, problem }
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl fmt::Display for Error<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let found = &self.at[..self.at.floor_char_boundary(40)];
        match self.problem {
            Problem::Expected(what) => match found {
                "" => write!(out, "expected {what}, found the end of the line"),
                "\"" => write!(out, "expected {what}, found a quote"),
                "“" | "”" | "‘" | "’" => {
                    write!(
                        out,
                        "expected {what}, found a curly quote: use a straight one"
                    )
                }
                _ => write!(out, "expected {what}, found \"{found}\""),
            },
            Problem::Unknown(kind, known) => {
                let hint = did_you_mean(found, known.iter().copied());
                let known = known.join(", ");
                write!(
                    out,
                    "unknown {kind} \"{found}\"{hint}: expected one of {known}"
                )
            }
            Problem::OutsideLite(feature) => {
                write!(out, "{feature} are not supported by nodebrain-lite")
            }
            Problem::TooDeep => write!(
                out,
                "the formula is nested too deeply: the limit is {MAX_NESTING} brackets and {MAX_HEIGHT} operators in a row"
            ),
        }
    }
}

impl std::error::Error for Error<'_> {}
