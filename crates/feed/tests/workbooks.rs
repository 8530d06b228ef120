//! Small workbooks that would come to a great deal.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

use std::io::{Cursor, Read, Write};

use nb_feed::{Options, read_bytes};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

const XLSX: &[u8] = include_bytes!("../../../tests/formats/workbooks/plain.xlsx");
const ODS: &[u8] = include_bytes!("../../../tests/formats/workbooks/plain.ods");

/// The workbook with `added` before the first `mark` in each of its members.
fn with(workbook: &[u8], mark: &str, added: &str) -> Vec<u8> {
    let mut archive = ZipArchive::new(Cursor::new(workbook)).unwrap();
    let mut out = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..archive.len() {
        let (mut member, mut text) = (archive.by_index(index).unwrap(), String::new());
        member.read_to_string(&mut text).unwrap();
        out.start_file(member.name().unwrap(), SimpleFileOptions::default())
            .unwrap();
        out.write_all(text.replacen(mark, &[added, mark].concat(), 1).as_bytes())
            .unwrap();
    }
    out.finish().unwrap().into_inner()
}

#[track_caller]
fn is_too_large(workbook: &[u8]) {
    assert!(workbook.len() < 200_000);
    let message = read_bytes(workbook, &Options::default())
        .unwrap_err()
        .to_string();
    assert!(
        message.ends_with("is larger than the limit of 32 MiB"),
        "{message}"
    );
}

#[test]
fn one_that_unpacks_to_too_much_is_refused_whatever_it_declares() {
    let mut workbook = with(XLSX, "</sheetData>", &" ".repeat(33 << 20));
    is_too_large(&workbook);
    let directory = Vec::from_iter(memchr::memmem::find_iter(&workbook, b"PK\x01\x02"));
    for entry in directory {
        workbook[entry + 27] = 0;
    }
    let message = read_bytes(&workbook, &Options::default())
        .unwrap_err()
        .to_string();
    assert!(message.contains("the workbook"), "{message}");
}

#[test]
fn cells_that_lie_far_out_count_against_the_limit() {
    let row = |row| format!("<row r=\"{row}\"><c r=\"XFD{row}\"><v>1</v></c></row>");
    is_too_large(&with(
        XLSX,
        "</sheetData>",
        &String::from_iter((10..3_000).map(row)),
    ));
    let one = with(XLSX, "</sheetData>", &row(1_048_576));
    assert_eq!(
        read_bytes(&one, &Options::default()).unwrap().samples.len(),
        3
    );
}

#[test]
fn cells_that_are_repeated_count_against_the_limit() {
    let row = "<table:table-row table:number-rows-repeated=\"5000\">\
               <table:table-cell table:number-columns-repeated=\"16000\" office:value=\"1\"/>\
               </table:table-row>";
    is_too_large(&with(ODS, "<table:table-row>", row));
}
