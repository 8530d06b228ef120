//! From the text of a time to an instant.

mod clock;
mod date;
mod local;
mod numeric;
mod pattern;
mod scan;
mod zones;

use nb_time::{LocalTime, Span, Timestamp};

pub(crate) use clock::Clock;
pub(crate) use date::{DateOrder, date};
use local::Offsets;
pub(crate) use local::RepeatedHour;
pub(crate) use numeric::{EPOCH_LIKE, SPREADSHEET_LIKE, compact, since_1970};
pub(crate) use zones::{ClockZone, abbreviation, has_garbled_offset, shared_abbreviation};

use crate::TimeFormat;

/// A time as it stands in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Written {
    /// What the clock showed, as if it showed UTC.
    wall: Timestamp,
    /// How far that clock was ahead of UTC, if the text says.
    offset: Option<Span>,
}

impl Written {
    /// Reads a date with or without a time of day.
    pub(crate) fn parse(text: &str, order: Option<DateOrder>) -> Option<Self> {
        let (midnight, rest) = date(text, order).or_else(|| date::date_around_clock(text))?;
        match rest {
            "" => Some(Self::local(midnight)),
            _ => Clock::parse(rest.as_bytes()).map(|clock| clock.on(midnight)),
        }
    }

    /// The instant, if the text gives its offset.
    pub(crate) fn instant(self) -> Option<Timestamp> {
        self.offset.map(|offset| self.wall - offset)
    }

    pub(crate) fn wall(self) -> Timestamp {
        self.wall
    }

    pub(crate) fn is_midnight(self) -> bool {
        self.wall.floor(Span::DAY) == self.wall
    }

    fn local(wall: Timestamp) -> Self {
        Self { wall, offset: None }
    }

    fn utc(wall: Timestamp) -> Self {
        let offset = Some(Span::ZERO);
        Self { wall, offset }
    }
}

/// Reads the times of one column.
#[derive(Clone)]
pub(crate) struct TimeReader {
    format: TimeFormat,
    offsets: Offsets,
    /// The previous time's text up to its time of day. Most rows repeat it.
    date_text: String,
    midnight: Timestamp,
}

impl TimeReader {
    pub(crate) fn new(format: TimeFormat, zone: ClockZone) -> Self {
        Self {
            format,
            offsets: Offsets::new(zone),
            date_text: String::new(),
            midnight: Timestamp::default(),
        }
    }

    /// The instants that `text` can mean, or `None` if it is no time.
    #[inline]
    pub(crate) fn read(&mut self, text: &str) -> Option<LocalTime> {
        let written = match text.as_bytes().strip_prefix(self.date_text.as_bytes()) {
            Some(rest) if !self.date_text.is_empty() && !rest.is_empty() => {
                Clock::parse(rest)?.on(self.midnight)
            }
            _ => self.read_afresh(text)?,
        };
        Some(self.resolve(written))
    }

