//! An HTTP or HTTPS server that records its requests and answers as it is told.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener};
use std::sync::{Arc, Mutex};
use std::thread;

use rustls::pki_types::PrivateKeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use serde_json::Value;

#[derive(Clone, Debug)]
pub(super) struct Request {
    /// The request line and the headers.
    pub(super) head: String,
    pub(super) body: Value,
    /// The body, whether or not it is JSON.
    pub(super) text: String,
    /// The status that it was given.
    pub(super) status: u16,
}

type Handler = Box<dyn Fn(&Request) -> (u16, String) + Send + Sync>;

struct State {
    handler: Handler,
    requests: Vec<Request>,
}

pub(super) struct Mock {
    pub(super) address: SocketAddr,
    state: Arc<Mutex<State>>,
}

impl Mock {
    pub(super) fn http(status: u16) -> Self {
        Self::start(status, None)
    }

    /// Also gives its self-signed certificate, as PEM.
    pub(super) fn https() -> (Self, String) {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        let key = PrivateKeyDer::Pkcs8(made.signing_key.serialize_der().into());
        #[allow(deprecated, reason = "the program uses ring too")]
        let provider = rustls::crypto::ring::default_provider();
        let builder = ServerConfig::builder_with_provider(provider.into());
        let builder = builder
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth();
        let config = builder.with_single_cert(vec![made.cert.der().clone()], key);
        (
            Self::start(200, Some(config.unwrap().into())),
            made.cert.pem(),
        )
    }

    fn start(status: u16, tls: Option<Arc<ServerConfig>>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let state = Arc::new(Mutex::new(State {
            handler: Box::new(move |_| (status, String::new())),
            requests: Vec::new(),
        }));
        let shared = Arc::clone(&state);
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let (tls, state) = (tls.clone(), Arc::clone(&shared));
                // A client that gives up, as on a certificate that it distrusts, leaves no request.
                thread::spawn(move || {
                    match tls.map(|config| ServerConnection::new(config).unwrap()) {
                        Some(session) => answer(StreamOwned::new(session, stream), &state),
                        None => answer(stream, &state),
                    }
                });
            }
        });
        Self { address, state }
    }

    pub(super) fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub(super) fn answer_with(&self, status: u16, text: &str) {
        let text = text.to_owned();
        self.answer_by(move |_| (status, text.clone()));
    }

    pub(super) fn answer_by(
        &self,
        handler: impl Fn(&Request) -> (u16, String) + Send + Sync + 'static,
    ) {
        self.state.lock().unwrap().handler = Box::new(handler);
    }

    pub(super) fn requests(&self) -> Vec<Request> {
        self.state.lock().unwrap().requests.clone()
    }

    /// The bodies that were answered with 200.
    pub(super) fn accepted(&self) -> Vec<Value> {
        let accepted = self
            .requests()
            .into_iter()
            .filter(|request| request.status == 200);
        accepted.map(|request| request.body).collect()
    }
}

fn answer(stream: impl Read + Write, state: &Mutex<State>) -> io::Result<()> {
    let (mut stream, mut head) = (BufReader::new(stream), String::new());
    while !head.ends_with("\r\n\r\n") {
        if stream.read_line(&mut head)? == 0 {
            return Ok(());
        }
    }
    let length = head
        .to_lowercase()
        .lines()
        .find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let mut body = vec![0; length.unwrap_or(0)];
    stream.read_exact(&mut body)?;
    let mut request = Request {
        head,
        body: serde_json::from_slice(&body).unwrap_or_default(),
        text: String::from_utf8_lossy(&body).into_owned(),
        status: 0,
    };
    let mut state = state.lock().unwrap();
    let (status, text) = (state.handler)(&request);
    request.status = status;
    state.requests.push(request);
    drop(state);
    let length = text.len();
    let headers =
        format!("content-type: text/plain\r\nconnection: close\r\ncontent-length: {length}");
    let response = format!("HTTP/1.1 {status} Mock\r\n{headers}\r\n\r\n{text}");
    stream.get_mut().write_all(response.as_bytes())?;
    stream.get_mut().flush()
}
