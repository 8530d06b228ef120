//! The all-day events of an iCalendar file (RFC 5545), with the yearly repeats that holidays have.

use chrono::{Datelike, Days as DayCount, NaiveDate, Weekday};

use super::{Days, Fault};

/// A repeat without an end is followed up to this year.
const LAST_YEAR: i32 = 2200;
const WEEKDAYS: [&str; 7] = ["MO", "TU", "WE", "TH", "FR", "SA", "SU"];

pub(super) fn is_one(text: &str) -> bool {
    let start = text.trim_start().get(.."BEGIN:VCALENDAR".len());
    start.is_some_and(|it| it.eq_ignore_ascii_case("BEGIN:VCALENDAR"))
}

#[derive(Default)]
struct Event {
    line: usize,
    start: Option<NaiveDate>,
    /// The day after the last.
    end: Option<NaiveDate>,
    length: Option<u64>,
    repeat: Option<(usize, String)>,
    more_starts: Vec<NaiveDate>,
    exceptions: Vec<NaiveDate>,
    is_cancelled: bool,
}

pub(super) fn read(text: &str) -> Result<Vec<Days>, Fault> {
    let (mut days, mut event, mut components) = (Vec::new(), Event::default(), Vec::new());
    let lines = unfolded(text);
    for (line, content) in &lines {
        // A parameter in quotes can hold a colon, and no value that is read here does.
        let (head, value) = content.rsplit_once(':').unwrap_or((content, ""));
        let (name, value) = (
            head.split([';', ':']).next().unwrap_or_default(),
            value.trim(),
        );
        match name {
            "BEGIN" => {
                if value == "VEVENT" {
                    event = Event {
                        line: *line,
                        ..Event::default()
                    };
                }
                components.push(value);
            }
            "END" if components.pop() == Some("VEVENT") => days.extend(event.days()?),
            _ if components.last() == Some(&"VEVENT") => event
                .set(name, value, *line)
                .map_err(|cause| (*line, cause))?,
            _ => {}
        }
    }
    match components.last() {
        Some(open) => Err((
            text.lines().count(),
            format!("the file ends inside its {open}"),
        )),
        None => Ok(days),
    }
}

/// Each line with those that continue it, in capitals, and its number.
fn unfolded(text: &str) -> Vec<(usize, String)> {
    let mut lines: Vec<(usize, String)> = Vec::new();
    for (number, line) in (1..).zip(text.to_ascii_uppercase().lines()) {
        match (line.strip_prefix([' ', '\t']), lines.last_mut()) {
            (Some(rest), Some((_, last))) => last.push_str(rest),
            _ => lines.push((number, line.to_owned())),
        }
    }
    lines
}

/// Outlook writes an all-day event as running from midnight to midnight.
fn date(value: &str) -> Result<NaiveDate, String> {
    let day = value.strip_suffix("T000000").unwrap_or(value);
    let date = NaiveDate::parse_from_str(day, "%Y%m%d")
        .ok()
        .filter(|_| day.len() == 8);
    date.ok_or_else(|| {
        format!("expected an all-day event, with a date such as 20261225, found {value:?}")
    })
}

impl Event {
    fn set(&mut self, name: &str, value: &str, line: usize) -> Result<(), String> {
        let dates = || value.split(',').map(date).collect::<Result<Vec<_>, _>>();
        match name {
            "DTSTART" => self.start = Some(date(value)?),
            "DTEND" => self.end = Some(date(value)?),
            "DURATION" => self.length = Some(whole_days(value).ok_or_else(|| format!("expected whole days, such as P2D, found {value:?}"))?),
            "RRULE" => self.repeat = Some((line, value.to_owned())),
            "RDATE" => self.more_starts.extend(dates()?),
            "EXDATE" => self.exceptions.extend(dates()?),
            "STATUS" => self.is_cancelled = value == "CANCELLED",
            "RECURRENCE-ID" => return Err("one repeat of an event is changed here, which is not read: give it an event of its own".into()),
            _ => {}
        }
        Ok(())
    }

