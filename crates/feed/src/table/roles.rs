//! Decides what each column is for.

use super::evidence::Evidence;
use super::{Kind, names};
use crate::error::excerpt;
use crate::{Fault, Options};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// The time, or one of its two parts.
    Time,
    Key,
    Value,
    Flags,
    Ignored,
}

/// A table's columns, and what was seen in them.
pub(super) struct Columns {
    /// Their names, which are empty where the file gives none.
    pub(super) names: Vec<String>,
    pub(super) evidence: Vec<Evidence>,
    pub(super) has_header: bool,
}

impl Columns {
    /// The column of times, and that of times of day if they stand apart.
    pub(super) fn time(&self, options: &Options) -> Result<(usize, Option<usize>), Fault> {
        let given = self.find_all("--time-column", &options.time_columns)?;
        let ignored = self.find_all("--ignore-column", &options.ignored_columns)?;
        let candidates = (0..self.names.len()).filter(|index| !ignored.contains(index));
        let ranked = candidates.filter_map(|index| Some((self.time_rank(index)?, index)));
        let best = given.first().copied().or(ranked.min().map(|it| it.1));
        let main = best.ok_or_else(|| {
            let first = self.evidence.iter().find_map(|column| column.first.clone());
            first.map_or(Fault::NoRows, |(line, found)| Fault::NoTime { line, found })
        })?;
        let needs_clock = self.evidence[main].holds_days();
        let clock = self
            .evidence
            .iter()
            .position(|it| it.is_mostly(Kind::Clock));
        let clock = clock.filter(|index| needs_clock && !ignored.contains(index));
        Ok((main, given.get(1).copied().or(clock)))
    }

    /// How likely a column is to hold the times: the lower, the likelier.
    fn time_rank(&self, index: usize) -> Option<u8> {
        let column = &self.evidence[index];
        let named = names::is_time(&self.names[index]);
        let (dates, epochs) = (column.is_mostly(Kind::Date), column.is_mostly(Kind::Epoch));
        let precise = dates && column.has_time_of_day;
        let ranks = [
            named && (precise || epochs),
            precise,
            dates,
            named && column.filled() > 0,
            epochs && (index == 0 || !self.has_header),
            index == 0 && !self.has_header,
        ];
        ranks.iter().position(|&holds| holds).map(|rank| rank as u8)
    }

