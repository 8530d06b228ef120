//! NodeBrain's time expressions: the text inside `~( )`.
//!
//! An expression is a pulse such as `10m`, or a set of calendar intervals such as
//! `h(9_16).(mo..fr)`. Nothing here reads a clock, and every call does a bounded amount of work.
//!
//! ```
//! use nb_calendar::Schedule;
//! use nb_time::{Timestamp, Zone};
//!
//! let office_hours = Schedule::parse("h(9_16).(mo..fr)")?;
//! let saturday = Timestamp::parse("2026-03-07 12:00", Zone::Utc)?;
//! let (open, change) = office_hours.state(saturday, saturday, Zone::Utc)?;
//! assert!(!open);
//! assert_eq!(change, Some(Timestamp::parse("2026-03-09 09:00", Zone::Utc)?));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod error;
mod evaluate;
mod expression;
mod function;
mod parameter;
mod parse;
mod schedule;
mod set;
mod unit;
mod wall;

pub use error::{Cause, Error};
pub use parse::Calendars;
pub use schedule::{Interval, Schedule};
