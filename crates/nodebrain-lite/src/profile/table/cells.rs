//! Times, numbers and truth values, as spreadsheets save them.

use nb_feed::Decimal;
use nb_time::Span;

/// `09:00`, `9:00:00`, `9:00 AM`, any of those after a date, or the share of a day, `0.375`.
pub(super) fn time_of_day(text: &str) -> Option<Span> {
    if !text.contains(':') {
        let share: f64 = text.replace(',', ".").parse().ok()?;
        let seconds = (share * Span::DAY.seconds_f64()).round();
        return (0.0..1.0)
            .contains(&share)
            .then(|| Span::from_seconds(seconds as i64));
    }
    let lower = text.to_lowercase();
    let clock = lower.trim_end_matches(|c: char| !c.is_ascii_digit());
    let half = lower[clock.len()..].replace(|c: char| c == '.' || c.is_whitespace(), "");
    let clock = match clock.rsplit_once([' ', 't']) {
        Some((date, _)) if date.contains(':') || !date.contains(['-', '/', '.']) => return None,
        Some((_, clock)) => clock,
        None => clock,
    };
    let mut parts = clock.splitn(3, ':');
    let mut part = || parts.next()?.parse::<u8>().ok();
    let (hour, minute) = (part()?, part().filter(|&minute| minute < 60)?);
    let hour = match (half.as_str(), hour) {
        ("", 0..24) => hour,
        ("am", 1..=12) => hour % 12,
        ("pm", 1..=12) => hour % 12 + 12,
        _ => return None,
    };
    let is_on_the_minute = parts.all(|seconds| seconds.parse() == Ok(0.0));
    is_on_the_minute.then(|| Span::HOUR * hour.into() + Span::MINUTE * minute.into())
}

pub(super) fn truth(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "yes" | "y" | "true" | "1" | "x" | "locked" => Some(true),
        "no" | "n" | "false" | "0" | "" => Some(false),
        _ => None,
    }
}

/// Thousands must be grouped properly, so that `1,5` is never 15.
fn number(text: &str, decimal: Decimal) -> Option<f64> {
    let (mark, grouping) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    let text = text.replace('−', "-");
    let (whole, fraction) = text.split_once(mark).unwrap_or((&text, ""));
    let is_spacer = |c: char| c == grouping || c.is_whitespace() || matches!(c, '\'' | '’');
    let mut groups = whole.trim_start_matches(['-', '+']).split(is_spacer);
    let first = groups.next()?;
    let is_group = |group: &str| group.len() == 3 && group.bytes().all(|it| it.is_ascii_digit());
    let can_lead = (1..=3).contains(&first.len()) && !first.starts_with('0');
    groups
        .all(|group| can_lead && is_group(group))
        .then_some(())?;
    let point = if whole.len() < text.len() { "." } else { "" };
    let plain = format!("{}{point}{fraction}", whole.replace(is_spacer, ""));
    plain.parse().ok().filter(|number: &f64| number.is_finite())
}

/// How one table writes its numbers.
pub(super) struct NumberFormat {
    /// The decimal mark for an ambiguous number such as `1,234`, if it is known.
    decimal: Option<Decimal>,
    has_commas_between_cells: bool,
}

impl NumberFormat {
    /// Takes the mark that is given, or else the one that the other numbers agree on.
    pub(super) fn of<'a>(
        cells: impl Iterator<Item = &'a str> + Clone,
        given: Option<Decimal>,
        delimiter: u8,
    ) -> Self {
        let needs = |mark, other| {
            (cells.clone())
                .any(|cell| number(cell, mark).is_some() && number(cell, other).is_none())
        };
        let (point, comma) = (Decimal::Point, Decimal::Comma);
        let found = match (needs(point, comma), needs(comma, point)) {
            (true, false) => Some(point),
            (false, true) => Some(comma),
            _ => None,
        };
        Self {
            decimal: given.or(found),
            has_commas_between_cells: delimiter == b',',
        }
    }

    pub(super) fn read(&self, what: &str, text: &str) -> Result<f64, String> {
        let readings = (number(text, Decimal::Point), number(text, Decimal::Comma));
        match (readings, self.decimal) {
            ((None, None), _) => Err(format!("expected a number for {what}, found {text:?}")),
            ((Some(only), None) | (None, Some(only)), _) => Ok(only),
            ((Some(point), _), Some(Decimal::Point)) => Ok(point),
            ((_, Some(comma)), Some(Decimal::Comma)) => Ok(comma),
            ((Some(point), Some(comma)), None) => {
                let is_as_exported = self.has_commas_between_cells && text.contains('.');
                (point == comma || is_as_exported).then_some(point).ok_or_else(|| {
                    format!("{what} is {text}, which may be {point} or {comma}: give --decimal point or --decimal comma")
                })
            }
        }
    }
}

/// Whether `cell` is what a spreadsheet makes of a number that is too long for its column: with an
/// exponent, as in `1.23457E+11`, or cut to eleven characters.
pub(super) fn is_shortened(cell: &str, read: f64, full: f64) -> bool {
    let (digits, exponent) = cell.split_once('E').unwrap_or((cell, ""));
    let count = (digits.chars().filter(char::is_ascii_digit)).skip_while(|&it| it == '0');
    let count = count.count();
    let may_be_cut = (!exponent.is_empty() && count >= 3) || cell.len() >= 11;
    may_be_cut && count > 0 && format!("{full:.*e}", count - 1).parse() == Ok(read)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_read_in_each_spelling_or_not_at_all() {
        for text in [
            "21:00",
            "21:00:00",
            "9:00 PM",
            "09:00:00\u{202f}p.m.",
            "0,875",
            "1899-12-30 21:00",
        ] {
            assert_eq!(time_of_day(text), Some(Span::HOUR * 21), "{text}");
        }
        assert_eq!(time_of_day("12:30 AM"), Some(Span::MINUTE * 30));
        for text in [
            "",
            "9",
            "9.00",
            "24:00",
            "13:00 PM",
            "9:60",
            "9:00:30",
            "9:00-10:00",
            "9:00 to 10:00",
            "9:00Z",
            "PM 9:00",
        ] {
            assert_eq!(time_of_day(text), None, "{text}");
        }
    }

    #[test]
    fn a_number_with_two_readings_follows_the_others_or_is_refused() {
        let read = |others: &[&str], text| {
            NumberFormat::of(others.iter().copied(), None, b';')
                .read("low", text)
                .ok()
        };
        assert_eq!(read(&["2,5"], "1,234"), Some(1.234));
        assert_eq!(read(&["2,5"], "1.234"), Some(1234.0));
        assert_eq!(read(&["2.5"], "1,234"), Some(1234.0));
        assert_eq!(read(&["2.5", "2,5"], "1,234"), None);
        assert_eq!(read(&["7"], "1.234"), None);
        assert_eq!(read(&[], "−1\u{a0}234,5"), Some(-1234.5));
        for text in ["", "1 2", "1,2,3", "5%", "inf", "=1+1", "--1"] {
            assert_eq!(read(&[], text), None, "{text}");
        }
    }
}
