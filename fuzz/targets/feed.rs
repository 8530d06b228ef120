//! Reads any data file, and any line from a socket.

#![no_main]

use nb_feed::wire::influx::{Point, Precision};
use nb_feed::wire::{Dialect, path_keys};
use nb_feed::{Options, read_bytes};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match read_bytes(bytes, &Options::default()) {
        Ok(all) => assert!(all.samples.is_sorted_by_key(|sample| sample.time)),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
    if let Ok(Some(point)) = Point::parse(bytes) {
        _ = point.time(Precision::named("h"));
    }
    for dialect in [Dialect::Graphite, Dialect::Banshee] {
        if let Ok(Some(line)) = dialect.parse(bytes) {
            _ = path_keys(line.path);
        }
    }
});
