//! Formulas: the operators that follow an operand, by precedence.

use nom::Parser;
use nom::character::complete::alpha1;

use crate::error::{Parsed, Problem, expect, finish, no_match};
use crate::operand::{operand, time_expression};
use crate::token::{blanks, consumed, string};
use crate::{Error, Expr, ExprKind, Infix, Truth};

/// The most brackets and prefix operators that a part of a formula can be inside.
pub(crate) const MAX_NESTING: usize = 128;
/// The most operators that a part of a formula can be under, as the first of `a+b+c` is under two.
pub const MAX_HEIGHT: usize = 1000;

/// How tightly operators bind, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Conditional,
    Or,
    And,
    Memory,
    Delay,
    Relation,
    Sum,
    Product,
    Operand,
}

#[derive(Clone, Copy)]
enum Operator {
    Infix(Infix),
    Match,
    Delay(Truth),
    Replace(&'static [Truth]),
}

/// Parses the formula at the start of `text`, and returns it with the text that follows.
pub fn formula(text: &str) -> Result<(Expr<'_>, &str), Error<'_>> {
    finish(whole(text)).map(|(rest, expr)| (expr, rest))
}

pub(crate) fn whole(input: &str) -> Parsed<'_, Expr<'_>> {
    required(input, Level::Conditional, 0)
}

pub(crate) fn required(input: &str, level: Level, nesting: usize) -> Parsed<'_, Expr<'_>> {
    expect("a formula", |input| at_level(input, level, nesting))(input)
}

/// Makes the formula that runs from `input` to `rest`.
pub(crate) fn node<'a>(input: &'a str, rest: &'a str, kind: ExprKind<'a>) -> Parsed<'a, Expr<'a>> {
    let (span, height) = (consumed(input, rest), kind.height_below() + 1);
    if height > MAX_HEIGHT {
        return Problem::TooDeep.at(input);
    }
    Ok((rest, Expr { kind, span, height }))
}

/// A formula whose operators all bind at least as tightly as `loosest`.
pub(crate) fn at_level(input: &str, loosest: Level, nesting: usize) -> Parsed<'_, Expr<'_>> {
    let (mut rest, mut left) = operand(input, nesting)?;
    let mut tightest = Level::Product;
    while let Ok((after, (operator, level))) = operator(blanks(rest)) {
        if level < loosest || level > tightest {
            break;
        }
        // `a<b<c` would compare a truth value with `c`, which nobody means.
        tightest = if level == Level::Relation {
            Level::Delay
        } else {
            level
        };
        let kind;
        (rest, kind) = match operator {
            Operator::Infix(_) if level <= Level::And => chain(left, rest, level, nesting)?,
            Operator::Infix(infix) => {
                let (rest, right) = required(after, level.tighter(), nesting)?;
                (rest, ExprKind::Infix(infix, Box::new([left, right])))
            }
            Operator::Match => {
                let (rest, pattern) = expect("a regular expression in quotes", string)(after)?;
                (rest, ExprKind::Match(Box::new(left), pattern))
            }
            Operator::Delay(state) => {
                let (rest, time) = expect("a duration such as (10m)", time_expression)(after)?;
                (rest, ExprKind::Delay(Box::new(left), state, time))
            }
            Operator::Replace(states) => conditional(left, states, after, nesting)?,
        };
        left = node(input, rest, kind)?.1;
    }
    Ok((rest, left))
}

/// A run of `and` or of `or` operators. They group from the right, and are read without recursion.
fn chain<'a>(
    first: Expr<'a>,
    mut rest: &'a str,
    level: Level,
    nesting: usize,
) -> Parsed<'a, ExprKind<'a>> {
    let (mut pending, mut last, mut start) = (Vec::new(), first, rest);
    while let Ok((after, (Operator::Infix(infix), found))) = operator(blanks(rest))
        && found == level
    {
        pending.push((start, last, infix));
        start = blanks(after);
        (rest, last) = required(after, level.tighter(), nesting)?;
    }
    while let Some((start, left, infix)) = pending.pop() {
        let kind = ExprKind::Infix(infix, Box::new([left, last]));
        if pending.is_empty() {
            return Ok((rest, kind));
        }
        last = node(start, rest, kind)?.1;
    }
    no_match(rest)
}

/// What follows `a true`, with its `else` clauses.
fn conditional<'a>(
    condition: Expr<'a>,
    states: &[Truth],
    input: &'a str,
    nesting: usize,
) -> Parsed<'a, ExprKind<'a>> {
    let (mut rest, first) = required(input, Level::Or, nesting)?;
    let mut branches = vec![(states.to_vec(), first)];
    while let Ok((after, wanted)) = else_clause(blanks(rest)) {
        let is_open = |state: &Truth| !branches.iter().any(|(taken, _)| taken.contains(state));
        let open: Vec<_> = wanted.iter().copied().filter(is_open).collect();
        if open.is_empty() {
            return Problem::Expected("a clause for a state that has none yet").at(rest);
        }
        let branch;
        (rest, branch) = required(after, Level::Or, nesting)?;
        branches.push((open, branch));
    }
    Ok((rest, ExprKind::Conditional(Box::new(condition), branches)))
}

