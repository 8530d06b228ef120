//! InfluxDB's line protocol, over TCP, UDP and HTTP.

use std::io::Write;
use std::net::{SocketAddr, TcpStream, UdpSocket};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::server::{Server, brief, client};
use super::{JUMP, LIMIT, now};
use crate::support::Sandbox;

const RECEIVED: &str = "samples_received_total{protocol=\"influx\"}";

fn start(sandbox: &Sandbox, rules: &str) -> (Server, SocketAddr) {
    let server = Server::start(sandbox, rules, &["--influx", "0"]);
    let address = server.process.wait_for_log("influx listening on ");
    (server, address.parse().unwrap())
}

fn post(server: &Server, path: &str, (name, value): (&str, &str), body: impl AsRef<[u8]>) -> u16 {
    let request = client().post(server.url(path)).header(name, value);
    request.send(body.as_ref()).unwrap().status().as_u16()
}

const PLAIN: (&str, &str) = ("content-type", "text/plain");
const GZIP: (&str, &str) = ("content-encoding", "gzip");

fn gzip(text: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_road_gives_the_name_that_a_file_gives() {
    let (sandbox, now) = (Sandbox::new(), now());
    let line = |road: &str, time: &str| {
        format!("room,via={road},at=a\\ b note=\"x y\",temp=101i {time}\n")
    };
    let nanos = format!("{now}000000000");
    let (mut server, address) = start(&sandbox, LIMIT);
    TcpStream::connect(address)
        .unwrap()
        .write_all(line("tcp", &nanos).as_bytes())
        .unwrap();
    server.wait_for_alerts(1);
    let udp = UdpSocket::bind("127.0.0.1:0").unwrap();
    udp.send_to(line("udp", "").as_bytes(), address).unwrap();
    server.wait_for_alerts(2);
    assert_eq!(post(&server, "/write?db=x", PLAIN, line("v1", &nanos)), 204);
    let zipped = gzip(line("v2", &now.to_string()).as_bytes());
    assert_eq!(
        post(&server, "/api/v2/write?bucket=x&precision=s", GZIP, zipped),
        204
    );
    server.wait_for_alerts(4);
    let roads = ["tcp", "udp", "v1", "v2"];
    let live = brief(&server.stop());
    assert_eq!(
        live,
        roads.map(|road| format!("room.temp.at=a b.via={road}=101"))
    );
    let recorded = roads.map(|road| line(road, &nanos)).concat();
    assert_eq!(brief(&Sandbox::new().replay(LIMIT, &recorded, &[])), live);
}

#[test]
fn precision_is_the_unit_of_the_times_and_a_repeat_counts_once() {
    let (sandbox, minute) = (Sandbox::new(), now() / 60);
    let (mut server, _) = start(&sandbox, JUMP);
    let body = format!("m v=50 {minute}\nm v=1 {}\n", minute - 1);
    for _ in 0..2 {
        assert_eq!(post(&server, "/write?precision=m", PLAIN, &body), 204);
    }
    let alerts = server.stop();
    assert_eq!(brief(&alerts), ["m.v=50"]);
    assert_eq!(
        alerts[0]["time"],
        nb_time::Timestamp::from_seconds(minute * 60).to_string()
    );
}

#[test]
fn a_bad_line_costs_only_itself() {
    let sandbox = Sandbox::new();
    let (mut server, address) = start(&sandbox, LIMIT);
    assert_eq!(post(&server, "/write", PLAIN, "a v=high\nb v=101\n"), 400);
    let long = format!("c v={}\nd v=102\n", "1".repeat(100_000));
    TcpStream::connect(address)
        .unwrap()
        .write_all(long.as_bytes())
        .unwrap();
    server.wait_for_alerts(2);
    assert_eq!(
        (server.count(RECEIVED), server.dropped("malformed")),
        (4.0, 2.0)
    );
    assert_eq!(brief(&server.stop()), ["b.v=101", "d.v=102"]);
}

#[test]
fn a_request_that_cannot_be_taken_is_refused_whole() {
    let sandbox = Sandbox::new();
    let (mut server, _) = start(&sandbox, LIMIT);
    let line = "m v=101\n";
    assert_eq!(post(&server, "/write?precision=days", PLAIN, line), 400);
    assert_eq!(post(&server, "/write", GZIP, line), 400);
    assert_eq!(
        post(&server, "/write", ("content-encoding", "br"), line),
        415
    );
    assert_eq!(
        post(&server, "/write", GZIP, gzip(&[b'\n'; 1 << 20]).repeat(33)),
        413
    );
    let repeats_its_tag = format!("m,t={} {}v=101", "x".repeat(4_000), "v=101,".repeat(40_000));
    assert_eq!(post(&server, "/write", PLAIN, repeats_its_tag), 413);
    assert!(server.stop().is_empty());
}

#[test]
fn a_client_may_send_the_token_as_influxdb_takes_it() {
    let sandbox = Sandbox::new();
    sandbox.write("token", "secret");
    let mut command = Server::command(&sandbox, LIMIT, &["--token-file", "token"]);
    let server = Server::spawn(&sandbox, &mut command);
    for (header, status) in [
        ("Token secret", 204),
        ("Token other", 401),
        ("Basic secret", 401),
    ] {
        assert_eq!(
            post(&server, "/api/v2/write", ("authorization", header), "m v=1"),
            status
        );
    }
}
