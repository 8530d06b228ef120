//! Finds the header among the titles, export details and units that may stand above the data.

use foldhash::HashSet;

use super::header_row::Row;
use super::{Delimiter, Kind, names};
use crate::error::excerpt;
use crate::head::Head;
use crate::{Fault, Options};

/// This many rows above the names, and this many below, can add to them.
const MAX_FURTHER_ROWS: usize = 3;

/// What stands above a table's data.
#[derive(Default)]
pub(super) struct Header {
    /// A name for each column, which is empty where the file gives none.
    pub(super) names: Vec<String>,
    pub(super) has_names: bool,
    /// The main row of names, as it is written.
    pub(super) cells: Vec<String>,
    pub(super) line: u32,
    pub(super) is_comment: bool,
    /// The rows below that one, such as units.
    pub(super) rows_below: Vec<Row>,
    pub(super) titles: Vec<Row>,
    pub(super) lines_above: u32,
    pub(super) first_row: u32,
    /// The first row of another table that stands above this one.
    pub(super) table_above: Option<u32>,
}

impl Header {
    pub(super) fn of_json() -> Self {
        Self {
            has_names: true,
            ..Self::default()
        }
    }

    pub(super) fn find(head: &Head, by: Delimiter, options: &Options) -> Result<Self, Fault> {
        let mut rows = Vec::from_iter(head.0.iter().map(|(line, text)| Row::new(*line, text, by)));
        refuse_times_across(&rows)?;
        let first = first_data_row(&rows, options).ok_or(Fault::NoRows)?;
        let below = rows.split_off(first);
        let (mut above, data) = (rows, &below[0]);
        let mut header = Self {
            first_row: data.line,
            table_above: table_above(&above, options),
            ..Self::default()
        };
        let Some(main) = main_row(&above, data, options) else {
            // Faulty rows at the top must be reported, and not pass for a title.
            let end = above.iter().rposition(|row| !row.starts_with_digit());
            let faulty = above.split_off(end.map_or(0, |end| end + 1));
            header.names = vec![String::new(); usual_width(faulty.iter().chain(&below))];
            header.lines_above = above.last().map_or(0, |row| row.line);
            return Ok(Self {
                titles: above,
                ..header
            });
        };
        let further = above.split_off(main + 1).into_iter();
        header.rows_below = further
            .take_while(|row| row.could_add_to_names(data))
            .collect();
        let row = above.remove(main);
        header.lines_above = header.rows_below.last().unwrap_or(&row).line;
        header.names = row.names_for(data, by);
        (header.has_names, header.line, header.is_comment) = (true, row.line, row.is_comment);
        (header.cells, header.titles) = (row.cells, above);
        header.tell_names_apart(data);
        Ok(header)
    }

    /// What a user should know of the lines above the data.
    pub(super) fn note(&self) -> Option<String> {
        let is_as_wide =
            |row: &&Row| !self.has_names && row.filled() == self.names.len() && row.filled() > 2;
        let unused = self.titles.last().filter(is_as_wide).map(|Row { line, .. }| {
            format!("line {line} was not taken for a header; if it is one, give its time's name to --time-column")
        });
        self.note_clocks_across().or(unused)
    }

    /// Says so if each row has a day's readings side by side.
    fn note_clocks_across(&self) -> Option<String> {
        let is_clock = |cell: &&String| Kind::of(cell) == Kind::Clock;
        let rows = self
            .titles
            .iter()
            .chain(&self.rows_below)
            .map(|it| (it.line, &it.cells));
        let (line, _) = rows
            .chain([(self.line, &self.cells)])
            .find(|(_, cells)| cells.iter().filter(is_clock).count() >= 12)?;
        Some(format!(
            "line {line} has times of day along a row, and each of their columns was taken for a measure; to have one measure, give each time a row"
        ))
    }

    /// All that the header says of a column, with the lines that say it.
    pub(super) fn about(&self, column: usize) -> impl Iterator<Item = (u32, &str)> {
        let name = self.names.get(column).map(|name| (self.line, &**name));
        let below = self.rows_below.iter();
        name.into_iter()
            .chain(below.filter_map(move |row| Some((row.line, &**row.cells.get(column)?))))
    }

