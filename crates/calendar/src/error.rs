/// A time expression that cannot be used. It displays as its cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Error {
    /// Where the fault lies, in bytes from the start of the text.
    pub offset: usize,
    /// What is wrong.
    pub cause: Cause,
}

/// What is wrong with a time expression.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The text breaks the grammar.
    #[error("expected {0}")]
    Expected(&'static str),
    /// A word that is neither a time function nor a declared calendar.
    #[error("{name:?} is neither a time function nor a declared calendar{hint}")]
    UnknownName {
        /// The word.
        name: String,
        /// A suggestion, ready to be appended, or nothing.
        hint: String,
    },
    /// A number that its field never takes.
    #[error("expected {field} from {least} to {most}, found {found}")]
    OutOfRange {
        /// What the number stands for.
        field: &'static str,
        /// The field's least value.
        least: i64,
        /// The field's greatest value.
        most: i64,
        /// The number.
        found: i64,
    },
    /// A date such as February 30.
    #[error("this date never occurs")]
    NoSuchDate,
    /// A range or span that cannot wrap around and ends before it starts.
    #[error("this range ends before it starts")]
    Backwards,
    /// A time sequence in braces.
    #[error(
        "time sequences in braces are not supported; use a pulse or a span such as m(17:10_19:19)"
    )]
    Sequence,
    /// A second declaration of a calendar, with another meaning.
    #[error("the calendar {0} is already declared")]
    Redeclared(String),
    /// More functions and operators than the limit.
    #[error("a time expression can have at most {0} functions, operators and parentheses")]
    TooLong(usize),
    /// An expression whose value at one instant depends on a vast number of intervals.
    #[error(
        "this time expression needs too many intervals at once; count or select in larger units"
    )]
    TooCostly,
}

impl Cause {
    pub(crate) fn at(self, offset: usize) -> Error {
        Error {
            offset,
            cause: self,
        }
    }
}
