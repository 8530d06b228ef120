//! The `define` command.

use nom::Parser;
use nom::branch::alt;
use nom::character::complete::{alpha1, char, i8};
use nom::combinator::opt;
use nom::multi::separated_list0;
use nom::sequence::{delimited, preceded};

use crate::assertion::assertions;
use crate::command::{assertion_body, formula_to_end};
use crate::error::{Parsed, Problem, expect};
use crate::formula::whole;
use crate::name::{path, term};
use crate::operand::{bracketed, list, time_expression};
use crate::token::{blanks, end, end_or_text, file_name, symbol};
use crate::{Assertion, Expr, Name};

const TYPES: &[&str] = &["cell", "node", "on", "when", "if", "nerve", "macro", "text"];

/// `define name ...`.
#[derive(Clone, Debug, PartialEq)]
pub struct Define<'a> {
    /// The term.
    pub name: Name<'a>,
    /// What it becomes.
    pub definition: Definition<'a>,
    /// Whether the verb was `redefine`.
    pub replaces: bool,
}

/// What a term can be defined as.
#[derive(Clone, Debug, PartialEq)]
pub enum Definition<'a> {
    /// `cell [formula]`.
    Cell(Option<Expr<'a>>),
    /// `nerve formula`.
    Nerve(Expr<'a>),
    /// `on`, `when` or `if`.
    Rule(Rule<'a>),
    /// `node [type]`.
    Node(Option<Skill<'a>>),
    /// `macro(parameters):text`.
    Macro(Macro<'a>),
    /// `text:words`.
    Text(&'a str),
    /// `text file`.
    TextFile(&'a str),
}

/// `on(condition)[priority] assertions:command`.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule<'a> {
    /// When it fires.
    pub kind: RuleKind,
    /// What it watches.
    pub condition: Expr<'a>,
    /// Of rules that are due together, the lowest fires first.
    pub priority: i8,
    /// What it asserts.
    pub assertions: Vec<Assertion<'a>>,
    /// The command that it runs, which is parsed each time.
    pub command: Option<&'a str>,
}

/// When a rule fires.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleKind {
    /// Each time that its condition turns true.
    On,
    /// The first time that its condition turns true.
    When,
    /// At each alert to its node while its condition is true.
    If,
}

/// `module.skill(arguments):options`.
#[derive(Clone, Debug, PartialEq)]
pub struct Skill<'a> {
    /// The node type.
    pub name: &'a str,
    /// The formulas in parentheses.
    pub arguments: Option<Vec<Expr<'a>>>,
    /// The text for the module to read.
    pub options: &'a str,
}

/// `macro(a,b:c=1):text`.
#[derive(Clone, Debug, PartialEq)]
pub struct Macro<'a> {
    /// The parameters that a call must give.
    pub parameters: Vec<Name<'a>>,
    /// The parameters that it may give.
    pub defaults: Vec<Assertion<'a>>,
    /// The command that it stands for.
    pub body: &'a str,
}

pub(crate) fn define(input: &str, replaces: bool) -> Parsed<'_, Define<'_>> {
    let (rest, name) = expect("the name of a term", term)(input)?;
    let (body, kind) = expect("a type such as cell, node or on", alpha1)(rest)?;
    let (rest, definition) = match kind {
        "cell" | "string" | "number" | "condition" => {
            let formula = alt((end.map(|()| None), formula_to_end.map(Some)));
            formula.map(Definition::Cell).parse(body)?
        }
        "nerve" => formula_to_end.map(Definition::Nerve).parse(body)?,
        "on" => rule(RuleKind::On, body)?,
        "when" => rule(RuleKind::When, body)?,
        "if" => rule(RuleKind::If, body)?,
        "node" | "expert" => {
            let skill = alt((end.map(|()| None), skill.map(Some)));
            skill.map(Definition::Node).parse(body)?
        }
        "macro" => macro_definition(body)?,
        "text" => alt((
            preceded(symbol(':'), nom::combinator::rest).map(Definition::Text),
            expect("\":\" or a file name", file_name(";")).map(Definition::TextFile),
        ))
        .parse(body)?,
        "translator" => return Problem::OutsideLite("translators").at(kind),
        "listener" => return Problem::OutsideLite("listeners").at(kind),
        _ => return Problem::Unknown("type", TYPES).at(kind),
    };
    Ok((
        rest,
        Define {
            name,
            definition,
            replaces,
        },
    ))
}

fn rule(kind: RuleKind, input: &str) -> Parsed<'_, Definition<'_>> {
    let in_brackets = preceded(symbol('('), |input| bracketed(input, 0));
    let priority = delimited(
        symbol('['),
        expect("a priority from -128 to 127", i8),
        expect("\"]\"", char(']')),
    );
    let (rest, (condition, priority, action)) =
        (alt((in_brackets, whole)), opt(priority), assertion_body).parse(input)?;
    // A second colon asks NodeBrain to parse the command ahead, and means the same.
    let command = action
        .then
        .map(|text| blanks(text.strip_prefix(':').unwrap_or(text)));
    if let Some(command) = command {
        if end(command).is_ok() && !command.starts_with('#') {
            return Problem::Expected("a command after \":\"").at(command);
        }
        if command.starts_with('{') {
            return Problem::OutsideLite("sequence rules").at(command);
        }
    }
    let (priority, assertions) = (priority.unwrap_or(0), action.list);
    let rule = Rule {
        kind,
        condition,
        priority,
        assertions,
        command,
    };
    Ok((rest, Definition::Rule(rule)))
}

pub(crate) fn skill(input: &str) -> Parsed<'_, Skill<'_>> {
    let (rest, name) = expect("a node type such as baseline", path)(input)?;
    if name == "cache" && is_old_cache_form(rest) {
        return Ok((
            "",
            Skill {
                name,
                arguments: None,
                options: rest,
            },
        ));
    }
    let (rest, arguments) = opt(|input| list(input, 0)).parse(blanks(rest))?;
    let (rest, options) = expect("\":\" or \";\"", end_or_text)(rest)?;
    let options = options.unwrap_or_default();
    Ok((
        rest,
        Skill {
            name,
            arguments,
            options,
        },
    ))
}

/// The Baseline manual writes `cache(~(h):a,b)` for `cache:(~(h):a,b)`.
fn is_old_cache_form(input: &str) -> bool {
    let interval = (opt(char('!')), char('~'), time_expression, symbol(':'));
    let has_interval = preceded(char('('), interval).parse(input).is_ok();
    let has_options = time_expression(input).is_ok_and(|(rest, _)| end(rest).is_err());
    has_interval || (input.starts_with('(') && !has_options)
}

fn macro_definition(input: &str) -> Parsed<'_, Definition<'_>> {
    let signature = (
        symbol('('),
        separated_list0(symbol(','), |input| term(blanks(input))),
        opt(preceded(symbol(':'), assertions)),
        expect("a parameter, \":\" or \")\"", char(')')),
    )
        .map(|(_, parameters, defaults, _)| (parameters, defaults.unwrap_or_default()));
    let colon = expect("\":\" and a command", char(':'));
    let (body, (signature, _)) = (opt(signature), colon).parse(input)?;
    let ((parameters, defaults), body) = (signature.unwrap_or_default(), blanks(body));
    Ok((
        "",
        Definition::Macro(Macro {
            parameters,
            defaults,
            body,
        }),
    ))
}
