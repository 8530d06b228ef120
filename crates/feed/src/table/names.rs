//! What a column's header says about it.

use super::words;

/// The letters of a header, in lower case and without a unit in brackets.
pub(super) fn letters(name: &str) -> String {
    let name = name.split(['(', '[']).next().unwrap_or(name);
    let letters = name.chars().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

/// The words of `site_no`, `Site No.` or `siteNo`, in lower case and without a unit in brackets.
fn split(name: &str) -> Vec<String> {
    let name = name.split(['(', '[']).next().unwrap_or(name);
    let (mut spaced, mut previous) = (String::new(), ' ');
    for c in name.chars() {
        if !c.is_alphanumeric() || (c.is_uppercase() && previous.is_lowercase()) {
            spaced.push(' ');
        }
        spaced.extend(c.to_lowercase().filter(|c| c.is_alphanumeric()));
        previous = c;
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

fn last_word(name: &str) -> String {
    split(name).pop().unwrap_or_default()
}

pub(super) fn is_time(name: &str) -> bool {
    let name = letters(name);
    let is_detail = |word: &str, rest: &str| {
        // "ts" and "t" are too short to take a suffix: "tms" may be anything.
        rest.is_empty() || (word.len() > 2 && words::TIME_DETAIL.has(rest))
    };
    words::TIME.iter().any(|word| {
        name.strip_prefix(word)
            .is_some_and(|rest| is_detail(word, rest))
    })
}

/// Whether some word of it speaks of a time, as in `TIMESTAMP_END` or `created_at`.
pub(super) fn mentions_time(name: &str) -> bool {
    let is_on_time = |word: &String| words::TIME.has(word) || words::MOMENTS.has(word);
    split(name).iter().any(is_on_time)
}

/// Whether it is like `DOY`, `JULIAN_DAYS` or `FRAC_HRS_SINCE_JAN1`.
pub(super) fn counts_from_a_date(name: &str) -> bool {
    let name = letters(name);
    let has = |part: &str| name.contains(part);
    let counts = ["days", "hrs", "hours", "seconds"].into_iter().any(has);
    words::DAY_COUNT.has(&name) || (counts && has("sincejan"))
}

/// Whether its times are what the row reports, and not when.
pub(super) fn is_time_of_sky(name: &str) -> bool {
    words::SKY.has(&letters(name))
}

pub(super) fn is_zone(name: &str) -> bool {
    let name = letters(name);
    words::ZONE.has(&name) || name.contains("timezone")
}

pub(super) fn is_half_of_day(cell: &str) -> bool {
    cell.eq_ignore_ascii_case("am") || cell.eq_ignore_ascii_case("pm")
}

/// Whether the header is a mere placeholder, which adds nothing to a row's other keys.
pub(super) fn is_value(name: &str) -> bool {
    matches!(&*letters(name), "value" | "values" | "val")
}

/// Whether the column may hold numbers for some series and words for others.
pub(super) fn is_state(name: &str) -> bool {
    words::STATE.has(&letters(name))
}

pub(super) fn is_flags(name: &str) -> bool {
    words::FLAGS.has(&letters(name))
}

pub(super) fn ends_in_flag(name: &str) -> bool {
    matches!(&*last_word(name), "flag" | "flags")
}

/// Whether even numbers under it are flags: `temp_qc` or `quality_code`, but not `air_quality`.
pub(super) fn is_quality_code(name: &str) -> bool {
    match &split(name)[..] {
        [.., kind, last] if ["flag", "flags", "code", "cd"].contains(&&**last) => {
            words::QUALITY.has(kind)
        }
        [.., last] => last.len() <= 4 && words::QUALITY.has(last),
        [] => false,
    }
}

pub(super) fn is_status(name: &str) -> bool {
    split(name).iter().any(|word| words::STATUS.has(word)) && !is_thing(name)
}

/// Whether its whole numbers may stand for states, as in `responseCode` or `qc_flux`.
pub(super) fn is_code(name: &str) -> bool {
    let first = split(name).into_iter().next().unwrap_or_default();
    words::CODES.has(&last_word(name)) || matches!(&*first, "qc" | "qn" | "qf")
}

/// Whether it adds a word to the name of another column, as `Wspd source` does to `Wspd (m/s)`.
pub(super) fn qualifies(name: &str, other: &str) -> bool {
    let (own, other) = (split(name), split(other));
    !other.is_empty() && own.split_last().is_some_and(|(_, stem)| stem == other)
}

pub(super) fn is_unit(name: &str) -> bool {
    let words = split(name);
    words.iter().any(|word| words::UNIT.has(word)) && !is_id(name)
}

/// Whether it is a kind of thing that has series, such as `host` or `sensor_name`.
pub(super) fn is_thing(name: &str) -> bool {
    let is_zone = is_zone(name) && letters(name) != "zone";
    match &split(name)[..] {
        [.., kind, last] if last == "id" || words::NUMBER.has(last) => words::THINGS.has(kind),
        [.., last] => !is_zone && words::THINGS.has(last.strip_suffix("id").unwrap_or(last)),
        [] => false,
    }
}

/// Whether it is what pandas or a logger calls its row numbers.
pub(super) fn is_row_number(name: &str) -> bool {
    matches!(name, "#" | "RECORD" | "Unnamed: 0")
}

/// Whether it numbers the rows, if its numbers go up one at a time.
pub(super) fn may_number_rows(name: &str) -> bool {
    words::ROW_NUMBER.has(&letters(name))
}

pub(super) fn may_number_periods(name: &str) -> bool {
    matches!(&*last_word(name), "interval" | "period" | "slot")
}

pub(super) fn is_bookkeeping(name: &str) -> bool {
    !name.contains(['(', '['])
        && name
            .split('.')
            .all(|row| words::BOOKKEEPING.has(&letters(row)))
}

pub(super) fn is_position(name: &str) -> bool {
    words::POSITION.has(&letters(name)) || matches!(&*last_word(name), "latitude" | "longitude")
}

pub(super) fn is_remark(name: &str) -> bool {
    words::REMARKS.has(&letters(name))
}

pub(super) fn is_description(name: &str) -> bool {
    letters(name) == "description"
}

/// Whether it suggests that the column's numbers are names, though `co2_sensor` may hold readings.
pub(super) fn hints_at_id(name: &str) -> bool {
    words::NUMBERED_THINGS.has(&last_word(name))
}

/// The same where capitals hide the words, as in `PERIODID`.
pub(super) fn ends_like_id(name: &str) -> bool {
    name.len() > 3 && ["ID", "NO", "FLAG"].iter().any(|end| name.ends_with(end))
}

/// Whether it says so plainly enough for a table that has a row for each series.
pub(super) fn is_id_in_long_table(name: &str) -> bool {
    words::NUMBERED_THINGS.has(&letters(name)) || last_word(name) == "id"
}

/// Whether it says so beyond doubt: `site_no`, `itemid`, `Serial Number`.
pub(super) fn is_id(name: &str) -> bool {
    let (all, last) = (letters(name), last_word(name));
    let is_numbered = words::NUMBER.has(&last) || last.ends_with("id");
    words::IDS.has(&all) || last == "id" || (is_numbered && is_thing(name))
}
