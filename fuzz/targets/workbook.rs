//! Reads workbooks whose sheet is any bytes. Changing the archive itself would only spoil a checksum.

#![no_main]

use std::io::{self, Cursor, Write};

use nb_feed::{Options, read_bytes};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

const XLSX: &[u8] = include_bytes!("../../tests/formats/workbooks/plain.xlsx");
const ODS: &[u8] = include_bytes!("../../tests/formats/workbooks/plain.ods");

fn with_member(workbook: &[u8], name: &str, content: &[u8]) -> io::Result<Vec<u8>> {
    let mut archive = ZipArchive::new(Cursor::new(workbook))?;
    let mut out = ZipWriter::new(Cursor::new(Vec::new()));
    let replaced = archive.index_for_name(name);
    for index in (0..archive.len()).filter(|&index| Some(index) != replaced) {
        out.raw_copy_file(archive.by_index(index)?)?;
    }
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    out.start_file(name, stored)?;
    out.write_all(content)?;
    Ok(out.finish()?.into_inner())
}

libfuzzer_sys::fuzz_target!(|sheet: &[u8]| {
    for (workbook, name) in [(XLSX, "xl/worksheets/sheet1.xml"), (ODS, "content.xml")] {
        let bytes = with_member(workbook, name, sheet).expect("an archive in memory");
        if let Ok(all) = read_bytes(&bytes, &Options::default()) {
            assert!(all.samples.is_sorted_by_key(|sample| sample.time));
        }
    }
});
