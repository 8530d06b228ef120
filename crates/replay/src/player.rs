//! Gives samples to the monitor, and hands what comes of them to the outputs.

use std::io::{self, BufWriter, ErrorKind, StdoutLock};
use std::time::Duration;
use std::{mem, thread};

use nb_feed::{Batch, Place, Sample, Series};
use nb_monitor::{Alert, AlertWriter, Monitor, Origin, SeriesId};
use nb_time::Timestamp;

use crate::inputs::Inputs;
use crate::page::Page;
use crate::rows::RowFile;
use crate::summary::Tally;
use crate::{Args, Error};

pub(crate) struct Player<'a> {
    inputs: &'a Inputs,
    monitor: Monitor,
    /// For each of the feed's series, the monitor's id and the time of its latest value.
    series: Vec<(SeriesId, Timestamp)>,
    flags: Vec<String>,
    /// The alerts that are yet to be written, each with the row that had been read last.
    pending: Vec<(Alert, Place)>,
    writer: AlertWriter<BufWriter<StdoutLock<'static>>>,
    rows: Option<RowFile>,
    page: Option<Page>,
    tally: Tally,
}

impl<'a> Player<'a> {
    pub(crate) fn new(args: &Args, inputs: &'a Inputs, monitor: Monitor) -> Result<Self, Error> {
        let out = BufWriter::new(io::stdout().lock());
        let page = |path| Page::create(path, &inputs.names.join(", "), args.zone, &monitor);
        Ok(Self {
            inputs,
            series: Vec::new(),
            flags: Vec::new(),
            pending: Vec::new(),
            writer: AlertWriter::new(out, args.format, args.zone),
            rows: args.output.as_deref().map(RowFile::create).transpose()?,
            page: args.report.as_deref().map(page).transpose()?,
            tally: Tally::new(monitor.engine().now()),
            monitor,
        })
    }

    pub(crate) fn play(&mut self, batch: Batch) -> Result<(), Error> {
        self.flags.extend(batch.new_flags);
        batch
            .new_series
            .iter()
            .try_for_each(|it| self.add_series(it))?;
        let records_rows = self.rows.is_some() || self.page.is_some();
        for sample in &batch.samples {
            let &mut (id, ref mut latest) = &mut self.series[sample.series as usize];
            let earlier = self.pending.len();
            self.monitor.advance_to(sample.time);
            if !sample.value.is_nan() {
                self.tally.repeats += u64::from(mem::replace(latest, sample.time) == sample.time);
                self.monitor.sample(id, sample.time, sample.value);
                self.tally.values += 1;
            }
            if self.monitor.has_alerts() {
                let alerts = self.monitor.alerts();
                self.pending.extend(alerts.map(|it| (it, sample.place)));
            }
            if records_rows {
                self.record(sample, id, earlier)?;
            }
        }
        self.monitor.engine_mut().serve_children();
        Ok(())
    }

    fn add_series(&mut self, series: &Series) -> Result<(), Error> {
        let id = self.monitor.series(&series.keys).map_err(|cause| {
            let place = self.inputs.spell(series.place);
            Error::Measure { place, cause }
        })?;
        self.series.push((id, Timestamp::MIN));
        if let Some(page) = &mut self.page {
            page.add_series(&self.monitor, id);
        }
        Ok(())
    }

    /// Records a sample with the alerts that came with it, which follow the `earlier` ones.
    fn record(&mut self, sample: &Sample, id: SeriesId, earlier: usize) -> Result<(), Error> {
        let alerts = self.pending[earlier..].iter().map(|(alert, _)| alert);
        if let Some(page) = &mut self.page {
            page.add_sample(&mut self.monitor, id, sample);
            alerts.clone().for_each(|alert| page.add_alert(alert));
        }
        if let Some(rows) = &mut self.rows {
            let own = alerts.filter(|alert| alert.series == Some(id));
            let added = own.filter_map(|alert| alert.text("flag"));
            rows.set_flags(&self.flags[sample.flags as usize], added);
            rows.write(&mut self.monitor, id, sample)?;
        }
        Ok(())
    }

    /// Writes out the log and the alerts so far.
    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        self.monitor.engine_mut().flush();
        let names = &self.inputs.names;
        // Files are still wanted when whoever read the alerts has seen enough.
        let has_files = self.rows.is_some() || self.page.is_some();
        let check = |written: io::Result<()>| match written {
            Err(error) if has_files && error.kind() == ErrorKind::BrokenPipe => Ok(()),
            written => written.map_err(Error::Stdout),
        };
        for (alert, Place { file, line }) in self.pending.drain(..) {
            let file = (names.len() > 1).then(|| names[file as usize].as_str());
            check(self.writer.write(&alert, Some(Origin { file, line })))?;
            self.tally.count(&alert);
        }
        check(self.writer.flush())?;
        match self.monitor.engine().ending() {
            Some(_) => Err(Error::Stopped),
            None => Ok(()),
        }
    }

    /// Lets the rules' commands end and the nodes save, and completes the outputs.
    pub(crate) fn finish(mut self) -> Result<Tally, Error> {
        let engine = self.monitor.engine_mut();
        while engine.has_children() {
            thread::sleep(Duration::from_millis(5));
            engine.serve_children();
        }
        engine.shutdown();
        let has_failed = engine.error_count() > 0;
        let rows = self.rows.map(RowFile::finish).transpose()?;
        let page = self.page.map(Page::finish).transpose()?;
        for (path, file) in rows.into_iter().chain(page) {
            if !(has_failed && file.replaces_a_file()) {
                file.commit()
                    .map_err(|error| Error::Unwritable(path, error))?;
            }
        }
        self.tally.close(&self.monitor);
        Ok(self.tally)
    }
}
