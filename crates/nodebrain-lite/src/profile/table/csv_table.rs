//! Splits a saved spreadsheet into rows, and finds their cells by the header.

use std::collections::BTreeMap;

use nb_profile::MAX_KEY_PARTS;

/// The header may follow a title, or Excel's `sep=;`, within this many lines.
const MOST_TITLE_LINES: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Column {
    Day,
    Time,
    Key(usize),
    Low,
    High,
    Locked,
    Tolerance,
    Stamp,
}

impl Column {
    fn named(header: &str) -> Option<Self> {
        Some(match header.to_lowercase().as_str() {
            "day" => Self::Day,
            "time" => Self::Time,
            "key" => Self::Key(1),
            "low" => Self::Low,
            "high" => Self::High,
            "locked" => Self::Locked,
            "tolerance" => Self::Tolerance,
            "stamp" => Self::Stamp,
            other => {
                let number = other.strip_prefix("key")?.trim().parse().ok();
                Self::Key(number.filter(|it| (1..=MAX_KEY_PARTS).contains(it))?)
            }
        })
    }
}

pub(super) struct Row {
    pub(super) line: usize,
    cells: Vec<String>,
}

/// An exported table as a spreadsheet has saved it, with its columns found by their headers.
pub(super) struct CsvTable {
    pub(super) delimiter: u8,
    pub(super) rows: Vec<Row>,
    /// The headers of columns that are not used.
    pub(super) ignored: Vec<String>,
    columns: BTreeMap<Column, usize>,
    width: usize,
    /// The last line, if it has no line end.
    unterminated_line: Option<usize>,
}

/// The rows that are not empty.
fn split(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter);
    // Text that is UTF-8 already, in rows of any length, gives the reader no cause to fail.
    let records = builder
        .from_reader(text.as_bytes())
        .into_records()
        .flatten();
    let rows = records.map(|record| {
        let (line, byte) = record
            .position()
            .map_or((0, 0), |it| (it.line(), it.byte()));
        // A record's position is that of the empty lines before it.
        let rest = text.as_bytes().iter().skip(byte as usize);
        Row {
            line: line as usize + rest.take_while(|&&byte| byte == b'\n').count(),
            cells: record.iter().map(|cell| cell.trim().to_owned()).collect(),
        }
    });
    rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
}

fn is_header(row: &Row) -> bool {
    let has = |column| row.cells.iter().any(|it| Column::named(it) == Some(column));
    [Column::Time, Column::Key(1), Column::Low, Column::High]
        .into_iter()
        .all(has)
}

impl CsvTable {
    /// The error has the number of the line at fault.
    pub(super) fn read(bytes: &[u8]) -> Result<Self, (usize, String)> {
        let text = nb_text::decode(bytes)
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        let found = b",;\t|".iter().find_map(|&delimiter| {
            let mut rows = split(&text, delimiter);
            let header = rows.by_ref().take(MOST_TITLE_LINES).find(is_header)?;
            Some((delimiter, header, rows))
        });
        let Some((delimiter, header, rows)) = found else {
            let cause = "expected a CSV table whose header has day, time, key1, low and high, as profile export writes it";
            return Err((1, cause.to_owned()));
        };
        let (mut columns, mut ignored) = (BTreeMap::new(), Vec::new());
        for (index, name) in header.cells.iter().enumerate() {
            match Column::named(name) {
                Some(column) if columns.insert(column, index).is_some() => {
                    return Err((header.line, format!("the column {name:?} comes twice")));
                }
                None if !name.is_empty() => ignored.push(name.clone()),
                _ => {}
            }
        }
        Ok(Self {
            delimiter,
            rows: rows.filter(|row| row.cells != header.cells).collect(),
            ignored,
            columns,
            width: header.cells.len(),
            unterminated_line: (!text.ends_with('\n')).then(|| text.lines().count()),
        })
    }

    /// `None` means that the table has no such column.
    pub(super) fn cell<'a>(&self, row: &'a Row, column: Column) -> Option<&'a str> {
        let index = *self.columns.get(&column)?;
        Some(row.cells.get(index).map_or("", String::as_str))
    }

    /// The cells of a row's keys, up to the last that is not empty.
    pub(super) fn keys<'a>(&self, row: &'a Row) -> Result<Vec<&'a str>, String> {
        let cell = |number| self.cell(row, Column::Key(number)).unwrap_or_default();
        let last = (1..=MAX_KEY_PARTS).rfind(|&number| !cell(number).is_empty());
        let key = |number| match cell(number) {
            "" => Err(format!("key{number} is empty")),
            key => Ok(key),
        };
        (1..=last.unwrap_or(1)).map(key).collect()
    }

    /// Refuses a row whose cells may have shifted, or been cut off.
    pub(super) fn check_width(&self, row: &Row) -> Result<(), String> {
        let (count, width) = (row.cells.len(), self.width);
        let has_more = row.cells.iter().skip(width).any(|cell| !cell.is_empty());
        if has_more || (count < width && self.unterminated_line == Some(row.line)) {
            return Err(format!(
                "the row has {count} cells, and the header has {width}"
            ));
        }
        Ok(())
    }
}
