//! Reads and parses a script as the engine does, and runs none of it.
//!
//! Timing this beside the program shows how much of a script's time is the input's cost:
//! `cargo run --release -p nb-syntax --example read_script -- FILE`

use std::error::Error;
use std::fs::File;
use std::hint::black_box;
use std::io::BufRead;

use nb_syntax::{command, number_line};
use nb_text::Utf8Reader;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("expected a file")?;
    let mut reader = Utf8Reader::new(File::open(path)?);
    let (mut count, mut other) = (0, String::new());
    loop {
        if let Some(line) = number_line(reader.buffered(), |key| _ = black_box(key)) {
            reader.consume(black_box(line).length);
        } else if reader.read_line(&mut other)? > 0 {
            black_box(command(other.trim_end()).is_ok());
            other.clear();
        } else {
            println!("{count} lines");
            return Ok(());
        }
        count += 1;
    }
}
