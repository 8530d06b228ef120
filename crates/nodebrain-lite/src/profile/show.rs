//! `profile show`.

use std::collections::BTreeMap;
use std::io::{self, Write};

use nb_detectors::baseline::{BaselineOptions, Statistics};
use nb_profile::{Profile, Spelling, file_name};
use nb_text::{Number, printable};

use super::folder::Folder;

/// Figures are shown to about this share of the normal range's half-width.
const PRECISION: f64 = 1e-3;

pub(super) fn print(
    out: &mut impl Write,
    folders: &[Folder],
    tolerance: Option<f64>,
) -> io::Result<()> {
    for (index, folder) in folders.iter().enumerate() {
        if index > 0 {
            writeln!(out)?;
        }
        print_folder(out, folder, tolerance)?;
    }
    Ok(())
}

fn print_folder(out: &mut impl Write, folder: &Folder, tolerance: Option<f64>) -> io::Result<()> {
    let (schedule, saved) = (&folder.schedule, folder.saved.clone().unwrap_or_default());
    let tolerance = tolerance.or(saved.as_ref().map(|layout| layout.tolerance));
    let assumed = |is_assumed| if is_assumed { " (assumed)" } else { "" };
    let shown_tolerance = tolerance.unwrap_or(BaselineOptions::default().tolerance);
    writeln!(
        out,
        "{}: {} cycle in {} periods, {} time{}, tolerance {}{}",
        printable(&folder.directory.path().to_string_lossy()),
        schedule.cycle,
        schedule.period,
        saved.as_ref().map_or("UTC", |layout| &layout.zone),
        assumed(schedule.is_guessed),
        Number(shown_tolerance),
        assumed(tolerance.is_none()),
    )?;
    let mut periods = folder.periods.clone();
    periods.retain(|&offset| schedule.misfit(offset).is_none());
    periods.sort_by_key(|&offset| schedule.rank(offset));
    for offset in periods {
        let name = file_name(offset);
        // The check has already said why a file cannot be read.
        if let Ok(profile) = folder.read(&name) {
            writeln!(out, "{}  {name}", schedule.label(offset))?;
            print_measures(out, &profile, shown_tolerance)?;
        }
    }
    Ok(())
}

fn print_measures(out: &mut impl Write, profile: &Profile, tolerance: f64) -> io::Result<()> {
    let mut measures = BTreeMap::new();
    for entry in profile.entries() {
        measures.insert(profile.keys(entry), profile.statistics(entry));
    }
    let learned = measures.iter().filter(|(_, known)| known.is_learned());
    let rows =
        Vec::from_iter(learned.map(|(keys, &known)| (Spelling::of(keys).to_string(), known)));
    let width = rows.iter().map(|(name, _)| name.chars().count()).max();
    for (name, statistics) in &rows {
        let (width, range) = (width.unwrap_or_default(), range(*statistics, tolerance));
        writeln!(out, "  {name:width$}  {range}")?;
    }
    Ok(())
}

fn range(statistics: Statistics, tolerance: f64) -> String {
    let (average, unit) = (statistics.average(), statistics.unit(tolerance));
    let step = 10_f64.powf((unit * PRECISION).log10().floor());
    let [low, average, high] = [average - unit, average, average + unit].map(|figure| {
        let rounded = (figure / step).round() * step + 0.0;
        Number(if rounded.is_finite() { rounded } else { figure })
    });
    format!("normal from {low} to {high}, average {average}")
}
