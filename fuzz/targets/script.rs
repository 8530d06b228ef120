//! Parses any script, and runs it as a backtest would if it names no file.

#![no_main]

use nb_engine::{Clock, Engine, Modules, Settings, Shell, Verbosity};
use nb_time::{Span, Timestamp, Zone};

/// Words with which a script can reach beyond the process.
const REACHING: [&str; 7] = ["source", "include", "use", "module", "set ", "/", "log"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = nb_text::decode(bytes);
    for line in text.lines() {
        if let Err(error) = nb_syntax::check(line) {
            assert!(!error.to_string().is_empty());
        }
    }
    let lowered = text.to_lowercase();
    if REACHING.iter().any(|word| lowered.contains(word)) {
        return;
    }
    let start = Timestamp::from_seconds(1_767_225_000);
    let settings = Settings {
        clock: Clock::Data(start),
        verbosity: Verbosity::Problems,
        shell: Shell::LogOnly,
        read_only: true,
        zone: Some(Zone::Utc),
        ..Settings::default()
    };
    let modules = Modules {
        baseline: nb_baseline::SKILLS,
        stock: nb_stock::SKILLS,
    };
    let mut engine = Engine::new(settings, modules);
    if engine.run_reader("script", bytes).is_ok() {
        engine.advance_to(start + Span::MINUTE * 11);
    }
});
