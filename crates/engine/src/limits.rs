//! The bounds that keep a faulty script from exhausting memory, the stack or the user's patience.
//! `docs/safety.md` states them.

/// Bytes in a command, with its continued lines and after substitution.
pub(crate) const LINE_BYTES: usize = 1 << 20;
/// Source files and `-:` programs inside one another.
pub(crate) const SOURCE_DEPTH: usize = 64;
/// Macro expansions and rounds of substitution for one command.
pub(crate) const EXPANSIONS: usize = 64;
/// Parts in the full name of a term.
pub(crate) const TERM_DEPTH: usize = 128;
/// Operators and terms between a formula and the facts that it rests on.
pub(crate) const FORMULA_DEPTH: usize = 2_000;
/// Operators in one formula, once each `$term` is written out.
pub(crate) const FORMULA_SIZE: usize = 1 << 20;
/// Actions in a row, each set off by the one before.
pub(crate) const CHAINED_ACTIONS: usize = 1_000_000;
/// Programs started with `=` that are running at once.
pub(crate) const CHILDREN: usize = 256;
/// Steps in one match of a regular expression, as in NodeBrain.
pub(crate) const MATCH_STEPS: usize = 10_000_000;
/// Memory for one such match.
pub(crate) const MATCH_BYTES: usize = 32 << 20;