    pub(super) fn roles(
        &self,
        times: &[usize],
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Role>, Fault> {
        let mut given = vec![None; self.names.len()];
        let flags = [
            ("--key-column", &options.key_columns, Role::Key),
            ("--value-column", &options.value_columns, Role::Value),
            ("--ignore-column", &options.ignored_columns, Role::Ignored),
        ];
        for (flag, names, role) in flags {
            for index in self.find_all(flag, names)? {
                given[index] = Some(role);
            }
        }
        times.iter().for_each(|&it| given[it] = Some(Role::Time));
        let may_be_long = options.key_columns.is_empty() && self.looks_long(times);
        let choose = |(index, given): (usize, Option<Role>)| {
            given.unwrap_or_else(|| match self.guess(index, may_be_long) {
                Ok(Role::Key) if !options.key_columns.is_empty() => Role::Ignored,
                Ok(Role::Value) if !options.value_columns.is_empty() => Role::Ignored,
                Ok(role) => {
                    let doubt = self.doubt(index, role);
                    notes.extend(doubt.map(|it| format!("column {} {it}", self.label(index))));
                    role
                }
                Err(reason) => {
                    notes.push(format!(
                        "column {} {reason} and was left out; \
                         to use it, give --key-column or --value-column",
                        self.label(index)
                    ));
                    Role::Ignored
                }
            })
        };
        let roles: Vec<Role> = given.into_iter().enumerate().map(choose).collect();
        let has_values = roles.contains(&Role::Value);
        for (index, column) in self.evidence.iter().enumerate() {
            // `200 OK` and `404 Gone` may be keys, but `950 ms` and `1.2 s` are readings.
            let is_readings = match roles[index] {
                Role::Key => options.key_columns.is_empty() && (column.has_marks || !has_values),
                role => role == Role::Value,
            };
            if is_readings
                && column.is_mostly_amounts()
                && let (Some(unit), Some((line, found))) = (&column.unit, column.other_unit.clone())
            {
                let unit = excerpt(unit);
                return Err(Fault::MixedUnits { line, found, unit });
            }
        }
        match (has_values, self.names.len()) {
            (true, _) => Ok(roles),
            (false, 1) => Err(Fault::NoRows),
            (false, _) => Err(Fault::NoValues {
                columns: self.list(),
            }),
        }
    }

    /// Whether rows seem to belong to several series: they share a time, or have one `value`.
    fn looks_long(&self, times: &[usize]) -> bool {
        let holds_readings = |index: usize| {
            !times.contains(&index)
                && !names::is_id(&self.names[index])
                && self.guess(index, false) == Ok(Role::Value)
        };
        self.names.iter().any(|name| names::is_value(name))
            || (times.iter().all(|&index| self.evidence[index].recurs)
                && (0..self.names.len()).any(holds_readings))
    }

    /// The key columns, in the user's order or else the file's.
    pub(super) fn keys(&self, roles: &[Role], options: &Options) -> Result<Vec<usize>, Fault> {
        let given = self.find_all("--key-column", &options.key_columns)?;
        let mut keys: Vec<_> = (0..roles.len())
            .filter(|&it| roles[it] == Role::Key)
            .collect();
        keys.sort_by_key(|key| given.iter().position(|it| it == key));
        Ok(keys)
    }

    /// The role that a column appears to have, or why it has none.
    fn guess(&self, index: usize, is_long: bool) -> Result<Role, &'static str> {
        let (name, column) = (&self.names[index], &self.evidence[index]);
        let empty = column.count(Kind::Empty);
        // Hydrologists keep `time,value,flags` with no header, and flags in capitals.
        let is_third_of_three =
            !self.has_header && index == 2 && self.evidence[3..].iter().all(|it| it.filled() == 0);
        let looks_like_flags = !column.is_numeric() && (empty > 0 || !column.has_lower_case);
        let looks_like_ids = names::is_plain_id(name) && column.recurs && !column.has_marks;
        if names::is_flags(name)
            || (names::ends_in_flag(name) && !column.is_numeric())
            || (is_third_of_three && looks_like_flags && self.evidence[1].is_numeric())
        {
            Ok(Role::Flags)
        } else if names::is_value(name) {
            Ok(Role::Value)
        } else if column.filled() == 0 || names::is_remark(name) {
            Ok(Role::Ignored)
        } else if column.is_numeric() && self.has_header && name.is_empty() {
            Err("has no name")
        } else if column.is_numeric() && names::is_row_number(name) && !column.recurs {
            Err("numbers the rows")
        } else if is_long && looks_like_ids {
            Ok(Role::Key)
        } else if column.is_numeric() || (column.is_mostly_amounts() && column.other_unit.is_none())
        {
            Ok(Role::Value)
        } else if column.is_mostly(Kind::Date) || column.is_mostly(Kind::Clock) {
            Err("holds further times")
        } else if column.is_most(column.booleans) {
            Err("holds true and false")
        } else if empty > column.filled() {
            Err("is mostly empty")
        } else {
            Ok(Role::Key)
        }
    }

    /// Why the role guessed for a column may be wrong.
    fn doubt(&self, index: usize, role: Role) -> Option<&'static str> {
        let column = &self.evidence[index];
        match role {
            Role::Value if names::is_id(&self.names[index]) => Some(
                "holds numbers and was taken for a measure; \
                 if it names the series, give --key-column",
            ),
            Role::Value if column.is_mostly_amounts() => Some(
                "holds numbers with units and was taken for a measure; \
                 if it names the series, give --key-column",
            ),
            Role::Key if column.is_numeric() => Some(
                "holds numbers but was taken for a key; if it is a measure, give --value-column",
            ),
            Role::Key if column.is_mostly_amounts() => Some(
                "holds numbers with several units and was taken for a key; \
                 remove the units, or give --ignore-column",
            ),
            _ => None,
        }
    }

    fn find_all(&self, flag: &'static str, names: &[String]) -> Result<Vec<usize>, Fault> {
        let find = |wanted: &String| {
            let named = |test: fn(&str, &str) -> bool| {
                self.names.iter().position(|name| test(name, wanted))
            };
            let numbered = wanted.parse().ok().and_then(|it: usize| it.checked_sub(1));
            named(|name, wanted| name == wanted)
                .or_else(|| named(str::eq_ignore_ascii_case))
                .or(numbered.filter(|&index| index < self.names.len()))
                .ok_or_else(|| Fault::NoSuchColumn {
                    flag,
                    name: wanted.clone(),
                    columns: self.list(),
                })
        };
        names.iter().map(find).collect()
    }

    fn label(&self, index: usize) -> String {
        match &*self.names[index] {
            "" => (index + 1).to_string(),
            name => format!("{:?}", excerpt(name)),
        }
    }

    fn list(&self) -> String {
        const SHOWN: usize = 12;
        let labels = (0..self.names.len().min(SHOWN)).map(|index| self.label(index));
        let more = (self.names.len() > SHOWN).then(|| "...".to_owned());
        labels.chain(more).collect::<Vec<_>>().join(", ")
    }
}
