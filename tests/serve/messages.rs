//! Remote-write requests, encoded by prost's derived code.

use prost::Message;

use super::server::client;

#[derive(Message)]
struct WriteRequest {
    #[prost(message, repeated, tag = "1")]
    series: Vec<Series>,
    #[prost(message, repeated, tag = "3")]
    metadata: Vec<Label>,
}

#[derive(Message)]
pub(super) struct Series {
    #[prost(message, repeated, tag = "1")]
    labels: Vec<Label>,
    #[prost(message, repeated, tag = "2")]
    samples: Vec<Sample>,
    #[prost(fixed32, tag = "9")]
    from_a_later_version: u32,
}

#[derive(Message)]
struct Label {
    #[prost(string, tag = "1")]
    name: String,
    #[prost(string, tag = "2")]
    value: String,
}

#[derive(Message)]
struct Sample {
    #[prost(double, tag = "1")]
    value: f64,
    #[prost(int64, tag = "2")]
    millis: i64,
}

/// A series from `name=value,...` and `(seconds, value)` pairs.
pub(super) fn series(labels: &str, samples: &[(i64, f64)]) -> Series {
    let label = |(name, value): (&str, &str)| Label {
        name: name.into(),
        value: value.into(),
    };
    let sample = |&(seconds, value): &(i64, f64)| Sample {
        value,
        millis: seconds * 1_000,
    };
    Series {
        labels: labels
            .split(',')
            .filter_map(|pair| pair.split_once('='))
            .map(label)
            .collect(),
        samples: samples.iter().map(sample).collect(),
        from_a_later_version: 7,
    }
}

pub(super) fn encode(series: Vec<Series>) -> Vec<u8> {
    let metadata = vec![Label::default()];
    WriteRequest { series, metadata }.encode_to_vec()
}

pub(super) fn compress(message: &[u8]) -> Vec<u8> {
    snap::raw::Encoder::new().compress_vec(message).unwrap()
}

/// Posts series as the sender `agent`, and gives the status if an answer came.
pub(super) fn send(url: &str, agent: &str, series: Vec<Series>) -> Option<u16> {
    let request = client().post(url).header("user-agent", agent);
    let response = request.send(&compress(&encode(series)));
    Some(response.ok()?.status().as_u16())
}
