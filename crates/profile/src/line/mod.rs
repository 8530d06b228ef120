//! One line of a profile, with its continuations joined.

mod usual;

use nb_detectors::SettingError;
use nb_detectors::baseline::Statistics;

use crate::{Key, KeyError, Keys, check_keys, unescape};

/// Starts the line of a measure whose keys need escapes. NodeBrain sees a comment.
pub(crate) const ESCAPED: &str = "#escaped ";

/// NodeBrain's own limit.
const MAX_LINE_BYTES: usize = 16 * 1024;

/// The words that start a command of the host's.
const HOST_VERBS: &str = "alert archive assert declare define deny disable enable exit forecast \
    grant load profile query quit rank redefine route show solve source stop undefine use";

/// What is wrong with a line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// Something else stands where `expected` should.
    #[error("expected {expected}, found {found}")]
    Expected {
        /// What belongs here.
        expected: &'static str,
        /// The start of what is here.
        found: String,
    },
    /// A word processor has been at the quotes.
    #[error("curly quotes do not make a string: use straight ones (\")")]
    CurlyQuotes,
    /// There are more than two numbers.
    #[error("set takes two numbers, the average and the deviation; a decimal mark is a point")]
    ExtraNumber,
    /// A measure stands where NodeBrain sees only a comment.
    #[error("a measure that follows a semicolon or a continued comment is ignored")]
    Hidden,
    /// It is a `%if` or the like.
    #[error("a % directive has no effect in a profile: put it in a file that the profile sources")]
    Directive,
    /// It is beyond the limit.
    #[error("the line is longer than the limit of {MAX_LINE_BYTES} bytes")]
    TooLong,
    /// The numbers are out of range.
    #[error(transparent)]
    Statistics(#[from] SettingError),
    /// The keys can name no measure.
    #[error(transparent)]
    Keys(#[from] KeyError),
}

/// What a line says.
pub(crate) enum Line<'a> {
    /// It is blank or a comment.
    Nothing,
    /// It sets a measure's statistics, and `rest` follows that statement.
    Set {
        statistics: Statistics,
        /// The length of `.(keys)`, if NodeBrain can read that as it is.
        plain_head: Option<u16>,
        rest: &'a str,
    },
    /// It is for the host to run.
    Command(&'a str),
}

fn expected(expected: &'static str, rest: &str) -> Fault {
    let found = match rest.trim() {
        "" => "the end of the line".to_owned(),
        rest if rest.starts_with(['“', '”', '„', '‘', '’', '«']) => {
            return Fault::CurlyQuotes;
        }
        rest => format!("{:?}", &rest[..rest.floor_char_boundary(30)]),
    };
    Fault::Expected { expected, found }
}

/// Skips white space, which is seldom there, and the byte-order marks of files that were joined.
#[inline]
fn skip(text: &str) -> &str {
    match text.as_bytes().first() {
        Some(b'!'..=b'~') => text,
        _ => text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}'),
    }
}

#[inline]
fn after(text: &str, symbol: char) -> Option<&str> {
    skip(text).strip_prefix(symbol)
}

fn word(text: &str) -> (&str, &str) {
    let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    text.split_at(text.bytes().take_while(is_letter).count())
}

#[inline]
fn number(text: &str) -> Option<(f64, &str)> {
    let text = skip(text);
    let is_part = |byte: &u8| matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'+' | b'e' | b'E');
    let (digits, rest) = text.split_at(text.bytes().take_while(is_part).count());
    Some((digits.parse().ok()?, rest))
}

fn key(text: &str) -> Option<(Key<'_>, &str)> {
    let text = skip(text);
    if let Some(string) = text.strip_prefix('"') {
        let length = string.bytes().position(|byte| byte == b'"')?;
        return Some((string[..length].into(), &string[length + 1..]));
    }
    let constants = [
        ("!!", Key::Truth(true)),
        ("!", Key::Truth(false)),
        ("?", Key::Unknown),
    ];
    let constant = |(symbol, key)| Some((key, text.strip_prefix::<&str>(symbol)?));
    let number = number(text).map(|(number, rest)| (Key::Number(number), rest));
    number.or_else(|| constants.into_iter().find_map(constant))
}

/// The keys of a line that starts `.(` with constants, and what follows them.
pub(crate) fn keys(line: &str) -> Result<(Keys<'_>, &str), Fault> {
    let escaped = skip(line).strip_prefix(ESCAPED);
    let opening = after(escaped.unwrap_or(line), '.').and_then(|rest| after(rest, '('));
    let mut rest = opening.ok_or_else(|| expected(".(\"name\"):set AVERAGE,DEVIATION;", line))?;
    let mut keys = Keys::new();
    loop {
        let (key, tail) =
            key(rest).ok_or_else(|| expected("a number or a string in double quotes", rest))?;
        keys.push(if escaped.is_some() {
            unescape(&key)
        } else {
            key
        });
        if let Some(tail) = after(tail, ')') {
            return Ok((keys, tail));
        }
        rest = after(tail, ',').ok_or_else(|| expected("a comma or ) after a key", tail))?;
    }
}

