//! Finds the periods that `--when` selects.

use std::collections::HashMap;

use nb_time::{Span, Timestamp, Zone};

use super::schedule::Schedule;

/// A condition is tried from the start of 2024, for a little over that leap year.
const FIRST_DAY: Timestamp = Timestamp::from_seconds(1_704_067_200);
const TRIAL: Span = Span::from_seconds(53 * Span::WEEK.seconds());

/// A calendar condition of the rule language.
#[derive(Clone, Debug)]
pub(super) struct When(nb_calendar::Schedule);

impl When {
    /// Reads it with or without its `~( )`.
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let inner = text.trim().strip_prefix("~(");
        let text = inner.and_then(|it| it.strip_suffix(')')).unwrap_or(text);
        if text.trim_start().starts_with(|c: char| c.is_ascii_digit()) {
            return Err("expected a calendar condition, such as h(9_16).(mo..fr)".to_owned());
        }
        (nb_calendar::Schedule::parse(text).map(Self)).map_err(|error| error.to_string())
    }

    /// The periods in which it always holds. A profile line applies to its whole period in every
    /// cycle, so a condition that holds for only part of that time is refused.
    pub(super) fn periods(&self, schedule: &Schedule) -> Result<Vec<Span>, String> {
        let (cycle, period) = (schedule.cycle, schedule.period);
        let cycles = TRIAL.millis() / cycle.millis() + 1;
        let start = FIRST_DAY.floor(cycle);
        let end = start + cycle * cycles;
        let mut held = HashMap::<Span, Span>::new();
        // Periods and conditions both follow the wall clock, so the zone makes no difference.
        for interval in self.0.forecast(start, Zone::Utc) {
            let interval = interval.map_err(|cause| format!("--when: {cause}"))?;
            let (mut time, until) = (interval.start.max(start), interval.end.min(end));
            while time < until {
                let next = (time.floor(period) + period).min(until);
                let sum = held
                    .entry(time.floor(period) - time.floor(cycle))
                    .or_default();
                (*sum, time) = (*sum + (next - time), next);
            }
            if interval.end >= end {
                break;
            }
        }
        let mut periods = schedule.periods();
        periods.retain(|offset| held.contains_key(offset));
        match periods
            .iter()
            .find(|&offset| held[offset] < period * cycles)
        {
            Some(&offset) => Err(format!(
                "--when holds for only a part of {}, or not in every {cycle} cycle, and one line serves all of that time",
                schedule.label(offset)
            )),
            None if periods.is_empty() => {
                Err(format!("--when holds in no period of the {cycle} cycle"))
            }
            None => Ok(periods),
        }
    }
}
