//! Time zones as loggers, Windows and people write them.

use std::fmt;
use std::sync::LazyLock;

use nb_time::{Span, Timestamp, Zone};

use super::scan::{Scan, value};

/// Abbreviations, and how many minutes each is ahead of UTC.
const ABBREVIATIONS: &str = "UTC 0,GMT 0,WET 0,WEST 60,BST 60,CET 60,CEST 120,MEZ 60,MESZ 120,\
    EET 120,EEST 180,MSK 180,SAST 120,IST 330,SGT 480,HKT 480,JST 540,KST 540,AWST 480,ACST 570,\
    ACDT 630,AEST 600,AEDT 660,NZST 720,NZDT 780,BRT -180,NST -210,NDT -150,AST -240,ADT -180,\
    EST -300,EDT -240,CST -360,CDT -300,MST -420,MDT -360,PST -480,PDT -420,AKST -540,AKDT -480,\
    HST -600";

/// Abbreviations that several zones share, and the one that each is taken for.
const SHARED: [(&str, &str); 3] = [
    ("CST", "North America"),
    ("IST", "India"),
    ("AST", "Canada"),
];

/// Names in words, in lower case, each before any that it contains. Some are Windows's own, for
/// zones that keep summer time whatever the name says.
const NAMES: &str = "w. europe standard time=Europe/Berlin,romance standard time=Europe/Paris,\
    central europe standard time=Europe/Budapest,central european standard time=Europe/Warsaw,\
    central european summer time=CEST,central european time=Europe/Berlin,\
    gmt standard time=Europe/London,gtb standard time=Europe/Athens,\
    fle standard time=Europe/Helsinki,aus eastern standard time=Australia/Sydney,\
    australian eastern standard time=AEST,australian central standard time=ACST,\
    china standard time=Asia/Shanghai,india standard time=Asia/Kolkata,\
    tokyo standard time=JST,japan standard time=JST,british summer time=BST,\
    coordinated universal time=UTC,universal time=UTC,greenwich mean time=UTC,\
    eastern standard time=EST,eastern daylight time=EDT,eastern time=America/New_York,\
    central standard time=CST,central daylight time=CDT,central time=America/Chicago,\
    mountain standard time=MST,mountain daylight time=MDT,mountain time=America/Denver,\
    pacific standard time=PST,pacific daylight time=PDT,pacific time=America/Los_Angeles,\
    cet/cest=Europe/Berlin,mez/mesz=Europe/Berlin,eet/eest=Europe/Athens,gmt/bst=Europe/London,\
    est/edt=America/New_York,cst/cdt=America/Chicago,mst/mdt=America/Denver,\
    pst/pdt=America/Los_Angeles,aest/aedt=Australia/Sydney,nzst/nzdt=Pacific/Auckland";

const REGIONS: [&str; 6] = [
    "Europe",
    "America",
    "Asia",
    "Australia",
    "Africa",
    "Pacific",
];

/// The zone of the clock that wrote a file's times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ClockZone {
    Named(Zone),
    /// Always this far ahead of UTC.
    Fixed(Span),
}

impl ClockZone {
    pub(crate) const UTC: Self = Self::Named(Zone::Utc);

    pub(crate) fn fixed(offset: Span) -> Option<Self> {
        let is_real = offset.seconds().abs() <= 14 * 3_600 && offset.seconds() % 900 == 0;
        is_real.then_some(if offset == Span::ZERO {
            Self::UTC
        } else {
            Self::Fixed(offset)
        })
    }

    /// The zone that a text names in a way that can mean nothing else: `Europe/Berlin`, `GMT-04:00`.
    pub(crate) fn named_plainly(text: &str) -> Option<Self> {
        let mut words = text.split(|c: char| !c.is_alphanumeric() && !"/_-+".contains(c));
        let named = words.find_map(|word| word.contains('/').then(|| word.parse().ok())?);
        named.map(Self::Named).or_else(|| after_utc(text))
    }

    /// The zone that a text names in any way, where one is expected.
    pub(crate) fn named(text: &str) -> Option<Self> {
        Self::named_plainly(text)
            .or_else(|| in_words(text))
            .or_else(|| {
                let mut words = text.split(|c: char| !c.is_ascii_alphabetic());
                Self::fixed(words.find_map(|word| abbreviation(word.as_bytes()))?)
                    .filter(|&zone| zone != Self::UTC || !has_garbled_offset(text))
            })
    }

    /// An offset that stands alone: `+0200`, `-05:00`, `-7` or `5.5`.
    pub(crate) fn of_offset(text: &str) -> Option<Self> {
        let text = text.replace(['−', '–'], "-");
        let mut scan = Scan(text.as_bytes());
        let sign = scan.one_of(b"+-");
        let ahead = hours(&mut scan)?;
        scan.spaces();
        let is_end = scan.0.is_empty()
            || ["h", "hours", "hrs"]
                .iter()
                .any(|it| it.as_bytes() == scan.0);
        Self::fixed(if sign == Some(b'-') { -ahead } else { ahead }).filter(|_| is_end)
    }
}

impl fmt::Display for ClockZone {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(zone) => zone.fmt(out),
            Self::Fixed(offset) => {
                let sign = if *offset < Span::ZERO { '-' } else { '+' };
                let minutes = offset.seconds().abs() / 60;
                write!(out, "UTC{sign}{:02}:{:02}", minutes / 60, minutes % 60)
            }
        }
    }
}

/// The offset that an abbreviation in capitals stands for.
pub(crate) fn abbreviation(word: &[u8]) -> Option<Span> {
    static ALL: LazyLock<Vec<(&str, Span)>> = LazyLock::new(|| {
        let pairs = ABBREVIATIONS.split(',').filter_map(|it| it.split_once(' '));
        let parsed =
            pairs.filter_map(|(name, it)| Some((name, Span::MINUTE * it.parse::<i64>().ok()?)));
        parsed.collect()
    });
    ALL.iter().find(|it| it.0.as_bytes() == word).map(|it| it.1)
}

