//! Keeps the profiles and the state in step when many periods have passed between two saves.
//!
//! The state is then saved first, with the text of each changed profile. If the process dies before
//! it has written them all, the next run writes the rest. So no period is learned twice, or never.

use std::io::{self, Write};

use nb_abi::{Host, Level};
use nb_profile::{Directory, Fingerprint, Profile, file_name};
use nb_time::Span;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) struct UnwrittenProfile {
    offset: Span,
    /// The file that it was learned from.
    replaces: Option<Fingerprint>,
    text: Vec<u8>,
}

impl UnwrittenProfile {
    pub(super) fn of((offset, profile): (Span, &Profile)) -> Option<Self> {
        let mut text = Vec::new();
        profile.write(&mut text).ok()?;
        Some(Self {
            offset,
            replaces: profile.fingerprint(),
            text,
        })
    }

    /// A file that has changed was either written in time, or has been edited since.
    fn write(&self, directory: &Directory) -> io::Result<()> {
        let name = file_name(self.offset);
        if Profile::load(directory, &name)?.fingerprint() == self.replaces {
            let draft = directory.draft(&name, |out| out.write_all(&self.text));
            draft?.commit()?;
        }
        Ok(())
    }
}

pub(super) fn write_all(host: &Host, directory: &Directory, profiles: &[UnwrittenProfile]) {
    for profile in profiles {
        if let Err(error) = profile.write(directory) {
            let file = directory.path().join(file_name(profile.offset));
            let message = format_args!(
                "cannot write {}: {error}. It lacks what the last run learned",
                file.display()
            );
            host.log(Level::Warning, message);
        }
    }
}
