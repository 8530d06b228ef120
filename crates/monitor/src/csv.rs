//! Alerts, and any text, as cells of a spreadsheet.

use std::fmt;
use std::io::{self, Write};

use nb_text::printable;

use crate::{Alert, Origin, Page, Value};

/// The attributes that have a column of their own. Any others share the last one.
const ATTRIBUTES: [&str; 16] = [
    "measure",
    "state",
    "value",
    "average",
    "limit",
    "deviation",
    "sigma",
    "threshold",
    "level",
    "score",
    "trend",
    "rule",
    "model",
    "reason",
    "flag",
    "message",
];

/// Displays text as one CSV cell that a spreadsheet shows and does not run.
///
/// Text that could start a formula gets an apostrophe in front. Control characters other than line
/// breaks and tabs are spelled out.
///
/// ```
/// use nb_monitor::CsvText;
///
/// assert_eq!(CsvText("=1+1").to_string(), "'=1+1");
/// assert_eq!(CsvText("a;\"b\"").to_string(), "\"a;\"\"b\"\"\"");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct CsvText<'a>(pub &'a str);

impl fmt::Display for CsvText<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
        let text = self.0;
        // Semicolons and tabs part cells in some locales.
        let quote = if text.contains([',', ';', '\t', '"', '\n']) {
            "\""
        } else {
            ""
        };
        out.write_str(quote)?;
        if text.trim_start().starts_with(FORMULA_STARTS) || text.starts_with('\t') {
            out.write_str("'")?;
        }
        for (index, line) in text.split('\n').enumerate() {
            out.write_str(if index == 0 { "" } else { "\n" })?;
            match quote {
                "" => out.write_str(&printable(line))?,
                _ => out.write_str(&printable(line).replace('"', "\"\""))?,
            }
        }
        out.write_str(quote)
    }
}

pub(crate) fn write_header(out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "time,node,line,{},other", ATTRIBUTES.join(","))
}

pub(crate) fn write_alert(
    out: &mut impl Write,
    alert: &Alert,
    page: &Page,
    origin: Option<Origin<'_>>,
) -> io::Result<()> {
    write!(out, "{},{},", alert.time, CsvText(&alert.node))?;
    if let Some(origin) = origin {
        write!(out, "{}", origin.line)?;
    }
    for name in ATTRIBUTES {
        match alert.get(name) {
            Some(Value::Text(text)) => write!(out, ",{}", CsvText(text))?,
            Some(number) => write!(out, ",{number}")?,
            None => write!(out, ",")?,
        }
    }
    let mut other = alert.attributes_except(&ATTRIBUTES);
    for (mark, pairs) in [("", &page.labels), ("_", &page.annotations)] {
        for (name, value) in pairs {
            other.extend([
                if other.is_empty() { "" } else { ", " },
                mark,
                name,
                "=",
                value,
            ]);
        }
    }
    writeln!(out, ",{}", CsvText(&other))
}
