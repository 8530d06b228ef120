//! Reads and parses data files as a replay does, and does nothing with the samples.
//!
//! Timing this beside a replay shows how much of it is the input's cost:
//! `cargo run --release -p nb-feed --example read -- FILE...`

use std::error::Error;
use std::path::Path;

use nb_feed::{Feed, Options, Source};

fn main() -> Result<(), Box<dyn Error>> {
    let paths = std::env::args_os().skip(1);
    let sources = paths.map(|path| Source::file(Path::new(&path)));
    let mut samples = 0;
    for batch in Feed::open(sources.collect::<Result<_, _>>()?, &Options::default())? {
        samples += batch?.samples.len();
    }
    println!("{samples} samples");
    Ok(())
}
