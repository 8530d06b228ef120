//! From text to an expression.
//!
//! As in NodeBrain, infix operators have no precedence and group from the right, and a prefix
//! operator takes the one operand after it.

use std::collections::BTreeMap;

use nb_text::did_you_mean;

use crate::error::{Cause, Error};
use crate::expression::{Expression, Index, Infix, Prefix};
use crate::function::Function;
use crate::parameter::{Join, Parameter, Position, WrittenNumber};

/// Bounds the depth of every recursion over an expression, declared calendars included.
const MAX_PARTS: usize = 200;

/// The calendars that `declare NAME calendar ...` has named.
#[derive(Clone, Debug, Default)]
pub struct Calendars(BTreeMap<String, Parsed>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Parsed {
    pub(crate) expression: Expression,
    parts: usize,
}

impl Calendars {
    /// Names the expression `text`. A name starts with a capital letter and keeps its meaning.
    pub fn declare(&mut self, name: &str, text: &str) -> Result<(), Error> {
        if !name.starts_with(|c: char| c.is_ascii_uppercase())
            || !name.chars().all(|c| c.is_ascii_alphanumeric())
        {
            return Err(Cause::Expected(
                "a calendar's name to be a capital letter, then letters and digits",
            )
            .at(0));
        }
        let parsed = parse(text, self)?;
        if *self
            .0
            .entry(name.to_owned())
            .or_insert_with(|| parsed.clone())
            != parsed
        {
            return Err(Cause::Redeclared(name.to_owned()).at(0));
        }
        Ok(())
    }
}

pub(crate) fn parse(text: &str, calendars: &Calendars) -> Result<Parsed, Error> {
    let mut parser = Parser {
        text,
        rest: text.trim_start(),
        calendars,
        parts: 0,
    };
    let expression = parser.expression()?;
    if !parser.rest.is_empty() {
        return parser.refuse(Cause::Expected(
            "one of the operators , . ! # & | % [ or the end",
        ));
    }
    Ok(Parsed {
        expression,
        parts: parser.parts,
    })
}

struct Parser<'a> {
    text: &'a str,
    /// What is left, which never starts with a space.
    rest: &'a str,
    calendars: &'a Calendars,
    parts: usize,
}

impl<'a> Parser<'a> {
    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    fn refuse<T>(&self, cause: Cause) -> Result<T, Error> {
        Err(cause.at(self.offset()))
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let rest = self.rest.strip_prefix(symbol);
        self.rest = rest.map_or(self.rest, str::trim_start);
        rest.is_some()
    }

    fn one_of<T, const N: usize>(&mut self, choices: [(&str, T); N]) -> Option<T> {
        choices
            .into_iter()
            .find_map(|(symbol, meaning)| self.eat(symbol).then_some(meaning))
    }

