//! The loop that owns the rules: it feeds the pipeline, saves what that changed, and hands on the alerts.

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, TryRecvError};
use std::time::{Duration, Instant};

use nb_engine::Modules;
use nb_monitor::{Audience, Batch, Live, Note, Now, Rules};
use nb_prometheus::Client;
use nb_time::Span;
use tokio::sync::oneshot;

use crate::counters::Counters;
use crate::deliver::{Outputs, Receivers};
use crate::inbox::{Envelope, IntakePause, Message};
use crate::labels::LabelNames;
use crate::page::Recording;
use crate::poll::{self, Polls};
use crate::state::{self, AlertLog, SampleLog};
use crate::{Args, Error, drops, log};

/// How often time passes for the rules, and changes are saved.
const TICK: Duration = Duration::from_millis(50);
/// How long to wait for a message while history is coming.
const BRIEF_WAIT: Duration = Duration::from_millis(2);
const CHORE_INTERVAL: Duration = Duration::from_secs(1);

pub(crate) struct Watcher {
    pub(crate) live: Live,
    polls: Option<Polls>,
    outputs: Outputs,
    samples: Option<SampleLog>,
    pub(crate) label_names: LabelNames,
    pub(crate) recording: Recording,
    counters: Arc<Counters>,
    /// Remote writes are answered once what they changed has been saved.
    answers: Vec<(oneshot::Sender<Option<String>>, Option<String>)>,
    late_warnings: log::Throttle,
    advice_warnings: log::Throttle,
    last_chores: Instant,
}

pub(crate) fn read_rules(args: &Args, modules: Modules) -> Result<Rules, Error> {
    Ok(match &args.rules {
        Some(path) => Rules::read(path, modules, args.zone)?,
        None => {
            let directory = state::default_node_directory(args)?;
            log::info(format_args!(
                "with no rule file, the rule is {}",
                Rules::default_rule(Some(&directory), args.zone)
            ));
            Rules::built_in(Some(&directory), modules, args.zone)
        }
    })
}

impl Watcher {
    pub(crate) fn new(
        args: &Args,
        modules: Modules,
        receivers: Receivers,
        counters: Arc<Counters>,
    ) -> Result<Self, Error> {
        let rules = read_rules(args, modules)?;
        let settings = args.live_settings();
        let memory_limit = settings.memory.size();
        counters.memory_limit.set(memory_limit.0);
        let mut live = Live::new(rules, settings, Now::read())?;
        let directory = state::find_directory(args, &live.monitor().directories())?;
        let (alerts, backlog) = AlertLog::open(directory.clone());
        let mut label_names = LabelNames::default();
        for notice in alerts.open_episodes() {
            label_names.remember(&notice.event.series, &notice.labels);
        }
        let memory = alerts.memory();
        let recording = Recording::start(&mut live, &memory.open, args, memory_limit);
        live.remember(memory);
        let (samples, waiting) = directory.map(SampleLog::open).unzip();
        let mut watcher = Self {
            live,
            polls: None,
            outputs: Outputs::open(args, receivers, (alerts, backlog), &counters)?,
            samples,
            label_names,
            recording,
            counters,
            answers: Vec::new(),
            late_warnings: log::Throttle::default(),
            advice_warnings: log::Throttle::default(),
            last_chores: Instant::now(),
        };
        for batch in waiting.into_iter().flatten() {
            log::info(format_args!(
                "taking up {} samples that waited when the last run ended",
                batch.len()
            ));
            watcher.receive(&batch, Now::read())?;
        }
        Ok(watcher)
    }

    /// Lets the other sources through `gate` once history has been learned, or at once without a `client`.
    pub(crate) fn start_polls(
        &mut self,
        args: &Args,
        client: Option<Client>,
        gate: IntakePause,
    ) -> Result<(), Error> {
        poll::declared(args, &mut self.live)?;
        let start = |client| Polls::start(args, client, &mut self.live, gate, &self.counters);
        self.polls = client.map(start).transpose()?;
        Ok(())
    }

