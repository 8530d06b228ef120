//! The episodes that the outputs believe to be open.
//!
//! A node owns its episodes. This copy ties each clear to its fire, and notices when the two differ:
//! after a kill between saving an alert and saving the node, or when a node has lost a measure.

use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use nb_time::{Span, Timestamp};

use crate::event::{FORGOTTEN, RESTART, SOURCE_DOWN, STALE};
use crate::{Audience, Event, Monitor, SeriesName, Transition};

/// How many episodes one review looks at, so that a storm does not hold up samples.
const REVIEWED_AT_ONCE: usize = 2_000;
/// How long an episode from the last run waits for its series, if its node knows nothing of it.
const PATIENCE: Span = Span::from_seconds(15 * 60);

/// A node's name, and a series.
type Subject = (String, SeriesName);

/// What the outputs were last told about a subject.
struct LastReported {
    /// A clear is kept only until the node is known to have reached it.
    event: Event,
    /// It is from the last run, and the node has yet to agree.
    is_in_doubt: bool,
    is_stale: bool,
}

impl LastReported {
    fn is_open(&self) -> bool {
        self.event.transition != Transition::Clear
    }
}

/// How a node and the outputs stand on one series.
#[derive(PartialEq, Eq)]
pub(crate) enum Comparison {
    /// The node has yet to reach the time of what the outputs were told.
    TooEarly,
    Agreed,
    /// The node is firing and nobody knows, as after training.
    FireIsUntold,
}

/// What a run leaves for the next one.
#[derive(Debug, Default)]
pub struct Memory {
    /// The last event of each open episode.
    pub open: Vec<Event>,
    /// Events that the nodes' saved state may not include, oldest first.
    pub unsettled: Vec<Event>,
}

#[derive(Default)]
pub(crate) struct Episodes {
    told: IndexMap<Subject, LastReported, RandomState>,
    /// Ids of events that a sender which repeats its samples will cause again.
    may_repeat: HashSet<u64>,
    /// The fires of episodes that began in history and have not ended.
    untold: IndexMap<Subject, Event, RandomState>,
    untold_count: u64,
    has_untold_pages: bool,
    /// Whether the alert about a polled source will be resolved in its time.
    keeps_source_alert: bool,
    reviewed: usize,
    first_review: Option<Timestamp>,
}

fn subject(event: &Event) -> Subject {
    (event.alert.node.clone(), event.series.clone())
}

impl Episodes {
    pub(crate) fn remember(&mut self, memory: Memory) {
        self.may_repeat = memory.unsettled.iter().map(Event::id).collect();
        let is_clear =
            |it: &Event| it.transition == Transition::Clear && it.audience != Audience::Displays;
        let clears = memory.unsettled.into_iter().filter(is_clear);
        for event in clears.chain(memory.open) {
            let told = LastReported {
                event,
                is_in_doubt: true,
                is_stale: false,
            };
            self.told.insert(subject(&told.event), told);
        }
    }

    pub(crate) fn keep_source_alert(&mut self) {
        self.keeps_source_alert = true;
    }

    pub(crate) fn untold_count(&self) -> u64 {
        self.untold_count
    }

    /// Takes an event of history. Only the clear of an episode that the outputs know is passed on.
    pub(crate) fn follow_history(&mut self, event: Event, out: &mut Vec<Event>) {
        let subject = subject(&event);
        let is_told = self.told.get(&subject).is_some_and(LastReported::is_open);
        let is_loud = event.audience != Audience::Nobody;
        match event.transition {
            Transition::Clear if is_told => self.follow(event, out),
            Transition::Clear => _ = self.untold.swap_remove(&subject),
            Transition::Single => self.untold_count += u64::from(is_loud),
            _ if is_loud && !is_told => {
                self.has_untold_pages |= event.is_from_rule;
                self.untold_count += u64::from(event.transition == Transition::Fire);
                self.untold.entry(subject).or_insert(event);
            }
            _ => {}
        }
    }

    /// Passes on what rules have paged in history and still hold to. No sample will raise it again.
    pub(crate) fn release_pages_of_rules(&mut self, out: &mut Vec<Event>) {
        if std::mem::take(&mut self.has_untold_pages) {
            let pages = self.untold.extract_if(.., |_, it| it.is_from_rule);
            for (_, event) in Vec::from_iter(pages) {
                self.untold_count = self.untold_count.saturating_sub(1);
                self.follow(event, out);
            }
        }
    }