    fn take(&mut self, belongs: fn(&u8) -> bool) -> &'a str {
        let (token, rest) = self
            .rest
            .split_at(self.rest.bytes().take_while(belongs).count());
        self.rest = rest.trim_start();
        token
    }

    fn count(&mut self, parts: usize) -> Result<(), Error> {
        self.parts += parts;
        if self.parts > MAX_PARTS {
            return self.refuse(Cause::TooLong(MAX_PARTS));
        }
        Ok(())
    }

    fn expression(&mut self) -> Result<Expression, Error> {
        let left = self.operand()?;
        let operator = if self.eat("[") {
            Some(Infix::Index(self.list(Self::index, "]", "a comma or ]")?))
        } else {
            self.one_of([
                (",", Infix::Union),
                (".", Infix::Select),
                ("!", Infix::Reject),
                ("#", Infix::Until),
                ("_", Infix::Until),
                ("&", Infix::And),
                ("|", Infix::Or),
                ("%", Infix::Xor),
            ])
        };
        let Some(operator) = operator else {
            return Ok(left);
        };
        self.count(1)?;
        Ok(Expression::Infix(
            left.into(),
            operator,
            self.expression()?.into(),
        ))
    }

    fn operand(&mut self) -> Result<Expression, Error> {
        self.count(1)?;
        let prefix = self.one_of([
            ("=", Prefix::Conflict),
            ("|", Prefix::Connect),
            ("#", Prefix::Partition),
            ("!", Prefix::Not),
            ("&", Prefix::Overlap),
            ("~", Prefix::Normalize),
            ("%", Prefix::Unique),
        ]);
        if let Some(operator) = prefix {
            Ok(Expression::Prefix(operator, self.operand()?.into()))
        } else if self.eat("(") {
            let inner = self.expression()?;
            if self.eat(")") {
                Ok(inner)
            } else {
                self.refuse(Cause::Expected("an operator or )"))
            }
        } else if self.rest.starts_with('{') {
            self.refuse(Cause::Sequence)
        } else if self.rest.starts_with(|c: char| c.is_ascii_alphabetic()) {
            self.named()
        } else {
            self.refuse(Cause::Expected("a time function such as hour(8) or monday"))
        }
    }

    fn named(&mut self) -> Result<Expression, Error> {
        let offset = self.offset();
        let name = self.take(u8::is_ascii_alphanumeric);
        if let Some(calendar) = self.calendars.0.get(name) {
            self.count(calendar.parts)?;
            return Ok(calendar.expression.clone());
        }
        let Some(function) = Function::named(name) else {
            let mut known: Vec<&str> = Function::names().collect();
            known.extend(self.calendars.0.keys().map(String::as_str));
            let hint = did_you_mean(name, known);
            return Err(Cause::UnknownName {
                name: name.to_owned(),
                hint,
            }
            .at(offset));
        };
        if self.eat("(") {
            self.list(|parser| parser.parameter(function), ")", "a comma or )")
                .map(Expression::Picked)
        } else if self.eat("..") {
            let last = Function::named(self.take(u8::is_ascii_alphanumeric));
            let members = last
                .and_then(|last| function.through(last))
                .unwrap_or_default();
            self.count(members.len())?;
            members
                .into_iter()
                .map(|member| Expression::Every(member.unit()))
                .reduce(|left, right| Expression::Infix(left.into(), Infix::Union, right.into()))
                .ok_or(
                    Cause::Expected("a range of two weekdays or two months, such as mo..fr")
                        .at(offset),
                )
        } else {
            Ok(Expression::Every(function.unit()))
        }
    }

    fn list<T>(
        &mut self,
        item: impl Fn(&mut Self) -> Result<T, Error>,
        close: &str,
        expected: &'static str,
    ) -> Result<Vec<T>, Error> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        if self.eat(close) {
            Ok(items)
        } else {
            self.refuse(Cause::Expected(expected))
        }
    }

    /// Reads `a`, `a..b` or `a_b`.
    fn ends<T: Clone>(
        &mut self,
        end: impl Fn(&mut Self) -> Result<T, Error>,
    ) -> Result<(T, Join, T), Error> {
        let first = end(self)?;
        Ok(
            match self.one_of([("..", Join::Range), ("_", Join::Span)]) {
                Some(join) => (first, join, end(self)?),
                None => (first.clone(), Join::Span, first),
            },
        )
    }

    fn parameter(&mut self, function: Function) -> Result<Parameter, Error> {
        let offset = self.offset();
        let (first, join, last) = self.ends(|parser| {
            let mut numerals = vec![parser.numeral(None)?];
            while let Some(mark) = parser.one_of([("/", '/'), ("@", '@'), (":", ':')]) {
                numerals.push(parser.numeral(Some(mark))?);
            }
            Position::new(function, &numerals)
        })?;
        Parameter::new(first, join, last).map_err(|cause| cause.at(offset))
    }

    fn index(&mut self) -> Result<Index, Error> {
        let offset = self.offset();
        let (first, join, last) = self.ends(|parser| {
            let sign = if parser.eat("-") { -1 } else { 1 };
            Ok(sign * parser.numeral(None)?.value)
        })?;
        if first == 0 || last == 0 {
            Err(Cause::Expected("an index that counts from 1, or from -1 at the end").at(offset))
        } else if first.signum() == last.signum() && last < first {
            Err(Cause::Backwards.at(offset))
        } else {
            Ok(Index { first, join, last })
        }
    }

    fn numeral(&mut self, after: Option<char>) -> Result<WrittenNumber, Error> {
        let offset = self.offset();
        let digits = self.take(u8::is_ascii_digit);
        let value: u32 = digits
            .parse()
            .map_err(|_| Cause::Expected("a whole number of at most nine digits").at(offset))?;
        Ok(WrittenNumber {
            offset,
            after,
            digits: digits.len(),
            value: value.into(),
        })
    }
}
