//! The loop that owns the rules.

mod bands;
mod roster;
mod rules;
mod samples;
mod sequencer;

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use nb_engine::Modules;
use nb_monitor::{Monitor, SeriesId};
use nb_time::{Span, Timestamp};

use crate::counters::Counters;
use crate::deliver::Outlets;
use crate::inbox::{Envelope, Message};
use crate::{Args, Error, log};
pub(crate) use bands::{Cursor, Page};
use roster::Roster;
use rules::Rules;
use samples::{Order, Sample};
use sequencer::Sequencer;

/// How often timers, children's output and the log are attended to.
const TICK: Duration = Duration::from_millis(50);
const CHORE_INTERVAL: Duration = Duration::from_secs(1);

/// As in a replay, the clock starts at the first sample, which may be an old one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// The rules were only rehearsed. Starting them now would close the periods that a sender's
    /// backlog is about to fill.
    Waiting,
    /// No sample came in time, so the rules run on the machine's clock.
    Unfed,
    Fed,
}

pub(crate) struct Watcher {
    rules: Rules,
    phase: Phase,
    monitor: Monitor,
    roster: Roster,
    sequencer: Sequencer<Sample>,
    outlets: Outlets,
    counters: Arc<Counters>,
    lateness: Span,
    late_warnings: log::Throttle,
    expire: Option<Span>,
    last_chores: Instant,
}

impl Watcher {
    pub(crate) fn new(
        args: &Args,
        modules: Modules,
        outlets: Outlets,
        counters: Arc<Counters>,
    ) -> Result<Self, Error> {
        let rules = Rules::read(args, modules)?;
        Ok(Self {
            monitor: rules.rehearse(log::wall_clock())?,
            rules,
            phase: Phase::Waiting,
            roster: Roster::default(),
            sequencer: Sequencer::new(args.lateness),
            outlets,
            counters,
            lateness: args.lateness,
            late_warnings: log::Throttle::default(),
            expire: args.expire,
            last_chores: Instant::now(),
        })
    }

    /// Runs until the inbox closes or a rule ends the engine, and then saves.
    pub(crate) fn run(mut self, messages: &Receiver<Envelope>) -> Result<ExitCode, Error> {
        let outcome = self.serve(messages);
        self.release(Timestamp::MAX);
        let engine = self.monitor.engine_mut();
        let status = engine.ending().map_or(0, |_| engine.exit_code());
        engine.shutdown();
        self.outlets.close();
        let counters = &self.counters;
        log::info(format_args!(
            "stopped: {} samples received, {} processed, {} dropped; {} alerts",
            counters.total_received(),
            counters.processed.get(),
            counters.total_dropped(),
            counters.alerts.get(),
        ));
        outcome.map(|()| status.into())
    }

    fn serve(&mut self, messages: &Receiver<Envelope>) -> Result<(), Error> {
        let mut last_tick = Instant::now();
        while self.phase == Phase::Waiting || self.monitor.engine().ending().is_none() {
            // Time passes only as far as the queue has been read: a pause here makes no sample late.
            let now = match messages.recv_timeout(TICK) {
                Ok(envelope) => {
                    self.handle(envelope.message)?;
                    envelope.posted
                }
                Err(RecvTimeoutError::Timeout) => log::wall_clock(),
                Err(RecvTimeoutError::Disconnected) => break,
            };
            if last_tick.elapsed() >= TICK {
                last_tick = Instant::now();
                self.tick(now)?;
            }
        }
        Ok(())
    }

    /// An answer that cannot be sent means that its client has left.
    fn handle(&mut self, message: Message) -> Result<(), Error> {
        match message {
            Message::Lines(batch) => {
                self.take(&batch, Order::Any)?;
            }
            Message::Write(batch, reply) => {
                reply.send(self.take(&batch, Order::Rising)?).ok();
            }
            Message::Bands(cursor, reply) => {
                reply
                    .send(bands::page(cursor, &mut self.monitor, &self.roster))
                    .ok();
            }
            Message::Ping(reply) => {
                reply.send(()).ok();
            }
            Message::Reload => self.reload(),
        }
        Ok(())
    }

    fn tick(&mut self, now: Timestamp) -> Result<(), Error> {
        let quiet_clock = self.sequencer.quiet_clock(now);
        if self.phase == Phase::Waiting {
            let launched = self.monitor.engine().now();
            if quiet_clock < launched {
                return Ok(());
            }
            self.start_at(launched)?;
            self.phase = Phase::Unfed;
        }
        self.release(now);
        self.monitor.advance_to(quiet_clock);
        self.monitor.engine_mut().serve_children();
        self.report_alerts();
        self.release(now);
        if self.last_chores.elapsed() >= CHORE_INTERVAL {
            self.do_chores(now);
            self.last_chores = Instant::now();
        }
        let engine = self.monitor.engine_mut();
        engine.flush();
        self.counters.rule_errors.set(engine.error_count());
        self.counters
            .clock
            .set(engine.now().seconds().unsigned_abs());
        Ok(())
    }

    fn do_chores(&mut self, now: Timestamp) {
        if let Some(silence) = self.expire {
            let expired = self.roster.dismiss(|_, heard| now - heard >= silence);
            self.counters.expired.add(expired.len() as u64);
            self.forget(expired);
        }
        // On a data clock, nodes set no timer for saving.
        let nodes = self.monitor.nodes().iter();
        for command in nodes
            .map(|node| format!("{}:save due", node.name))
            .collect::<Vec<_>>()
        {
            self.monitor.engine_mut().run_line(&command);
        }
        self.outlets.review(&mut self.monitor);
    }

    /// Replaces the engine, as a restart of the process would.
    fn start_at(&mut self, time: Timestamp) -> Result<(), Error> {
        self.release(Timestamp::MAX);
        for id in self.roster.dismiss(|_, _| true) {
            self.outlets.series_ended(id);
        }
        self.monitor.engine_mut().shutdown();
        self.monitor = self.rules.start(time)?;
        self.sequencer = Sequencer::new(self.lateness);
        Ok(())
    }

    fn reload(&mut self) {
        // Waiting samples belong to the rules under which they arrived.
        self.release(Timestamp::MAX);
        let outcome = self.rules.reload(&mut self.monitor);
        self.monitor.engine_mut().flush();
        match outcome {
            Ok(()) => {
                let unrouted = self
                    .roster
                    .dismiss(|id, _| self.monitor.nodes_of(id).next().is_none());
                self.forget(unrouted);
                self.counters.reloads.add(1);
                log::info("reloaded the rules");
            }
            Err(error) => {
                self.counters.failed_reloads.add(1);
                log::warn(format_args!("the old rules keep running: {error}"));
            }
        }
    }

    fn forget(&mut self, series: Vec<SeriesId>) {
        for id in series {
            self.outlets.series_ended(id);
            self.monitor.forget(id);
        }
        self.counters
            .measures
            .set(self.monitor.series_count() as u64);
    }

    #[inline]
    fn report_alerts(&mut self) {
        if self.monitor.has_alerts() {
            for alert in self.monitor.alerts().collect::<Vec<_>>() {
                self.counters.alerts.add(1);
                self.outlets.report(&alert, &self.monitor);
            }
        }
    }
}