/// The abbreviation in `text` that several zones share, and whose it was taken to be.
pub(crate) fn shared_abbreviation(text: &str) -> Option<(&'static str, &'static str)> {
    let mut words = text.split(|c: char| !c.is_ascii_alphabetic());
    words.find_map(|word| SHARED.into_iter().find(|it| it.0 == word))
}

fn in_words(text: &str) -> Option<ClockZone> {
    let text = text.to_lowercase();
    let mut names = NAMES.split(',').filter_map(|it| it.split_once('='));
    let (_, name) = names.find(|(words, _)| text.contains(words))?;
    match abbreviation(name.as_bytes()) {
        Some(offset) => ClockZone::fixed(offset),
        None => name.parse().ok().map(ClockZone::Named),
    }
}

/// `UTC+2` or `GMT -04:00`.
fn after_utc(text: &str) -> Option<ClockZone> {
    let plain = text.replace(['−', '–'], "-");
    (0..plain.len()).find_map(|start| {
        let mut scan = Scan(&plain.as_bytes()[start..]);
        (scan.word("utc") || scan.word("gmt")).then_some(())?;
        scan.spaces();
        let sign = scan.one_of(b"+-")?;
        scan.spaces();
        let ahead = hours(&mut scan).map(|it| if sign == b'-' { -it } else { it })?;
        let places = scan
            .0
            .strip_prefix(b") ")
            .and_then(|it| str::from_utf8(it).ok());
        let listed = places.and_then(|places| windows_zone(places, ahead));
        listed.or(ClockZone::fixed(ahead))
    })
}

/// `GMT.04.00`, which R makes of a header with either sign. It must not pass for plain GMT.
pub(crate) fn has_garbled_offset(text: &str) -> bool {
    (0..text.len()).any(|start| {
        let mut scan = Scan(&text.as_bytes()[start..]);
        (scan.word("utc") || scan.word("gmt")) && {
            scan.take_while(|byte| b" ._:(+-".contains(byte));
            let zone = hours(&mut scan).and_then(ClockZone::fixed);
            zone.is_some_and(|zone| zone != ClockZone::UTC)
        }
    })
}

/// Windows lists a zone by its winter offset and its places: `(UTC+01:00) Amsterdam, Berlin`.
fn windows_zone(places: &str, winter: Span) -> Option<ClockZone> {
    let names = places.split(|c: char| !c.is_alphabetic()).take(12);
    let names = names.flat_map(|name| REGIONS.map(|region| format!("{region}/{name}")));
    let worded = match in_words(places) {
        Some(ClockZone::Named(zone)) => Some(zone),
        _ => None,
    };
    let mut zones = worded
        .into_iter()
        .chain(names.filter_map(|name| name.parse().ok()));
    let january_and_july = [1_767_225_600, 1_782_864_000].map(Timestamp::from_seconds);
    let fits =
        |zone: &Zone| january_and_july.map(|it| zone.offset(it)).into_iter().min() == Some(winter);
    zones.find(fits).map(ClockZone::Named)
}

/// `2`, `0200`, `02:00` or `5.5`.
fn hours(scan: &mut Scan<'_>) -> Option<Span> {
    let (hours, minutes) = match scan.digits() {
        all @ ([_, _, _] | [_, _, _, _]) => (value(all) / 100, value(all) % 100),
        hours @ ([_] | [_, _]) => {
            let minutes = match (scan.one_of(b":."), scan.digits()) {
                (Some(b'.'), b"5" | b"50") => 30,
                (Some(b'.'), b"75") => 45,
                (Some(_), minutes @ [_, _]) => value(minutes),
                (_, b"" | b"0") => 0,
                _ => return None,
            };
            (value(hours), minutes)
        }
        _ => return None,
    };
    (minutes < 60).then(|| Span::MINUTE * i64::from(hours * 60 + minutes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_in_the_tables_is_a_zone() {
        for (words, _) in NAMES.split(',').map(|it| it.split_once('=').unwrap()) {
            assert!(in_words(words).is_some(), "{words}");
        }
        for (name, _) in ABBREVIATIONS
            .split(',')
            .map(|it| it.split_once(' ').unwrap())
        {
            assert!(ClockZone::named(name).is_some(), "{name}");
        }
    }

    #[test]
    fn zones_are_found_as_they_are_written() {
        let cases = [
            ("Date Time, GMT-04:00", Some("UTC-04:00")),
            ("Date-Time (UTC +5.5)", Some("UTC+05:30")),
            ("EET (UTC+0200)", Some("UTC+02:00")),
            ("UTC−3", Some("UTC-03:00")),
            ("Etc/GMT+5", Some("Etc/GMT+5")),
            ("Europe/Athens (UTC+2)", Some("Europe/Athens")),
            (
                "(UTC+01:00) Amsterdam, Berlin, Bern",
                Some("Europe/Amsterdam"),
            ),
            (
                "(UTC-05:00) Eastern Time (US & Canada)",
                Some("America/New_York"),
            ),
            ("(UTC-06:00) Central America", Some("UTC-06:00")),
            ("W. Europe Standard Time", Some("Europe/Berlin")),
            ("Zeit (MESZ)", Some("UTC+02:00")),
            ("Date (MM/DD/YYYY)", None),
            ("Time (LST)", None),
            ("Time..EST..GMT.05.00.", Some("UTC-05:00")),
        ];
        for (text, zone) in cases {
            let found = ClockZone::named(text).map(|it| it.to_string());
            assert_eq!(found.as_deref(), zone, "{text}");
        }
    }
}
