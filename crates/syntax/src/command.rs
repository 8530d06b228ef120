//! Commands, once their prefixes are gone.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::sequence::terminated;

use crate::assertion::any_assertions;
use crate::declare::declaration;
use crate::define::define;
use crate::directive::{after_percent, file_and_parameters};
use crate::error::{Error, Parsed, Problem, expect, finish};
use crate::formula::whole;
use crate::name::term;
use crate::operand::{bracketed, sentence};
use crate::options::{context_options, setting_list, show_list};
use crate::shell::shell;
use crate::token::{blanks, end, end_or_text, keyword, string};
use crate::{
    Assertion, Declaration, Define, Directive, Expr, Name, Sentence, Setting, Shell, Show, Source,
};

/// The words that a command can start with.
pub const VERBS: &[&str] = &[
    "alert", "assert", "declare", "define", "disable", "drop", "enable", "exit", "forecast",
    "ignore", "load", "page", "poll", "query", "quit", "redefine", "route", "set", "show",
    "source", "stop", "undefine", "use",
];

/// One command.
#[derive(Clone, Debug, PartialEq)]
pub enum Command<'a> {
    /// A comment, or nothing.
    Comment,
    /// `assert a=1`, or `` `a=1 ``.
    Assert(Assertions<'a>),
    /// `alert a=1`.
    Alert(Assertions<'a>),
    /// `(condition) a=1`.
    AssertIf(Expr<'a>, Assertions<'a>),
    /// `node(keys):text`.
    Tell(Sentence<'a>, &'a str),
    /// `^text`.
    Output(&'a str),
    /// `-program` or `=program`.
    Shell(Shell<'a>),
    /// `?formula`.
    Evaluate(Expr<'a>),
    /// `%assert` and its kin.
    Directive(Directive<'a>),
    /// `define` or `redefine`.
    Define(Define<'a>),
    /// `undefine term`.
    Undefine(Name<'a>),
    /// `enable term`.
    Enable(Name<'a>),
    /// `disable term`.
    Disable(Name<'a>),
    /// `declare name ...`.
    Declare(&'a str, Declaration<'a>),
    /// `load "library"`.
    Load(&'a str),
    /// `source file,a=1`.
    Source(Source<'a>),
    /// `show ...`.
    Show(Vec<Show<'a>>),
    /// `set ...`.
    Set(Vec<Setting<'a>>),
    /// `use(options):consultant`, where each option is turned on or off.
    Use(Vec<(&'a str, bool)>, Option<&'a str>),
    /// `query [term]`.
    Query(Option<Name<'a>>),
    /// `forecast ~(time)`.
    Forecast(Expr<'a>),
    /// `route "pattern" node [rate]`.
    Route {
        /// The text between the quotes.
        pattern: &'a str,
        /// The node that gets the samples.
        node: Name<'a>,
        /// Whether it gets a counter's rate.
        rate: bool,
    },
    /// `exit [status]`.
    Exit(Option<Expr<'a>>),
    /// `stop`.
    Stop,
    /// `quit`.
    Quit,
}

/// The body of an `assert` or an `alert`.
#[derive(Clone, Debug, PartialEq)]
pub struct Assertions<'a> {
    /// What is asserted, in order.
    pub list: Vec<Assertion<'a>>,
    /// The command after a colon.
    pub then: Option<&'a str>,
}

/// Parses a command that has no [`prefix`](crate::prefix).
pub fn command(line: &str) -> Result<Command<'_>, Error<'_>> {
    finish(any_command(blanks(line))).map(|(_, command)| command)
}

fn any_command(input: &str) -> Parsed<'_, Command<'_>> {
    let after = input.get(1..).unwrap_or_default();
    match input.bytes().next() {
        None | Some(b'#' | b';') => Ok(("", Command::Comment)),
        Some(b'^') => Ok(("", Command::Output(after.trim_start_matches(' ')))),
        Some(b'-' | b'=') => shell.map(Command::Shell).parse(input),
        Some(b'`') => assertion_body.map(Command::Assert).parse(after),
        Some(b'?') => formula_to_end.map(Command::Evaluate).parse(after),
        Some(b'%') => after_percent.map(Command::Directive).parse(after),
        Some(b'(') => (|input| bracketed(input, 0), assertion_body)
            .map(|(condition, body)| Command::AssertIf(condition, body))
            .parse(after),
        Some(b'{') => Problem::OutsideLite("sequence rules").at(input),
        Some(b'@') => tell(input, None, input),
        _ => {
            let (rest, name) = expect("a command", term)(input)?;
            let takes_brackets = matches!(name.text, "use" | "assert" | "alert" | "show" | "exit");
            if rest.starts_with([':', '(', '@']) && !takes_brackets {
                return tell(input, Some(name), rest);
            }
            verb(name.text, rest)
        }
    }
}

fn verb<'a>(word: &'a str, body: &'a str) -> Parsed<'a, Command<'a>> {
    let known = VERBS.iter().find(|verb| verb.eq_ignore_ascii_case(word));
    let name = || ended(expect("a term", term));
    match known.copied().unwrap_or(word) {
        "assert" => assertion_body.map(Command::Assert).parse(body),
        "alert" => assertion_body.map(Command::Alert).parse(body),
        "define" => define(body, false).map(|(rest, it)| (rest, Command::Define(it))),
        "redefine" => define(body, true).map(|(rest, it)| (rest, Command::Define(it))),
        "undefine" => name().map(Command::Undefine).parse(body),
        "enable" => name().map(Command::Enable).parse(body),
        "disable" => name().map(Command::Disable).parse(body),
        "declare" => declaration
            .map(|(name, it)| Command::Declare(name, it))
            .parse(body),
        "load" => ended(expect("a file name in quotes", string))
            .map(Command::Load)
            .parse(body),
        "source" => file_and_parameters.map(Command::Source).parse(body),
        "show" => show_list.map(Command::Show).parse(body),
        "set" => setting_list.map(Command::Set).parse(body),
        "use" => (context_options, expect("\":\" or \";\"", end_or_text))
            .map(|(options, consultant)| Command::Use(options, consultant.map(blanks)))
            .parse(body),
        "query" | "solve" => alt((end.map(|()| None), name().map(Some)))
            .map(Command::Query)
            .parse(body),
        "forecast" => formula_to_end.map(Command::Forecast).parse(body),
        "route" => route(body),
        "exit" => alt((end.map(|()| None), formula_to_end.map(Some)))
            .map(Command::Exit)
            .parse(body),
        "quit" => expect("\";\"", end).map(|()| Command::Quit).parse(body),
        "stop" => expect("\";\"", end).map(|()| Command::Stop).parse(body),
        "rank" | "grant" | "deny" => Problem::OutsideLite("identities").at(word),
        "archive" => Problem::OutsideLite("log archives").at(word),
        "profile" => Problem::OutsideLite("user profiles").at(word),
        _ => Problem::Unknown("verb", VERBS).at(word),
    }
}

/// `parser`, and then nothing more.
pub(crate) fn ended<'a, T>(
    parser: impl Parser<&'a str, Output = T, Error = Error<'a>>,
) -> impl Parser<&'a str, Output = T, Error = Error<'a>> {
    terminated(parser, expect("\";\"", end))
}

pub(crate) fn formula_to_end(input: &str) -> Parsed<'_, Expr<'_>> {
    terminated(whole, expect("an operator or \";\"", end)).parse(input)
}

pub(crate) fn assertion_body(input: &str) -> Parsed<'_, Assertions<'_>> {
    let close = expect("an operator, \",\", \":\" or \";\"", end_or_text);
    let (rest, (list, then)) = (any_assertions, close).parse(input)?;
    Ok((rest, Assertions { list, then }))
}

fn tell<'a>(start: &'a str, node: Option<Name<'a>>, rest: &'a str) -> Parsed<'a, Command<'a>> {
    let (rest, sentence) = sentence(start, node, rest, 0)?;
    let (rest, text) = expect("\":\" and a command for the node", end_or_text)(rest)?;
    Ok((rest, Command::Tell(sentence, text.unwrap_or_default())))
}

fn route(input: &str) -> Parsed<'_, Command<'_>> {
    let (rest, pattern) = expect("a pattern in quotes, such as \"cpu.*\"", string)(input)?;
    let (rest, node) = expect("the name of a node", term)(rest)?;
    let (rest, rate) = opt(keyword("rate")).parse(rest)?;
    let route = |()| Command::Route {
        pattern,
        node,
        rate: rate.is_some(),
    };
    expect("\"rate\" or \";\"", end).map(route).parse(rest)
}