    /// Where one row leaves columns of numbers without names of their own, joins it with the rows
    /// next to it. A name that spans several columns is written above the first alone.
    fn tell_names_apart(&mut self, data: &Row) {
        let is_value = |&column: &usize| {
            matches!(data.kinds[column], Kind::Number | Kind::Missing) && column > 0
        };
        let values = Vec::from_iter((0..data.kinds.len()).filter(is_value));
        let are_apart = |names: &[String]| {
            let mut seen = HashSet::default();
            let mut names = values.iter().map(|&column| names.get(column));
            names.all(|name| name.is_some_and(|it| !it.is_empty() && seen.insert(it)))
        };
        if are_apart(&self.names) {
            return;
        }
        let fits =
            |row: &&Row| row.cells.len() > 1 && !row.is_comment && row.count(Kind::is_instant) == 0;
        let adjoining = self.titles.iter().rev().zip(1..);
        let above = adjoining.take_while(|(row, distance)| row.line + distance == self.line);
        let above = above.map(|it| it.0).take_while(fits).take(MAX_FURTHER_ROWS);
        let above = Vec::from_iter(above.map(|row| &row.cells[..]));
        let below = self.rows_below.iter().take(MAX_FURTHER_ROWS);
        let below = Vec::from_iter(below.map(|row| &row.cells[..]));
        let mut choices = Vec::from_iter(
            (0..=above.len()).flat_map(|up| (0..=below.len()).map(move |down| (up, down))),
        );
        choices.sort_by_key(|&(up, down)| (up + down, down));
        let joined = choices.into_iter().map(|(up, down)| {
            let rows = above[..up].iter().rev().copied().chain([&self.names[..]]);
            join(
                &Vec::from_iter(rows.chain(below[..down].iter().copied())),
                data,
            )
        });
        if let Some(names) = joined.into_iter().find(|names| are_apart(names)) {
            self.names = names;
        }
    }
}

/// A name for each column from several rows, of which the last must give each its own.
fn join(rows: &[&[String]], data: &Row) -> Vec<String> {
    let mut spanning = vec![""; rows.len()];
    let width = rows.iter().map(|row| row.len()).max().unwrap_or(0);
    let name = |column: usize| {
        let mut starts_group = false;
        for (level, row) in rows.iter().enumerate() {
            let cell = row.get(column).map_or("", String::as_str);
            starts_group |= !cell.is_empty() && cell != spanning[level];
            if starts_group || level + 1 == rows.len() {
                spanning[level] = cell;
            }
        }
        let parts = spanning.iter().copied().filter(|it| !it.is_empty());
        let name = Vec::from_iter(parts).join(".");
        if data
            .kinds
            .get(column)
            .is_some_and(|it| matches!(it, Kind::Date | Kind::Clock | Kind::Epoch))
        {
            let own = spanning.iter().rfind(|it| names::is_time(it));
            let own = own.map_or(name, |it| (*it).to_owned());
            spanning.fill("");
            return own;
        }
        name
    };
    (0..width).map(name).collect()
}

/// The row of names, among those above the data.
fn main_row(above: &[Row], data: &Row, options: &Options) -> Option<usize> {
    let next_comment = |index: usize| {
        above
            .get(index + 1)
            .filter(|it| it.is_comment && above[index].is_comment)
    };
    // Of a block of comments only the last can be the header, unless that has its units.
    let has_units_below = |index: usize| {
        next_comment(index).is_some_and(|next| next.has_units() && next.filled() == data.filled())
            && next_comment(index + 1).is_none()
            && above[index].filled() == data.filled()
            && above[index].has_known_name(options)
    };
    // What stands between the headings of sections is settings.
    let mut sections = (0..above.len()).filter(|&index| above[index].is_section);
    let start = sections.next().and(sections.next_back()).unwrap_or(0);
    let candidates = (start..above.len()).filter(|&index| next_comment(index).is_none());
    let named = candidates
        .clone()
        .rfind(|&index| above[index].has_known_name(options));
    let with_units = (0..above.len()).rfind(|&index| has_units_below(index));
    let fitting = candidates.filter(|&index| above[index].could_name(data));
    // A header with rows of its own below it is that of another table.
    let last_row = above.iter().rposition(Row::looks_like_data);
    let fitting = fitting.max_by_key(|&it| (Some(it) > last_row, above[it].different_cells()));
    // `vmstat` names groups of columns above the columns themselves.
    let names_groups = |&index: &usize| {
        fitting == Some(index + 1) && 2 * above[index].cells.len() < above[index + 1].filled()
    };
    let named = named.filter(|it| !names_groups(it));
    // A setting such as `Datum,CD` stands farther up than a row of units would allow.
    let nearest = above.len().checked_sub(1).filter(|&last| {
        let time = above[last].cells.get(data.time_column().unwrap_or(0));
        named.is_some_and(|it| it + 2 < last)
            && above[last].could_name(data)
            && !above[last].has_units()
            && time.is_some_and(|it| names::mentions_time(it) && !names::is_zone(it))
    });
    with_units.or(nearest).or(named).or(fitting)
}

