//! A folder's cycle and period: guessing them from file names, and naming each period.

use std::collections::BTreeMap;

use nb_time::Span;

/// A cycle starts on the weekday of 1 January 1970.
const WEEKDAYS: [&str; 7] = [
    "Thursday",
    "Friday",
    "Saturday",
    "Sunday",
    "Monday",
    "Tuesday",
    "Wednesday",
];

/// What the `day` column holds when the cycle is a day or less.
const EVERY_DAY: &str = "all";

/// How far into a weekly cycle Monday starts.
const MONDAY: Span = Span::from_seconds(4 * Span::DAY.seconds());

pub(super) struct Schedule {
    pub(super) cycle: Span,
    pub(super) period: Span,
    pub(super) is_guessed: bool,
}

fn remainder(span: Span, step: Span) -> Span {
    Span::from_millis(span.millis().rem_euclid(step.millis()))
}

fn common_step(a: Span, b: Span) -> Span {
    if b == Span::ZERO {
        a
    } else {
        common_step(b, remainder(a, b))
    }
}

impl Schedule {
    /// Takes the cycle and period that are known, and guesses the others from offsets in order.
    pub(super) fn of(offsets: &[Span], cycle: Option<Span>, period: Option<Span>) -> Self {
        let is_guessed = cycle.is_none() || period.is_none();
        let regular = regular(offsets);
        let step = regular.iter().copied().fold(Span::ZERO, common_step);
        let cycle = cycle.unwrap_or_else(|| match regular.last().copied().unwrap_or_default() {
            last if last < Span::DAY && period.is_none_or(|period| period <= Span::DAY) => {
                Span::DAY
            }
            last if last < Span::WEEK => Span::WEEK,
            last => last + period.unwrap_or(step),
        });
        Self {
            period: period.unwrap_or_else(|| common_step(cycle, step)),
            cycle,
            is_guessed,
        }
    }

    /// Why no period starts at `offset`, if none does.
    pub(super) fn mismatch(&self, offset: Span) -> Option<String> {
        let (cycle, period, seconds) = (self.cycle, self.period, offset.seconds());
        let hint = if self.is_guessed {
            " (a guess: give --cycle and --period if it is wrong)"
        } else {
            ""
        };
        if remainder(offset, Span::MINUTE) != Span::ZERO {
            Some(format!(
                "{seconds} seconds is not a whole number of minutes"
            ))
        } else if offset >= cycle {
            Some(format!(
                "{seconds} seconds is beyond the {cycle} cycle{hint}"
            ))
        } else if remainder(offset, period) != Span::ZERO {
            Some(format!(
                "{seconds} seconds is not a multiple of the {period} period{hint}"
            ))
        } else {
            None
        }
    }

    /// The sort key for display order, in which a week starts on Monday.
    pub(super) fn rank(&self, offset: Span) -> Span {
        if self.cycle == Span::WEEK {
            remainder(offset - MONDAY, Span::WEEK)
        } else {
            offset
        }
    }

    /// `08:00-12:00`, `Mon 08:00-12:00` or `day 9 08:00-12:00`.
    pub(super) fn label(&self, offset: Span) -> String {
        let (start, end) = (offset, offset + self.period);
        let midnight = start - remainder(start, Span::DAY);
        if end - midnight <= Span::DAY {
            let (from, to) = (clock(start - midnight), clock(end - midnight));
            return format!("{}{from}-{to}", self.day(start));
        }
        let time = |at| format!("{}{}", self.day(at), clock(remainder(at, Span::DAY)));
        format!("{} to {}", time(start), time(end))
    }

    /// Every period, in display order.
    pub(super) fn periods(&self) -> Vec<Span> {
        let count = self.cycle.millis() / self.period.millis();
        let mut periods = Vec::from_iter((0..count).map(|index| self.period * index));
        periods.sort_by_key(|&offset| self.rank(offset));
        periods
    }

    /// The day and the time at which a period starts: `Mon`, `day 9` or `all`, and `08:00`.
    pub(super) fn start(&self, offset: Span) -> (String, String) {
        let day = match self.day(offset).trim_end() {
            "" => EVERY_DAY.to_owned(),
            day => day.to_owned(),
        };
        (day, clock(remainder(offset, Span::DAY)))
    }

    /// How far into the cycle a day starts, by its name in [`Self::start`] or a longer one.
    pub(super) fn read_day(&self, text: &str) -> Result<Span, String> {
        let name = text.trim_end_matches('.').to_lowercase();
        let (index, expected) = match self.cycle {
            cycle if cycle <= Span::DAY => {
                let is_every_day = name.is_empty() || name == EVERY_DAY;
                (is_every_day.then_some(0), EVERY_DAY)
            }
            Span::WEEK => {
                let is_meant = |day: &&str| name.len() > 1 && day.to_lowercase().starts_with(&name);
                (WEEKDAYS.iter().position(is_meant), "Mon to Sun")
            }
            _ => {
                let number = name.trim_start_matches("day").trim().parse::<u16>().ok();
                let index = number.and_then(|number| usize::from(number).checked_sub(1));
                (index, "day 1, day 2 and so on")
            }
        };
        let cycle = self.cycle;
        (index.map(|index| Span::DAY * index as i64))
            .ok_or_else(|| format!("the day is {text:?}, and a {cycle} cycle has {expected}"))
    }

    fn day(&self, offset: Span) -> String {
        let day = offset.seconds() / Span::DAY.seconds();
        match self.cycle {
            cycle if cycle <= Span::DAY => String::new(),
            Span::WEEK => format!("{} ", &WEEKDAYS[day as usize % WEEKDAYS.len()][..3]),
            _ => format!("day {} ", day + 1),
        }
    }
}

fn clock(since_midnight: Span) -> String {
    let minutes = since_midnight.seconds() / 60;
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}

/// The offsets without those that plainly break the pattern of the others. A hand-written folder may
/// have files for only a few periods, so a gap alone proves nothing.
fn regular(offsets: &[Span]) -> Vec<Span> {
    let mut offsets = offsets.to_vec();
    offsets.retain(|&offset| remainder(offset, Span::MINUTE) == Span::ZERO);
    let mut counts = BTreeMap::<Span, usize>::new();
    for pair in offsets.windows(2) {
        *counts.entry(pair[1] - pair[0]).or_default() += 1;
    }
    let is_usual = |count: usize| count > 1 && count * 2 >= offsets.len();
    let usual = counts
        .iter()
        .find_map(|(&gap, &count)| is_usual(count).then_some(gap));
    let has = |offset: Span| offsets.binary_search(&offset).is_ok();
    let is_regular = |&offset: &Span| {
        let Some(gap) = usual else {
            return offset < Span::WEEK;
        };
        let floor = offset - remainder(offset, gap);
        let splits_a_period = floor != offset && has(floor) && has(floor + gap);
        let is_far_out = offset >= Span::WEEK && !has(offset - gap) && !has(offset + gap);
        !splits_a_period && !is_far_out
    };
    offsets.iter().copied().filter(is_regular).collect()
}
