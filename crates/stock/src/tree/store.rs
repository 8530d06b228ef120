//! The `store` verb: a tree as a script of assertions.

use std::fmt::Write as _;
use std::io::Write;

use nb_abi::{Cell, Host, Level, Result, Value};
use nb_profile::write_whole;
use nb_text::Number;

use super::branch::Branch;

/// Writes the elements below `keys`.
pub(super) fn write(host: &Host, root: &Branch, keys: &[Cell], file: &str) -> Result {
    let top = root
        .get(keys)
        .ok_or("no element has these keys, so nothing was stored")?;
    if host.mode().read_only {
        host.log(
            Level::Warning,
            format_args!("a backtest does not write {file}"),
        );
        return Ok(());
    }
    let (mut script, mut commented) = (String::new(), 0);
    top.walk(&mut keys.iter().collect(), &mut |keys, element| {
        let Some(value) = &element.value else { return };
        let list = Vec::from_iter(keys.iter().copied().map(spell_key)).join(",");
        let line = match value.value() {
            Value::True => format!("assert ({list});"),
            value => format!("assert ({list})={value};"),
        };
        if keys.iter().copied().chain([value]).all(has_literal) {
            _ = writeln!(script, "{line}");
        } else {
            commented += 1;
            _ = writeln!(script, "# {}", line.replace("%{", "%\\{"));
        }
    });
    write_whole(file, |out| out.write_all(script.as_bytes()))
        .map_err(|cause| format!("cannot write {file}: {cause}"))?;
    if commented > 0 {
        let cause = "a script cannot hold a quote, a control character or %{ in a string";
        host.log(
            Level::Warning,
            format_args!("{file} has {commented} elements as comments: {cause}"),
        );
    }
    Ok(())
}

/// Writes a number in full. The usual ten digits could merge two long account numbers.
fn spell_key(key: &Cell) -> String {
    match key.value() {
        Value::Number(number) if Number(number).rounded() != number => number.to_string(),
        value => value.to_string(),
    }
}

/// Whether a script can spell the value. Its strings have no escapes.
fn has_literal(cell: &Cell) -> bool {
    match cell.value() {
        Value::Text(text) => {
            !text.contains('"') && !text.contains("%{") && nb_text::printable(&text) == text
        }
        _ => true,
    }
}
