use std::str::FromStr;
use std::sync::LazyLock;
use std::{env, fmt};

use chrono::{Local, MappedLocalTime, NaiveDateTime, Offset, TimeZone};
use chrono_tz::{TZ_VARIANTS, Tz};

use crate::database::Rules;
use crate::{Error, Span, Timestamp};

/// The rule that turns instants into wall-clock times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Zone {
    /// Coordinated Universal Time.
    #[default]
    Utc,
    /// A zone of the IANA database. Its rules are the system's, from `TZDIR` if that is set, or
    /// else those that were compiled in.
    Named(Tz),
    /// The machine's own zone, which `TZ` overrides.
    System,
}

/// The instants at which a zone's clocks show a given time: one, two or none.
pub type LocalTime = MappedLocalTime<Timestamp>;

/// What the name in `TZ` stands for. `chrono` knows neither `TZDIR` nor the compiled table.
static NAMED_BY_TZ: LazyLock<(Option<Rules>, Option<Tz>)> = LazyLock::new(|| {
    let name = env::var("TZ").unwrap_or_default();
    let name = name.strip_prefix(':').unwrap_or(&name);
    (Rules::read(name), name.parse().ok())
});

impl Zone {
    /// The zone's file in the system's database, and its entry in the compiled table.
    #[inline]
    fn sources(self) -> (Option<&'static Rules>, Option<Tz>) {
        match self {
            Self::Utc => (None, Some(Tz::UTC)),
            Self::Named(zone) => (Rules::of(zone), Some(zone)),
            Self::System => (NAMED_BY_TZ.0.as_ref(), NAMED_BY_TZ.1),
        }
    }

    /// How far the zone's clocks are ahead of UTC at `time`.
    #[inline]
    pub fn offset(self, time: Timestamp) -> Span {
        if self == Self::Utc {
            return Span::ZERO;
        }
        let (rules, compiled) = self.sources();
        let offset = rules.and_then(|rules| rules.offset(time));
        offset.unwrap_or_else(|| {
            let time = time.utc().naive_utc();
            let offset = match compiled {
                Some(zone) => zone.offset_from_utc_datetime(&time).fix(),
                None => Local.offset_from_utc_datetime(&time),
            };
            Span::from_seconds(offset.local_minus_utc().into())
        })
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
        let as_utc = wall.and_utc().into();
        if self == Self::Utc {
            return LocalTime::Single(as_utc);
        }
        let (rules, compiled) = self.sources();
        let times = rules.and_then(|rules| rules.resolve(as_utc));
        times.unwrap_or_else(|| match compiled {
            Some(zone) => zone.from_local_datetime(&wall).map(|it| it.to_utc().into()),
            None => Local
                .from_local_datetime(&wall)
                .map(|it| it.to_utc().into()),
        })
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

/// How to use a zone that the system has, but that is too new to have a [`Tz`].
pub(crate) fn remedy(name: &str) -> String {
    match Rules::read(name) {
        Some(_) => format!(". Only the system knows it: set TZ={name}, and give the zone local"),
        None => String::new(),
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