/// The first row that has a number and, where most rows have theirs, a time.
fn first_data_row(rows: &[Row], options: &Options) -> Option<usize> {
    let plain = || rows.iter().filter(|row| !row.is_comment);
    let mut columns: Vec<usize> = plain().filter_map(Row::time_column).collect();
    columns.sort_unstable();
    let commonest = columns.chunk_by(usize::eq).max_by_key(|run| run.len());
    let usual = commonest.filter(|run| run.len() * 4 >= plain().count() || plain().count() < 20);
    // With no dates to go by, numbers in a title are told from data by the header below them.
    let is_header = |[row, next]: &[Row; 2]| row.has_known_name(options) && next.looks_like_data();
    let header = rows.array_windows().position(is_header);
    let is_undated = |&header: &usize| {
        rows[header + 1..]
            .iter()
            .all(|it| it.time_column().is_none())
    };
    if let Some(header) = header.filter(|it| usual.is_none() || is_undated(it)) {
        return Some(header + 1);
    }
    let has_time = |row: &Row| usual.is_none_or(|run| row.time_column() == Some(run[0]));
    let find = |test: &dyn Fn(&Row) -> bool| {
        let is_data = |row: &Row| !row.is_comment && has_time(row) && test(row);
        rows.iter()
            .position(|row| is_data(row) && !row.has_known_name(options))
    };
    let first =
        find(&Row::looks_like_data).or_else(|| find(&|row| row.count(Kind::is_figure) >= 1))?;
    // A lone row above the first header is a title, even with a time and a number.
    Some(
        header
            .filter(|&it| it == first + 1)
            .map_or(first, |it| it + 1),
    )
}

fn table_above(above: &[Row], options: &Options) -> Option<u32> {
    let is_dated = |row: &Row| row.looks_like_data() && row.time_column().is_some();
    let is_table = |[header, one, two]: &&[Row; 3]| {
        header.has_known_name(options) && is_dated(one) && is_dated(two)
    };
    above
        .array_windows()
        .find(is_table)
        .map(|rows| rows[1].line)
}

fn refuse_times_across(rows: &[Row]) -> Result<(), Fault> {
    let dates = |row: &Row| row.count(|kind| kind == Kind::Date);
    let mut dated = rows.iter().filter(|row| !row.is_comment && dates(row) > 0);
    match (dated.next(), dated.next()) {
        (Some(row), None) if dates(row) >= 3 && row.count(Kind::is_number) == 0 => {
            let first = row.time_column().map_or("", |column| &row.cells[column]);
            Err(Fault::UnusableTimes {
                line: row.line,
                found: excerpt(first),
                cause: "they run along a row; transpose the table, so that each has a row",
            })
        }
        _ => Ok(()),
    }
}

/// How many columns a table without a header has: as many as most rows, and one more if some rows
/// end in a flag that the others leave off.
fn usual_width<'a>(rows: impl Iterator<Item = &'a Row> + Clone) -> usize {
    let mut rows = rows.filter(|row| !row.is_comment);
    let mut widths: Vec<usize> = rows.clone().map(|row| row.cells.len()).collect();
    widths.sort_unstable();
    let commonest = widths.chunk_by(usize::eq).max_by_key(|run| run.len());
    let usual = commonest.map_or(0, |run| run[0]);
    usual + usize::from(usual == 2 && rows.any(|row| row.kinds.get(2) == Some(&Kind::Text)))
}
