//! Graphite, Banshee and InfluxDB lines, from streams and datagrams.

use std::fmt::Display;
use std::net::SocketAddr;
use std::sync::Arc;

use nb_feed::wire::{self, Dialect, MAX_LINE_BYTES};
use nb_monitor::{Batch, Order, Reading};
use tokio::io::AsyncReadExt;
use tokio::net::{TcpStream, UdpSocket};

use super::Intake;
use super::influx::Unpacking;
use super::socket::{ERROR_PAUSE, Listener};
use crate::counters::{Protocol, Reason};
use crate::inbox::Message;
use crate::log;

/// Holds the largest datagram, and the longest line several times.
const BUFFER_BYTES: usize = 64 * 1024;

pub(super) fn serve(listener: Listener, intake: Arc<Intake>) {
    let protocol = listener.protocol;
    tokio::spawn(listener.accept(move |stream, peer| {
        let sender = Sender { protocol, peer };
        read_stream(stream, sender, Arc::clone(&intake))
    }));
}

async fn read_stream(mut stream: TcpStream, sender: Sender, intake: Arc<Intake>) {
    let mut buffer = LineBuffer::default();
    loop {
        let read = stream.read_buf(buffer.with_room()).await;
        let mut batch = Batch::new(Order::AsSent);
        match read {
            Ok(1..) => buffer.take_lines(|text| sender.parse(text, &mut batch, &intake)),
            // A sender that closes in good order may have left out the last line end.
            Ok(0) => sender.parse(&buffer.bytes, &mut batch, &intake),
            Err(_) => sender.cut_short(&buffer.bytes, &intake),
        }
        submit(batch, &intake).await;
        if !matches!(read, Ok(1..)) {
            return;
        }
    }
}

pub(super) async fn read_datagrams(socket: UdpSocket, protocol: Protocol, intake: Arc<Intake>) {
    let mut buffer = vec![0; BUFFER_BYTES];
    while socket.readable().await.is_ok() {
        let (mut batch, mut taken) = (Batch::new(Order::AsSent), 0);
        // Many datagrams share a batch, since most hold one line.
        while taken < BUFFER_BYTES {
            let (length, peer) = match socket.try_recv_from(&mut buffer) {
                Ok(datagram) => datagram,
                Err(error) if error.kind() == std::io::ErrorKind::WouldBlock => break,
                Err(_) => {
                    tokio::time::sleep(ERROR_PAUSE).await;
                    break;
                }
            };
            let sender = Sender { protocol, peer };
            sender.parse(&buffer[..length], &mut batch, &intake);
            taken += length + 1;
        }
        submit(batch, &intake).await;
    }
}

async fn submit(batch: Batch, intake: &Intake) {
    if !batch.is_empty() {
        intake.inbox.send(Message::Lines(batch)).await;
    }
    // One busy sender must not keep the others, or a signal, waiting.
    tokio::task::yield_now().await;
}

/// Bytes of a stream that do not make a whole line yet.
#[derive(Default)]
struct LineBuffer {
    bytes: Vec<u8>,
    /// Whether the stream is inside a line that was already reported as too long.
    skipping: bool,
}

impl LineBuffer {
    fn with_room(&mut self) -> &mut Vec<u8> {
        self.bytes.reserve_exact(BUFFER_BYTES - self.bytes.len());
        &mut self.bytes
    }

    /// Hands over the whole lines, and the start of a line that is too long to wait for.
    fn take_lines(&mut self, mut take: impl FnMut(&[u8])) {
        let mut rest = &self.bytes[..];
        if self.skipping {
            let end = memchr::memchr(b'\n', rest);
            self.skipping = end.is_none();
            rest = &rest[end.unwrap_or(rest.len())..];
        }
        let mut whole = memchr::memrchr(b'\n', rest).map_or(0, |end| end + 1);
        if rest.len() - whole > MAX_LINE_BYTES + "\r".len() {
            (whole, self.skipping) = (rest.len(), true);
        }
        take(&rest[..whole]);
        let used = self.bytes.len() - (rest.len() - whole);
        self.bytes.drain(..used);
    }
}

