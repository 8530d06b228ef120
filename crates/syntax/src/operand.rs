//! Formulas: constants, terms, questions to nodes, brackets and prefix operators.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::char;
use nom::combinator::opt;
use nom::sequence::preceded;

use crate::error::{Parsed, Problem, expect, no_match};
use crate::formula::{Level, at_level, node, required};
use crate::name::{path, term};
use crate::token::{blanks, consumed, is_blank, number, string, symbol};
use crate::{Expr, ExprKind, Literal, MAX_NESTING, Name, Sentence, Truth, Unary};

pub(crate) fn operand(input: &str, nesting: usize) -> Parsed<'_, Expr<'_>> {
    if nesting > MAX_NESTING {
        return Problem::TooDeep.at(input);
    }
    let inner = nesting + 1;
    let literal = ExprKind::Literal;
    let (rest, kind) = match input.as_bytes() {
        [b'"', ..] => string.map(Literal::Text).map(literal).parse(input)?,
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            number.map(Literal::Number).map(literal).parse(input)?
        }
        [b'(', ..] => return bracketed(&input[1..], inner),
        [b'$', b'(', ..] => {
            let (rest, formula) = bracketed(&input[2..], inner)?;
            (rest, ExprKind::Snapshot(Box::new(formula)))
        }
        [b'!' | b'?', ..] | [b'-' | b'+', b'?', ..] | [b'[', b']', ..] => logic(input, inner)?,
        [b'n', b'o', b't', b' ' | b'(', ..] => unary(Unary::Not, &input[3..], inner)?,
        [b'-' | b'+', ..] => signed(input, inner)?,
        [b'~', b'=', ..] => unary(Unary::Changed, &input[2..], inner)?,
        [b'~', ..] => {
            let time = expect("a time expression such as (10m)", time_expression);
            time.map(ExprKind::Time).parse(&input[1..])?
        }
        [b'{', ..] => return Problem::OutsideLite("sequence rules").at(input),
        [b'`', ..] => {
            let (rest, function) = expect("the name of a function", path)(&input[1..])?;
            let (rest, arguments) = expect("\"(\"", |input| list(input, inner))(rest)?;
            (rest, ExprKind::Call(function, arguments))
        }
        _ => reference(input, inner)?,
    };
    node(input, rest, kind)
}

/// What follows an opening parenthesis.
pub(crate) fn bracketed(input: &str, nesting: usize) -> Parsed<'_, Expr<'_>> {
    let (rest, formula) = required(input, Level::Conditional, nesting)?;
    let (rest, _) = expect("an operator or \")\"", char(')'))(rest)?;
    Ok((rest, formula))
}

/// A prefix operator and its operand. That of a logical one is a whole comparison.
fn unary(operator: Unary, input: &str, nesting: usize) -> Parsed<'_, ExprKind<'_>> {
    let level = match operator {
        Unary::Negate | Unary::Changed => Level::Operand,
        _ => Level::Relation,
    };
    let (rest, operand) = required(input, level, nesting)?;
    Ok((rest, ExprKind::Unary(operator, Box::new(operand))))
}

/// `!`, `!!` and `?` are operators when a formula follows at once, and otherwise constants.
fn logic(input: &str, nesting: usize) -> Parsed<'_, ExprKind<'_>> {
    let (after, (operator, alone)) = alt((
        tag("!!").map(|_| (Unary::IsTrue, Some(Truth::True))),
        tag("!?").map(|_| (Unary::IsKnown, Some(Truth::Unknown))),
        tag("!").map(|_| (Unary::Not, Some(Truth::False))),
        tag("?").map(|_| (Unary::IsUnknown, Some(Truth::Unknown))),
        tag("+?").map(|_| (Unary::AssumeTrue, None)),
        tag("-?").or(tag("[]")).map(|_| (Unary::AssumeFalse, None)),
    ))
    .parse(input)?;
    let constant = |truth| ExprKind::Literal(Literal::Truth(truth));
    let Some(alone) = alone else {
        return unary(operator, after, nesting);
    };
    if let Some(rest) = input.strip_prefix("??") {
        return Ok((rest, constant(Truth::Unknown)));
    }
    let mut operand = opt(|input| at_level(input, Level::Relation, nesting));
    Ok(match operand.parse(after)? {
        (rest, Some(operand)) => (rest, ExprKind::Unary(operator, Box::new(operand))),
        (rest, None) => (rest, constant(alone)),
    })
}

