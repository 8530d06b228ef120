//! `poll NAME "QUERY" [every DURATION]`.

use std::borrow::Cow;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_while1;
use nom::character::complete::char;
use nom::combinator::opt;
use nom::sequence::preceded;

use crate::error::{Parsed, Problem, expect};
use crate::token::{keyword, string};

/// A query to ask of Prometheus again and again.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Poll<'a> {
    /// The name that the answer's series get.
    pub name: &'a str,
    /// The PromQL.
    pub query: Cow<'a, str>,
    /// The duration after `every`, unchecked.
    pub every: Option<&'a str>,
}

pub(crate) fn poll(input: &str) -> Parsed<'_, Poll<'_>> {
    let word = |more: &'static str| take_while1(|c: char| c.is_alphanumeric() || more.contains(c));
    let name = expect("a name, such as orders", alt((word("_.:-"), string)));
    let query = expect("a PromQL query in quotes, after the name", query);
    let every = preceded(
        keyword("every"),
        expect("a duration, such as 1m", word(".")),
    );
    let poll = |(name, query, every)| Poll { name, query, every };
    (name, query, opt(every)).map(poll).parse(input)
}

/// PromQL has strings only within brackets, so a quote there does not end the query. People who
/// expect that it would write `\"`, which then means a quote too.
fn query(input: &str) -> Parsed<'_, Cow<'_, str>> {
    let (body, _) = char('"').parse(input)?;
    let has_escapes = body.find('"').is_some_and(|at| body[..at].ends_with('\\'));
    let (mut depth, mut open_quote, mut is_escaped) = (0, None, false);
    for (at, character) in body.char_indices() {
        let was_escaped = std::mem::take(&mut is_escaped) && !(has_escapes && character == '"');
        match (character, open_quote) {
            _ if was_escaped => {}
            ('\\', _) => is_escaped = open_quote != Some('`'),
            (_, Some(quote)) => open_quote = open_quote.filter(|_| character != quote),
            ('"', None) if depth <= 0 => {
                let query = match has_escapes {
                    true => body[..at].replace("\\\"", "\"").into(),
                    false => body[..at].into(),
                };
                return Ok((&body[at + 1..], query));
            }
            ('"' | '\'' | '`', None) => open_quote = Some(character),
            ('(' | '[' | '{', None) => depth += 1,
            (')' | ']' | '}', None) => depth -= 1,
            _ => {}
        }
    }
    Problem::Expected("a query that closes each of its brackets and quotes").at(input)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_query_may_have_quotes_of_any_kind() {
        for (written, meant) in [
            (r#""up{job='a'}""#, "up{job='a'}"),
            (r#""up{job="a;)"} > 1""#, r#"up{job="a;)"} > 1"#),
            (r#""up{job=\"a\",b=\"}\"}""#, r#"up{job="a",b="}"}"#),
            (r#""up{job=~"a\"\\"}""#, r#"up{job=~"a\"\\"}"#),
            (r#""up{job=~`a\`}""#, r"up{job=~`a\`}"),
        ] {
            let line = format!("a {written} every 5s; \"comment\"");
            let (_, poll) = poll(&line).unwrap();
            assert_eq!((&*poll.query, poll.every), (meant, Some("5s")));
        }
        assert!(poll(r#"a "sum(up" every 5s;"#).is_err());
    }
}
