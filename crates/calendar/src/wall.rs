//! From wall-clock intervals to real ones, across clock changes.

use nb_time::{Timestamp, Zone};

use crate::set::Stretch;
use crate::unit::{DAY, HOUR};

/// What becomes of an interval that starts in the hour that a clock change repeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repeat {
    /// It is a time of day, such as `m(2:30)`, so only the first pass counts.
    Once,
    /// It recurs within the day, as `m(30)` does, so both passes count.
    Twice,
}

fn offset(zone: Zone, time: i64) -> i64 {
    zone.offset(Timestamp::from_seconds(time)).seconds()
}

/// The wall-clock times that can matter to a window of real time.
pub(crate) fn window(zone: Zone, real: Stretch) -> Stretch {
    let offsets_near = |time| [time - 3 * HOUR, time + 3 * HOUR].map(|time| offset(zone, time));
    let ([a, b], [c, d]) = (offsets_near(real.start), offsets_near(real.end));
    Stretch::new(real.start + a.min(b), real.end + c.max(d))
}

/// The real intervals for a wall-clock one. One that the clocks skip is empty.
pub(crate) fn to_real(zone: Zone, wall: Stretch, repeat: Repeat) -> impl Iterator<Item = Stretch> {
    let (start, again) = instants(zone, wall.start);
    let lasting = |start| Stretch::new(start, start + wall.length());
    let first = if again.is_some() && (repeat == Repeat::Twice || wall.length() < HOUR) {
        lasting(start)
    } else {
        Stretch::new(start, instants(zone, wall.end).0)
    };
    std::iter::once(first).chain(again.filter(|_| repeat == Repeat::Twice).map(lasting))
}

/// When the clocks first show `wall` or jump past it, and when they show it again.
fn instants(zone: Zone, wall: i64) -> (i64, Option<i64>) {
    let by_old_offset = wall - offset(zone, wall - DAY);
    let by_new_offset = wall - offset(zone, wall + DAY);
    if by_old_offset == by_new_offset {
        return (by_old_offset, None);
    }
    let shown = |time| time + offset(zone, time);
    match (shown(by_old_offset) == wall, shown(by_new_offset) == wall) {
        (true, true) => (by_old_offset, Some(by_new_offset)),
        (true, false) => (by_old_offset, None),
        (false, true) => (by_new_offset, None),
        (false, false) => {
            let (mut before, mut after) = (by_new_offset, by_old_offset);
            while after - before > 1 {
                let middle = before.midpoint(after);
                if shown(middle) < wall {
                    before = middle;
                } else {
                    after = middle;
                }
            }
            (after, None)
        }
    }
}
