//! `profile show`.

use std::io::{self, Write};

use nb_profile::{Spelling, file_name};
use nb_text::Number;

use super::folder::Folder;

pub(super) fn print(
    out: &mut impl Write,
    folders: &[Folder],
    tolerance: Option<f64>,
) -> io::Result<()> {
    for (index, folder) in folders.iter().enumerate() {
        if index > 0 {
            writeln!(out)?;
        }
        writeln!(out, "{}", folder.heading(tolerance))?;
        print_periods(out, folder, folder.tolerance(tolerance))?;
    }
    Ok(())
}

fn print_periods(out: &mut impl Write, folder: &Folder, tolerance: f64) -> io::Result<()> {
    for offset in folder.listed_periods() {
        // The check has already said why a file cannot be read.
        let Ok(lines) = folder.lines(offset) else {
            continue;
        };
        writeln!(
            out,
            "{}  {}",
            folder.schedule.label(offset),
            file_name(offset)
        )?;
        let names = Vec::from_iter(lines.keys().map(|keys| Spelling::of(keys).to_string()));
        let width = names.iter().map(|name| name.chars().count()).max();
        for (name, line) in names.iter().zip(lines.values()) {
            let [low, average, high] = line.figures(tolerance).map(Number);
            let (width, lock) = (width.unwrap_or_default(), line.lock_note());
            writeln!(
                out,
                "  {name:width$}  normal from {low} to {high}, average {average}{lock}"
            )?;
        }
    }
    Ok(())
}
