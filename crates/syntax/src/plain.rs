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
    let mut cursor = Cursor { line, at: 0 };
    let mut context = "";
    if !cursor.take(b"assert ") {
        context = cursor.word();
        if context.is_empty() || !cursor.take(b". assert ") {
            return None;
        }
    }
    let (term, mut keys) = (cursor.word(), SmallVec::new());
    if cursor.take(b"(") {
        keys.push(cursor.literal()?);
        while !cursor.take(b")") {
            cursor.take(b",").then_some(())?;
            keys.push(cursor.literal()?);
        }
    }
    if (term.is_empty() && keys.is_empty()) || !cursor.take(b"=") {
        return None;
    }
    let value = cursor.literal()?;
    matches!(cursor.rest(), [] | [b';', ..]).then_some(PlainAssertion {
        context,
        term,
        keys,
        value,
    })
}

struct Cursor<'a> {
    line: &'a str,
    at: usize,
}

impl<'a> Cursor<'a> {
    #[inline]
    fn rest(&self) -> &'a [u8] {
        self.line.as_bytes().get(self.at..).unwrap_or_default()
    }

    /// Moves past `text` if that comes next.
    #[inline]
    fn take<const N: usize>(&mut self, text: &[u8; N]) -> bool {
        let is_next = self.rest().first_chunk() == Some(text);
        self.at += if is_next { N } else { 0 };
        is_next
    }

    #[inline]
    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a str {
        let start = self.at;
        self.at += self.rest().iter().take_while(|&&byte| wanted(byte)).count();
        self.line.get(start..self.at).unwrap_or_default()
    }

    #[inline]
    fn word(&mut self) -> &'a str {
        match self.rest().first() {
            Some(first) if first.is_ascii_alphabetic() => {
                self.take_while(|byte| byte.is_ascii_alphanumeric())
            }
            _ => "",
        }
    }

    #[inline]
    fn literal(&mut self) -> Option<Literal<'a>> {
        if self.take(b"\"") {
            let text = self.take_while(|byte| byte != b'"');
            return self.take(b"\"").then_some(Literal::Text(text));
        }
        let (start, is_negative) = (self.at, self.take(b"-"));
        let mut digits = 0;
        let whole = self.digits(&mut digits);
        let places = if self.take(b".") {
            self.digits(&mut digits)
        } else {
            0
        };
        // Up to 15 digits and their power of ten are exact, so one division rounds correctly.
        let number = match whole + places {
            1..=15 => {
                digits as f64 / 10_u64.pow(places) as f64 * if is_negative { -1.0 } else { 1.0 }
            }
            _ => self.line.get(start..self.at)?.parse().ok()?,
        };
        number.is_finite().then_some(Literal::Number(number))
    }

    /// Appends a run of digits to `number`, and returns how many there were.
    #[inline]
    fn digits(&mut self, number: &mut u64) -> u32 {
        let mut count = 0;
        while let Some(digit @ b'0'..=b'9') = self.rest().first() {
            *number = number
                .wrapping_mul(10)
                .wrapping_add(u64::from(digit - b'0'));
            (self.at, count) = (self.at + 1, count + 1);
        }
        count
    }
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
        #![proptest_config(ProptestConfig { cases: 2_000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn reads_a_number_as_the_full_parser_does(line in r"assert x=-?[0-9]{1,12}(\.[0-9]{0,12})?") {
            prop_assert_eq!(plain_assertion(&line), Some(by_the_full_parser(&line)));
        }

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
