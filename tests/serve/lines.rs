//! Graphite and Banshee lines.

use std::io::{Read, Write};
use std::net::{TcpStream, UdpSocket};
use std::thread;

use serde_json::json;

use super::server::{PATIENCE, Server, brief};
use super::{JUMP, LIMIT, now};
use crate::support::Sandbox;

#[test]
fn each_protocol_reaches_the_rules_on_loopback() {
    let (sandbox, now) = (Sandbox::new(), now());
    let mut server = Server::start(&sandbox, LIMIT, &[]);
    for address in [server.graphite, server.banshee, server.http] {
        assert!(address.ip().is_loopback());
    }
    server.feed(format!("tcp 101 {now}\r\n\nunstamped 102 -1"));
    let udp = UdpSocket::bind("127.0.0.1:0").unwrap();
    udp.send_to(
        format!("udp 103 {now}\nudp2 104 {now}").as_bytes(),
        server.graphite,
    )
    .unwrap();
    server.wait_for_alerts(4);
    let mut banshee = TcpStream::connect(server.banshee).unwrap();
    writeln!(banshee, "banshee {now} 105").unwrap();
    server.wait_for_alerts(5);
    let expected = [
        "tcp=101",
        "unstamped=102",
        "udp=103",
        "udp2=104",
        "banshee=105",
    ];
    assert_eq!(brief(&server.stop()), expected);
}

#[test]
fn tags_in_any_order_are_one_measure_and_come_back_as_labels() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, JUMP, &[]);
    server.feed("disk;rack=a1;host=db 1 1000\ndisk;host=db;rack=a1 50 1060\n");
    let alerts = server.stop();
    assert_eq!(brief(&alerts), ["disk.host=db.rack=a1=50"]);
    assert_eq!(alerts[0]["labels"], json!({"host": "db", "rack": "a1"}));
}

#[test]
fn bad_lines_are_counted_and_the_connection_goes_on() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, LIMIT, &[]);
    let mut lines = b"\x1b[2Jnonsense\ncaf\xe9 500 1000\ngap nan 1000\n".to_vec();
    lines.extend(format!("{} 500 1000\n", "long".repeat(100_000)).bytes());
    lines.extend(format!("{} 500 1000\n", "name".repeat(2_000)).bytes());
    lines.extend("load high 1000\n".repeat(1_000).bytes());
    lines.extend(b"load 500 1000\n");
    server.feed(lines);
    assert_eq!(server.dropped("malformed"), 1_004.0);
    assert_eq!(server.dropped("not_finite"), 1.0);
    assert_eq!(brief(&server.stop()), ["load=500"]);
    let log = server.process.log();
    assert_eq!(
        log.matches("dropped a graphite line from 127.0.0.1")
            .count(),
        5
    );
    assert!(
        log.contains("longer than 16384 bytes") && !log.contains('\x1b'),
        "{log}"
    );
}

#[test]
fn a_socket_carries_no_commands() {
    let sandbox = Sandbox::new();
    let rules = format!("{JUMP}jump. define tell if(_measure):$ -echo \"${{_measure}}\" >> seen\n");
    let mut server = Server::start(&sandbox, &rules, &[]);
    server.feed("-touch x\nexit 3\n$(touch${IFS}x)\" 1 1000\n$(touch${IFS}x)\" 50 1060\n");
    server.stop();
    assert_eq!(sandbox.read("seen"), "$(touch${IFS}x)\"\n");
    assert!(!sandbox.path("x").exists());
}

#[test]
fn a_change_in_the_order_of_series_mixes_none_up() {
    let sandbox = Sandbox::new();
    let mut server = Server::start(&sandbox, JUMP, &[]);
    let line = |(time, name): (usize, char)| format!("{name} {} {time}\n", u32::from(name) * 100);
    server.feed(
        "abcabcacbbadabc"
            .char_indices()
            .map(line)
            .collect::<String>()
            + "b 0 60\n",
    );
    assert_eq!(brief(&server.stop()), ["b=0"]);
}

#[test]
fn a_connection_for_each_line_keeps_their_order() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, JUMP, &[]);
    (0..300).for_each(|step| server.send(format!("load 1 {}\n", step * 600)));
    server.wait_for_count("samples_processed_total", 300.0);
    assert_eq!(server.count("samples_late_total"), 0.0);
}

#[test]
fn fast_senders_lose_nothing() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, JUMP, &[]);
    thread::scope(|scope| {
        for sender in 0..4 {
            let line = |n| format!("s{sender}.m{} 1 {}\n", n % 100, 1_000 + n / 100 * 600);
            let (lines, server): (String, _) = ((0..20_000).map(line).collect(), &server);
            scope.spawn(move || server.send(lines));
        }
    });
    server.wait_for_count("samples_processed_total", 80_000.0);
    assert_eq!(server.count("samples_received_total"), 80_000.0);
    assert_eq!(server.count("samples_processed_total"), 80_000.0);
}

#[cfg(target_os = "linux")]
#[test]
fn datagrams_that_overflow_the_socket_are_counted() {
    use nix::sys::signal::Signal;

    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, JUMP, &[]);
    let udp = UdpSocket::bind("127.0.0.1:0").unwrap();
    let datagram = format!("load 1 -1{:16000}", "");
    server.process.signal(Signal::SIGSTOP);
    for _ in 0..2_000 {
        udp.send_to(datagram.as_bytes(), server.graphite).unwrap();
    }
    server.process.signal(Signal::SIGCONT);
    let lost = || server.count("udp_datagrams_lost_total");
    let all = || (lost() + server.count("samples_received_total") == 2_000.0).then_some(());
    server.process.wait("every datagram to be counted", all);
    assert!(lost() > 0.0);
}

#[test]
fn measures_beyond_the_limit_are_dropped_and_unrouted_ones_take_no_place() {
    let sandbox = Sandbox::new();
    let rules = format!("{LIMIT}route \"web.*\" limit;\n");
    let mut server = Server::start(&sandbox, &rules, &["--max-measures", "2"]);
    server
        .feed("db.a 500 1\ndb.b 500 1\nweb.a 1 1\nweb.b 1 1\nweb.c 500 1\ndb.c 1 1\nweb.a 500 2\n");
    assert_eq!(server.dropped("unrouted"), 3.0);
    assert_eq!(server.dropped("measure_limit"), 1.0);
    assert_eq!(brief(&server.stop()), ["web.a=500"]);
}

#[test]
fn connections_beyond_the_limit_are_closed() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, LIMIT, &["--max-connections", "8"]);
    let connect = || TcpStream::connect(server.graphite).unwrap();
    let mut open: Vec<_> = (0..8).map(|_| connect()).collect();
    let mut extra = connect();
    extra.set_read_timeout(Some(PATIENCE)).unwrap();
    assert_eq!(extra.read(&mut [0]).unwrap(), 0);
    assert_eq!(
        server.count("connections_refused_total{protocol=\"graphite\"}"),
        1.0
    );
    open[7].write_all(b"load 500 -1\n").unwrap();
    assert_eq!(brief(&server.wait_for_alerts(1)), ["load=500"]);
}
