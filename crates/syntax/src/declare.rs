//! The `declare` command.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_till1;
use nom::character::complete::{alpha1, char};
use nom::combinator::opt;
use nom::sequence::delimited;

use crate::define::skill;
use crate::error::{Parsed, Problem, expect};
use crate::name::path;
use crate::operand::list;
use crate::token::{blanks, end_or_text, is_blank, string, symbol};
use crate::{Expr, Skill};

/// What a name outside the rules' own terms stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum Declaration<'a> {
    /// `module {"directories"}file(arguments):options`.
    Module {
        /// Where to look, with `:` or `;` between directories.
        directories: Option<&'a str>,
        /// What to look for, if not the module of the declared name.
        file: Option<ModuleFile<'a>>,
        /// The formulas in parentheses.
        arguments: Option<Vec<Expr<'a>>>,
        /// The text for the module to read.
        options: &'a str,
    },
    /// `skill module.skill(arguments):options`.
    Skill(Skill<'a>),
    /// `calendar time-expression`.
    Calendar(&'a str),
}

/// How a declaration names a module's file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModuleFile<'a> {
    /// The `x` of `nb_x.so`.
    Module(&'a str),
    /// The file's own name, or a path to it.
    Path(&'a str),
}

pub(crate) fn declaration(input: &str) -> Parsed<'_, (&str, Declaration<'_>)> {
    let (rest, name) = expect("a name", path)(input)?;
    let (body, kind) = expect("module, skill or calendar", alpha1)(rest)?;
    let (rest, declaration) = match kind {
        "module" => module(body)?,
        "skill" => skill.map(Declaration::Skill).parse(body)?,
        "calendar" => expect("a time expression", take_till1(|c| c == ';'))
            .map(|time: &str| Declaration::Calendar(time.trim_end()))
            .parse(body)?,
        "identity" => return Problem::OutsideLite("identities").at(kind),
        "brain" => return Problem::OutsideLite("peers").at(kind),
        _ => return Problem::Unknown("declaration", &["module", "skill", "calendar"]).at(kind),
    };
    Ok((rest, (name, declaration)))
}

fn module(input: &str) -> Parsed<'_, Declaration<'_>> {
    let (rest, directories) = opt(delimited(
        symbol('{'),
        expect("directories in quotes", string),
        expect("\"}\"", char('}')),
    ))
    .parse(input)?;
    let bare = take_till1(|c| is_blank(c) || "(:;#".contains(c)).map(|word: &str| {
        if word.contains(['/', '.']) {
            ModuleFile::Path(word)
        } else {
            ModuleFile::Module(word)
        }
    });
    let (rest, file) = opt(alt((string.map(ModuleFile::Path), bare))).parse(blanks(rest))?;
    let (rest, arguments) = opt(|input| list(input, 0)).parse(blanks(rest))?;
    let (rest, options) = expect("\":\" or \";\"", end_or_text)(rest)?;
    let options = options.unwrap_or_default();
    Ok((
        rest,
        Declaration::Module {
            directories,
            file,
            arguments,
            options,
        },
    ))
}
