//! `profile show --report`.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use nb_profile::{OutputFile, Spelling, state};
use nb_report::{CyclePage, PeriodBand};
use nb_time::Span;

use super::folder::Folder;
use super::keys::MeasureKeys;
use super::{Error, RangeFlags};

pub(super) fn write(path: &Path, folders: &[Folder], ranges: &RangeFlags) -> Result<(), Error> {
    let is_ours = path
        .extension()
        .is_some_and(|it| it.eq_ignore_ascii_case("nb"))
        || path.ends_with(state::FILE_NAME);
    if is_ours {
        let cause = format!(
            "--report {} names rules, a profile or saved state",
            path.display()
        );
        return Err(Error::Refused(cause));
    }
    let mut page = CyclePage::new(&ranges.target.directory.to_string_lossy());
    for folder in folders {
        add_folder(&mut page, folder, ranges.tolerance);
    }
    let write = || -> io::Result<()> {
        let mut file = OutputFile::create(path)?;
        page.write(&mut file)?;
        file.commit()
    };
    let path = path.to_owned();
    write().map_err(|cause| Error::Unwritable { path, cause })
}

fn add_folder(page: &mut CyclePage, folder: &Folder, tolerance: Option<f64>) {
    let schedule = &folder.schedule;
    let share = |span: Span| span.seconds_f64() / schedule.cycle.seconds_f64();
    let mut measures = BTreeMap::<MeasureKeys, Vec<PeriodBand>>::new();
    for offset in folder.listed_periods() {
        let start = share(schedule.rank(offset));
        let (label, place) = (
            schedule.label(offset),
            start..start + share(schedule.period),
        );
        // The check has already said why a file cannot be read.
        for (name, line) in folder.lines(offset).unwrap_or_default() {
            let figures = line.figures(folder.tolerance(tolerance));
            let band = PeriodBand::new(&label, place.clone(), figures, line.is_locked);
            measures.entry(name).or_default().push(band);
        }
    }
    let step = match schedule.cycle {
        cycle if cycle <= Span::HOUR * 3 => Span::MINUTE * 15,
        cycle if cycle <= Span::DAY => Span::HOUR * 3,
        cycle => Span::DAY * (1 + cycle.seconds() / (Span::DAY * 15).seconds()),
    };
    let offsets = (0..).map(|index| step * index);
    let ticks = offsets.take_while(|&it| it < schedule.cycle).map(|offset| {
        let (day, time) = schedule.start(offset);
        (
            share(schedule.rank(offset)),
            if step < Span::DAY { time } else { day },
        )
    });
    page.add_section(&folder.heading(tolerance), ticks.collect());
    for (name, bands) in measures {
        page.add_measure(&Spelling::of(&name).to_string(), &bands);
    }
}
