//! Parsers for NodeBrain's rule language, from one line of text to a tree that borrows from it.
//!
//! Nothing here knows what a command means. A span is a slice of the line. Substitution makes new
//! text, so a line is read in steps: [`prefix`] for as long as there is one, then [`command`].
//!
//! ```
//! use nb_syntax::{Command, Prefix, command, prefix};
//!
//! let Some(Prefix::Context(node, rest)) = prefix("kitchen. assert heat=21;")? else { panic!() };
//! assert_eq!(node.text, "kitchen");
//! assert!(matches!(command(rest)?, Command::Assert(_)));
//!
//! let error = command("assert heat=(1+;").unwrap_err();
//! assert_eq!(error.to_string(), "expected a formula, found \";\"");
//! # Ok::<(), nb_syntax::Error>(())
//! ```

#![forbid(unsafe_code)]

mod assertion;
mod command;
mod declare;
mod define;
mod directive;
mod error;
mod expr;
mod formula;
mod name;
mod operand;
mod options;
mod paging;
mod plain;
mod poll;
mod prefix;
mod shell;
mod template;
mod token;

pub use assertion::{Assertion, Target};
pub use command::{Assertions, Command, VERBS, command};
pub use declare::{Declaration, ModuleFile};
pub use define::{Define, Definition, Macro, Rule, RuleKind, Skill};
pub use directive::{Directive, Source, directive, source};
pub use error::Error;
pub use expr::{Expr, ExprKind, Infix, Literal, Sentence, Truth, Unary};
use formula::MAX_NESTING;
pub use formula::{MAX_HEIGHT, formula};
pub use name::{Name, Part, Sigil, Start, name};
pub use options::{Setting, Show, settings};
pub use paging::{Paging, paging};
pub use plain::{NumberLine, PlainAssertion, number_line, plain_assertion};
pub use poll::Poll;
pub use prefix::{MacroCall, Prefix, prefix};
pub use shell::{Program, Redirect, Shell};
pub use template::{Piece, template};
pub use token::{continued, is_continued};

/// Parses as much of a line as can be parsed without running it, and returns the first error.
pub fn check(mut line: &str) -> Result<(), Error<'_>> {
    loop {
        line = match prefix(line)? {
            Some(Prefix::Context(_, rest)) => rest,
            Some(Prefix::Substitute(sigil, text)) => return template(text, sigil).map(drop),
            Some(Prefix::Macro(_)) => return Ok(()),
            None => return paging(line).map_or_else(|| command(line).map(drop), |it| it.map(drop)),
        };
    }
}