    fn days(&self) -> Result<Vec<Days>, Fault> {
        let start = self
            .start
            .ok_or((self.line, "the event has no DTSTART".to_owned()))?;
        let length = self
            .end
            .map(|end| u64::try_from((end - start).num_days()))
            .transpose();
        let length =
            length.map_err(|_| (self.line, "the event ends before it starts".to_owned()))?;
        let rest = DayCount::new(length.or(self.length).unwrap_or(1).saturating_sub(1));
        let mut starts = match &self.repeat {
            None => vec![start],
            Some((line, rule)) => yearly(start, rule).ok_or_else(|| {
                (*line, format!("only yearly repeats on a date or on a weekday of a month are read, found {rule:?}"))
            })?,
        };
        starts.extend(&self.more_starts);
        starts.retain(|day| !self.is_cancelled && !self.exceptions.contains(day));
        Ok(starts
            .into_iter()
            .filter_map(|day| Some((day, day.checked_add_days(rest)?)))
            .collect())
    }
}

fn whole_days(duration: &str) -> Option<u64> {
    let count = |unit| {
        duration
            .strip_prefix('P')?
            .strip_suffix(unit)?
            .parse::<u16>()
            .ok()
            .map(u64::from)
    };
    count('D').or_else(|| Some(count('W')? * 7))
}

/// The first days of an event that repeats every year, or `None` for any other rule.
fn yearly(start: NaiveDate, rule: &str) -> Option<Vec<NaiveDate>> {
    let (mut month, mut day, mut weekday, mut position) = (None, start.day(), None, None);
    let (mut interval, mut count, mut until, mut is_yearly) =
        (1, usize::MAX, NaiveDate::MAX, false);
    for part in rule.split(';').filter(|part| !part.is_empty()) {
        match part.split_once('=')? {
            ("FREQ", frequency) => is_yearly = frequency == "YEARLY",
            ("INTERVAL", value) => interval = value.parse().ok().filter(|&it| it > 0)?,
            ("COUNT", value) => count = value.parse().ok()?,
            ("UNTIL", value) => until = date(value.get(..8)?).ok()?,
            ("BYMONTH", value) => month = Some(value.parse().ok()?),
            ("BYMONTHDAY", value) if !rule.contains("BYDAY") && rule.contains("BYMONTH=") => {
                day = value.parse().ok()?
            }
            ("BYSETPOS", value) => position = Some(value.parse::<i8>().ok()?),
            ("BYDAY", value) => {
                let (nth, name) = value.split_at_checked(value.len().checked_sub(2)?)?;
                weekday = Weekday::try_from(WEEKDAYS.iter().position(|&it| it == name)? as u8).ok();
                position = if nth.is_empty() {
                    position
                } else {
                    Some(nth.parse().ok()?)
                };
            }
            ("WKST", _) => {}
            _ => return None,
        }
    }
    if !is_yearly
        || weekday.is_some() != position.is_some()
        || (weekday.is_some() && month.is_none())
    {
        return None;
    }
    let month = month.unwrap_or(start.month());
    let in_year = |year| match weekday.zip(position) {
        None => NaiveDate::from_ymd_opt(year, month, day),
        Some((weekday, position)) => {
            let mut all = (1..=5)
                .filter_map(|nth| NaiveDate::from_weekday_of_month_opt(year, month, weekday, nth));
            let skipped = usize::from(position.unsigned_abs().checked_sub(1)?);
            if position < 0 {
                all.nth_back(skipped)
            } else {
                all.nth(skipped)
            }
        }
    };
    let days = (start.year()..=LAST_YEAR)
        .step_by(interval)
        .filter_map(in_year);
    Some(
        days.filter(|day| (start..=until).contains(day))
            .take(count)
            .collect(),
    )
}
