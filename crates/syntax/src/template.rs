//! Text with `${formula}` or `%{formula}` in it.

use nom::character::complete::char;

use crate::error::{expect, finish};
use crate::formula::whole;
use crate::{Error, Expr, Sigil};

/// A part of a [`template`].
#[derive(Clone, Debug, PartialEq)]
pub enum Piece<'a> {
    /// Text to keep.
    Text(&'a str),
    /// A formula to replace with its value.
    Formula(Expr<'a>),
}

/// Splits text for one round of substitution. `$${a}` gives the text `${a}`, for the next round.
pub fn template(mut text: &str, sigil: Sigil) -> Result<Vec<Piece<'_>>, Error<'_>> {
    let (mark, opening) = match sigil {
        Sigil::Dollar => ('$', "${"),
        Sigil::Percent => ('%', "%{"),
    };
    let mut pieces = Vec::new();
    while let Some(at) = text.find(opening) {
        let before = &text[..at];
        pieces.push(Piece::Text(before));
        if before.ends_with(mark) {
            text = &text[at + 1..];
        } else {
            let (rest, formula) = finish(whole(&text[at + opening.len()..]))?;
            text = finish(expect("an operator or \"}\"", char('}'))(rest))?.0;
            pieces.push(Piece::Formula(formula));
        }
    }
    pieces.push(Piece::Text(text));
    Ok(pieces)
}
