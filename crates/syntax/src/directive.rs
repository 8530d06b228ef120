//! The `%` directives of source files.

use nom::Parser;
use nom::character::complete::{alpha1, char};
use nom::combinator::opt;
use nom::sequence::preceded;

use crate::assertion::{any_assertions, assertions};
use crate::command::ended;
use crate::error::{Parsed, Problem, expect, finish};
use crate::operand::bracketed;
use crate::token::{blanks, end, file_name, symbol};
use crate::{Assertion, Error, Expr};

const DIRECTIVES: &[&str] = &[
    "assert", "default", "if", "elseif", "else", "endif", "include", "use", "quit",
];

/// A line that starts with `%` and a word.
#[derive(Clone, Debug, PartialEq)]
pub enum Directive<'a> {
    /// `%assert a=1`.
    Assert(Vec<Assertion<'a>>),
    /// `%default a=1`.
    Default(Vec<Assertion<'a>>),
    /// `%if(condition)`. A bad condition still opens a block, so its error is kept here.
    If(Result<Expr<'a>, Error<'a>>),
    /// `%elseif(condition)`.
    ElseIf(Result<Expr<'a>, Error<'a>>),
    /// `%else`.
    Else,
    /// `%endif`.
    EndIf,
    /// `%include file,a=1`.
    Include(Source<'a>),
    /// `%use file`.
    Use(&'a str),
    /// `%quit`.
    Quit,
}

/// `file,a=1,b="x"`.
#[derive(Clone, Debug, PartialEq)]
pub struct Source<'a> {
    /// The path.
    pub file: &'a str,
    /// The `%` terms that the file starts with.
    pub parameters: Vec<Assertion<'a>>,
}

/// Parses a line that starts with `%`.
pub fn directive(line: &str) -> Result<Directive<'_>, Error<'_>> {
    let mut parser = preceded(expect("\"%\"", char('%')), after_percent);
    finish(parser.parse(line)).map(|(_, directive)| directive)
}

/// Parses a file name with its parameters, as a program's argument gives them.
pub fn source(text: &str) -> Result<Source<'_>, Error<'_>> {
    finish(file_and_parameters(text)).map(|(_, source)| source)
}

pub(crate) fn after_percent(input: &str) -> Parsed<'_, Directive<'_>> {
    let (body, word) = expect("a directive such as %if", alpha1)(input)?;
    let alone = |directive| expect("\";\"", end)(body).map(|(rest, ())| (rest, directive));
    match word {
        "assert" => ended(any_assertions).map(Directive::Assert).parse(body),
        "default" => ended(any_assertions).map(Directive::Default).parse(body),
        "if" => Ok(("", Directive::If(condition(body)))),
        "elseif" => Ok(("", Directive::ElseIf(condition(body)))),
        "else" => alone(Directive::Else),
        "endif" => alone(Directive::EndIf),
        "quit" => alone(Directive::Quit),
        "include" => file_and_parameters.map(Directive::Include).parse(body),
        "use" => ended(file).map(Directive::Use).parse(body),
        _ => Problem::Unknown("directive", DIRECTIVES).at(word),
    }
}

fn condition(input: &str) -> Result<Expr<'_>, Error<'_>> {
    let open = expect("a condition in parentheses", char('('));
    let mut parser = ended(preceded(open, |input| bracketed(input, 0)));
    finish(parser.parse(input)).map(|(_, condition)| condition)
}

fn file(input: &str) -> Parsed<'_, &str> {
    expect("a file name", file_name(",;"))(blanks(input))
}

pub(crate) fn file_and_parameters(input: &str) -> Parsed<'_, Source<'_>> {
    let parameters = opt(preceded(symbol(','), assertions));
    let (rest, (file, parameters)) = ended((file, parameters)).parse(input)?;
    let parameters = parameters.unwrap_or_default();
    Ok((rest, Source { file, parameters }))
}
