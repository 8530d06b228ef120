//! Keeps a small workbook from taking a great deal of time or memory.

use std::io::{self, BufReader, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::{Content, damaged};
use crate::Fault;

pub(super) const MAX_FILE_BYTES: u64 = 256 << 20;

/// A real workbook holds 5 to 50 times its size.
const MAX_EXPANSION: u64 = 200;
const LEAST_ROOM: u64 = 32 << 20;
const MOST_ROOM: u64 = 1 << 30;

/// What a cell costs in the kinds that are read whole.
const CELL_BYTES: u64 = 56;

#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// How many bytes the workbook may come to, in any form.
    room: u64,
}

impl Limits {
    pub(super) fn for_length(length: u64) -> Result<Self, Fault> {
        let room = (length * MAX_EXPANSION).clamp(LEAST_ROOM, MOST_ROOM);
        match length > MAX_FILE_BYTES {
            true => Err(too_large(MAX_FILE_BYTES)),
            false => Ok(Self { room }),
        }
    }

    pub(super) fn cells(self) -> u64 {
        self.room / CELL_BYTES
    }

    pub(super) fn check(self, bytes: u64) -> Result<(), Fault> {
        match bytes > self.room {
            true => Err(too_large(self.room)),
            false => Ok(()),
        }
    }

    /// The sizes that an archive declares may be false, so it is also unpacked, to nowhere.
    pub(super) fn check_archive(self, archive: &mut ZipArchive<Content<'_>>) -> Result<(), Fault> {
        let declared = archive.decompressed_size().unwrap_or(0);
        self.check(declared.try_into().unwrap_or(u64::MAX))?;
        let mut total = 0;
        for index in 0..archive.len() {
            let member = archive.by_index(index).map_err(damaged)?;
            let mut allowed = member.take(self.room - total + 1);
            total += io::copy(&mut allowed, &mut io::sink()).map_err(damaged)?;
            self.check(total)?;
        }
        Ok(())
    }

    /// OpenDocument can repeat a row or a cell any number of times in a few bytes.
    pub(super) fn check_repeats(self, content: impl Read) -> Result<(), Fault> {
        let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
        let (mut buffer, mut extent) = (Vec::new(), Extent::default());
        loop {
            buffer.clear();
            match reader.read_event_into(&mut buffer).map_err(damaged)? {
                Event::Start(element) | Event::Empty(element) => extent.add_element(&element),
                Event::Text(text) if !text.trim().is_empty() => {
                    extent.add_content(text.len() as f64)
                }
                Event::CData(text) => extent.add_content(text.len() as f64),
                Event::GeneralRef(_) => extent.add_content(1.0),
                Event::Eof => return Ok(()),
                _ => {}
            }
            self.check(extent.bytes() as u64)?;
        }
    }
}

fn too_large(limit: u64) -> Fault {
    let (what, mebibytes) = ("the workbook, unpacked,", limit >> 20);
    Fault::TooLarge { what, mebibytes }
}

/// What an OpenDocument workbook comes to, as far as it has been read. Floats cannot overflow.
#[derive(Default)]
struct Extent {
    /// The bytes of all text, and of the cells of earlier sheets.
    spent: f64,
    /// The rows and the columns up to the end of the present cell.
    reached: [f64; 2],
    /// How often the present row and the present cell are repeated.
    repeats: [f64; 2],
    /// The rows and the columns up to the last that has content.
    used: [f64; 2],
    /// The cells before the present one in its row, which are made even if all are empty.
    made: f64,
}

impl Extent {
    fn add_element(&mut self, element: &BytesStart<'_>) {
        let attributes = || {
            element
                .attributes()
                .with_checks(false)
                .flatten()
                .collect::<Vec<_>>()
        };
        let count = |name: &str| {
            let found = attributes()
                .into_iter()
                .filter(|it| it.key.as_ref() == name);
            let counts = found.map(|it| it.value.parse::<u32>().unwrap_or(u32::MAX));
            f64::from(counts.max().unwrap_or(1).max(1))
        };
        match element.name().as_ref() {
            "table:table" => {
                let spent = self.bytes();
                *self = Self {
                    spent,
                    ..Self::default()
                };
            }
            "table:table-row" => {
                self.repeats = [count("table:number-rows-repeated"), 1.0];
                self.reached = [self.reached[0] + self.repeats[0], 0.0];
            }
            "table:table-cell" | "table:covered-table-cell" => {
                self.made += self.repeats[1];
                self.repeats[1] = count("table:number-columns-repeated");
                self.reached[1] += self.repeats[1];
                let is_content =
                    |name: &str| name.starts_with("office:") || name == "table:formula";
                for attribute in attributes() {
                    if is_content(attribute.key.as_ref()) {
                        self.add_content(attribute.value.len() as f64);
                    }
                }
            }
            "text:s" => self.add_content(count("text:c")),
            _ => {}
        }
    }

    fn add_content(&mut self, length: f64) {
        self.spent += length * self.repeats[0] * self.repeats[1];
        self.used = [0, 1].map(|way| self.used[way].max(self.reached[way]));
    }

    fn bytes(&self) -> f64 {
        self.spent + CELL_BYTES as f64 * self.made.max(self.used[0] * self.used[1])
    }
}
