//! The smallest pieces: blanks, words, numbers, strings and the end of a command.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{take_till, take_till1};
use nom::character::complete::{alpha1, char, digit0, digit1, one_of};
use nom::combinator::{opt, verify};

use crate::error::{Error, Parsed, Problem, no_match};

pub(crate) fn is_blank(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\u{a0}')
}

/// `input` without its leading blanks.
#[inline]
pub(crate) fn blanks(input: &str) -> &str {
    input.trim_start_matches(is_blank)
}

/// The part of `input` that a parser used, given what it left.
pub(crate) fn consumed<'a>(input: &'a str, rest: &'a str) -> &'a str {
    &input[..input.len() - rest.len()]
}

/// The text that `parser` reads. nom's own goes by addresses, and so cuts short a match that runs
/// to the end of the input.
pub(crate) fn recognize<'a>(
    mut parser: impl Parser<&'a str, Error = Error<'a>>,
) -> impl FnMut(&'a str) -> Parsed<'a, &'a str> {
    move |input| {
        parser
            .parse(input)
            .map(|(rest, _)| (rest, consumed(input, rest)))
    }
}

/// One character, after any blanks.
pub(crate) fn symbol<'a>(wanted: char) -> impl FnMut(&'a str) -> Parsed<'a, char> {
    move |input| char(wanted).parse(blanks(input))
}

/// One whole word, after any blanks.
pub(crate) fn keyword<'a>(wanted: &'static str) -> impl FnMut(&'a str) -> Parsed<'a, &'a str> {
    move |input| verify(alpha1, |word: &str| word == wanted).parse(blanks(input))
}

/// A number without a sign.
pub(crate) fn number(input: &str) -> Parsed<'_, f64> {
    let mantissa = alt((
        recognize((digit1, opt((char('.'), digit0)))),
        recognize((char('.'), digit1)),
    ));
    let exponent = (one_of("eE"), opt(one_of("+-")), digit1);
    let (rest, text) = recognize((mantissa, opt(exponent))).parse(input)?;
    match text.parse::<f64>() {
        Ok(number) if number.is_finite() => Ok((rest, number)),
        _ => Problem::Expected("a number below 1.8e308").at(input),
    }
}

/// The text between double quotes. The language has no escapes.
pub(crate) fn string(input: &str) -> Parsed<'_, &str> {
    let (rest, (_, text)) = (char('"'), take_till(|c| c == '"')).parse(input)?;
    match rest.strip_prefix('"') {
        Some(rest) => Ok((rest, text)),
        None => Problem::Expected("a closing quote").at(rest),
    }
}

/// A string, or else the text up to a blank or one of `stops`.
pub(crate) fn file_name<'a>(stops: &'static str) -> impl FnMut(&'a str) -> Parsed<'a, &'a str> {
    move |input| alt((string, take_till1(|c| is_blank(c) || stops.contains(c)))).parse(input)
}

/// The end of a command. Whatever follows a semicolon is a comment.
pub(crate) fn end(input: &str) -> Parsed<'_, ()> {
    match blanks(input).bytes().next() {
        None | Some(b';' | b'#') => Ok(("", ())),
        _ => no_match(input),
    }
}

/// The end of a command, or a colon and the rest of the line.
pub(crate) fn end_or_text(input: &str) -> Parsed<'_, Option<&str>> {
    match blanks(input).strip_prefix(':') {
        Some(text) => Ok(("", Some(text))),
        None => end.map(|()| None).parse(input),
    }
}

/// What comes before the backslash of a line that is continued on the next.
#[inline]
pub fn continued(line: &str) -> Option<&str> {
    line.trim_ascii_end().strip_suffix('\\')
}

/// Whether a line is [`continued`].
pub fn is_continued(line: &str) -> bool {
    continued(line).is_some()
}
