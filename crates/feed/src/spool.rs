//! Bytes that are written once and then read by several readers, each at its own position.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use tempfile::{SpooledData, SpooledTempFile};

use crate::Fault;

/// More than this goes to a temporary file that has no name.
const MAX_IN_MEMORY: usize = 1 << 20;

#[derive(Clone, Debug)]
pub(crate) enum Spool {
    Memory(Arc<[u8]>),
    File(Arc<File>),
}

impl Spool {
    /// Reads these stretches, one after another.
    pub(crate) fn reader(&self, ranges: impl IntoIterator<Item = Range<u64>>) -> SpoolReader {
        let mut ranges = Vec::from_iter(ranges);
        ranges.reverse();
        let spool = self.clone();
        SpoolReader { spool, ranges }
    }
}

pub(crate) struct SpoolReader {
    spool: Spool,
    /// What is left to read, last first.
    ranges: Vec<Range<u64>>,
}

impl Read for SpoolReader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.ranges.pop_if(|range| range.is_empty()).is_some() {}
        let Some(range) = self.ranges.last_mut() else {
            return Ok(0);
        };
        let wanted = (range.end - range.start).min(out.len() as u64) as usize;
        let out = &mut out[..wanted];
        let count = match &self.spool {
            Spool::Memory(bytes) => (&bytes[range.start as usize..]).read(out)?,
            Spool::File(file) => file.read_at(out, range.start)?,
        };
        range.start += count as u64;
        Ok(count)
    }
}

pub(crate) struct SpoolWriter {
    out: BufWriter<SpooledTempFile>,
    length: u64,
}

impl SpoolWriter {
    pub(crate) fn new() -> Self {
        let out = BufWriter::with_capacity(64 * 1024, SpooledTempFile::new(MAX_IN_MEMORY));
        Self { out, length: 0 }
    }

    pub(crate) fn length(&self) -> u64 {
        self.length
    }

    #[inline]
    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.length += bytes.len() as u64;
        self.out.write_all(bytes).map_err(Fault::Scratch)
    }

    pub(crate) fn write_line(&mut self, text: &str) -> Result<(), Fault> {
        self.write(text.as_bytes())?;
        self.write(b"\n")
    }

    pub(crate) fn finish(self) -> Result<Spool, Fault> {
        let written = self.out.into_inner();
        let written = written.map_err(|error| Fault::Scratch(error.into_error()))?;
        Ok(match written.into_inner() {
            SpooledData::InMemory(bytes) => Spool::Memory(bytes.into_inner().into()),
            SpooledData::OnDisk(file) => Spool::File(Arc::new(file)),
        })
    }
}
