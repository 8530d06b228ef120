//! What a user is told of a column, after its name. Each names only a flag that would help.

pub(super) const UNNAMED: &str =
    "has no name and was left out; to use it, give --key-column or --value-column";
pub(super) const BEFORE_TIME: &str = "has few numbers, stands before the time, and was left out; to use it, give --key-column or --value-column";
pub(super) const ROW_NUMBERS: &str =
    "numbers the rows and was left out; if it names the series, give --key-column";
pub(super) const BOOKKEEPING: &str =
    "is bookkeeping and was left out; if it is a measure, give --value-column";
pub(super) const PART_OF_TIME: &str = "repeats a part of the time and was left out";
pub(super) const FURTHER_TIMES: &str =
    "holds further times and was left out; if they are the ones meant, give --time-column";
pub(super) const OTHER_ZONE: &str = "counts from 1970 and suggests that the times are not in UTC, as they were read; give --zone, or give it to --time-column";
pub(super) const BOOLEANS: &str =
    "holds true and false and was left out; if it names the series, give --key-column";
pub(super) const MOSTLY_EMPTY: &str =
    "is mostly empty and was left out; if it names the series, give --key-column";
pub(super) const ONLY_FILLER: &str = "starts with nothing but a word for no value, and was left out; if numbers follow, give --value-column";
pub(super) const DESCRIBES_SERIES: &str =
    "was taken for a key; if it only remarks on the rows, give --ignore-column";
pub(super) const EXCESS_KEY: &str = "is one of too many with the same text in every row, and was left out; if it names the series, give --key-column";
pub(super) const NUMERIC_KEY: &str =
    "holds numbers but was taken for a key; if it is a measure, give --value-column";
pub(super) const MAYBE_ID: &str =
    "holds numbers and was taken for a measure; if it names the series, give --key-column";
pub(super) const WITH_UNITS: &str = "holds numbers with units and was taken for a measure; if it names the series, give --key-column";
pub(super) const WITH_STATES: &str = "holds numbers and words, and its numbers were taken for a measure; if it names the series, give --key-column";
pub(super) const SEVERAL_UNITS: &str = "holds numbers with several units and was taken for a key; remove the units, or give --ignore-column";
pub(super) const CHANGES_WITHIN: &str =
    "changes within a series and was taken for flags; if it names the series, give --key-column";
pub(super) const NEVER_THE_SAME: &str =
    "never has the same text twice and was left out; if it names the series, give --key-column";
pub(super) const STEADY_STATUS: &str = "never changes within a series and was taken for a key; if it is a status that may change, give --ignore-column";
pub(super) const DOUBTFUL_KEY: &str =
    "was taken for a key; if it is a status, give --ignore-column";
pub(super) const IDENTIFIER: &str = "is an identifier that tells no series apart, and was left out; to make it a key, give --key-column";
pub(super) const STATIONARY: &str =
    "never changes and was left out; if it is a measure, give --value-column";
pub(super) const SCALES: &str =
    "changes its unit, so the values were converted to base units such as bytes and seconds";
pub(super) const UNKNOWN_UNITS: &str = "changes within a series, but its units are not known and the values were not converted; to keep them apart, give --key-column";
pub(super) const OTHER_UNITS: &str = "has units that cannot be converted, and was taken for a key";
pub(super) const MAYBE_CODE: &str =
    "was taken for a measure; if its numbers are codes, give --ignore-column or --key-column";
pub(super) const MAYBE_PERIOD: &str =
    "was taken for a measure; if it numbers the periods of a day, give --ignore-column";
