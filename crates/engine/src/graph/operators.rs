//! What each operator and function makes of its values.

use std::cmp::Ordering;

use nb_syntax::{Infix, Truth, Unary};

use crate::data::Datum;

pub(super) fn unary(operator: Unary, value: Datum) -> Datum {
    match operator {
        Unary::Not => logic(&value).map(|truth| !truth).into(),
        Unary::IsTrue => logic(&value).into(),
        Unary::IsUnknown => value.is_unknown().into(),
        Unary::IsKnown => (!value.is_unknown()).into(),
        Unary::AssumeFalse if value.is_unknown() => Datum::False,
        Unary::AssumeTrue if value.is_unknown() => Datum::True,
        Unary::AssumeFalse | Unary::AssumeTrue => value,
        Unary::Negate => value.quantity().map(|number| -number).into(),
        Unary::Changed => Datum::False,
    }
}

/// Whether an operator reads its right operand, given the left.
#[inline]
pub(super) fn needs_right(operator: Infix, left: &Datum) -> bool {
    match operator {
        Infix::LazyAnd | Infix::Then | Infix::Capture => left.is_true(),
        Infix::LazyOr => !left.is_true(),
        Infix::ThenIfFalse | Infix::CaptureIfFalse => left.truth() == Truth::False,
        _ => true,
    }
}

/// `right` is `None` when the operator has no [need](needs_right) of it.
#[inline]
pub(super) fn infix(
    operator: Infix,
    left: Datum,
    right: Option<Datum>,
    previous: impl FnOnce() -> Datum,
) -> Datum {
    let Some(right) = right else {
        return match operator {
            Infix::LazyAnd | Infix::LazyOr => logic(&left).into(),
            Infix::Capture | Infix::CaptureIfFalse => previous(),
            _ => Datum::Unknown,
        };
    };
    let states = (logic(&left), logic(&right));
    let known = states.0.zip(states.1);
    let ordered = |test: fn(Ordering) -> bool| left.order(&right).map(test);
    let or_equal = |test| ordered(test).or(known.and((left == right).then_some(true)));
    let numbers = left.quantity().zip(right.quantity());
    match operator {
        Infix::And | Infix::LazyAnd => decided_by(false, states).into(),
        Infix::Nand => decided_by(false, states).map(|truth| !truth).into(),
        Infix::Or | Infix::LazyOr => decided_by(true, states).into(),
        Infix::Nor => decided_by(true, states).map(|truth| !truth).into(),
        Infix::Xor => known.map(|(left, right)| left != right).into(),
        Infix::FlipFlop => match known {
            Some((set, reset)) if set != reset => set.into(),
            _ => previous(),
        },
        Infix::Then | Infix::ThenIfFalse | Infix::Capture | Infix::CaptureIfFalse => right,
        Infix::Equal => known.map(|_| left == right).into(),
        Infix::Unequal => known.map(|_| left != right).into(),
        Infix::Less => ordered(Ordering::is_lt).into(),
        Infix::Greater => ordered(Ordering::is_gt).into(),
        Infix::AtMost => or_equal(Ordering::is_le).into(),
        Infix::AtLeast => or_equal(Ordering::is_ge).into(),
        Infix::Add => numbers.map(|(x, y)| x + y).into(),
        Infix::Subtract => numbers.map(|(x, y)| x - y).into(),
        Infix::Multiply => numbers.map(|(x, y)| x * y).into(),
        Infix::Divide => numbers
            .filter(|&(_, y)| y != 0.0)
            .map(|(x, y)| x / y)
            .into(),
    }
}

/// `None` if the operator is no comparison.
#[inline]
pub(super) fn compare(operator: Infix, left: f64, right: f64) -> Option<bool> {
    Some(match operator {
        Infix::Equal => left == right,
        Infix::Unequal => left != right,
        Infix::Less => left < right,
        Infix::AtMost => left <= right,
        Infix::Greater => left > right,
        Infix::AtLeast => left >= right,
        _ => return None,
    })
}

#[inline]
fn logic(value: &Datum) -> Option<bool> {
    (!value.is_unknown()).then(|| value.is_true())
}

/// `and` is decided by one false operand, and `or` by one true one.
#[inline]
fn decided_by(decisive: bool, (left, right): (Option<bool>, Option<bool>)) -> Option<bool> {
    if left == Some(decisive) || right == Some(decisive) {
        Some(decisive)
    } else {
        left.and(right)
    }
}

/// Which operand of a conditional holds the value for a state.
pub(crate) fn branch_for(state: Truth) -> usize {
    match state {
        Truth::True => 1,
        Truth::False => 2,
        Truth::Unknown => 3,
    }
}

pub(crate) struct Function {
    pub(super) name: &'static str,
    body: Body,
}

enum Body {
    OfOne(fn(f64) -> f64),
    OfTwo(fn(f64, f64) -> f64),
    Truncate,
    Identity,
}

pub(super) const FUNCTIONS: &[Function] = &[
    Function::new("math.abs", Body::OfOne(f64::abs)),
    Function::new("math.ceil", Body::OfOne(f64::ceil)),
    Function::new("math.cos", Body::OfOne(f64::cos)),
    Function::new("math.exp", Body::OfOne(f64::exp)),
    Function::new("math.floor", Body::OfOne(f64::floor)),
    Function::new("math.hypot", Body::OfTwo(f64::hypot)),
    Function::new("math.log", Body::OfOne(f64::ln)),
    Function::new("math.log10", Body::OfOne(f64::log10)),
    Function::new("math.mod", Body::OfTwo(|x, y| x % y)),
    Function::new("math.pow", Body::OfTwo(f64::powf)),
    Function::new("math.rint", Body::OfOne(f64::round_ties_even)),
    Function::new("math.round", Body::OfOne(f64::round)),
    Function::new("math.sin", Body::OfOne(f64::sin)),
    Function::new("math.sqrt", Body::OfOne(f64::sqrt)),
    Function::new("math.tan", Body::OfOne(f64::tan)),
    Function::new("math.trunc", Body::OfOne(f64::trunc)),
    Function::new("str.trunc", Body::Truncate),
    Function::new("trace", Body::Identity),
];

impl Function {
    const fn new(name: &'static str, body: Body) -> Self {
        Self { name, body }
    }

    /// A math function can be named without its `math.`.
    pub(super) fn named(name: &str) -> Option<&'static Self> {
        let is_named = |it: &&Self| it.name == name || it.name.strip_prefix("math.") == Some(name);
        FUNCTIONS.iter().find(is_named)
    }

    pub(super) fn arity(&self) -> usize {
        match self.body {
            Body::OfOne(_) | Body::Identity => 1,
            Body::OfTwo(_) | Body::Truncate => 2,
        }
    }

    pub(super) fn apply(&self, first: Datum, second: Datum) -> Datum {
        let (x, y) = (first.quantity(), second.quantity());
        match (&self.body, first) {
            (Body::OfOne(function), _) => x.map(function).into(),
            (Body::OfTwo(function), _) => x.zip(y).map(|(x, y)| function(x, y)).into(),
            (Body::Truncate, Datum::Text(text)) => y
                .map(|length| {
                    text.as_str()
                        .chars()
                        .take(length as usize)
                        .collect::<String>()
                })
                .map(|start| Datum::from_data(&start))
                .into(),
            (Body::Truncate, _) => Datum::Unknown,
            (Body::Identity, value) => value,
        }
    }
}