/// The two numbers after the verb `set`, and what follows them and their semicolon.
fn statistics(text: &str) -> Result<(Statistics, &str), Fault> {
    let (average, rest) = number(text).ok_or_else(|| expected("a number for the average", text))?;
    let rest = after(rest, ',').ok_or_else(|| expected("a comma after the average", rest))?;
    let (deviation, rest) =
        number(rest).ok_or_else(|| expected("a number for the deviation", rest))?;
    let rest = match skip(rest).as_bytes() {
        [b';', ..] => &skip(rest)[1..],
        [] | [b'#', ..] => rest,
        [b',', ..] => return Err(Fault::ExtraNumber),
        _ => return Err(expected("a semicolon after the deviation", rest)),
    };
    if skip(rest).starts_with(".(") {
        return Err(Fault::Hidden);
    }
    Ok((Statistics::new(average, deviation)?, rest))
}

/// Reads what follows the verb `set`: `AVERAGE,DEVIATION`, and perhaps `;` and a comment.
pub fn read_statistics(text: &str) -> Result<Statistics, Fault> {
    statistics(text).map(|(statistics, _)| statistics)
}

/// The keys of a statement that has been parsed before, and is not continued.
#[inline]
pub(crate) fn known_keys(statement: &str) -> Keys<'_> {
    let unusual = || keys(statement).map_or_else(|_| Keys::new(), |(keys, _)| keys);
    usual::keys(statement).unwrap_or_else(unusual)
}

#[inline]
pub(crate) fn parse(line: &str) -> Result<Line<'_>, Fault> {
    match usual::statement(line) {
        Some((head, statistics)) => Ok(Line::Set {
            statistics,
            plain_head: Some(head),
            rest: "",
        }),
        None => parse_fully(line),
    }
}

fn parse_fully(line: &str) -> Result<Line<'_>, Fault> {
    let text = skip(line);
    if line.len() > MAX_LINE_BYTES && !text.starts_with('#') {
        return Err(Fault::TooLong);
    }
    let (keys, rest) = match keys(text) {
        Ok(found) => found,
        Err(fault)
            if text
                .strip_prefix(ESCAPED)
                .is_some_and(|rest| rest.starts_with(".(")) =>
        {
            return Err(fault);
        }
        Err(_) if text.is_empty() || text.starts_with('#') => return Ok(Line::Nothing),
        Err(_) if text.starts_with('%') && !text.starts_with("% ") => return Err(Fault::Directive),
        Err(_) if is_command(text) => return Ok(Line::Command(text.trim_end())),
        Err(fault) => return Err(fault),
    };
    check_keys(&keys)?;
    let verb = after(rest, ':').ok_or_else(|| expected(":set after the keys", rest))?;
    let verb = skip(verb);
    match verb.split_at_checked(3) {
        Some((set, numbers)) if set.eq_ignore_ascii_case("set") => {
            let head = &line[..line.len() - rest.len()];
            let is_plain = head.trim_start_matches(' ').starts_with(".(") && is_printable(head);
            let plain_head = u16::try_from(head.len()).ok().filter(|_| is_plain);
            let (statistics, rest) = statistics(numbers)?;
            Ok(Line::Set {
                statistics,
                plain_head,
                rest,
            })
        }
        _ if word(verb).0.eq_ignore_ascii_case("prune") => Ok(Line::Command(text.trim_end())),
        _ => Err(expected("the verb set", verb)),
    }
}

fn is_printable(text: &str) -> bool {
    text.bytes().all(|byte| matches!(byte, b' '..=b'z'))
}

/// Whether a line that sets no measure looks like a command, and not like a mistake.
fn is_command(text: &str) -> bool {
    // A ruled line, or another language's comment, would otherwise go to the shell.
    if text.starts_with("--") || text.starts_with("===") {
        return false;
    }
    let (first, rest) = word(text);
    if first.is_empty() {
        let to_this_node = after(text, '.')
            .is_some_and(|rest| after(rest, '(').is_none() && rest.starts_with([':', ' ', '.']));
        return to_this_node || text.starts_with(['^', '-', '=', '$', '%', '`', '@', '\'']);
    }
    if first.eq_ignore_ascii_case("set") {
        return rest.contains('=') || skip(rest).starts_with(['-', '+']);
    }
    let is_verb = |verb: &str| verb.eq_ignore_ascii_case(first);
    let to_a_node = rest.starts_with(['.', '(', ':', '@']);
    HOST_VERBS.split(' ').any(is_verb)
        || (to_a_node && !first.starts_with(|c: char| c.is_ascii_digit()))
}