fn else_clause(input: &str) -> Parsed<'_, &'static [Truth]> {
    let (rest, word) = alpha1.parse(input)?;
    match word.strip_prefix("else") {
        Some("") => Ok((rest, &[Truth::True, Truth::False, Truth::Unknown])),
        Some(word) => states_named(word).map_or(no_match(input), |states| Ok((rest, states))),
        None => no_match(input),
    }
}

fn states_named(word: &str) -> Option<&'static [Truth]> {
    Some(match word {
        "true" => &[Truth::True],
        "false" => &[Truth::False],
        "unknown" => &[Truth::Unknown],
        "untrue" => &[Truth::False, Truth::Unknown],
        "unfalse" => &[Truth::True, Truth::Unknown],
        "known" => &[Truth::True, Truth::False],
        _ => return None,
    })
}

/// Each symbol comes before those that it starts with.
const SYMBOLS: [(&str, Operator); 31] = {
    use {Infix::*, Operator::Infix as Is};
    [
        ("=", Is(Equal)),
        ("<>", Is(Unequal)),
        ("<=", Is(AtMost)),
        ("<", Is(Less)),
        (">=", Is(AtLeast)),
        (">", Is(Greater)),
        ("+", Is(Add)),
        ("-", Is(Subtract)),
        ("*", Is(Multiply)),
        ("/", Is(Divide)),
        ("&&", Is(LazyAnd)),
        ("&~&", Is(Then)),
        ("&^&", Is(Capture)),
        ("&", Is(And)),
        ("||", Is(LazyOr)),
        ("|~|", Is(ThenIfFalse)),
        ("|^|", Is(CaptureIfFalse)),
        ("|!&", Is(Xor)),
        ("|", Is(Or)),
        ("^", Is(FlipFlop)),
        ("!&", Is(Nand)),
        ("!|", Is(Nor)),
        ("!!", Operator::Replace(&[Truth::True])),
        ("?", Operator::Replace(&[Truth::Unknown])),
        ("~^!", Operator::Delay(Truth::False)),
        ("~^0", Operator::Delay(Truth::False)),
        ("~^?", Operator::Delay(Truth::Unknown)),
        ("~^1", Operator::Delay(Truth::True)),
        ("~^", Operator::Delay(Truth::True)),
        ("~~", Operator::Match),
        ("~", Operator::Match),
    ]
};

fn operator(input: &str) -> Parsed<'_, (Operator, Level)> {
    let found = match input.as_bytes() {
        [] | [b',' | b')' | b';', ..] => None,
        [b'a'..=b'z', ..] => {
            let (rest, word) = alpha1.parse(input)?;
            operator_named(word).map(|operator| (rest, operator))
        }
        // `a!=b` is a slip for `a<>b`, and is left for the caller to refuse.
        [b'!', after @ ..] if !matches!(after, [b'&' | b'|' | b'!' | b'=', ..]) => {
            Some((&input[1..], Operator::Replace(&[Truth::False])))
        }
        _ => SYMBOLS
            .iter()
            .find_map(|&(symbol, operator)| Some((input.strip_prefix(symbol)?, operator))),
    };
    match found {
        Some((rest, operator)) => Ok((rest, (operator, operator.level()))),
        None => no_match(input),
    }
}

fn operator_named(word: &str) -> Option<Operator> {
    Some(Operator::Infix(match word {
        "and" => Infix::And,
        "nand" => Infix::Nand,
        "or" => Infix::Or,
        "nor" => Infix::Nor,
        "xor" => Infix::Xor,
        "then" => Infix::Then,
        "capture" => Infix::Capture,
        _ => return states_named(word).map(Operator::Replace),
    }))
}

impl Operator {
    fn level(self) -> Level {
        use Infix::*;
        match self {
            Self::Replace(_) => Level::Conditional,
            Self::Infix(Or | LazyOr | Nor | Xor) => Level::Or,
            Self::Infix(And | LazyAnd | Nand) => Level::And,
            Self::Infix(FlipFlop | Then | ThenIfFalse | Capture | CaptureIfFalse) => Level::Memory,
            Self::Delay(_) => Level::Delay,
            Self::Infix(Equal | Unequal | Less | AtMost | Greater | AtLeast) | Self::Match => {
                Level::Relation
            }
            Self::Infix(Add | Subtract) => Level::Sum,
            Self::Infix(Multiply | Divide) => Level::Product,
        }
    }
}

impl Level {
    fn tighter(self) -> Self {
        match self {
            Self::Conditional => Self::Or,
            Self::Or => Self::And,
            Self::And => Self::Memory,
            Self::Memory => Self::Delay,
            Self::Delay => Self::Relation,
            Self::Relation => Self::Sum,
            Self::Sum => Self::Product,
            Self::Product | Self::Operand => Self::Operand,
        }
    }
}