    /// Passes on what a node has raised, tied to its episode.
    pub(crate) fn follow(&mut self, mut event: Event, out: &mut Vec<Event>) {
        if !self.may_repeat.is_empty() && self.may_repeat.remove(&event.id()) {
            return;
        }
        if event.transition == Transition::Single {
            return out.push(event);
        }
        let subject = subject(&event);
        if !self.untold.is_empty()
            && let Some(fire) = self.untold.swap_remove(&subject)
        {
            match event.transition {
                Transition::Clear => return,
                // The outputs get the alert that a backtest gives, and then any news since.
                Transition::Update if event.audience != Audience::Nobody => {
                    self.untold_count = self.untold_count.saturating_sub(1);
                    self.follow(fire, out);
                    if event.audience == Audience::Receivers {
                        return;
                    }
                }
                _ => {}
            }
        }
        let told = self.told.swap_remove(&subject);
        let is_known = told.is_some();
        match (told.filter(LastReported::is_open), event.transition) {
            (None, Transition::Clear) if is_known || event.is_from_rule => return,
            (None, _) => {}
            (Some(told), Transition::Clear) => event = event.continuing(&told.event),
            // No output has had this episode, so it starts here if the rules now let it through.
            (Some(told), _) if told.event.audience == Audience::Nobody => {}
            (Some(told), Transition::Fire) if told.is_in_doubt => {
                event.audience = match event.audience {
                    Audience::Everyone => Audience::Record,
                    _ => return self.keep(told.event),
                };
                out.push(event);
                return self.keep(told.event);
            }
            (Some(told), Transition::Fire) => {
                out.push(ending(&told.event, FORGOTTEN, event.alert.time))
            }
            (Some(told), _) if event.audience == Audience::Nobody => {
                // On its own it leaves the episode as the outputs know it.
                event.transition = Transition::Single;
                out.push(event);
                return self.keep(told.event);
            }
            (Some(told), _) => {
                event.opened_by = Some(told.event.episode());
                if event.page.labels != told.event.page.labels {
                    out.push(for_displays(ending(
                        &told.event,
                        FORGOTTEN,
                        event.alert.time,
                    )));
                }
            }
        }
        if event.transition != Transition::Clear {
            self.keep(event.clone());
        }
        out.push(event);
    }

    fn keep(&mut self, event: Event) {
        let told = LastReported {
            event,
            is_in_doubt: false,
            is_stale: false,
        };
        self.told.insert(subject(&told.event), told);
    }

    /// Compares what a node says of a series with what the outputs were told, after a sample at
    /// `time`.
    pub(crate) fn compare(
        &mut self,
        node: &str,
        series: &SeriesName,
        is_firing: bool,
        time: Timestamp,
        out: &mut Vec<Event>,
    ) -> Comparison {
        let subject = (node.to_owned(), series.clone());
        let told = self.told.get(&subject);
        if told.is_some_and(|it| it.is_in_doubt && time < it.event.alert.time) {
            return Comparison::TooEarly;
        }
        let open = self
            .told
            .swap_remove(&subject)
            .filter(LastReported::is_open);
        match (open, is_firing) {
            (Some(told), true) => {
                if told.is_stale {
                    out.push(for_displays(told.event.clone()));
                }
                self.keep(told.event);
            }
            (Some(told), false) => out.push(ending(&told.event, RESTART, time)),
            (None, true) => return Comparison::FireIsUntold,
            (None, false) => {}
        }
        Comparison::Agreed
    }

    /// The episode stays open, since one failed scrape also makes a series stale.
    pub(crate) fn mark_stale(
        &mut self,
        node: &str,
        series: &SeriesName,
        time: Timestamp,
        out: &mut Vec<Event>,
    ) {
        let told = self.told.get_mut(&(node.to_owned(), series.clone()));
        if let Some(told) =
            told.filter(|it| it.is_open() && !it.is_stale && it.event.audience != Audience::Nobody)
        {
            told.is_stale = true;
            out.push(for_displays(ending(&told.event, STALE, time)));
        }
    }

    /// Ends some of the episodes that no node will ever clear, going round them all in turn.
    pub(crate) fn review(&mut self, monitor: &mut Monitor, now: Timestamp, out: &mut Vec<Event>) {
        let is_patient = now - *self.first_review.get_or_insert(now) < PATIENCE;
        let clock = monitor.engine().now();
        for _ in 0..REVIEWED_AT_ONCE.min(self.told.len()) {
            self.reviewed = (self.reviewed + 1) % self.told.len();
            let Some((_, told)) = self.told.get_index(self.reviewed) else {
                break;
            };
            if (told.is_in_doubt && is_patient)
                || (self.keeps_source_alert
                    && told.is_open()
                    && told.event.alert.node == SOURCE_DOWN)
                || (told.is_open() && monitor.may_clear(&told.event))
            {
                continue;
            }
            if told.is_open() {
                out.push(ending(&told.event, FORGOTTEN, clock));
            }
            self.told.swap_remove_index(self.reviewed);
        }
    }
}

/// The clear that a node will not give.
fn ending(open: &Event, reason: &str, time: Timestamp) -> Event {
    let time = time.max(open.alert.time);
    Event::forced_clear(&open.alert.node, &open.series, reason, time).continuing(open)
}

fn for_displays(event: Event) -> Event {
    Event {
        audience: Audience::Displays,
        ..event
    }
}