#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error(transparent)]
    Syntax(#[from] wire::Error),
    #[error(transparent)]
    Name(#[from] nb_monitor::Error),
}

struct Sender {
    protocol: Protocol,
    peer: SocketAddr,
}

impl Sender {
    fn parse(&self, text: &[u8], batch: &mut Batch, intake: &Intake) {
        match self.protocol {
            Protocol::Influx => self.parse_points(text, batch, intake),
            Protocol::Banshee => self.parse_samples(Dialect::Banshee, text, batch, intake),
            _ => self.parse_samples(Dialect::Graphite, text, batch, intake),
        }
    }

    fn parse_points(&self, text: &[u8], batch: &mut Batch, intake: &Intake) {
        let mut unpacking = Unpacking::new(batch, &intake.counters, self.peer);
        for line in text.split(|&byte| byte == b'\n') {
            // The start of a line that was too long to wait for may well parse.
            if line.strip_suffix(b"\r").unwrap_or(line).len() > MAX_LINE_BYTES {
                intake.counters.received(self.protocol).add(1);
                self.refuse(line, wire::Error::TooLong, intake);
            } else {
                unpacking.add_line(line);
            }
        }
    }

    fn parse_samples(&self, dialect: Dialect, text: &[u8], batch: &mut Batch, intake: &Intake) {
        let (mut start, mut received) = (0, 0);
        for end in memchr::memchr_iter(b'\n', text).chain([text.len()]) {
            let line = &text[start..end];
            start = end + 1;
            let Some(parsed) = dialect.parse(line).transpose() else {
                continue;
            };
            received += 1;
            let outcome = match parsed {
                Ok(sample) if sample.value.is_finite() => add(sample, batch),
                Ok(_) => {
                    intake.counters.dropped(Reason::NotFinite).add(1);
                    continue;
                }
                Err(error) => Err(error.into()),
            };
            if let Err(fault) = outcome {
                self.refuse(line, fault, intake);
            }
        }
        intake.counters.received(self.protocol).add(received);
    }

    /// What a broken connection left may be the start of a longer number.
    fn cut_short(&self, line: &[u8], intake: &Intake) {
        if !line.is_empty() {
            intake.counters.received(self.protocol).add(1);
            self.refuse(line, "the connection broke inside it", intake);
        }
    }

    #[cold]
    fn refuse(&self, line: &[u8], cause: impl Display, intake: &Intake) {
        intake.counters.refuse(Reason::Malformed, 1, || {
            let (protocol, peer, line) = (self.protocol.name(), self.peer, log::excerpt(line));
            format!("dropped a {protocol} line from {peer}: {cause}: {line}")
        });
    }
}

fn add(line: wire::Line<'_>, batch: &mut Batch) -> Result<(), Fault> {
    let series = batch.add_series(wire::path_keys(line.path)?.iter().map(|&key| [key]))?;
    batch.add(series, line.time, Reading::Value(line.value));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_the_same_however_the_stream_is_cut() {
        let longest = "a".repeat(MAX_LINE_BYTES);
        let stream = format!("one\n{longest}\r\n{}\ntwo\nthree\n", "b".repeat(200_000));
        for piece in [1_000, 4_099, MAX_LINE_BYTES + 5, 40_000] {
            let (mut buffer, mut lengths) = (LineBuffer::default(), Vec::new());
            for bytes in stream.as_bytes().chunks(piece) {
                buffer.with_room().extend(bytes);
                buffer.take_lines(|text| {
                    let lines = str::from_utf8(text).unwrap().split_whitespace();
                    lengths.extend(lines.map(|line| line.len().min(MAX_LINE_BYTES + 1)));
                });
            }
            assert_eq!(
                lengths,
                [3, MAX_LINE_BYTES, MAX_LINE_BYTES + 1, 3, 5],
                "{piece}"
            );
        }
    }
}
