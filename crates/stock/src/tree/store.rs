//! The `store` verb: a tree as a script of assertions.

use std::fmt::Write as _;
use std::io::Write;
use std::path::Path;

use nb_abi::{Cell, Host, Level, Result, Value};
use nb_profile::Draft;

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
        let list = keys
            .iter()
            .map(|key| key.value().to_string())
            .collect::<Vec<_>>()
            .join(",");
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
    Draft::new(Path::new(file), |out| out.write_all(script.as_bytes()))
        .and_then(Draft::commit)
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

/// Whether a script can spell the value. Its strings have no escapes.
fn has_literal(cell: &Cell) -> bool {
    match cell.value() {
        Value::Text(text) => {
            !text.contains('"') && !text.contains("%{") && nb_text::printable(&text) == text
        }
        _ => true,
    }
}
