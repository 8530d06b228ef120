//! Gives samples to the pipeline, and hands what comes of them to the outputs.

use std::io::{self, ErrorKind, Write};
use std::time::{Duration, Instant};
use std::{mem, thread};

use nb_feed::{Batch, Place, Sample, Series};
use nb_monitor::{AlertWriter, Audience, Event, MemoryLimit, Pipeline, SeriesId};
use nb_time::Timestamp;

use crate::inputs::Inputs;
use crate::page::Page;
use crate::rows::RowFile;
use crate::summary::Tally;
use crate::{Args, Error};

const MEMORY_CHECK_INTERVAL: Duration = Duration::from_millis(10);

pub(crate) struct Player<'a> {
    inputs: &'a Inputs,
    pipeline: Pipeline,
    memory: MemoryLimit,
    last_memory_check: Option<Instant>,
    /// For each of the feed's series, the monitor's id and the time of its latest value.
    series: Vec<(SeriesId, Timestamp)>,
    flags: Vec<String>,
    /// The alerts that came with the present sample.
    pending: Vec<Event>,
    writer: AlertWriter<HeldOutput>,
    rows: Option<RowFile>,
    page: Option<Page>,
    tally: Tally,
}

impl<'a> Player<'a> {
    pub(crate) fn new(args: &Args, inputs: &'a Inputs, pipeline: Pipeline) -> Result<Self, Error> {
        let monitor = pipeline.monitor();
        let page = |path| Page::create(path, &inputs.names.join(", "), args.zone(), monitor);
        Ok(Self {
            inputs,
            series: Vec::new(),
            flags: Vec::new(),
            pending: Vec::new(),
            writer: AlertWriter::new(HeldOutput::default(), args.format, args.zone()),
            rows: args.output.as_deref().map(RowFile::create).transpose()?,
            page: args.report.as_deref().map(page).transpose()?,
            tally: Tally::new(monitor.engine().now()),
            memory: MemoryLimit::new(args.max_memory),
            last_memory_check: None,
            pipeline,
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
            let value = Some(sample.value).filter(|value| !value.is_nan());
            if value.is_some() {
                self.tally.repeats += u64::from(mem::replace(latest, sample.time) == sample.time);
                self.tally.values += 1;
            }
            self.pipeline.judge(id, sample.time, sample.time, value);
            if self.pipeline.has_events() {
                self.take_events();
            }
            if records_rows {
                self.record(sample, id)?;
            }
            if !self.pending.is_empty() {
                self.write_pending(sample.place)?;
            }
        }
        self.pipeline.monitor_mut().engine_mut().serve_children();
        batch
            .samples
            .last()
            .map_or(Ok(()), |last| self.check_memory(last.place))
    }

    /// Lets the time pass that the data covers after its last sample.
    pub(crate) fn play_to(&mut self, end: Timestamp) -> Result<(), Error> {
        self.pipeline.monitor_mut().advance_to(end);
        self.take_events();
        if let Some(page) = &mut self.page {
            self.pending
                .iter()
                .for_each(|event| page.add_alert(&event.alert));
        }
        self.write_pending(Place::default())
    }

    fn take_events(&mut self) {
        for event in self.pipeline.events() {
            match event.audience {
                Audience::Everyone => self.pending.push(event),
                Audience::Nobody => self.tally.count_dropped(&event),
                _ => {}
            }
        }
    }

    /// `place` is the row that was read last.
    fn write_pending(&mut self, place: Place) -> Result<(), Error> {
        for event in self.pending.drain(..) {
            let written = self.writer.write_event(&event, self.inputs.origin(place));
            written.map_err(Error::Stdout)?;
            self.tally.count(&event.alert);
        }
        Ok(())
    }

    /// Measures grow as they learn, so any row can be the one that is too many.
    fn check_memory(&mut self, place: Place) -> Result<(), Error> {
        if self
            .last_memory_check
            .is_some_and(|last| last.elapsed() < MEMORY_CHECK_INTERVAL)
        {
            return Ok(());
        }
        self.last_memory_check = Some(Instant::now());
        match self.memory.room() {
            (0, limit) => Err(Error::Measure {
                place: self.inputs.spell(place),
                cause: nb_monitor::Error::OutOfMemory(limit),
            }),
            _ => Ok(()),
        }
    }

    fn add_series(&mut self, series: &Series) -> Result<(), Error> {
        let id = self
            .pipeline
            .monitor_mut()
            .series(&series.keys)
            .map_err(|cause| {
                let place = self.inputs.spell(series.place);
                Error::Measure { place, cause }
            })?;
        self.series.push((id, Timestamp::MIN));
        if let Some(page) = &mut self.page {
            page.add_series(self.pipeline.monitor(), id);
        }
        Ok(())
    }

    /// Records a sample with the alerts that came with it.
    fn record(&mut self, sample: &Sample, id: SeriesId) -> Result<(), Error> {
        let alerts = self.pending.iter().map(|event| &event.alert);
        if let Some(page) = &mut self.page {
            page.add_sample(self.pipeline.monitor_mut(), id, sample);
            alerts.clone().for_each(|alert| page.add_alert(alert));
        }
        if let Some(rows) = &mut self.rows {
            let own = alerts.filter(|alert| alert.series == Some(id));
            let added = own.filter_map(|alert| alert.text("flag"));
            rows.set_flags(&self.flags[sample.flags as usize], added);
            rows.write(self.pipeline.monitor_mut(), id, sample)?;
        }
        Ok(())
    }

    /// Writes out the log and the alerts so far.
    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        self.pipeline.monitor_mut().engine_mut().flush();
        // Files are still wanted when whoever read the alerts has seen enough.
        let has_files = self.rows.is_some() || self.page.is_some();
        match self.writer.flush() {
            Err(error) if has_files && error.kind() == ErrorKind::BrokenPipe => {}
            flushed => flushed.map_err(Error::Stdout)?,
        }
        match self.pipeline.monitor().engine().ending() {
            Some(_) => Err(Error::Stopped),
            None => Ok(()),
        }
    }

    /// Lets the rules' commands end and the nodes save, and completes the outputs.
    pub(crate) fn finish(mut self) -> Result<Tally, Error> {
        // The nodes can be asked only while they exist.
        self.tally.ask_nodes(self.pipeline.monitor_mut());
        let engine = self.pipeline.monitor_mut().engine_mut();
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
        self.tally.close(self.pipeline.monitor());
        Ok(self.tally)
    }
}

/// Standard output that waits for `flush`, so that alerts follow the log and a progress bar can make way.
#[derive(Default)]
struct HeldOutput(Vec<u8>);

impl Write for HeldOutput {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut out = io::stdout().lock();
        let written = out.write_all(&self.0).and_then(|()| out.flush());
        self.0.clear();
        written
    }
}