fn signed(input: &str, nesting: usize) -> Parsed<'_, ExprKind<'_>> {
    let (sign, after) = input.split_at(1);
    match (opt(number).parse(blanks(after))?, sign) {
        ((rest, Some(number)), _) => {
            let number = if sign == "-" { -number } else { number };
            Ok((rest, ExprKind::Literal(Literal::Number(number))))
        }
        (_, "-") => unary(Unary::Negate, after, nesting),
        _ => required(after, Level::Operand, nesting).map(|(rest, operand)| (rest, operand.kind)),
    }
}

fn reference(input: &str, nesting: usize) -> Parsed<'_, ExprKind<'_>> {
    match opt(term).parse(input)? {
        (rest, Some(name)) if !rest.starts_with(['(', '@']) => Ok((rest, ExprKind::Term(name))),
        (rest, None) if !rest.starts_with('@') => no_match(input),
        (rest, name) => {
            let (rest, sentence) = sentence(input, name, rest, nesting)?;
            Ok((rest, ExprKind::Sentence(Box::new(sentence))))
        }
    }
}

/// The facet and keys at `rest`, which follow the name of a node at `start`.
pub(crate) fn sentence<'a>(
    start: &'a str,
    node: Option<Name<'a>>,
    rest: &'a str,
    nesting: usize,
) -> Parsed<'a, Sentence<'a>> {
    let (rest, facet) = opt(preceded(char('@'), opt(path))).parse(rest)?;
    let (rest, keys) = opt(|input| list(input, nesting)).parse(rest)?;
    let (facet, span) = (facet.flatten().unwrap_or_default(), consumed(start, rest));
    Ok((
        rest,
        Sentence {
            node,
            facet,
            keys,
            span,
        },
    ))
}

/// Formulas in parentheses.
pub(crate) fn list(input: &str, nesting: usize) -> Parsed<'_, Vec<Expr<'_>>> {
    let (rest, _) = char('(').parse(input)?;
    let (rest, formulas) = formulas(rest, nesting)?;
    let (rest, _) = expect("an operator, \",\" or \")\"", char(')'))(rest)?;
    Ok((rest, formulas))
}

/// Formulas between commas, up to a closing parenthesis or a colon.
pub(crate) fn formulas(mut input: &str, nesting: usize) -> Parsed<'_, Vec<Expr<'_>>> {
    let mut formulas = Vec::new();
    if blanks(input).starts_with([')', ':']) {
        return Ok((input, formulas));
    }
    loop {
        let (rest, formula) = required(input, Level::Conditional, nesting)?;
        formulas.push(formula);
        match symbol(',')(rest) {
            Ok((rest, _)) => input = rest,
            Err(_) => return Ok((rest, formulas)),
        }
    }
}

/// The text inside balanced parentheses, whose meaning is the calendar's affair.
pub(crate) fn time_expression(input: &str) -> Parsed<'_, &str> {
    if input.starts_with('{') {
        return Problem::OutsideLite("time sequences").at(input);
    }
    let (inside, _) = char('(').parse(input)?;
    let mut open = 1_usize;
    for (at, byte) in inside.bytes().enumerate() {
        open = open + usize::from(byte == b'(') - usize::from(byte == b')');
        if open == 0 {
            return Ok((&inside[at + 1..], inside[..at].trim_matches(is_blank)));
        }
    }
    Problem::Expected("\")\" to close the time expression").at(&inside[inside.len()..])
}
