//! Works out, from as many rows as it takes, how to read a table.

use foldhash::HashSet;
use nb_time::Zone;

use super::header::Header;
use super::json::Fields;
use super::probe::Probe;
use super::roles::{Columns, Role};
use super::{Delimiter, names, notation};
use crate::error::excerpt;
use crate::lines::{Line, Lines, is_filler};
use crate::syntax::Head;
use crate::{Decimal, Fault, Options, Source, TimeFormat};

/// A very wide file could have a note for each column.
const MAX_NOTES: usize = 10;

/// Everything needed to read a table's rows.
#[derive(Clone)]
pub(crate) struct Layout {
    pub(crate) delimiter: Delimiter,
    /// How many lines the title and the header take.
    pub(crate) lines_above: u32,
    pub(super) names: Vec<String>,
    pub(super) roles: Vec<Role>,
    /// The key columns, outermost first.
    pub(super) keys: Vec<usize>,
    pub(super) time_column: usize,
    pub(super) clock_column: Option<usize>,
    pub(super) time_format: TimeFormat,
    pub(super) zone: Zone,
    pub(super) values: Vec<ValueColumn>,
}

#[derive(Clone)]
pub(super) struct ValueColumn {
    /// The last key of its series, unless the row's own keys say all.
    pub(super) key: Option<String>,
    pub(super) decimal: Decimal,
    /// What stands beside its numbers, if most have a unit.
    pub(super) unit: Option<String>,
}

impl Layout {
    pub(crate) fn of_table(
        source: &Source,
        delimiter: Delimiter,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Self, Fault> {
        let mut head = Head::read(source, Some(delimiter))?;
        let Header { names, lines_above } = Header::find(&head, delimiter, options)?;
        let mut titles = head.0.iter().take_while(|(line, _)| *line <= lines_above);
        if options.zone == Zone::Utc
            && let Some((line, _)) = titles.find(|(_, text)| names::states_zone(text))
        {
            notes.push(format!("line {line} names a time zone, but times without an offset are read as UTC: give --zone"));
        }
        head.0.retain(|(line, _)| *line > lines_above);
        let mut probe = Probe::new(delimiter, names, &head);
        probe.check_width(lines_above.max(1))?;
        let mut lines = Lines::open(source, Some(delimiter))?;
        while !probe.is_done()
            && let Some(line) = lines.next()?
        {
            if line.number > lines_above && !is_filler(line.text) {
                probe.add(line);
            }
        }
        Self::decide(probe.columns, delimiter, lines_above, options, notes)
    }

    /// A field may first appear on any line, so all are read.
    pub(crate) fn of_json(
        source: &Source,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Self, Fault> {
        let mut probe = Probe::new(Delimiter::COMMA, Some(Vec::new()), &Head(Vec::new()));
        let (mut fields, mut lines) = (Fields::default(), Lines::open(source, None)?);
        while let Some(Line { number, text }) = lines.next()? {
            if fields.load(text).is_ok() {
                for name in &fields.names()[probe.columns.names.len()..] {
                    probe.add_column(name.clone());
                }
                probe.check_width(number)?;
                let text = fields.row();
                probe.add(Line { number, text });
            }
        }
        Self::decide(probe.columns, Delimiter::COMMA, 0, options, notes)
    }

    /// Puts the keys in the order that an earlier file gave the same names, so that a series is the
    /// same in all of them. The first file that names its keys fills in `known`.
    pub(crate) fn align_keys(&mut self, known: &mut Vec<String>) {
        let names = &self.names;
        let rank = |&key: &usize| {
            known
                .iter()
                .position(|it| it.eq_ignore_ascii_case(&names[key]))
        };
        if self.keys.iter().all(|key| rank(key).is_some()) {
            self.keys.sort_by_key(rank);
        } else if known.is_empty() {
            let named = self.keys.iter().map(|&key| names[key].clone());
            known.extend(named.filter(|name| !name.is_empty()));
        }
    }

    /// The headers of the key columns, outermost first.
    pub(crate) fn key_headers(&self) -> impl Iterator<Item = &str> {
        self.keys.iter().map(|&key| self.names[key].as_str())
    }

    fn decide(
        columns: Columns,
        delimiter: Delimiter,
        lines_above: u32,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Self, Fault> {
        let (time_column, clock_column) = columns.time(options)?;
        let time_format = match &options.time_format {
            Some(format) => format.clone(),
            None => notation::time_format(&columns.evidence[time_column])?,
        };
        let times: Vec<_> = [time_column].into_iter().chain(clock_column).collect();
        let roles = columns.roles(&times, options, notes)?;
        let values = value_columns(&columns, &roles, delimiter, options, notes)?;
        let keys = columns.keys(&roles, options)?;
        notes.truncate(MAX_NOTES);
        Ok(Self {
            delimiter,
            lines_above,
            names: columns.names,
            roles,
            keys,
            time_column,
            clock_column,
            time_format,
            zone: options.zone,
            values,
        })
    }
}

fn value_columns(
    columns: &Columns,
    roles: &[Role],
    delimiter: Delimiter,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Vec<ValueColumn>, Fault> {
    let indices: Vec<_> = (0..roles.len())
        .filter(|&it| roles[it] == Role::Value)
        .collect();
    let votes = |way: usize| {
        indices
            .iter()
            .map(|&it| columns.evidence[it].marks.only[way])
            .sum()
    };
    let file_votes = [votes(0), votes(1)];
    let (alone, has_keys) = (indices.len() == 1, roles.contains(&Role::Key));
    let mut taken = HashSet::default();
    let describe = |(position, &index): (usize, &usize)| {
        let name = match &*columns.names[index] {
            "" if position == 0 => "value".to_owned(),
            "" => format!("value{}", position + 1),
            name => name.to_owned(),
        };
        if !taken.insert(name.clone()) {
            return Err(Fault::RepeatedColumn(excerpt(&name)));
        }
        let column = &columns.evidence[index];
        let unit = column.unit.clone().filter(|_| column.is_mostly_amounts());
        let decimal = match options.decimal {
            Some(mark) => mark,
            None => notation::decimal_mark(column, file_votes, delimiter, notes)?,
        };
        let key = Some(name).filter(|name| !(alone && has_keys && names::is_value(name)));
        Ok(ValueColumn { key, decimal, unit })
    };
    indices.iter().enumerate().map(describe).collect()
}
