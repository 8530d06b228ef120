//! The bodies of `set`, `use` and `show`.

use nom::Parser;
use nom::branch::alt;
use nom::character::complete::{alpha0, alpha1, char, one_of};
use nom::combinator::opt;
use nom::multi::{many0_count, separated_list1};
use nom::sequence::{delimited, preceded};

use crate::command::ended;
use crate::error::{Parsed, expect, finish};
use crate::name::term;
use crate::operand::bracketed;
use crate::token::{blanks, end, file_name, symbol};
use crate::{Error, Expr, Name};

/// One item of `set`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting<'a> {
    /// `-bU`: switches of one letter each.
    Letters(&'a str),
    /// `bail` or `--bail`.
    Switch(&'a str),
    /// `out="directory"`.
    Value(&'a str, &'a str),
}

/// One item of `show`, with the word that follows it, which may be empty.
#[derive(Clone, Debug, PartialEq)]
pub enum Show<'a> {
    /// `term [aspect]`.
    Term(Name<'a>, &'a str),
    /// `(formula) [aspect]`.
    Formula(Expr<'a>, &'a str),
    /// `-terms`, `+modules` and their kin.
    Menu(char, &'a str),
}

/// Parses the body of `set`, which is also how a program's switches are written.
pub fn settings(text: &str) -> Result<Vec<Setting<'_>>, Error<'_>> {
    finish(setting_list(text)).map(|(_, settings)| settings)
}

pub(crate) fn setting_list(input: &str) -> Parsed<'_, Vec<Setting<'_>>> {
    ended(separated_list1(symbol(','), setting)).parse(input)
}

fn setting(input: &str) -> Parsed<'_, Setting<'_>> {
    let (rest, dashes) = many0_count(one_of("-+")).parse(blanks(input))?;
    let (rest, word) = expect("an option", alpha1)(rest)?;
    let value = preceded(symbol('='), expect("a value", file_name(",;")));
    let (rest, value) = opt(value).parse(rest)?;
    let setting = match value {
        Some(value) => Setting::Value(word, value),
        None if dashes == 1 => Setting::Letters(word),
        None => Setting::Switch(word),
    };
    Ok((rest, setting))
}

pub(crate) fn context_options(input: &str) -> Parsed<'_, Vec<(&str, bool)>> {
    let option = (opt(symbol('!')), expect("an option such as hush", alpha1));
    let options = separated_list1(symbol(','), option.map(|(not, word)| (word, not.is_none())));
    opt(delimited(
        symbol('('),
        options,
        expect("\",\" or \")\"", char(')')),
    ))
    .map(Option::unwrap_or_default)
    .parse(input)
}

pub(crate) fn show_list(input: &str) -> Parsed<'_, Vec<Show<'_>>> {
    let word = |input| alpha0(blanks(input));
    let item = alt((
        (char('('), |input| bracketed(input, 0), word).map(|(_, it, word)| Show::Formula(it, word)),
        (term, word).map(|(name, word)| Show::Term(name, word)),
        (one_of("-+=/*%"), word).map(|(menu, word)| Show::Menu(menu, word)),
    ));
    let item = expect(
        "a term, a formula in parentheses or a list such as -terms",
        item,
    );
    let items = ended(separated_list1(symbol(','), item));
    alt((end.map(|()| Vec::new()), items)).parse(input)
}
