//! Lists such as `a=1,b==a+1,!c,node("key")=2`.

use nom::Parser;
use nom::bytes::complete::tag;
use nom::character::complete::one_of;
use nom::combinator::opt;
use nom::multi::separated_list1;

use crate::error::{Parsed, Problem};
use crate::formula::{node, whole};
use crate::name::term;
use crate::operand::sentence;
use crate::token::{blanks, end_or_text, symbol};
use crate::{Expr, ExprKind, Literal, Name, Sentence, Truth};

/// One item of an `assert`, of an `alert` or of a rule's action.
#[derive(Clone, Debug, PartialEq)]
pub struct Assertion<'a> {
    /// What is given a value.
    pub target: Target<'a>,
    /// The value. For `a`, `!a` and `?a` it is a constant.
    pub value: Expr<'a>,
    /// Whether `==` makes the target follow the formula from now on.
    pub defines: bool,
}

/// The left side of an [`Assertion`].
#[derive(Clone, Debug, PartialEq)]
pub enum Target<'a> {
    /// A term.
    Term(Name<'a>),
    /// Something that a node keeps.
    Sentence(Sentence<'a>),
}

/// One or more.
pub(crate) fn assertions(input: &str) -> Parsed<'_, Vec<Assertion<'_>>> {
    separated_list1(symbol(','), assertion).parse(input)
}

/// None, if the command ends or goes on after a colon.
pub(crate) fn any_assertions(input: &str) -> Parsed<'_, Vec<Assertion<'_>>> {
    match end_or_text(input) {
        Ok(_) => Ok((input, Vec::new())),
        Err(_) => assertions(input),
    }
}

fn assertion(input: &str) -> Parsed<'_, Assertion<'_>> {
    let input = blanks(input);
    let (rest, mark) = opt(one_of("!?")).parse(input)?;
    let (rest, target) = target(blanks(rest))?;
    let (after, equals) = opt(tag("==").or(tag("="))).parse(blanks(rest))?;
    let implied = |truth| node(input, rest, ExprKind::Literal(Literal::Truth(truth)));
    let (rest, value) = match (mark, equals) {
        (None, Some(_)) => whole(after)?,
        (Some(_), Some(_)) => return Problem::Expected("no value after ! or ?").at(rest),
        (Some('!'), None) => implied(Truth::False)?,
        (Some(_), None) => implied(Truth::Unknown)?,
        (None, None) => implied(Truth::True)?,
    };
    let defines = equals == Some("==");
    Ok((
        rest,
        Assertion {
            target,
            value,
            defines,
        },
    ))
}

fn target(input: &str) -> Parsed<'_, Target<'_>> {
    let (rest, name) = opt(term).parse(input)?;
    match (name, rest.starts_with(['(', '@'])) {
        (_, true) => sentence(input, name, rest, 0).map(|(rest, it)| (rest, Target::Sentence(it))),
        (Some(name), false) => Ok((rest, Target::Term(name))),
        (None, false) => Problem::Expected("a term, or keys in parentheses").at(input),
    }
}