    /// Takes one delivery of the polls, and says how long the next can be left waiting.
    fn take_polled(&mut self) -> Result<Duration, Error> {
        let Some(polls) = &mut self.polls else {
            return Ok(TICK);
        };
        Ok(match polls.deliver(&mut self.live)? {
            true => Duration::ZERO,
            false if polls.is_learning() => BRIEF_WAIT,
            false => TICK,
        })
    }

    /// Runs until the inbox closes or a rule ends the engine, and then saves.
    pub(crate) fn run(mut self, messages: &Receiver<Envelope>) -> Result<ExitCode, Error> {
        let outcome = self
            .serve(messages)
            .and_then(|()| Ok(self.live.judge_all()?));
        self.commit();
        let engine = self.live.monitor().engine_mut();
        let (status, errors) = (
            engine.ending().map_or(0, |_| engine.exit_code()),
            engine.error_count(),
        );
        // A node that cannot save as it ends logs an error.
        engine.shutdown();
        let are_nodes_saved = engine.error_count() == errors;
        let are_alerts_saved = self.outputs.close();
        let counters = &self.counters;
        log::info(format_args!(
            "stopped: {} samples received, {} processed, {} dropped; {} alerts",
            counters.total_received(),
            counters.processed.get(),
            counters.total_dropped(),
            counters.alerts.get(),
        ));
        outcome?;
        match are_nodes_saved && are_alerts_saved || status != 0 {
            true => Ok(status.into()),
            false => Err(Error::Unsaved),
        }
    }

    fn serve(&mut self, messages: &Receiver<Envelope>) -> Result<(), Error> {
        let mut last_tick = Instant::now();
        while !self.live.has_ended() {
            let patience = self.take_polled()?;
            let received = match messages.try_recv() {
                Ok(envelope) => Ok(envelope),
                Err(TryRecvError::Disconnected) => break,
                Err(TryRecvError::Empty) => {
                    // Requests that came together share one save.
                    if !self.answers.is_empty() {
                        self.commit();
                    }
                    messages.recv_timeout(patience.min(TICK.saturating_sub(last_tick.elapsed())))
                }
            };
            // Time passes only as far as the queue has been read: a pause here makes no sample late.
            let now = match received {
                Ok(envelope) => {
                    self.handle(envelope.message, envelope.posted)?;
                    envelope.posted
                }
                Err(RecvTimeoutError::Timeout) => Now::read(),
                Err(RecvTimeoutError::Disconnected) => break,
            };
            if last_tick.elapsed() >= TICK {
                self.tick(now)?;
                last_tick = Instant::now();
            }
        }
        Ok(())
    }

    /// An answer that cannot be sent means that its client has left.
    fn handle(&mut self, message: Message, posted: Now) -> Result<(), Error> {
        match message {
            Message::Lines(batch) => _ = self.receive(&batch, posted)?,
            Message::Write(batch, reply) => {
                let refusal = self.receive(&batch, posted)?;
                self.answers.push((reply, refusal));
            }
            Message::Call(work) => work(self),
            Message::Ping(reply) => _ = reply.send(()),
            Message::Reload => self.reload()?,
        }
        Ok(())
    }

    /// Gives the cause of the first refusal.
    fn receive(&mut self, batch: &Batch, arrival: Now) -> Result<Option<String>, Error> {
        let mut refusal = None;
        self.live.receive(batch, arrival, |dropped| {
            let cause = drops::count(&self.counters, &dropped, refusal.is_none());
            refusal = refusal.take().or(cause);
        })?;
        Ok(refusal)
    }

    fn tick(&mut self, now: Now) -> Result<(), Error> {
        self.live.tick(now)?;
        if self.last_chores.elapsed() >= CHORE_INTERVAL {
            self.live.tidy();
            self.outputs.tidy();
            self.polls
                .iter_mut()
                .for_each(|it| it.follow_rules(&mut self.live));
            self.last_chores = Instant::now();
        }
        self.commit();
        Ok(())
    }

