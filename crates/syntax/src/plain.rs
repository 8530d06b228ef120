//! Quick parsers for the one kind of line that comes by the million: an assertion of a constant.

use std::ops::Range;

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
    let (context, term) = cursor.names()?;
    let mut keys = SmallVec::new();
    if cursor.take(b"(") {
        keys.push(cursor.literal()?);
        while !cursor.take(b")") {
            cursor.take(b",").then_some(())?;
            keys.push(cursor.literal()?);
        }
    }
    let (context, term) = (cursor.text(context)?, cursor.text(term)?);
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

/// A whole line that asserts a number: `node. assert ("key")=1;`, `assert node("key")=1;` or
/// `assert term=1;`. Its keys are all text.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NumberLine<'a> {
    /// The line, without its end.
    pub text: &'a str,
    /// Its length with its end.
    pub length: usize,
    /// The node or the term.
    pub name: &'a str,
    /// Whether the name is that of a context prefix.
    pub is_prefixed: bool,
    /// The number.
    pub value: f64,
}

/// Reads the first line of `script` as a [`NumberLine`], and passes `key` where each key starts and
/// ends in it. It may decline any line, and does if a key holds a zero byte or a character from
/// U+100000 up.
#[inline]
pub fn number_line(script: &str, mut key: impl FnMut([u32; 2])) -> Option<NumberLine<'_>> {
    let mut cursor = Cursor {
        line: script,
        at: 0,
    };
    let (context, term) = cursor.names()?;
    let is_prefixed = !context.is_empty();
    if is_prefixed != term.is_empty() {
        return None;
    }
    if cursor.take(b"(\"") {
        loop {
            let start = cursor.at as u32;
            cursor.skip_key()?;
            key([start, u32::try_from(cursor.at).ok()?]);
            if !cursor.take(b"\",\"") {
                break;
            }
        }
        cursor.take(b"\")=").then_some(())?;
    } else if is_prefixed || !cursor.take(b"=") {
        return None;
    }
    let value = cursor.number()?;
    cursor.take(b";");
    let text = cursor.text(0..cursor.at)?;
    (cursor.take(b"\n") || cursor.take(b"\r\n")).then_some(NumberLine {
        text,
        length: cursor.at,
        name: cursor.text(if is_prefixed { context } else { term })?,
        is_prefixed,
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
    fn text(&self, range: Range<usize>) -> Option<&'a str> {
        self.line.get(range)
    }

    #[inline]
    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> Range<usize> {
        let start = self.at;
        self.at += self.rest().iter().take_while(|&&byte| wanted(byte)).count();
        start..self.at
    }

    #[inline]
    fn word(&mut self) -> Range<usize> {
        match self.rest().first() {
            Some(first) if first.is_ascii_alphabetic() => {
                self.take_while(|byte| byte.is_ascii_alphanumeric())
            }
            _ => 0..0,
        }
    }

    /// Reads `context. assert term`, where either name may be missing.
    #[inline(always)]
    fn names(&mut self) -> Option<(Range<usize>, Range<usize>)> {
        let mut context = 0..0;
        if !self.take(b"assert ") {
            context = self.word();
            if context.is_empty() || !self.take(b". assert ") {
                return None;
            }
        }
        Some((context, self.word()))
    }

    /// Moves to a key's closing quote. It looks at eight bytes at a time, so that keys of different
    /// lengths take the same branches.
    #[inline(always)]
    fn skip_key(&mut self) -> Option<()> {
        const EACH_BYTE: u64 = u64::MAX / 0xFF;
        loop {
            let word = u64::from_le_bytes(*self.rest().first_chunk()?);
            // The lowest bit that is set marks the first byte that is not from `#` to DEL.
            let marks = (word | word.wrapping_sub(EACH_BYTE * u64::from(b'#'))) & (EACH_BYTE << 7);
            if marks == 0 {
                self.at += 8;
                continue;
            }
            let index = marks.trailing_zeros() / 8;
            self.at += index as usize;
            let byte = (word >> (8 * index)) as u8;
            if byte == b'"' {
                return Some(());
            }
            std::hint::cold_path();
            if matches!(byte, 0 | b'\n' | b'\r' | 0xF4) {
                return None;
            }
            self.at += 1;
        }
    }

    #[inline]
    fn literal(&mut self) -> Option<Literal<'a>> {
        if !self.take(b"\"") {
            return self.number().map(Literal::Number);
        }
        let text = self.take_while(|byte| byte != b'"');
        self.take(b"\"").then_some(Literal::Text(self.text(text)?))
    }

    #[inline(always)]
    fn number(&mut self) -> Option<f64> {
        let (number, length): (f64, _) = fast_float2::parse_partial(self.rest()).ok()?;
        let is_signed_plus = self.rest().starts_with(b"+");
        self.at += length;
        (number.is_finite() && !is_signed_plus).then_some(number)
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
        for script in [
            "m. assert (\"a b\",\"é\")=-1.5;\r\n# more",
            "assert x=1e3\n",
        ] {
            assert!(number_line(script, drop).is_some(), "{script}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2_000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn reads_a_number_as_the_full_parser_does(line in r"assert x=-?[0-9]{1,12}(\.[0-9]{0,12})?") {
            prop_assert_eq!(plain_assertion(&line), Some(by_the_full_parser(&line)));
        }

        #[test]
        fn a_number_line_is_the_plain_assertion_on_the_first_line(
            script in r#"(m\. assert |assert m|m\. assert m)(\(("[a# é\n\r\x00\u{10fffd}]{0,1}[a!~]{0,11}",?){1,2}\))?=[-+]?[.12e]{1,3};?\r?\n#{0,9}"#
        ) {
            let mut keys = SmallVec::new();
            let note = |[start, end]: [u32; 2]| keys.push(Literal::Text(&script[start as usize..end as usize]));
            if let Some(line) = number_line(&script, note) {
                prop_assert_eq!(script.split(['\r', '\n']).next(), Some(line.text));
                prop_assert_eq!(script.find('\n'), Some(line.length - 1));
                prop_assert_eq!(line.text.find(['\0', '\u{10fffd}']), None);
                let (context, term) = if line.is_prefixed { (line.name, "") } else { ("", line.name) };
                let value = Literal::Number(line.value);
                prop_assert_eq!(PlainAssertion { context, term, keys, value }, by_the_full_parser(line.text));
            }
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
