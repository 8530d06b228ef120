//! A stand-in for `/api/v1/query_range`, whose data is a function of the query and the time.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use percent_encoding::percent_decode_str;
use serde_json::{Value, json};

use crate::serve::mock::{Mock, Request};

/// Labels, and a value.
pub(super) type Series = (Value, f64);
/// May give a status and a body in place of the answer.
type Fault = Box<dyn FnMut(&Range) -> Option<(u16, String)> + Send>;

#[derive(Clone, Debug)]
pub(super) struct Range {
    pub(super) query: String,
    pub(super) start: i64,
    pub(super) end: i64,
    pub(super) step: i64,
}

impl Range {
    fn of(request: &Request) -> Self {
        let target = request.head.split(' ').nth(1).unwrap();
        let form = format!(
            "{}&{}",
            target.split_once('?').unwrap_or_default().1,
            request.text
        );
        let field = |name: &str| {
            let value = form
                .split('&')
                .find_map(|it| it.strip_prefix(name)?.strip_prefix('='));
            percent_decode_str(value.unwrap())
                .decode_utf8()
                .unwrap()
                .into_owned()
        };
        let [start, end, step] = ["start", "end", "step"].map(|name| field(name).parse().unwrap());
        Self {
            query: field("query"),
            start,
            end,
            step,
        }
    }

    pub(super) fn points(&self) -> i64 {
        (self.end - self.start) / self.step + 1
    }
}

pub(super) struct Fake {
    pub(super) mock: Mock,
    fault: Arc<Mutex<Fault>>,
}

impl Fake {
    pub(super) fn new(data: impl Fn(&str, i64) -> Vec<Series> + Send + Sync + 'static) -> Self {
        Self::on(Mock::http(200), data)
    }

    pub(super) fn on(
        mock: Mock,
        data: impl Fn(&str, i64) -> Vec<Series> + Send + Sync + 'static,
    ) -> Self {
        let fault: Arc<Mutex<Fault>> = Arc::new(Mutex::new(Box::new(|_| None)));
        let shared = Arc::clone(&fault);
        mock.answer_by(move |request| {
            let range = Range::of(request);
            let faulty = shared.lock().unwrap()(&range);
            faulty.unwrap_or_else(|| match range.points() {
                1..=11_000 => (200, answer(&range, &data).to_string()),
                _ => error(
                    400,
                    "bad_data",
                    "exceeded maximum resolution of 11,000 points per timeseries",
                ),
            })
        });
        Self { mock, fault }
    }

    pub(super) fn url(&self) -> String {
        self.mock.url()
    }

    pub(super) fn fail_by(
        &self,
        fault: impl FnMut(&Range) -> Option<(u16, String)> + Send + 'static,
    ) {
        *self.fault.lock().unwrap() = Box::new(fault);
    }

    pub(super) fn ranges(&self) -> Vec<Range> {
        self.mock.requests().iter().map(Range::of).collect()
    }
}

pub(super) fn error(status: u16, kind: &str, text: &str) -> (u16, String) {
    (
        status,
        json!({"status": "error", "errorType": kind, "error": text}).to_string(),
    )
}

pub(super) fn answer(range: &Range, data: impl Fn(&str, i64) -> Vec<Series>) -> Value {
    let mut series = BTreeMap::new();
    for time in (range.start..=range.end).step_by(range.step as usize) {
        for (labels, value) in data(&range.query, time) {
            let (_, values) = series
                .entry(labels.to_string())
                .or_insert((labels, Vec::new()));
            values.push(json!([time, value.to_string().replace("inf", "Inf")]));
        }
    }
    // The API promises no order.
    let result = series
        .into_values()
        .rev()
        .map(|(labels, values)| json!({"metric": labels, "values": values}));
    json!({"status": "success", "data": {"resultType": "matrix", "result": result.collect::<Value>()}})
}
