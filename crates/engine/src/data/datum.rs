//! The value of a term or a formula.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use nb_syntax::{Literal, Truth};

use super::Text;

/// A value. It is equal to another as the `=` operator has it, whatever the origin of a string.
#[derive(Clone, Debug, Default)]
pub(crate) enum Datum {
    #[default]
    Unknown,
    False,
    True,
    /// Never NaN or negative zero. Make one with `From`.
    Number(f64),
    Text(Rc<Text>),
}

impl Datum {
    /// A string from a feed or a module.
    pub(crate) fn from_data(text: &str) -> Self {
        Self::Text(Rc::new(Text::from_data(text)))
    }

    #[inline]
    pub(crate) fn truth(&self) -> Truth {
        match self {
            Self::Unknown => Truth::Unknown,
            Self::False => Truth::False,
            _ => Truth::True,
        }
    }

    #[inline]
    pub(crate) fn is_true(&self) -> bool {
        self.truth() == Truth::True
    }

    #[inline]
    pub(crate) fn is_unknown(&self) -> bool {
        matches!(self, Self::Unknown)
    }

    #[inline]
    pub(crate) fn number(&self) -> Option<f64> {
        match *self {
            Self::Number(number) => Some(number),
            _ => None,
        }
    }

    /// In arithmetic, true is 1 and false is 0.
    #[inline]
    pub(crate) fn quantity(&self) -> Option<f64> {
        match self {
            Self::False => Some(0.0),
            Self::True => Some(1.0),
            _ => self.number(),
        }
    }

    /// Whether one can stand for the other, which strings of different origin cannot.
    #[inline]
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text(this), Self::Text(other)) => this.is_same(other),
            _ => self == other,
        }
    }

    /// Numbers come before strings. No other value has an order.
    pub(crate) fn order(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Number(this), Self::Number(other)) => this.partial_cmp(other),
            (Self::Text(this), Self::Text(other)) => Some(this.as_str().cmp(other.as_str())),
            (Self::Number(_), Self::Text(_)) => Some(Ordering::Less),
            (Self::Text(_), Self::Number(_)) => Some(Ordering::Greater),
            _ => None,
        }
    }
}

impl PartialEq for Datum {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Number(this), Self::Number(other)) => this == other,
            (Self::Text(this), Self::Text(other)) => this.as_str() == other.as_str(),
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl Eq for Datum {}

impl Hash for Datum {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Number(number) => number.to_bits().hash(state),
            Self::Text(text) => text.as_str().hash(state),
            _ => self.truth().hash(state),
        }
    }
}

impl From<f64> for Datum {
    #[inline]
    fn from(number: f64) -> Self {
        // Adding zero turns negative zero into zero.
        if number.is_nan() {
            Self::Unknown
        } else {
            Self::Number(number + 0.0)
        }
    }
}

impl From<bool> for Datum {
    #[inline]
    fn from(truth: bool) -> Self {
        if truth { Self::True } else { Self::False }
    }
}

impl<T: Into<Datum>> From<Option<T>> for Datum {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Unknown, Into::into)
    }
}

impl From<Literal<'_>> for Datum {
    #[inline]
    fn from(literal: Literal) -> Self {
        match literal {
            Literal::Truth(Truth::True) => Self::True,
            Literal::Truth(Truth::False) => Self::False,
            Literal::Truth(Truth::Unknown) => Self::Unknown,
            Literal::Number(number) => number.into(),
            Literal::Text(text) => Self::Text(Rc::new(Text::from_script(text))),
        }
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = match self {
            Self::Unknown => nb_abi::Value::Unknown,
            Self::False => nb_abi::Value::False,
            Self::True => nb_abi::Value::True,
            Self::Number(number) => nb_abi::Value::Number(*number),
            Self::Text(text) => nb_abi::Value::Text(text.as_str().into()),
        };
        value.fmt(out)
    }
}
