//! Parts a file that has several tables, or that repeats its header, into a text for each table.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::HashSet;
use foldhash::fast::RandomState;

use super::header::Header;
use super::{Delimiter, Kind, names};
use crate::error::excerpt;
use crate::lines::{Lines, is_filler};
use crate::source::Section;
use crate::spool::SpoolWriter;
use crate::{Fault, Source};

const MAX_TABLES: usize = 2_000;
/// This many lines above a table's rows are compared with those above the others.
const MAX_TITLE_LINES: usize = 1_000;

/// Tells a further header from a row.
#[derive(Clone)]
pub(super) struct Headings {
    by: Delimiter,
    first_names: Arc<[String]>,
    are_comments: bool,
}

impl Headings {
    pub(super) fn like(first: &Header, by: Delimiter) -> Self {
        Self {
            by,
            first_names: first.cells.as_slice().into(),
            are_comments: first.is_comment || (!first.has_names && by != Delimiter::SPACES),
        }
    }

    /// Whether it is all words, and names a time or has a name where the first header has it.
    pub(super) fn is_header(&self, line: &str) -> bool {
        let text = match line.strip_prefix('#') {
            Some(text) if self.are_comments => text,
            Some(_) => return false,
            None if line.starts_with(|c: char| c.is_ascii_digit()) => return false,
            None => line,
        };
        let (mut words, mut is_known) = (0, false);
        for (index, cell) in self.by.split(text).enumerate() {
            let is_same = self.first_names.get(index).is_some_and(|it| it == cell.raw);
            match Kind::of(cell.raw) {
                Kind::Text => words += 1,
                Kind::Empty if index == 0 => {}
                Kind::Empty | Kind::Missing => continue,
                _ => return false,
            }
            is_known |= is_same || names::is_time(cell.raw);
        }
        is_known && words >= 2
    }

    fn is_row(&self, line: &str) -> bool {
        let is_figure = |kind: &Kind| kind.is_figure() || *kind == Kind::Clock;
        let figures = || {
            self.by
                .split(line)
                .map(|it| Kind::of_amount(it.raw))
                .filter(is_figure)
        };
        !is_filler(line) && (figures().nth(1).is_some() || figures().any(Kind::is_instant))
    }
}

pub(super) struct Table {
    pub(super) source: Source,
    /// The line of its header.
    pub(super) line: u32,
    /// What stands above it, and not above all the others.
    pub(super) title: String,
}

/// Lines that stand between rows.
#[derive(Default)]
struct Block {
    /// Where it starts in the copy, and on which line.
    start: (u64, u32),
    hashes: HashSet<u64>,
    titles: Vec<(u64, String)>,
    header_line: Option<u32>,
}

impl Block {
    fn add(&mut self, line: u32, text: &str, headings: &Headings, hasher: &RandomState) {
        if text.trim_matches(is_decoration).is_empty() {
            return;
        }
        let hash = hasher.hash_one(text.trim());
        let is_header = headings.is_header(text);
        if is_header || self.hashes.len() < MAX_TITLE_LINES {
            self.hashes.insert(hash);
        }
        if is_header {
            self.header_line.get_or_insert(line);
        } else if self.header_line.is_none() && self.titles.len() < MAX_TITLE_LINES {
            let words = text
                .split([',', ';', '\t', '"'])
                .map(|it| it.trim_matches(is_decoration));
            let words = Vec::from_iter(words.filter(|it| !it.is_empty()));
            self.titles.push((hash, excerpt(&words.join(" "))));
        }
    }
}

fn is_decoration(c: char) -> bool {
    c.is_whitespace() || "#,;|\"=-*[]".contains(c)
}

/// The first table has all lines up to `first_row`. A block that says nothing new continues the
/// latest table that said the same.
pub(super) fn split(
    source: &Source,
    headings: &Headings,
    first_row: u32,
) -> Result<Vec<Table>, Fault> {
    let (mut lines, mut copy) = (Lines::open(source, Some(headings.by))?, SpoolWriter::new());
    let (mut tables, hasher) = (Vec::<(Block, Vec<Section>)>::new(), RandomState::default());
    let (mut block, mut current) = (None::<Block>, 0);
    while let Some(line) = lines.next()? {
        let here = (copy.length(), line.number);
        copy.write_line(line.text)?;
        if line.number != first_row && (line.number < first_row || !headings.is_row(line.text)) {
            let started = || Block {
                start: here,
                ..Block::default()
            };
            block
                .get_or_insert_with(started)
                .add(line.number, line.text, headings, &hasher);
            continue;
        }
        let above = block
            .take()
            .filter(|it| it.header_line.is_some() || tables.is_empty());
        let Some(above) = above.or_else(|| {
            tables.is_empty().then(|| Block {
                start: here,
                ..Block::default()
            })
        }) else {
            continue;
        };
        if let Some(open) = tables.get_mut(current).and_then(|it| it.1.last_mut()) {
            (open.bytes.end, open.lines.end) = above.start;
        }
        let says_the_same = |&index: &usize| above.hashes.is_subset(&tables[index].0.hashes);
        let latest_first = (0..=current).rev().chain(current + 1..);
        let known = latest_first.take(tables.len()).find(says_the_same);
        let (offset, number) = if known.is_some() { here } else { above.start };
        current = known.unwrap_or(tables.len());
        match known {
            None if current == MAX_TABLES => {
                return Err(Fault::TooManyTables { limit: MAX_TABLES });
            }
            None => tables.push((above, Vec::new())),
            Some(_) => {}
        }
        let (bytes, lines) = (offset..u64::MAX, number..u32::MAX);
        tables[current].1.push(Section { bytes, lines });
    }
    let copy = copy.finish()?;
    let is_shared = |hash: &u64| tables.iter().all(|it| it.0.hashes.contains(hash));
    let table = |(block, sections): &(Block, Vec<Section>)| {
        let title = block.titles.iter().rfind(|(hash, _)| !is_shared(hash));
        Table {
            source: source.part(&copy, sections.clone()),
            line: block.header_line.unwrap_or(block.start.1),
            title: title.map(|it| it.1.clone()).unwrap_or_default(),
        }
    };
    Ok(tables.iter().map(table).collect())
}
