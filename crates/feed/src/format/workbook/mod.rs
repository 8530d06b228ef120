//! Workbooks of Excel and LibreOffice. Each sheet is written out as CSV, and read as a table.

mod limits;
mod sheet;

use std::io::{Cursor, Read};
use std::panic::{self, AssertUnwindSafe};

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsb, Xlsx};
use zip::ZipArchive;

use crate::file::DataFile;
use crate::source::Section;
use crate::spool::{Spool, SpoolWriter};
use crate::table::{self, Delimiter, Parts};
use crate::{Fault, Options, Source};
use limits::{Limits, MAX_FILE_BYTES};
use sheet::SheetWriter;

const ZIP_MARK: &[u8] = b"PK\x03\x04";
const XLS_MARK: &[u8] = b"\xd0\xcf\x11\xe0";

type Content<'a> = Cursor<&'a [u8]>;

pub(super) fn is_one(start: &[u8]) -> bool {
    start.starts_with(ZIP_MARK) || start.starts_with(XLS_MARK)
}

pub(super) fn examine(
    source: &Source,
    index: u32,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Vec<DataFile>, Fault> {
    let mut bytes = Vec::new();
    let mut content = source.open()?.take(MAX_FILE_BYTES + 1);
    content.read_to_end(&mut bytes)?;
    let limits = Limits::for_length(bytes.len() as u64)?;
    // The parsers of the binary kinds index by what the file says.
    let converted = panic::catch_unwind(AssertUnwindSafe(|| convert(&bytes, limits)));
    let (text, sheets) = converted.unwrap_or_else(|_| Err(damaged("it is damaged")))?;
    drop(bytes);
    let mut parts = Parts::default();
    let is_alone = sheets.len() == 1;
    for (name, section) in sheets {
        let (sheet, mut remarks) = (source.part(&text, vec![section]), Vec::new());
        let found = table::examine(&sheet, Delimiter::COMMA, index, options, &mut remarks);
        if is_alone {
            notes.append(&mut remarks);
            return found;
        }
        let label = format!("sheet {name:?}");
        for file in parts.add(&label, &name, found, remarks)? {
            file.sheet = Some(name.clone());
        }
    }
    parts.finish(notes)
}

/// The text of the visible sheets, and the name and the place of each that is not empty.
fn convert(bytes: &[u8], limits: Limits) -> Result<(Spool, Vec<(String, Section)>), Fault> {
    let (mut text, mut sheets) = (SpoolWriter::new(), Vec::new());
    let mut book = Book::open(Cursor::new(bytes), limits)?;
    for name in book.visible_sheets() {
        let start = text.length();
        let mut writer = SheetWriter::new(&mut text, limits);
        book.write_sheet(&name, &mut writer)?;
        writer.finish()?;
        if text.length() > start {
            sheets.push((name, Section::from_first_line(start..text.length())));
        }
    }
    Ok((text.finish()?, sheets))
}

enum Book<'a> {
    Xlsx(Xlsx<Content<'a>>),
    Xlsb(Xlsb<Content<'a>>),
    Xls(Xls<Content<'a>>),
    Ods(Ods<Content<'a>>),
}

impl<'a> Book<'a> {
    fn open(content: Content<'a>, limits: Limits) -> Result<Self, Fault> {
        if content.get_ref().starts_with(XLS_MARK) {
            let mut options = XlsOptions::default();
            options.max_cells = limits.cells() as usize;
            let book = Xls::new_with_options(content, options);
            return book.map(Self::Xls).map_err(damaged);
        }
        let mut archive = ZipArchive::new(content.clone()).map_err(damaged)?;
        let has = |name| archive.index_for_name(name).is_some();
        let [is_xlsx, is_xlsb, is_ods] =
            ["xl/workbook.xml", "xl/workbook.bin", "content.xml"].map(has);
        if !(is_xlsx || is_xlsb || is_ods) {
            return Err(Fault::Foreign(
                "a zip archive and no workbook; unpack it first",
            ));
        }
        limits.check_archive(&mut archive)?;
        if is_xlsx {
            Xlsx::new(content).map(Self::Xlsx).map_err(damaged)
        } else if is_xlsb {
            Xlsb::new(content).map(Self::Xlsb).map_err(damaged)
        } else {
            limits.check_repeats(archive.by_name("content.xml").map_err(damaged)?)?;
            Ods::new(content).map(Self::Ods).map_err(damaged)
        }
    }

    fn visible_sheets(&self) -> Vec<String> {
        let all = match self {
            Self::Xlsx(book) => book.sheets_metadata(),
            Self::Xlsb(book) => book.sheets_metadata(),
            Self::Xls(book) => book.sheets_metadata(),
            Self::Ods(book) => book.sheets_metadata(),
        };
        let all = all.iter().filter(|it| it.typ == SheetType::WorkSheet);
        let visible = all.filter(|it| it.visible == SheetVisible::Visible);
        visible.map(|sheet| sheet.name.clone()).collect()
    }

    /// The newer kinds are read a cell at a time, so that a far cell costs no memory.
    fn write_sheet(&mut self, name: &str, out: &mut SheetWriter<'_>) -> Result<(), Fault> {
        let range = match self {
            Self::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
                return out.write_all(|| cells.next_cell().map_err(damaged));
            }
            Self::Xlsb(book) => {
                let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
                return out.write_all(|| cells.next_cell().map_err(damaged));
            }
            Self::Xls(book) => book.worksheet_range(name).map_err(damaged)?,
            Self::Ods(book) => book.worksheet_range(name).map_err(damaged)?,
        };
        let (top, left) = range.start().unwrap_or_default();
        let write = |(row, column, value): (usize, usize, &Data)| {
            out.write((top + row as u32, left + column as u32), value)
        };
        range.used_cells().try_for_each(write)
    }
}

fn damaged(cause: impl ToString) -> Fault {
    Fault::Workbook(cause.to_string())
}
