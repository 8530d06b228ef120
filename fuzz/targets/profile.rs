//! Reads any profile, learns into it, and checks that the rewritten file says the same.

#![no_main]

use nb_detectors::baseline::Statistics;
use nb_profile::{Key, Profile, Spelling};

fn contents(profile: &Profile) -> Vec<String> {
    let describe = |id| {
        format!(
            "{} {:?}",
            Spelling::of(&profile.keys(id)),
            profile.statistics(id)
        )
    };
    let mut contents: Vec<_> = profile.entries().map(describe).collect();
    contents.sort();
    contents
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut profile) = Profile::read(bytes.to_vec()) else {
        return;
    };
    let learned = Statistics::new(12.5, 3.0).expect("these are valid");
    for id in profile.entries().collect::<Vec<_>>() {
        profile.update(id, learned);
    }
    let name = String::from_utf8_lossy(&bytes[..bytes.len().min(12)]);
    profile.add(&[Key::from("new"), Key::from(&*name)], learned);

    let mut written = Vec::new();
    profile.write(&mut written).expect("memory takes any write");
    let mut again = Profile::read(written).expect("a written profile is text");
    assert_eq!(contents(&again), contents(&profile));
    assert_eq!(again.problems().len(), profile.problems().len());
    again.merge(&profile);
});
