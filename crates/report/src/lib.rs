//! Self-contained HTML pages: a [`Report`] plots a replay, the [`LIVE_PAGE`] does the same for a
//! running server, and a [`CyclePage`] draws profiles.
//!
//! A [`Report`] takes rows and alerts as they come. Its memory does not grow with the number of
//! rows: long series are thinned in a way that keeps their spikes and the rows around alerts.
//!
//! ```
//! use nb_report::{Alert, Band, Report};
//! use nb_time::{Timestamp, Zone};
//!
//! let mut report = Report::new("cpu.csv", Zone::default());
//! let node = report.add_node("watch", "baseline.ensemble");
//! let measure = report.add_measure("web1.cpu");
//! let time = Timestamp::from_seconds(1_800_000_000);
//! let band = Band { expected: Some(40.0), lower: Some(20.0), upper: Some(60.0) };
//! report.row(node, measure, time, 97.0, band);
//! report.alert(Alert {
//!     node: "watch",
//!     measure: Some(measure),
//!     time,
//!     clears: false,
//!     value: Some(97.0),
//!     detail: "spike",
//! });
//!
//! let mut page = Vec::new();
//! report.write(&mut page)?;
//! # Ok::<(), std::io::Error>(())
//! ```

#![forbid(unsafe_code)]

mod cause;
mod cycle;
mod data;
mod episode;
mod measure;
mod page;
mod report;
mod timeline;
mod track;
mod week;

pub use cause::Cause;
pub use cycle::{CyclePage, PeriodBand};
pub use data::{Listing, Panel, Point, ZoneOffsets};
pub use episode::Episode;
pub use page::LIVE_PAGE;
pub use report::{Alert, Band, MeasureId, NodeId, Report};
pub use timeline::Timeline;
