//! Keys as they are written in a file that NodeBrain may source.
//!
//! Its strings have no escapes, and it substitutes `%{...}` before it parses a line. Keys that
//! would not come back as they are get percent-encoded, on a line that says so.

use std::fmt::{self, Write};

use nb_text::{Number, decode_legacy};

use crate::Key;

/// NodeBrain's own module builds an alert in a 1 KiB buffer, which a longer name would overrun.
const MAX_PLAIN_BYTES: usize = 700;

/// It also overruns an array with more keys than this.
const MAX_PLAIN_PARTS: usize = 31;

/// Displays keys as a list in parentheses: `("web1",443)`.
///
/// ```
/// use nb_profile::{Key, Spelling};
///
/// let keys = [Key::from("say \"hi\""), Key::Number(443.0)];
/// let spelling = Spelling::of(&keys);
/// assert!(spelling.is_escaped());
/// assert_eq!(spelling.to_string(), r#"("say %22hi%22",443)"#);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Spelling<'a> {
    keys: &'a [Key<'a>],
    escaped: bool,
}

impl<'a> Spelling<'a> {
    /// Spells keys plainly if that is safe, and with escapes if not.
    pub fn of(keys: &'a [Key<'a>]) -> Self {
        let bytes: usize = keys.iter().map(|key| key.text().len()).sum();
        let escaped = bytes > MAX_PLAIN_BYTES
            || keys.len() > MAX_PLAIN_PARTS
            || !keys.iter().all(|key| is_plain(key.text()));
        Self { keys, escaped }
    }

    /// Whether a reader must [`unescape`] each key.
    pub fn is_escaped(&self) -> bool {
        self.escaped
    }
}

fn is_hazard(character: char) -> bool {
    character.is_control() || matches!(character, '"' | '\u{2028}' | '\u{2029}')
}

fn is_plain(text: &str) -> bool {
    let is_ordinary = |byte: u8| matches!(byte, b' '..=b'z') && byte != b'"';
    text.bytes().all(is_ordinary)
        || !(text.contains(is_hazard) || text.contains("%{") || text.contains("${"))
}

impl fmt::Display for Spelling<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_char('(')?;
        for (index, key) in self.keys.iter().enumerate() {
            if index > 0 {
                out.write_char(',')?;
            }
            match key {
                Key::Text(text) => {
                    out.write_char('"')?;
                    if self.escaped {
                        write_escaped(out, text)?;
                    } else {
                        out.write_str(text)?;
                    }
                    out.write_char('"')?;
                }
                Key::Number(number) => write_exactly(out, *number)?,
                Key::Truth(true) => out.write_str("!!")?,
                Key::Truth(false) => out.write_str("!")?,
                Key::Unknown => out.write_str("?")?,
            }
        }
        out.write_char(')')
    }
}

/// Ten digits would merge two long account numbers into one key.
fn write_exactly(out: &mut fmt::Formatter<'_>, number: f64) -> fmt::Result {
    if Number(number).rounded() == number {
        write!(out, "{}", Number(number + 0.0))
    } else if (1e-5..1e21).contains(&number.abs()) {
        write!(out, "{number}")
    } else if number.abs() < 1.0 {
        write!(out, "{number:e}")
    } else {
        out.write_str(&format!("{number:e}").replace('e', "e+"))
    }
}

fn write_escaped(out: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    for character in text.chars() {
        if is_hazard(character) || matches!(character, '%' | '{') {
            for byte in character.encode_utf8(&mut [0; 4]).bytes() {
                write!(out, "%{byte:02X}")?;
            }
        } else {
            out.write_char(character)?;
        }
    }
    Ok(())
}

/// The key that an escaped one stands for. A `%` without two hexadecimal digits stays.
pub fn unescape(key: &Key) -> Key<'static> {
    let Key::Text(text) = key else {
        return key.clone().into_owned();
    };
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, tail @ ..] = rest {
        if let [b'%', high, low, after @ ..] = rest
            && let (Some(high), Some(low)) = (digit(high), digit(low))
        {
            bytes.push((high * 16 + low) as u8);
            rest = after;
        } else {
            bytes.push(*first);
            rest = tail;
        }
    }
    Key::Text(decode_legacy(&bytes).into_owned().into())
}
