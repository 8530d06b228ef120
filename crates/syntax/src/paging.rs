//! The verbs that decide what is watched and what pages: `poll`, `ignore`, `page` and `drop`.

use nom::Parser;
use nom::branch::alt;
use nom::multi::separated_list1;

use crate::command::ended;
use crate::error::{Error, Parsed, Problem, expect, finish};
use crate::expr::Expr;
use crate::formula::whole;
use crate::name::term;
use crate::poll::{Poll, poll};
use crate::token::{blanks, end, string, symbol};

/// A command that [`command`](crate::command) does not know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Paging<'a> {
    /// `ignore "pattern"`, with the text between the quotes.
    Ignore(&'a str),
    /// `page name=formula,...`.
    Page(Vec<(&'a str, Expr<'a>)>),
    /// `drop`.
    Drop,
    /// `poll name "query" every 1m`.
    Poll(Poll<'a>),
}

/// Parses a command that has no [`prefix`](crate::prefix). Any other verb gives `None`.
pub fn paging(line: &str) -> Option<Result<Paging<'_>, Error<'_>>> {
    let (body, verb) = term(blanks(line)).ok()?;
    // These make the word a node's name.
    if body.starts_with([':', '(', '@']) {
        return None;
    }
    let parsed = match verb.text.to_ascii_lowercase().as_str() {
        "ignore" => ended(expect("a pattern in quotes, such as \"go_*\"", string))
            .map(Paging::Ignore)
            .parse(body),
        "page" => alt((
            end.map(|()| Vec::new()),
            ended(separated_list1(symbol(','), label)),
        ))
        .map(Paging::Page)
        .parse(body),
        "poll" => ended(poll).map(Paging::Poll).parse(body),
        "drop" => expect("\";\"", end).map(|()| Paging::Drop).parse(body),
        _ => return None,
    };
    Some(finish(parsed).map(|(_, command)| command))
}

/// The name must be one that Alertmanager takes.
fn label(input: &str) -> Parsed<'_, (&str, Expr<'_>)> {
    let input = blanks(input);
    let rest = input.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
    let name = &input[..input.len() - rest.len()];
    if !name
        .strip_prefix('_')
        .unwrap_or(name)
        .starts_with(|c: char| c.is_ascii_alphabetic())
    {
        return Problem::Expected(
            "a label such as severity=\"critical\", or an annotation such as _summary=\"text\"",
        )
        .at(input);
    }
    let (rest, _) = expect(
        "\"=\" after a name of letters, digits and underscores",
        symbol('='),
    )(rest)?;
    let (rest, value) = expect("a value", whole)(rest)?;
    Ok((rest, (name, value)))
}
