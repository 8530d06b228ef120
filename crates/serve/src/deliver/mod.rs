//! Alerts on their way out.

mod alertmanager;
mod endpoint;
mod outbox;
mod pager;

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::sync::Arc;
use std::time::{Duration, Instant};

use nb_monitor::{Alert, AlertWriter, Format, Monitor, SeriesId};
use nb_time::Zone;

use crate::counters::{Counters, Destination};
use crate::{Args, Error};
use alertmanager::Alertmanager;
use endpoint::Endpoint;
use outbox::{Courier, Outbox, Undelivered};
use pager::Pager;

/// How long the queues get to empty when the server stops.
const FAREWELL: Duration = Duration::from_secs(5);

/// Every destination. No call but [`Self::close`] waits for one.
pub(crate) struct Outlets {
    format: Format,
    zone: Zone,
    stdout: Outbox<Vec<u8>>,
    webhook: Option<Outbox<String>>,
    pager: Option<Pager>,
}

impl Outlets {
    pub(crate) fn open(args: &Args, counters: &Arc<Counters>) -> Result<Self, Error> {
        let capacity = args.max_queued.get();
        let stdout = io::stdout()
            .as_fd()
            .try_clone_to_owned()
            .map_err(Error::System)?;
        let webhook = args.webhook.as_ref().map(|url| {
            let endpoint = Endpoint::new(Webhook::DESTINATION, url, str::to_owned)?;
            Outbox::open(Webhook(endpoint), capacity, counters)
        });
        let pager = args.alertmanager.as_ref().map(|url| {
            let outbox = Outbox::open(Alertmanager::new(url, args.resend)?, capacity, counters);
            outbox.map(|outbox| Pager::new(outbox, args))
        });
        Ok(Self {
            format: args.format,
            zone: args.zone,
            stdout: Outbox::open(Stdout(stdout.into()), capacity, counters)?,
            webhook: webhook.transpose()?,
            pager: pager.transpose()?,
        })
    }

    pub(crate) fn report(&mut self, alert: &Alert, monitor: &Monitor) {
        let mut line = Vec::new();
        // Writing to memory cannot fail.
        AlertWriter::new(&mut line, self.format, self.zone)
            .write(alert, None)
            .ok();
        self.stdout.push(line);
        if let Some(webhook) = &self.webhook {
            webhook.push(alert.to_json(None));
        }
        if let Some(pager) = &mut self.pager {
            pager.report(alert, monitor);
        }
    }

    /// A series has had its first sample, or its first since it went stale.
    pub(crate) fn series_appeared(&mut self, id: SeriesId, monitor: &mut Monitor) {
        if let Some(pager) = &mut self.pager {
            pager.resume(id, monitor);
        }
    }

    /// A series is stale, or about to be forgotten.
    pub(crate) fn series_ended(&mut self, id: SeriesId) {
        if let Some(pager) = &mut self.pager {
            pager.resolve(id);
        }
    }

    /// To be called about once a second.
    pub(crate) fn review(&mut self, monitor: &mut Monitor) {
        if let Some(pager) = &mut self.pager {
            pager.review(monitor);
        }
    }

    pub(crate) fn close(&self) {
        let deadline = Instant::now() + FAREWELL;
        let pager = self.pager.as_ref().map(|pager| &pager.outbox);
        self.webhook.iter().for_each(Outbox::hurry);
        pager.iter().for_each(|outbox| outbox.hurry());
        self.stdout.finish(deadline);
        self.webhook
            .iter()
            .for_each(|outbox| outbox.finish(deadline));
        pager.iter().for_each(|outbox| outbox.finish(deadline));
    }
}

/// Its own descriptor, so that a stalled reader leaves no lock held.
struct Stdout(File);

impl Courier for Stdout {
    type Message = Vec<u8>;
    const DESTINATION: Destination = Destination::Stdout;
    const LOAD: usize = 256;

    fn deliver(&mut self, lines: &[Vec<u8>]) -> Result<(), Undelivered> {
        self.0
            .write_all(&lines.concat())
            .map_err(|error| Undelivered::ForGood {
                cause: error.to_string(),
            })
    }
}

struct Webhook(Endpoint);

impl Courier for Webhook {
    type Message = String;
    const DESTINATION: Destination = Destination::Webhook;
    const LOAD: usize = 1;

    fn deliver(&mut self, alerts: &[String]) -> Result<(), Undelivered> {
        alerts.iter().try_for_each(|json| self.0.post(json))
    }
}
