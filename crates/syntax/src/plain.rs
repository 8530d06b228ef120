//! A short cut for the one kind of line that comes by the million.

use smallvec::SmallVec;

use crate::Literal;

/// `context. assert term("key",2)=3.5;`: one assertion, with simple names and only constants.
#[derive(Clone, Debug, PartialEq)]
pub struct PlainAssertion<'a> {
    /// The name in the context prefix, which is empty if there is none.
    pub context: &'a str,
    /// The term, which is empty if the keys are for the context.
    pub term: &'a str,
    /// The keys, of which a term that is no node has none.
    pub keys: SmallVec<[Literal<'a>; 4]>,
    /// The value.
    pub value: Literal<'a>,
}

/// Reads a line as a [`PlainAssertion`] without building a tree. Any other line, and any that has
/// an error, is left to [`prefix`](crate::prefix) and [`command`](crate::command).
#[inline]
pub fn plain_assertion(line: &str) -> Option<PlainAssertion<'_>> {
    let (context, rest) = match line.strip_prefix("assert ") {
        Some(rest) => ("", rest),
        None => {
            let (context, rest) = word(line);
            (
                context,
                rest.strip_prefix(". assert ")
                    .filter(|_| !context.is_empty())?,
            )
        }
    };
    let (term, mut rest) = word(rest);
    let mut keys = SmallVec::new();
    if let Some(mut list) = rest.strip_prefix('(') {
        rest = loop {
            let (key, after) = literal(list)?;
            keys.push(key);
            match after.strip_prefix(',') {
                Some(more) => list = more,
                None => break after.strip_prefix(')')?,
            }
        };
    } else if term.is_empty() {
        return None;
    }
    let (value, rest) = literal(rest.strip_prefix('=')?)?;
    let ends = rest.is_empty() || rest.starts_with(';');
    ends.then_some(PlainAssertion {
        context,
        term,
        keys,
        value,
    })
}

#[inline]
fn split_while(text: &str, wanted: impl Fn(u8) -> bool) -> (&str, &str) {
    text.split_at(
        text.bytes()
            .position(|byte| !wanted(byte))
            .unwrap_or(text.len()),
    )
}

#[inline]
fn word(text: &str) -> (&str, &str) {
    match text.bytes().next() {
        Some(b'a'..=b'z' | b'A'..=b'Z') => split_while(text, |byte| byte.is_ascii_alphanumeric()),
        _ => ("", text),
    }
}

#[inline]
fn literal(text: &str) -> Option<(Literal<'_>, &str)> {
    if let Some(inside) = text.strip_prefix('"') {
        let (string, rest) = split_while(inside, |byte| byte != b'"');
        return Some((Literal::Text(string), rest.get(1..)?));
    }
    let (digits, rest) = split_while(text, |byte| matches!(byte, b'0'..=b'9' | b'.' | b'-'));
    let number = digits
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())?;
    Some((Literal::Number(number), rest))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::{Command, Expr, ExprKind, Prefix, Target, command, prefix};

    fn constant<'a>(formula: &Expr<'a>) -> Literal<'a> {
        match formula.kind {
            ExprKind::Literal(literal) => literal,
            _ => panic!("not a constant: {formula:?}"),
        }
    }

    fn by_the_full_parser(line: &str) -> PlainAssertion<'_> {
        let (context, rest) = match prefix(line).unwrap() {
            Some(Prefix::Context(name, rest)) => (name.text, rest),
            _ => ("", line),
        };
        let Ok(Command::Assert(body)) = command(rest) else {
            panic!("not an assertion: {line}");
        };
        assert_eq!((body.list.len(), body.then), (1, None));
        let (term, keys) = match &body.list[0].target {
            Target::Term(name) => (name.text, SmallVec::new()),
            Target::Sentence(sentence) => (
                sentence.node.map_or("", |name| name.text),
                sentence.keys.iter().flatten().map(constant).collect(),
            ),
        };
        PlainAssertion {
            context,
            term,
            keys,
            value: constant(&body.list[0].value),
        }
    }

    #[test]
    fn takes_the_usual_forms() {
        for line in [
            r#"m. assert ("a","b")=-1.5;"#,
            "assert x=1",
            r#"assert t(2)="é"; note"#,
        ] {
            assert_eq!(plain_assertion(line), Some(by_the_full_parser(line)));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 5_000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_the_full_parser(
            line in r#"([m1]?\. )?assert [a1]?(\((("[a;]?"|[-.12]{1,3}),?){1,2}\))?==?("[a,]?"?|[-.12e]{1,4})[;, ]?a?"#
        ) {
            if let Some(plain) = plain_assertion(&line) {
                prop_assert_eq!(plain, by_the_full_parser(&line));
            }
        }
    }
}
