//! The `-` and `=` commands, up to where the shell's own syntax begins.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::{char, one_of};
use nom::combinator::opt;
use nom::sequence::preceded;

use crate::error::{Parsed, Problem, expect};
use crate::token::{blanks, file_name, symbol};

/// A program to run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shell<'a> {
    /// Whether the script waits for it (`-`) or goes on (`=`).
    pub waits: bool,
    /// Where its standard output goes.
    pub output: Redirect<'a>,
    /// Where its standard error goes.
    pub errors: Redirect<'a>,
    /// What runs.
    pub program: Program<'a>,
    /// The shell's command, or the program's arguments.
    pub text: &'a str,
}

/// Where a stream goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Redirect<'a> {
    /// `!`: nowhere.
    Discard,
    /// `|`: to the log.
    Log,
    /// `:`: to the interpreter, as commands.
    Commands,
    /// `%`: to a new file in the `out` directory.
    NewFile,
    /// `>file`.
    Write(&'a str),
    /// `>>file`.
    Append(&'a str),
}

/// What is given the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Program<'a> {
    /// `/bin/sh`, or the shell named after `$`.
    Shell(Option<&'a str>),
    /// `@program`, or this program for `@@` and a lone `@`.
    Direct(Option<&'a str>),
}

pub(crate) fn shell(input: &str) -> Parsed<'_, Shell<'_>> {
    let (rest, waits) = one_of("-=").map(|mark| mark == '-').parse(input)?;
    if let Some(user) = rest.strip_prefix('[')
        && user.starts_with(|c: char| c.is_ascii_alphabetic())
    {
        return Problem::OutsideLite("commands run as another user").at(rest);
    }
    let (rest, (first, second, colon)) =
        (opt(redirect), opt(redirect), opt(symbol(':'))).parse(rest)?;
    let attached = waits || colon.is_some();
    let usual = if attached {
        Redirect::Log
    } else {
        Redirect::Discard
    };
    let first = first.unwrap_or(usual);
    let output = colon.map_or(first, |_| Redirect::Commands);
    let errors = second.unwrap_or(first);
    let (text, program) = program(blanks(rest))?;
    let text = blanks(text);
    if text.is_empty() && matches!(program, Program::Shell(_)) {
        return Problem::Expected("a shell command").at(text);
    }
    Ok((
        "",
        Shell {
            waits,
            output,
            errors,
            program,
            text,
        },
    ))
}

fn redirect(input: &str) -> Parsed<'_, Redirect<'_>> {
    let file = || expect("a file name", file_name(""));
    alt((
        char('!').map(|_| Redirect::Discard),
        char('|').map(|_| Redirect::Log),
        char('%').map(|_| Redirect::NewFile),
        preceded(tag(">>"), file()).map(Redirect::Append),
        preceded(char('>'), file()).map(Redirect::Write),
    ))
    .parse(blanks(input))
}

fn program(input: &str) -> Parsed<'_, Program<'_>> {
    opt(alt((
        tag("@@").map(|_| Program::Direct(None)),
        preceded(char('@'), opt(file_name(""))).map(Program::Direct),
        preceded(char('$'), opt(file_name(""))).map(Program::Shell),
    )))
    .map(|program| program.unwrap_or(Program::Shell(None)))
    .parse(input)
}
