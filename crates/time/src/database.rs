//! The system's time zone database, which is kept up to date as a compiled table cannot be.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{env, fs};

use chrono_tz::{TZ_VARIANTS, Tz};
use tz::TimeZone;

use crate::{LocalTime, Span, Timestamp};

/// Where systems keep it, unless `TZDIR` says otherwise.
const DIRECTORIES: [&str; 3] = ["/usr/share/zoneinfo", "/share/zoneinfo", "/etc/zoneinfo"];

/// Real files have a few kilobytes.
const LARGEST_FILE: u64 = 1 << 20;

/// One zone's file.
pub(crate) struct Rules(TimeZone);

impl Rules {
    /// The rules of a zone, if the system has them. The file is read once.
    #[inline]
    pub(crate) fn of(zone: Tz) -> Option<&'static Self> {
        type Slot = OnceLock<Option<Box<Rules>>>;
        static READ: [Slot; TZ_VARIANTS.len()] = [const { OnceLock::new() }; TZ_VARIANTS.len()];
        let slot = READ.get(zone as usize)?;
        let rules = slot.get_or_init(|| Self::read(zone.name()).map(Box::new));
        rules.as_deref()
    }

    /// Reads the file of the zone with exactly this name.
    pub(crate) fn read(name: &str) -> Option<Self> {
        match env::var_os("TZDIR").filter(|directory| !directory.is_empty()) {
            Some(directory) => Self::read_file(&PathBuf::from(directory).join(name)),
            None => (DIRECTORIES.iter()).find_map(|it| Self::read_file(&Path::new(it).join(name))),
        }
    }

    fn read_file(path: &Path) -> Option<Self> {
        let file = fs::metadata(path).ok()?;
        let bytes = (file.is_file() && file.len() <= LARGEST_FILE).then(|| fs::read(path))?;
        TimeZone::from_tz_data(&bytes.ok()?).ok().map(Self)
    }

    /// `None` where the file has nothing to say, as one in the oldest format has after 2037.
    #[inline]
    pub(crate) fn offset(&self, time: Timestamp) -> Option<Span> {
        let seconds = time.clamp(Timestamp::MIN, Timestamp::MAX).seconds();
        let offset = self.0.find_local_time_type(seconds).ok()?.ut_offset();
        let offset = i64::from(offset);
        (offset.abs() < Span::DAY.seconds()).then(|| Span::from_seconds(offset))
    }

    /// When the clocks show `wall`. No zone changes its clocks twice in two days.
    pub(crate) fn resolve(&self, wall: Timestamp) -> Option<LocalTime> {
        let before = self.offset(wall - Span::DAY)?;
        let after = self.offset(wall + Span::DAY)?;
        if before == after {
            return Some(LocalTime::Single(wall - before));
        }
        let with = |offset| Some(wall - offset).filter(|&time| self.offset(time) == Some(offset));
        Some(match (with(before), with(after)) {
            (Some(first), Some(second)) => LocalTime::Ambiguous(first, second),
            (Some(only), None) | (None, Some(only)) => LocalTime::Single(only),
            (None, None) => LocalTime::None,
        })
    }
}

#[cfg(test)]
mod tests {
    use chrono::TimeZone;

    use super::*;

    #[test]
    fn clock_changes_resolve_as_in_the_compiled_table() {
        for (zone, rule) in [
            (Tz::Europe__Berlin, "CET-1CEST,M3.5.0,M10.5.0/3"),
            (Tz::America__New_York, "EST5EDT,M3.2.0,M11.1.0"),
            (
                Tz::Australia__Lord_Howe,
                "<+1030>-10:30<+11>-11,M10.1.0,M4.1.0",
            ),
        ] {
            let rules = Rules(tz::TimeZone::from_posix_tz(rule).unwrap());
            for step in 0..366 * 96 {
                let wall = Timestamp::from_seconds(1_704_067_200) + Span::MINUTE * 15 * step;
                let compiled = zone.from_local_datetime(&wall.utc().naive_utc());
                let compiled = compiled.map(|time| Timestamp::from(time.to_utc()));
                assert_eq!(rules.resolve(wall), Some(compiled), "{zone} {wall}");
            }
        }
    }
}