    /// Saves the new alerts, then the nodes, then the waiting samples. In that order, a kill at any
    /// point makes work be done again, and loses none.
    pub(crate) fn commit(&mut self) {
        let (started, events) = (Instant::now(), Vec::from_iter(self.live.events()));
        let monitor = self.live.monitor();
        let raised = events
            .iter()
            .filter(|it| matches!(it.audience, Audience::Everyone | Audience::Record));
        self.counters.alerts.add(raised.count() as u64);
        let dropped = events.iter().filter(|it| it.audience == Audience::Nobody);
        self.counters.dropped_alerts.add(dropped.count() as u64);
        if events.is_empty() {
            if self.polls.as_mut().is_none_or(Polls::is_save_due) {
                monitor.save(false);
            }
        } else {
            self.outputs.send(events, &mut self.label_names, || {
                monitor.save(true);
                monitor.save_failures().is_empty()
            });
        }
        match &mut self.samples {
            Some(samples) => samples.save(&mut self.live),
            None => drop(self.live.waiting_changes()),
        }
        self.counters
            .longest_save
            .raise(started.elapsed().as_micros() as u64);
        self.log_notes();
        self.publish_counts();
        for (reply, refusal) in self.answers.drain(..) {
            reply.send(refusal).ok();
        }
    }

    fn publish_counts(&mut self) {
        let (counters, totals) = (&self.counters, self.live.totals());
        counters.sources.follow_listeners(counters);
        counters.waiting.set(self.live.waiting() as u64);
        let monitor = self.live.monitor();
        let mut failures = Vec::from_iter(
            monitor
                .save_failures()
                .iter()
                .map(|it| format!("a node cannot save its state: {it}")),
        );
        failures.extend(self.outputs.failure());
        failures.extend(
            self.samples
                .as_ref()
                .and_then(|it| it.failure().map(str::to_owned)),
        );
        counters.set_save_failures(failures);
        counters.measures.set(monitor.series_count() as u64);
        let engine = monitor.engine_mut();
        engine.flush();
        counters.rule_errors.set(engine.error_count());
        counters.clock.set(engine.now().seconds().unsigned_abs());
        counters.late.set(totals.late);
        counters.expired.set(totals.expired);
        counters.processed.set(totals.processed);
    }

    fn reload(&mut self) -> Result<(), Error> {
        // Waiting samples belong to the rules under which they arrived.
        self.live.judge_all()?;
        self.commit();
        match self.live.reload() {
            Ok(()) => {
                self.counters.reloads.add(1);
                log::info("reloaded the rules");
                if self.polls.is_none() && !self.live.monitor().engine().polls().is_empty() {
                    log::warn("their polls are not asked, since there is no --prometheus");
                }
            }
            Err(error) => {
                self.counters.failed_reloads.add(1);
                log::warn(format_args!("the old rules keep running: {error}"));
            }
        }
        Ok(())
    }

    fn log_notes(&mut self) {
        let whole = |span: Span| Span::from_seconds((span.millis().abs() + 500) / 1_000);
        let step = |size: Span| {
            format!(
                "{} {}",
                whole(size),
                if size < Span::ZERO { "back" } else { "ahead" }
            )
        };
        self.live
            .monitor()
            .take_advice(false)
            .into_iter()
            .for_each(|it| self.advice_warnings.warn(|| it));
        for note in self.live.notes() {
            match note {
                Note::Late(series, delay) => self.late_warnings.warn(|| {
                    let (series, delay) = (log::excerpt(series.to_string().as_bytes()), whole(delay));
                    format!("a sample of {series} is {delay} behind the clock, so a baseline counts it in the open period. Send history in the order of time, or use replay --train")
                }),
                Note::StartedAgain(time) => log::info(format_args!("starting the rules again at {time}, the time of the samples")),
                Note::CannotStartAgain(time, error) => log::warn(format_args!("cannot start the rules again at {time}: {error}")),
                Note::ClockStepped(size) => log::warn(format_args!("the machine's clock has stepped {}. The rules keep their own time unless it stays there for 10 minutes", step(size))),
                Note::ClockAccepted(size) => log::warn(format_args!("the machine's clock has stayed {}, so the rules now follow it", step(size))),
                Note::ForgotOtherShares(count) => log::info(format_args!("forgot {count} measures that now belong to other shares")),
                Note::ReloadIncomplete(error) => log::warn(error),
            }
        }
    }
}
