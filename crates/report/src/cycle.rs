//! A page that draws what is normal through a day or a week, as one band for each measure.
//!
//! It has no script. Users' text reaches it only with its markup characters escaped.

use std::io::{self, Write};
use std::ops::Range;

use nb_text::Number;

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
    "<style>\n",
    include_str!("../page/theme.css"),
    include_str!("../page/cycle.css"),
    "</style>\n",
);

/// A page stops taking measures once it has drawn this many periods.
const MOST_BANDS: usize = 50_000;

/// The size of a drawing's plot, and the room around it for labels.
const WIDTH: f64 = 1008.0;
const HEIGHT: f64 = 180.0;
const VIEW_BOX: &str = "-84 -10 1102 214";

/// One measure's normal range in one period.
#[derive(Clone, Debug)]
pub struct PeriodBand {
    label: String,
    place: Range<f64>,
    figures: [f64; 3],
    is_locked: bool,
}

impl PeriodBand {
    /// `place` is the period's part of the cycle, which runs from 0 to 1. The `figures` are the low
    /// end, the average and the high end.
    pub fn new(label: &str, place: Range<f64>, figures: [f64; 3], is_locked: bool) -> Self {
        let label = escape(label);
        Self {
            label,
            place,
            figures,
            is_locked,
        }
    }

    fn draw(&self, y: impl Fn(f64) -> f64) -> String {
        let ([top, middle, bottom], [low, average, high]) = (
            [2, 1, 0].map(|index| y(self.figures[index])),
            self.figures.map(Number),
        );
        let (class, note) = match self.is_locked {
            true => (" class=\"locked\"", ", locked"),
            false => ("", ""),
        };
        // A period that runs past the end of the drawing goes on at its start.
        let Range { start, end } = self.place;
        let parts = [(start, end.min(1.0)), (0.0, end - 1.0)].into_iter();
        let shapes = parts.filter(|(from, to)| to - from > 1e-9).map(|(from, to)| {
            let (x, width, height) = (from * WIDTH, (to - from) * WIDTH, bottom - top);
            format!(
                r#"<rect x="{x:.2}" y="{top:.1}" width="{width:.2}" height="{height:.1}"/><path d="M{x:.2} {middle:.1}h{width:.2}"/>"#
            )
        });
        format!(
            "<g{class}><title>{}: normal from {low} to {high}, average {average}{note}</title>{}</g>\n",
            self.label,
            String::from_iter(shapes),
        )
    }
}

/// The page. Measures are drawn in the order in which they are added, under the last section.
#[derive(Debug)]
pub struct CyclePage {
    title: String,
    body: String,
    time_axis: String,
    bands: usize,
    left_out: usize,
}

impl CyclePage {
    /// An empty page.
    pub fn new(title: &str) -> Self {
        Self {
            title: escape(title),
            body: String::new(),
            time_axis: String::new(),
            bands: 0,
            left_out: 0,
        }
    }

    /// Starts the measures of one node. Each tick is a place in the cycle, and its label.
    pub fn add_section(&mut self, heading: &str, ticks: Vec<(f64, String)>) {
        self.body += &format!("<h2>{}</h2>\n", escape(heading));
        self.time_axis = String::from_iter(ticks.iter().map(|(place, label)| {
            let (x, label) = (place * WIDTH, escape(label));
            format!(
                r#"<line x1="{x:.1}" x2="{x:.1}" y2="{HEIGHT}"/><text x="{x:.1}" y="{HEIGHT}" dx="3" dy="17">{label}</text>"#
            )
        }));
    }

    /// Draws a measure, unless the page is full.
    pub fn add_measure(&mut self, name: &str, bands: &[PeriodBand]) {
        if self.bands >= MOST_BANDS {
            self.left_out += 1;
            return;
        }
        self.bands += bands.len();
        let figures = || bands.iter().flat_map(|band| band.figures);
        let levels = levels(
            figures().fold(f64::INFINITY, f64::min),
            figures().fold(f64::NEG_INFINITY, f64::max),
        );
        let (Some(&bottom), Some(&top)) = (levels.first(), levels.last()) else {
            return;
        };
        let y = |value: f64| (top - value) / (top - bottom) * HEIGHT;
        let name = escape(name);
        self.body += &format!(
            "<h3>{name}</h3>\n<svg viewBox=\"{VIEW_BOX}\" role=\"img\" aria-label=\"The normal range of {name}\">\n{}\n",
            self.time_axis
        );
        self.body.extend(levels.iter().map(|&level| {
            let (y, level) = (y(level), Number(level));
            format!(
                r#"<line x2="{WIDTH}" y1="{y:.1}" y2="{y:.1}"/><text class="level" x="-6" y="{y:.1}" dy="4">{level}</text>"#
            )
        }));
        self.body.extend(bands.iter().map(|band| band.draw(y)));
        self.body += "</svg>\n";
    }

    /// Writes the page.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let Self { title, body, .. } = self;
        let more = match self.left_out {
            0 => String::new(),
            count => format!(" The page is full. Measures left out: {count}."),
        };
        write!(
            out,
            "{HEAD}<title>{title}</title>\n<header><h1>{title}</h1><p id=\"summary\">The band is the \
            normal range, and the line is the average. Locked periods are blue. Point at a period \
            for its numbers.{more}</p></header>\n<main class=\"cycles\">\n{body}</main>\n"
        )
    }
}

/// A few round values, of which the first and the last hold the range between them.
fn levels(low: f64, high: f64) -> Vec<f64> {
    let room = match high - low {
        0.0 => (high.abs() / 10.0).max(f64::MIN_POSITIVE),
        _ => 0.0,
    };
    let (low, high) = (low - room, high + room);
    let rough = (high - low) / 5.0;
    let power = 10_f64.powf(rough.log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power);
    let step = steps.find(|&step| step >= rough).unwrap_or(10.0 * power);
    let (first, last) = ((low / step).floor(), (high / step).ceil());
    let counts = (0..8).map(|index| first + f64::from(index));
    (counts.take_while(|&count| count <= last))
        .map(|count| count * step + 0.0)
        .collect()
}

fn escape(text: &str) -> String {
    let marks = [
        ('&', "&amp;"),
        ('<', "&lt;"),
        ('>', "&gt;"),
        ('"', "&quot;"),
    ];
    (marks.iter()).fold(text.to_owned(), |text, (mark, entity)| {
        text.replace(*mark, entity)
    })
}
