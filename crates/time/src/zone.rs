use std::fmt;
use std::str::FromStr;

use chrono::{Local, MappedLocalTime, NaiveDateTime, Offset, TimeZone};
use chrono_tz::{TZ_VARIANTS, Tz};

use crate::{Error, Span, Timestamp};

/// The rule that turns instants into wall-clock times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Zone {
    /// Coordinated Universal Time.
    #[default]
    Utc,
    /// A zone of the IANA database.
    Named(Tz),
    /// The machine's own zone, which `TZ` overrides.
    System,
}

/// The instants at which a zone's clocks show a given time: one, two or none.
pub type LocalTime = MappedLocalTime<Timestamp>;

impl Zone {
    /// How far the zone's clocks are ahead of UTC at `time`.
    #[inline]
    pub fn offset(self, time: Timestamp) -> Span {
        let offset = match self {
            Self::Utc => return Span::ZERO,
            Self::Named(zone) => zone.offset_from_utc_datetime(&time.utc().naive_utc()).fix(),
            Self::System => Local.offset_from_utc_datetime(&time.utc().naive_utc()),
        };
        Span::from_seconds(offset.local_minus_utc().into())
    }

    /// `time` moved by the zone's offset, so that plain arithmetic finds local days and hours.
    #[inline]
    pub fn shift(self, time: Timestamp) -> Timestamp {
        time + self.offset(time)
    }

    /// What the zone's clocks show at `time`.
    pub fn wall_clock(self, time: Timestamp) -> NaiveDateTime {
        self.shift(time).utc().naive_utc()
    }

    /// When the zone's clocks show `wall`.
    pub fn resolve(self, wall: NaiveDateTime) -> LocalTime {
        match self {
            Self::Utc => LocalTime::Single(wall.and_utc().into()),
            Self::Named(zone) => zone
                .from_local_datetime(&wall)
                .map(|time| time.to_utc().into()),
            Self::System => Local
                .from_local_datetime(&wall)
                .map(|time| time.to_utc().into()),
        }
    }
}

impl FromStr for Zone {
    type Err = Error;

    /// Reads an IANA name in any case, or `local` for the machine's own zone.
    fn from_str(text: &str) -> Result<Self, Error> {
        let is = |name: &str| name.eq_ignore_ascii_case(text.trim());
        if is("UTC") {
            Ok(Self::Utc)
        } else if is("local") {
            Ok(Self::System)
        } else {
            let zone = TZ_VARIANTS.iter().find(|zone| is(zone.name()));
            zone.copied()
                .map(Self::Named)
                .ok_or_else(|| Error::Zone(text.to_owned()))
        }
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Utc => "UTC",
            Self::Named(zone) => zone.name(),
            Self::System => "local",
        })
    }
}
