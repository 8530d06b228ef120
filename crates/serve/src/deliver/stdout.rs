//! The printed record of alerts.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::sync::Arc;

use nb_monitor::{AlertWriter, Format};
use nb_time::Zone;

use super::destination::{Destination, Notice, Undelivered};

pub(super) struct Stdout {
    /// Its own descriptor, so that a stalled reader leaves no lock held.
    file: File,
    format: Format,
    zone: Zone,
}

impl Stdout {
    pub(super) fn new(format: Format, zone: Zone) -> io::Result<Self> {
        let file = io::stdout().as_fd().try_clone_to_owned()?.into();
        Ok(Self { file, format, zone })
    }
}

impl Destination for Stdout {
    fn batch_size(&self, waiting: &VecDeque<Arc<Notice>>) -> usize {
        waiting.len().min(256)
    }

    fn deliver(&mut self, notices: &[Arc<Notice>]) -> Result<(), Undelivered> {
        let mut lines = Vec::new();
        let mut writer = AlertWriter::new(&mut lines, self.format, self.zone);
        let written = notices
            .iter()
            .try_for_each(|it| writer.write_event(&it.event, None));
        let printed = written.and_then(|()| self.file.write_all(&lines));
        printed.map_err(|error| Undelivered::ForGood {
            cause: error.to_string(),
        })
    }
}
