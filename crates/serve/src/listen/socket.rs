//! Binding, accepting, and the limits that the system puts on both.

use std::net::{self, SocketAddr};
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;
use std::{fs, io};

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::sys::socket::{setsockopt, sockopt};
use nix::sys::stat::fstat;
use tokio::net::{TcpListener, TcpSocket, TcpStream, UdpSocket};
use tokio::sync::Semaphore;

use crate::counters::{Counters, Protocol};
use crate::log::{self, Throttle};

/// File descriptors that connections must leave for profiles, commands and deliveries.
const SPARE_FILES: usize = 128;
/// A fleet of senders connects at the same second of each minute.
const BACKLOG: u32 = 4096;
/// The system grants no more than `net.core.rmem_max`.
const UDP_BUFFER_BYTES: usize = 8 << 20;
/// How long to leave a socket alone after an error that may last, such as having no descriptor.
pub(super) const ERROR_PAUSE: Duration = Duration::from_millis(100);

pub(super) fn bind_tcp(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = match address {
        SocketAddr::V4(_) => TcpSocket::new_v4(),
        SocketAddr::V6(_) => TcpSocket::new_v6(),
    }?;
    socket.set_reuseaddr(true)?;
    // Connections inherit this, so a sender that lost power gives its place up in the end.
    socket.set_keepalive(true)?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

/// Binds one port number for TCP and UDP.
pub(super) fn bind_both(address: SocketAddr) -> io::Result<(TcpListener, UdpSocket)> {
    // The port that the system picks for TCP may be taken for UDP.
    let mut retries = if address.port() == 0 { 16 } else { 0 };
    loop {
        let tcp = bind_tcp(address)?;
        match net::UdpSocket::bind(tcp.local_addr()?) {
            Ok(udp) => {
                setsockopt(&udp, sockopt::RcvBuf, &UDP_BUFFER_BYTES).ok();
                udp.set_nonblocking(true)?;
                return Ok((tcp, UdpSocket::from_std(udp)?));
            }
            Err(error) if retries == 0 => return Err(error),
            Err(_) => retries -= 1,
        }
    }
}

/// Raises the limit on open files to fit `wanted` connections a listener, and returns how many fit.
pub(super) fn connection_limit(wanted: NonZeroUsize, listeners: usize) -> usize {
    let wanted = wanted.get().min(Semaphore::MAX_PERMITS);
    let needed = wanted.saturating_mul(listeners).saturating_add(SPARE_FILES) as u64;
    let Ok((mut soft, hard)) = getrlimit(Resource::RLIMIT_NOFILE) else {
        return wanted;
    };
    if soft < needed && setrlimit(Resource::RLIMIT_NOFILE, needed.min(hard), hard).is_ok() {
        soft = needed.min(hard);
    }
    if soft >= needed {
        return wanted;
    }
    let fitting = ((soft as usize).saturating_sub(SPARE_FILES) / listeners).max(1);
    log::warn(format_args!(
        "the limit of {soft} open files leaves room for {fitting} connections to each address"
    ));
    fitting
}

/// Keeps up with the kernel's count of the datagrams that it dropped, where there is one (Linux).
pub(super) fn count_lost_datagrams(
    socket: &UdpSocket,
    counters: Arc<Counters>,
) -> impl Future<Output = Option<()>> + use<> {
    let inode = fstat(socket).map(|status| status.st_ino.to_string());
    let table = match socket.local_addr() {
        Ok(SocketAddr::V6(_)) => "/proc/net/udp6",
        _ => "/proc/net/udp",
    };
    async move {
        let (inode, warnings, mut counted) = (inode.ok()?, Throttle::default(), 0);
        loop {
            tokio::time::sleep(Duration::from_secs(1)).await;
            let lost = drops(&fs::read_to_string(table).ok()?, &inode);
            if let Some(lost) = lost.filter(|&lost| lost > counted) {
                counters.lost_datagrams.add(lost - counted);
                counted = lost;
                warnings.warn(|| {
                    format!("{lost} datagrams lost so far: use TCP, or raise net.core.rmem_max")
                });
            }
        }
    }
}

/// The last column of the row whose tenth is `inode`.
fn drops(table: &str, inode: &str) -> Option<u64> {
    let is_ours = |row: &&str| row.split_whitespace().nth(9) == Some(inode);
    let row = table.lines().find(is_ours)?;
    row.split_whitespace().next_back()?.parse().ok()
}

/// A TCP listener with a limit on its connections.
pub(super) struct Listener {
    socket: TcpListener,
    pub(super) protocol: Protocol,
    limit: usize,
    counters: Arc<Counters>,
}

impl Listener {
    pub(super) fn new(
        socket: TcpListener,
        protocol: Protocol,
        limit: usize,
        counters: Arc<Counters>,
    ) -> Self {
        Self {
            socket,
            protocol,
            limit,
            counters,
        }
    }

    /// Runs `converse` for each connection, as a task of its own.
    pub(super) async fn accept<F>(self, converse: impl Fn(TcpStream, SocketAddr) -> F)
    where
        F: Future<Output = ()> + Send + 'static,
    {
        let (name, limit) = (self.protocol.name(), self.limit);
        let places = Arc::new(Semaphore::new(limit));
        let (warnings, mut was_full) = (Throttle::default(), false);
        loop {
            let (stream, peer) = match self.socket.accept().await {
                Ok(connection) => connection,
                Err(error) => {
                    warnings.warn(|| format!("cannot accept a {name} connection: {error}"));
                    tokio::time::sleep(ERROR_PAUSE).await;
                    continue;
                }
            };
            // Short connections that are already finished need a turn to give up their places.
            let patience = if was_full {
                Duration::ZERO
            } else {
                ERROR_PAUSE
            };
            let place = tokio::time::timeout(patience, Arc::clone(&places).acquire_owned()).await;
            was_full = place.is_err();
            let Ok(Ok(place)) = place else {
                self.counters.refused_connections(self.protocol).add(1);
                warnings.warn(|| format!("refused {name} from {peer}: {limit} connections are open (--max-connections)"));
                continue;
            };
            let conversation = converse(stream, peer);
            tokio::spawn(async move {
                conversation.await;
                drop(place);
            });
            // A script that connects for each line expects its lines to be read in that order.
            tokio::task::yield_now().await;
        }
    }
}
