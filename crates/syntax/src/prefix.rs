//! What can stand in front of a command.

use nom::Parser;
use nom::character::complete::char;
use nom::combinator::opt;
use nom::sequence::preceded;

use crate::assertion::assertions;
use crate::error::{Parsed, expect, finish};
use crate::name::term;
use crate::operand::formulas;
use crate::token::{blanks, end, is_blank, symbol};
use crate::{Assertion, Error, Expr, Name, Sigil};

/// A step to take before the command can be read.
#[derive(Clone, Debug, PartialEq)]
pub enum Prefix<'a> {
    /// `node. command`.
    Context(Name<'a>, &'a str),
    /// `$ text` or `% text`. See [`template`](crate::template).
    Substitute(Sigil, &'a str),
    /// `$name(arguments)`.
    Macro(MacroCall<'a>),
}

/// `$name(a,b:c=1)`.
#[derive(Clone, Debug, PartialEq)]
pub struct MacroCall<'a> {
    /// The macro.
    pub name: Name<'a>,
    /// The arguments before the colon.
    pub positional: Vec<Expr<'a>>,
    /// The arguments after it.
    pub named: Vec<Assertion<'a>>,
}

/// Parses the first prefix of a line, if it has one.
pub fn prefix(line: &str) -> Result<Option<Prefix<'_>>, Error<'_>> {
    let line = blanks(line);
    let prefix = match line.as_bytes() {
        [b'$', b' ' | b'\t', ..] => Prefix::Substitute(Sigil::Dollar, blanks(&line[1..])),
        [b'%', b' ' | b'\t', ..] => Prefix::Substitute(Sigil::Percent, blanks(&line[1..])),
        [b'$', ..] => Prefix::Macro(finish(macro_call(&line[1..]))?.1),
        _ => match (term, char('.')).parse(line) {
            Ok((rest, (name, _))) if rest.is_empty() || rest.starts_with(is_blank) => {
                Prefix::Context(name, blanks(rest))
            }
            _ => return Ok(None),
        },
    };
    Ok(Some(prefix))
}

fn macro_call(input: &str) -> Parsed<'_, MacroCall<'_>> {
    let (rest, name) = expect("the name of a macro, or a space", term)(input)?;
    let arguments = (
        char('('),
        |input| formulas(input, 0),
        opt(preceded(symbol(':'), assertions)),
        expect("an operator, \",\", \":\" or \")\"", char(')')),
    )
        .map(|(_, positional, named, _)| (positional, named.unwrap_or_default()));
    let (rest, (arguments, ())) = (opt(arguments), expect("\";\"", end)).parse(rest)?;
    let (positional, named) = arguments.unwrap_or_default();
    Ok((
        rest,
        MacroCall {
            name,
            positional,
            named,
        },
    ))
}
