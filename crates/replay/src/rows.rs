//! `--output`: each row with what the nodes made of it.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use nb_feed::Sample;
use nb_monitor::{CsvText, Facet, Monitor, SeriesId};
use nb_profile::OutputFile;
use nb_text::Number;

use crate::Error;

pub(crate) struct RowFile {
    path: PathBuf,
    out: BufWriter<OutputFile>,
    flags: String,
    nodes: Vec<usize>,
}

impl RowFile {
    pub(crate) fn create(path: &Path) -> Result<Self, Error> {
        let start = |file| {
            let mut out = BufWriter::with_capacity(64 * 1024, file);
            let facets = Facet::ALL.map(Facet::name).join(",");
            writeln!(out, "time,node,measure,value,{facets},flags").map(|()| out)
        };
        let out = OutputFile::create(path).and_then(start);
        Ok(Self {
            path: path.to_owned(),
            out: out.map_err(|error| Error::Unwritable(path.to_owned(), error))?,
            flags: String::new(),
            nodes: Vec::new(),
        })
    }

    /// Sets the flags of the next row: those that it had, and then any new ones.
    pub(crate) fn set_flags<'a>(&mut self, existing: &str, added: impl Iterator<Item = &'a str>) {
        existing.clone_into(&mut self.flags);
        for flag in added.flat_map(str::split_whitespace) {
            if !self.flags.split_whitespace().any(|other| other == flag) {
                let space = if self.flags.is_empty() { "" } else { " " };
                self.flags.extend([space, flag]);
            }
        }
    }

    /// Writes a line for each node that the sample went to, or one line if it went to none.
    pub(crate) fn write(
        &mut self,
        monitor: &mut Monitor,
        id: SeriesId,
        sample: &Sample,
    ) -> Result<(), Error> {
        self.nodes.clear();
        self.nodes.extend(monitor.nodes_of(id));
        let written = (0..self.nodes.len().max(1)).try_for_each(|index| {
            self.write_line(monitor, self.nodes.get(index).copied(), id, sample)
        });
        written.map_err(|error| Error::Unwritable(self.path.clone(), error))
    }

    fn write_line(
        &mut self,
        monitor: &mut Monitor,
        node: Option<usize>,
        id: SeriesId,
        sample: &Sample,
    ) -> io::Result<()> {
        let out = &mut self.out;
        let node_name = CsvText(node.map_or("", |node| &monitor.nodes()[node].name));
        write!(
            out,
            "{},{node_name},{},",
            sample.time,
            CsvText(monitor.name(id))
        )?;
        let value = Some(sample.value).filter(|value| !value.is_nan());
        let value = node.map_or(value, |node| monitor.input(node, id, value?));
        if let Some(value) = value {
            // In full, unlike the verdict: this is the user's own datum.
            write!(out, "{value}")?;
        }
        for facet in Facet::ALL {
            let verdict = node.filter(|_| value.is_some());
            match verdict.and_then(|node| monitor.facet(node, id, facet)) {
                Some(number) => write!(out, ",{}", Number(number))?,
                None => out.write_all(b",")?,
            }
        }
        writeln!(out, ",{}", CsvText(&self.flags))
    }

    pub(crate) fn finish(self) -> Result<(PathBuf, OutputFile), Error> {
        match self.out.into_inner() {
            Ok(file) => Ok((self.path, file)),
            Err(error) => Err(Error::Unwritable(self.path, error.into_error())),
        }
    }
}
