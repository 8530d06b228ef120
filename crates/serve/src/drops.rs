//! Counts the samples that the pipeline turns away, and says why.

use nb_monitor::{DropReason, Dropped};

use crate::counters::{Counters, Reason};
use crate::log;

/// Gives the cause if it is the sender's fault, or a limit that the sender should hear of.
pub(crate) fn count(
    counters: &Counters,
    dropped: &Dropped,
    is_cause_wanted: bool,
) -> Option<String> {
    let (reason, is_refusal) = match dropped.reason {
        DropReason::Future => (Reason::Future, true),
        DropReason::TooOld => (Reason::TooOld, true),
        DropReason::MeasureLimit => (Reason::MeasureLimit, true),
        DropReason::MemoryLimit => (Reason::MemoryLimit, true),
        DropReason::TooLate => (Reason::TooLate, false),
        expected => {
            let reason = match expected {
                DropReason::Duplicate => Reason::Duplicate,
                DropReason::OtherReplica => Reason::Replica,
                DropReason::OtherShard => Reason::OtherShard,
                _ => Reason::Unrouted,
            };
            counters.dropped(reason).add(1);
            return None;
        }
    };
    counters.refuse(reason, 1, || describe(dropped));
    (is_refusal && is_cause_wanted).then(|| describe(dropped))
}

fn describe(dropped: &Dropped) -> String {
    let (series, time) = (
        log::excerpt(dropped.keys.join(";").as_bytes()),
        dropped.time,
    );
    let limit = dropped
        .limit
        .as_ref()
        .map(ToString::to_string)
        .unwrap_or_default();
    let cause = match dropped.reason {
        DropReason::Future => {
            format!("its time, {time}, is further in the future than --max-ahead allows")
        }
        DropReason::TooOld => {
            format!("its time, {time}, is before 1970 or further in the past than --max-age allows")
        }
        DropReason::MeasureLimit => format!("{limit} (--max-measures)"),
        DropReason::MemoryLimit => format!("{limit} (--max-memory)"),
        _ => format!(
            "it came too late, since its series has been judged past {time}. Raise --reorder, give the sender one queue (vmagent's -remoteWrite.queues=1), or, if two servers send this series, name the label that tells them apart with --replica-label"
        ),
    };
    format!("dropped a sample of {series}: {cause}")
}
