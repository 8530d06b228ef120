//! Decodes any body of a remote-write request.
//!
//! Random bytes are seldom a snappy block, so the input is also taken as the message inside one.

#![no_main]

use nb_serve::remote_write::WriteRequest;

fn decode(body: &[u8]) {
    let Ok(request) = WriteRequest::decompress(body) else {
        return;
    };
    for keys in request.series().flatten().flat_map(|series| series.keys) {
        let labels = keys[1..]
            .iter()
            .map(|key| key.split_once('=').expect("a label has a value").0);
        assert!(labels.is_sorted_by(|a, b| a < b), "{keys:?}");
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    decode(bytes);
    decode(
        &snap::raw::Encoder::new()
            .compress_vec(bytes)
            .expect("the input is small"),
    );
});
