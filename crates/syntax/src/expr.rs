//! The tree of a formula.

use crate::Name;

/// A formula.
#[derive(Clone, Debug, PartialEq)]
pub struct Expr<'a> {
    /// What it is.
    pub kind: ExprKind<'a>,
    /// Its text.
    pub span: &'a str,
    /// The longest way down from here, which is bounded so that walking the tree is safe.
    pub(crate) height: usize,
}

/// The forms of a formula.
#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind<'a> {
    /// A constant.
    Literal(Literal<'a>),
    /// `term`, `$term` or `%term`.
    Term(Name<'a>),
    /// A question to a node.
    Sentence(Box<Sentence<'a>>),
    /// `` `math.sqrt(x) ``.
    Call(&'a str, Vec<Expr<'a>>),
    /// `$(formula)`, which stands for its value when it is read.
    Snapshot(Box<Expr<'a>>),
    /// An operator before its operand.
    Unary(Unary, Box<Expr<'a>>),
    /// An operator between its operands.
    Infix(Infix, Box<[Expr<'a>; 2]>),
    /// `formula ~ "regular expression"`.
    Match(Box<Expr<'a>>, &'a str),
    /// `a true b else c`: a condition, and what replaces it in some of its states.
    Conditional(Box<Expr<'a>>, Vec<(Vec<Truth>, Expr<'a>)>),
    /// `~(time expression)`.
    Time(&'a str),
    /// `formula ~^(duration)`, with the state that is delayed.
    Delay(Box<Expr<'a>>, Truth, &'a str),
}

/// A constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal<'a> {
    /// `!!`, `!` or `?`.
    Truth(Truth),
    /// A finite number.
    Number(f64),
    /// The text between quotes.
    Text(&'a str),
}

/// The three states of logic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Truth {
    /// `!!`, and any number or string.
    True,
    /// `!`.
    False,
    /// `?`.
    Unknown,
}

/// `node@facet(keys)`, in which each part can be left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Sentence<'a> {
    /// The node, unless it is the present context.
    pub node: Option<Name<'a>>,
    /// The facet, which is empty for the node's own.
    pub facet: &'a str,
    /// The list in parentheses.
    pub keys: Option<Vec<Expr<'a>>>,
    /// Its text.
    pub span: &'a str,
}

/// An operator with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    /// `!a`.
    Not,
    /// `!!a`.
    IsTrue,
    /// `?a`.
    IsUnknown,
    /// `!?a`.
    IsKnown,
    /// `-?a`.
    AssumeFalse,
    /// `+?a`.
    AssumeTrue,
    /// `-a`.
    Negate,
    /// `~=a`.
    Changed,
}

/// An operator with two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "`Infix::symbol` spells each one")]
pub enum Infix {
    Or,
    LazyOr,
    Nor,
    Xor,
    And,
    LazyAnd,
    Nand,
    FlipFlop,
    Then,
    ThenIfFalse,
    Capture,
    CaptureIfFalse,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Unary {
    /// How it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Not => "!",
            Self::IsTrue => "!!",
            Self::IsUnknown => "?",
            Self::IsKnown => "!?",
            Self::AssumeFalse => "-?",
            Self::AssumeTrue => "+?",
            Self::Negate => "-",
            Self::Changed => "~=",
        }
    }
}

impl Infix {
    /// How it is written between its operands.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Or => "|",
            Self::LazyOr => "||",
            Self::Nor => "!|",
            Self::Xor => "|!&",
            Self::And => "&",
            Self::LazyAnd => "&&",
            Self::Nand => "!&",
            Self::FlipFlop => "^",
            Self::Then => " then ",
            Self::ThenIfFalse => "|~|",
            Self::Capture => " capture ",
            Self::CaptureIfFalse => "|^|",
            Self::Equal => "=",
            Self::Unequal => "<>",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
        }
    }
}

impl ExprKind<'_> {
    /// The height of the tallest operand.
    pub(crate) fn height_below(&self) -> usize {
        let tallest = |list: &[Expr]| list.iter().map(|expr| expr.height).max().unwrap_or(0);
        match self {
            Self::Literal(_) | Self::Term(_) | Self::Time(_) => 0,
            Self::Sentence(sentence) => sentence.keys.as_deref().map_or(0, tallest),
            Self::Call(_, arguments) => tallest(arguments),
            Self::Infix(_, operands) => tallest(&operands[..]),
            Self::Snapshot(inner)
            | Self::Unary(_, inner)
            | Self::Match(inner, _)
            | Self::Delay(inner, ..) => inner.height,
            Self::Conditional(condition, branches) => {
                let heights = branches.iter().map(|(_, branch)| branch.height);
                heights.fold(condition.height, usize::max)
            }
        }
    }
}
