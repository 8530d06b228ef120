//! What a column's header says about it.

const TIME: [&str; 22] = [
    "time",
    "timestamp",
    "date",
    "datetime",
    "ts",
    "t",
    "ds",
    "dt",
    "epoch",
    "unixtime",
    "stamp",
    "when",
    "datum",
    "zeit",
    "zeitstempel",
    "fecha",
    "hora",
    "heure",
    "horodatage",
    "clock",
    "eventtime",
    "sampletime",
];
/// Words that may follow one of [`TIME`] without changing its meaning.
const TIME_DETAIL: [&str; 7] = ["utc", "gmt", "local", "ms", "us", "ns", "unix"];
const IDS: [&str; 6] = ["id", "sensor", "station", "device", "host", "channel"];
const FLAGS: [&str; 5] = ["flag", "flags", "quality", "qc", "qualifier"];
const REMARKS: [&str; 7] = [
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
    "remarks",
    "description",
];

/// The letters of a header, in lower case and without a unit in brackets.
fn letters(name: &str) -> String {
    let name = name.split(['(', '[']).next().unwrap_or(name);
    let letters = name.chars().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

pub(super) fn is_time(name: &str) -> bool {
    let name = letters(name);
    let is_detail = |word: &str, rest: &str| {
        // "ts" and "t" are too short to take a suffix: "tms" may be anything.
        rest.is_empty() || (word.len() > 2 && TIME_DETAIL.contains(&rest))
    };
    TIME.iter().any(|word| {
        name.strip_prefix(word)
            .is_some_and(|rest| is_detail(word, rest))
    })
}

/// Whether the header is a mere placeholder, which adds nothing to a row's other keys.
pub(super) fn is_value(name: &str) -> bool {
    matches!(&*letters(name), "value" | "values" | "val")
}

pub(super) fn is_flags(name: &str) -> bool {
    FLAGS.contains(&&*letters(name))
}

pub(super) fn ends_in_flag(name: &str) -> bool {
    matches!(&*last_word(name), "flag" | "flags")
}

/// Whether it is what pandas or a logger calls its row numbers.
pub(super) fn is_row_number(name: &str) -> bool {
    matches!(name, "#" | "RECORD" | "Unnamed: 0")
}

pub(super) fn is_remark(name: &str) -> bool {
    REMARKS.contains(&&*letters(name))
}

/// Whether it suggests that the column's numbers are names.
pub(super) fn is_id(name: &str) -> bool {
    IDS.contains(&&*last_word(name)) || name.ends_with("Id") || name.ends_with("ID")
}

/// Whether it says so plainly: `sensor` or `sensor_id`, where `co2_sensor` may hold readings.
pub(super) fn is_plain_id(name: &str) -> bool {
    is_id(name) && (IDS.contains(&&*letters(name)) || letters(name).ends_with("id"))
}

fn last_word(name: &str) -> String {
    letters(name.rsplit(['_', ' ', '-', '.']).next().unwrap_or(name))
}

/// Whether a line above the data gives a time zone other than UTC, as `Timezone=+0200` does.
pub(super) fn states_zone(line: &str) -> bool {
    let line = line.to_lowercase().replace([' ', '_', '"'], "");
    let zone = ["timezone", "zeitzone"]
        .iter()
        .find_map(|word| line.split_once(word));
    let zone = zone.and_then(|(_, rest)| rest.strip_prefix([':', '=']));
    let is_nonzero = |zone: &str| {
        !zone
            .replace("utc", "")
            .replace("gmt", "")
            .chars()
            .all(|c| "+-0:z(),;\t".contains(c))
    };
    zone.is_some_and(is_nonzero)
}
