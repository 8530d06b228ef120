//! One node's profiles as a table for a spreadsheet: `profile export` and `profile import`.

mod cells;
mod csv_table;
mod import;

use std::io::Write;
use std::slice;

use nb_monitor::CsvText;
use nb_profile::{Key, Spelling};
use nb_text::Number;
use nb_time::Span;

pub(super) use self::import::{ImportArgs, import};
use super::folder::Folder;
use super::keys::write_key;
use super::range::Range;
use super::{Error, RangeFlags, check, warn};

/// A checksum of a row as it was exported. With it, an import can tell a row that the user edited
/// from one that the node has relearned since. The leading `x` keeps it text in a spreadsheet.
fn stamp(offset: Span, name: &[Key], range: Range, is_locked: bool) -> String {
    let (name, low, high) = (Spelling::of(name), Number(range.low), Number(range.high));
    let row = format!("{} {name} {low} {high} {is_locked}", offset.seconds());
    format!("x{:08x}", crc32fast::hash(row.as_bytes()))
}

pub(super) fn export(out: &mut impl Write, ranges: &RangeFlags) -> Result<(), Error> {
    let folder = Folder::find_one(&ranges.target)?;
    let contents = folder.contents()?;
    (check::findings(slice::from_ref(&folder), Vec::new()).iter()).for_each(warn);
    if folder.schedule.is_guessed || folder.known_tolerance(ranges.tolerance).is_none() {
        warn(folder.heading(ranges.tolerance));
    }
    let tolerance = folder.tolerance(ranges.tolerance);
    let names = || contents.values().flat_map(|lines| lines.keys());
    let depth = names().map(Vec::len).max().unwrap_or(1);
    // Without the mark, Excel takes UTF-8 for the machine's code page.
    if names()
        .flatten()
        .any(|key| matches!(key, Key::Text(text) if !text.is_ascii()))
    {
        write!(out, "\u{feff}")?;
    }
    let key_columns = String::from_iter((1..=depth).map(|number| format!("key{number},")));
    writeln!(out, "day,time,{key_columns}low,high,locked,tolerance,stamp")?;
    for offset in folder.listed_periods() {
        let (day, time) = folder.schedule.start(offset);
        for (name, line) in &contents[&offset] {
            write!(out, "{day},{time},")?;
            for key in name {
                match key {
                    Key::Number(_) => write!(out, "{},", write_key(key))?,
                    _ => write!(out, "{},", CsvText(&write_key(key)))?,
                }
            }
            let range = line.range(tolerance);
            writeln!(
                out,
                "{}{},{},{},{},{}",
                ",".repeat(depth - name.len()),
                Number(range.low),
                Number(range.high),
                if line.is_locked { "yes" } else { "no" },
                Number(tolerance),
                stamp(offset, name, range, line.is_locked),
            )?;
        }
    }
    Ok(())
}
