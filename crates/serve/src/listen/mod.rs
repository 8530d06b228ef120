//! The thread that reads every socket and hears the signals.

mod control;
mod http;
mod influx;
mod lines;
mod page;
mod socket;
mod token;
mod write;

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::Poll;
use std::time::{Duration, Instant};
use std::{future, io, thread};

use tokio::runtime::{self, Runtime};
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::counters::{Counters, Protocol};
use crate::inbox::{Inbox, Message};
use crate::{Args, Error, log};
use socket::Listener;

/// After SIGTERM, sockets are read until they have been quiet this long, or up to the limit.
const QUIET: Duration = Duration::from_millis(100);
const DRAIN_LIMIT: Duration = Duration::from_secs(3);

/// What every connection needs.
struct Intake {
    inbox: Inbox,
    counters: Arc<Counters>,
    stopping: AtomicBool,
}

impl Intake {
    /// Takes in what line senders have already written, since they will not write it again.
    async fn drain(&self) {
        self.stopping.store(true, Relaxed);
        let started = Instant::now();
        while started.elapsed() < DRAIN_LIMIT {
            let before = (self.inbox.is_empty(), self.counters.total_received());
            tokio::time::sleep(QUIET).await;
            if before == (true, self.counters.total_received()) {
                break;
            }
        }
    }
}

/// Bound sockets that are not read yet, so that a port in use is reported before any rule runs.
pub(crate) struct Network {
    runtime: Runtime,
    intake: Arc<Intake>,
    stop_signals: [Signal; 2],
    bound: Vec<(Protocol, SocketAddr)>,
}

impl Network {
    pub(crate) fn bind(args: &Args, inbox: Inbox, counters: &Arc<Counters>) -> Result<Self, Error> {
        let runtime = runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(Error::System)?;
        let _context = runtime.enter();
        let intake = Arc::new(Intake {
            inbox,
            counters: Arc::clone(counters),
            stopping: AtomicBool::new(false),
        });
        let hear = |kind| signal(kind).map_err(Error::System);
        tokio::spawn(reload_on(hear(SignalKind::hangup())?, Arc::clone(&intake)));
        let stop_signals = [
            hear(SignalKind::terminate())?,
            hear(SignalKind::interrupt())?,
        ];
        let bound = listen(args, &intake)?;
        Ok(Self {
            runtime,
            intake,
            stop_signals,
            bound,
        })
    }

    /// Reads until a signal to stop. The thread then drops the inbox, which ends the rules.
    pub(crate) fn start(mut self) -> Result<(), Error> {
        for (protocol, address) in &self.bound {
            log::info(format_args!("{} listening on {address}", protocol.name()));
        }
        let serve = move || {
            self.runtime.block_on(async {
                any_of(&mut self.stop_signals).await;
                self.intake.drain().await;
            });
            drop(self);
        };
        let thread = thread::Builder::new().name("listen".into()).spawn(serve);
        thread.map(drop).map_err(Error::System)
    }
}

pub(crate) fn check_token(args: &Args) -> Result<(), Error> {
    token::Token::find(args).map(drop)
}

fn listen(args: &Args, intake: &Arc<Intake>) -> Result<Vec<(Protocol, SocketAddr)>, Error> {
    let wanted = [
        (Protocol::Graphite, args.graphite),
        (Protocol::Banshee, args.banshee),
        (Protocol::Influx, args.influx),
        (Protocol::Http, args.http),
    ];
    let wanted = wanted.map(|(protocol, address)| Some((protocol, address?)));
    let limit = socket::connection_limit(args.max_connections, wanted.iter().flatten().count());
    let mut bound = Vec::new();
    for (protocol, address) in wanted.into_iter().flatten() {
        let failed = |cause: io::Error| Error::Listen { address, cause };
        let intake = Arc::clone(intake);
        let (tcp, udp) = match protocol {
            Protocol::Graphite | Protocol::Influx => {
                socket::bind_both(address).map(|(tcp, udp)| (tcp, Some(udp)))
            }
            _ => socket::bind_tcp(address).map(|tcp| (tcp, None)),
        }
        .map_err(failed)?;
        bound.push((protocol, tcp.local_addr().map_err(failed)?));
        if let Some(udp) = udp {
            tokio::spawn(socket::count_lost_datagrams(
                &udp,
                Arc::clone(&intake.counters),
            ));
            tokio::spawn(lines::read_datagrams(udp, protocol, Arc::clone(&intake)));
        }
        let listener = Listener::new(tcp, protocol, limit, Arc::clone(&intake.counters));
        match protocol {
            Protocol::Http => http::serve(listener, token::Token::find(args)?, intake),
            _ => lines::serve(listener, intake),
        }
    }
    for &(protocol, address) in &bound {
        intake.counters.sources.add_listener(protocol, address);
    }
    Ok(bound)
}

async fn reload_on(mut hangup: Signal, intake: Arc<Intake>) {
    while hangup.recv().await.is_some() {
        intake.inbox.send(Message::Reload).await;
    }
}

async fn any_of(signals: &mut [Signal]) {
    future::poll_fn(|context| {
        let mut polls = signals.iter_mut().map(|signal| signal.poll_recv(context));
        polls.find(Poll::is_ready).unwrap_or(Poll::Pending)
    })
    .await;
}
