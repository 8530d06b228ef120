//! The names of terms, such as `kitchen.heat`, `..limit`, `disk_'/tmp'` and `%file`.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{take_till, take_while};
use nom::character::complete::{alphanumeric0, char, one_of, satisfy};
use nom::combinator::opt;
use nom::multi::many0_count;

use crate::Error;
use crate::error::{Parsed, expect, finish, no_match};
use crate::token::{consumed, end, recognize};

/// A path to a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name<'a> {
    /// All of it, as written.
    pub text: &'a str,
    /// The mark in front of it.
    pub sigil: Option<Sigil>,
    /// Where the search for its first part begins.
    pub start: Start,
    path: &'a str,
}

/// Tells the two kinds of term apart in names and in substitution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sigil {
    /// `$`: the terms that rules use.
    Dollar,
    /// `%`: the parameters of a source file or a macro.
    Percent,
}

/// Where a [`Name`] begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// `a`: the nearest context that has the term.
    Nearest,
    /// `.a` or `..a`: this many contexts above the present one.
    Above(usize),
    /// `_.a`: the top context.
    Top,
}

/// One step of a [`Name`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part<'a> {
    /// The term's own name, with its quotes if it has any.
    pub word: &'a str,
    /// Whether the separator that follows says that the term is a node.
    pub is_node: bool,
}

impl<'a> Name<'a> {
    /// Its steps. The names `.` and `_` have none.
    pub fn parts(&self) -> impl Iterator<Item = Part<'a>> + use<'a> {
        let mut rest = self.path;
        std::iter::from_fn(move || {
            let (tail, word) = later_word(rest).ok()?;
            rest = tail.get(1..).unwrap_or_default();
            // `x._hitState` is the old spelling of `x__hitState`.
            let is_node = tail.starts_with('.') && !rest.starts_with('_');
            Some(Part { word, is_node })
        })
    }
}

fn word(input: &str, may_begin: fn(&char) -> bool) -> Parsed<'_, &str> {
    let close = expect("a closing quote", char('\''));
    let quoted = recognize((char('\''), take_till(|c| c == '\''), close));
    let simple = recognize((satisfy(|c| may_begin(&c)), alphanumeric0));
    recognize((opt(char('_')), alt((simple, quoted)))).parse(input)
}

fn later_word(input: &str) -> Parsed<'_, &str> {
    word(input, char::is_ascii_alphanumeric)
}

/// Words joined by dots and underscores.
pub(crate) fn path(input: &str) -> Parsed<'_, &str> {
    let first = |input| word(input, char::is_ascii_alphabetic);
    recognize((first, many0_count((one_of("._"), later_word)))).parse(input)
}

pub(crate) fn term(input: &str) -> Parsed<'_, Name<'_>> {
    let (rest, sigil) = opt(alt((
        char('$').map(|_| Sigil::Dollar),
        char('%').map(|_| Sigil::Percent),
    )))
    .parse(input)?;
    let (rest, dots) = take_while(|c| c == '.').parse(rest)?;
    let (rest, start) = match (dots.len(), rest.strip_prefix("_.")) {
        (0, Some(below)) if path(below).is_ok() => (below, Start::Top),
        (0, _) => (rest, Start::Nearest),
        (dots, _) => (rest, Start::Above(dots - 1)),
    };
    let (rest, start, path) = match opt(path).parse(rest)? {
        (rest, Some(path)) => (rest, start, path),
        _ if sigil.is_some() => return no_match(input),
        _ if start != Start::Nearest => (rest, start, ""),
        _ => (char('_').parse(rest)?.0, Start::Top, ""),
    };
    let text = consumed(input, rest);
    Ok((
        rest,
        Name {
            text,
            sigil,
            start,
            path,
        },
    ))
}

/// Parses text that is one name.
pub fn name(text: &str) -> Result<Name<'_>, Error<'_>> {
    let mut whole = (expect("a term", term), expect("the end of the name", end));
    finish(whole.parse(text)).map(|(_, (name, ()))| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parts(text: &str) -> Vec<(&str, bool)> {
        let parts = name(text).unwrap().parts();
        parts.map(|part| (part.word, part.is_node)).collect()
    }

    #[test]
    fn only_a_dot_makes_a_node() {
        assert_eq!(
            parts("staff.'A. B_c'_pay"),
            [("staff", true), ("'A. B_c'", false), ("pay", false)]
        );
        assert_eq!(parts("x._hitState"), parts("x__hitState"));
    }

    #[test]
    fn leading_marks_say_where_to_start() {
        let start = |text| name(text).unwrap().start;
        assert_eq!(start("_measure"), Start::Nearest);
        assert_eq!(start("_.a"), Start::Top);
        assert_eq!(start("_"), Start::Top);
        assert_eq!(start("%..a"), Start::Above(1));
    }
}