    /// A quick way to read a time with which a row starts. It knows only the commonest forms, and
    /// returns what follows the time, for the caller to check that the cell ends there.
    #[inline(always)]
    pub(crate) fn read_leading<'a>(&mut self, row: &'a [u8]) -> Option<(LocalTime, &'a [u8])> {
        const USUAL: usize = "2026-04-03 ".len();
        let (written, rest) = match <&[u8; USUAL]>::try_from(self.date_text.as_bytes()) {
            Ok(known) => {
                let (_, rest) = row.split_first_chunk().filter(|it| it.0 == known)?;
                let (clock, rest) = Clock::leading(rest)?;
                (clock.on(self.midnight), rest)
            }
            Err(_) if matches!(self.format, TimeFormat::Epoch) => numeric::leading_epoch(row)?,
            Err(_) => return None,
        };
        Some((self.resolve(written), rest))
    }

    #[inline(always)]
    fn resolve(&mut self, written: Written) -> LocalTime {
        match written.offset {
            Some(offset) => LocalTime::Single(written.wall - offset),
            None => self.offsets.resolve(written.wall),
        }
    }

    fn read_afresh(&mut self, text: &str) -> Option<Written> {
        let order = match &self.format {
            TimeFormat::Epoch => {
                return numeric::epoch(text).or_else(|| Written::parse(text, None));
            }
            TimeFormat::EpochMillis => return numeric::epoch_millis(text),
            TimeFormat::Spreadsheet => return numeric::spreadsheet(text),
            TimeFormat::Compact => return compact(text).or_else(|| Written::parse(text, None)),
            TimeFormat::Pattern(pattern) => return pattern::parse(text, pattern),
            TimeFormat::Iso => None,
            TimeFormat::DayFirst => Some(DateOrder::DayFirst),
            TimeFormat::MonthFirst => Some(DateOrder::MonthFirst),
        };
        let Some((midnight, rest)) = date(text, order) else {
            let is_epoch = text.parse().is_ok_and(|it: f64| EPOCH_LIKE.contains(&it));
            return numeric::epoch(text)
                .filter(|_| is_epoch)
                .or_else(|| Written::parse(text, None));
        };
        if rest.is_empty() {
            return Some(Written::local(midnight));
        }
        let clock = Clock::parse(rest.as_bytes())?;
        text[..text.len() - rest.len()].clone_into(&mut self.date_text);
        self.midnight = midnight;
        Some(clock.on(midnight))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn read(text: &str, format: &str) -> Option<String> {
        let mut reader = TimeReader::new(format.parse().unwrap(), ClockZone::UTC);
        let first = reader.read(text);
        assert_eq!(reader.read(text), first, "{text} once its date is known");
        Some(first?.single()?.to_string())
    }

    #[test]
    fn every_spelling_gives_the_same_instant() {
        let spellings = [
            ("2026-04-03 14:05", "iso"),
            ("2026-04-03T14:05:00.000Z", "iso"),
            ("2026-04-03T17:05:00+03:00", "iso"),
            ("2026-04-03 09:35:00 -0430", "iso"),
            ("2026-04-03 16:05:00 UTC+2", "iso"),
            ("2026-04-03 14:05:00 +0000 UTC", "iso"),
            ("2026-04-03 16:05 CEST", "iso"),
            ("2026-04-03 16:05:00 CEST+0200", "iso"),
            ("Fri Apr 03 2026 16:05:00 GMT+0200 (CEST)", "iso"),
            ("Fri Apr  3 16:05:00 CEST 2026", "iso"),
            ("Apr 03 14:05:00 2026", "iso"),
            ("3.4.2026 14:5:0.000", "iso"),
            ("20260403:1405", "iso"),
            ("03.04.2026 14:05 - 03.04.2026 14:20", "iso"),
            ("2026-04-03T14:05:00.0/2026-04-03T14:06:00.0", "iso"),
            ("2026/4/3 14:05", "iso"),
            ("20260403T140500Z", "iso"),
            ("03.04.2026, 14:05", "iso"),
            ("Fri, 03 Apr 2026 14:05:00 GMT", "iso"),
            ("April 3, 2026 2:05 PM", "iso"),
            ("Apr 3, 2026 @ 14:05:00.000", "iso"),
            ("20260403 14:05", "compact"),
            ("03-Apr-26 14:05", "iso"),
            ("03/Apr/2026:14:05:00 +0000", "iso"),
            ("03/04/2026 14:05", "day-first"),
            ("4/3/26 2:05:00\u{202f}pm", "month-first"),
            ("202604031405", "compact"),
            ("202604031405.0", "compact"),
            ("1775225100", "epoch"),
            ("1775225100.0", "epoch"),
            ("1775225100000", "epoch"),
            ("1775225100000000000", "epoch"),
            ("46115.586806", "spreadsheet"),
            ("093 2026 14h05", "%j %Y %Hh%M"),
        ];
        for (text, format) in spellings {
            let time = read(text, format);
            assert_eq!(time.as_deref(), Some("2026-04-03T14:05:00Z"), "{text}");
        }
    }

    #[test]
    fn midnight_and_noon_are_told_apart() {
        let day = |text: &str| read(&format!("2026-04-03 {text}"), "iso").unwrap();
        assert_eq!(day("12:00 AM"), "2026-04-03T00:00:00Z");
        assert_eq!(day("12:00 PM"), "2026-04-03T12:00:00Z");
        assert_eq!(day("24:00"), "2026-04-04T00:00:00Z");
    }

    #[test]
    fn refuses_what_could_be_misread() {
        let texts = [
            "03/04/2026 14:05",
            "26-04-03 14:05",
            "2026-02-30",
            "2026-04-03 24:01",
            "2026-04-03 14:60",
            "2026-04-03 14:05 PM",
            "2026-04-03 14:05 LST",
            "2026-04-03 14:05 EST+5",
            "2026-04-03 14:05 - 14:20 +02:00",
            "2026-04-03 14",
            "2026-04-03 14:5",
            "20266-04-03",
            "12",
        ];
        for text in texts {
            assert_eq!(read(text, "iso"), None, "{text}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_quick_way_agrees_with_the_general_one(
            text in "2026-04-03 [0-2][0-9:]:[0-6][0-9](:[0-6][0-9/]Z?)?|[0-9]{9,14}",
        ) {
            let is_date = text.contains('-');
            let mut reader = TimeReader::new(if is_date { TimeFormat::Iso } else { TimeFormat::Epoch }, ClockZone::UTC);
            reader.read(if is_date { "2026-04-03 00:00" } else { "0" }).unwrap();
            if let Some((quick, [])) = reader.read_leading(text.as_bytes()) {
                // A fraction of nothing forces the general way.
                let padded = if is_date { text.replace('Z', "") + ".0" } else { text };
                prop_assert_eq!(Some(quick), reader.read(&padded));
            }
        }

        #[test]
        fn the_caches_agree_with_reading_each_time_afresh(
            start in 0..4_000_000_000_i64,
            steps in prop::collection::vec(-40_000..900_000_i64, 1..60),
            zone in prop::sample::select(&["Europe/Berlin", "America/Sao_Paulo", "Australia/Lord_Howe"]),
        ) {
            let zone: nb_time::Zone = zone.parse()?;
            let mut reader = TimeReader::new(TimeFormat::Iso, ClockZone::Named(zone));
            let mut seconds = start;
            for step in steps {
                seconds += step;
                let wall = Timestamp::from_seconds(seconds).utc().naive_utc();
                prop_assert_eq!(reader.read(&wall.to_string()), Some(zone.resolve(wall)));
            }
        }
    }
}
