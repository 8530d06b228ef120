//! The control socket: takes an operator's commands, one at a time, to the rules' thread.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};

use super::socket::ERROR_PAUSE;
use super::{Intake, Network};
use crate::control::{self, Answer, MAX_COMMAND_BYTES, SocketFile};
use crate::page::RequestThrottle;
use crate::{Args, Error, log};

const MOST_CLIENTS: usize = 16;
/// How long a client may take to read an answer, and a command may wait for the rules to start.
const PATIENCE: Duration = Duration::from_secs(30);

struct Control {
    intake: Arc<Intake>,
    pacer: RequestThrottle,
}

impl Network {
    /// Listens at `--control`, if that is given. Dropping the result removes the socket.
    pub(crate) fn open_control(&self, args: &Args) -> Result<Option<SocketFile>, Error> {
        let Some(path) = &args.control else {
            return Ok(None);
        };
        let _context = self.runtime.enter();
        let failed = |cause| Error::Control(path.clone(), cause);
        let (file, listener) = SocketFile::bind(path).map_err(failed)?;
        let listener = UnixListener::from_std(listener).map_err(failed)?;
        let control = Arc::new(Control {
            intake: Arc::clone(&self.intake),
            pacer: RequestThrottle::new(),
        });
        tokio::spawn(accept(listener, file.owner(), control));
        Ok(Some(file))
    }
}

async fn accept(listener: UnixListener, owner: u32, control: Arc<Control>) {
    let places = Arc::new(Semaphore::new(MOST_CLIENTS));
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            sleep(ERROR_PAUSE).await;
            continue;
        };
        // The file's mode says the same, but somebody may have changed that.
        let is_owner = (stream.peer_cred()).is_ok_and(|it| it.uid() == owner || it.uid() == 0);
        let refusal = match Arc::clone(&places).try_acquire_owned() {
            _ if !is_owner => "only the server's own user may attach".to_owned(),
            Err(_) => format!("{MOST_CLIENTS} shells are attached already"),
            Ok(place) => {
                let control = Arc::clone(&control);
                tokio::spawn(async move {
                    control.converse(BufReader::new(stream)).await;
                    drop(place);
                });
                continue;
            }
        };
        tokio::spawn(
            async move { send(&mut BufReader::new(stream), Answer::refusal(refusal)).await },
        );
    }
}

impl Control {
    async fn converse(&self, mut stream: BufReader<UnixStream>) -> Option<()> {
        loop {
            let mut line = Vec::new();
            let mut limited = (&mut stream).take(MAX_COMMAND_BYTES as u64 + 1);
            limited.read_until(b'\n', &mut line).await.ok()?;
            // Half of `w("web"):pause 2h` is a command too, so one that was cut short is not run.
            if line.pop()? != b'\n' {
                let cause = format!("expected a whole line of {MAX_COMMAND_BYTES} bytes at most");
                return send(&mut stream, Answer::refusal(cause)).await;
            }
            let answer = match String::from_utf8(line) {
                Ok(line) => self.answer(line).await?,
                Err(_) => Answer::refusal("expected a command in UTF-8"),
            };
            send(&mut stream, answer).await?;
        }
    }

    async fn answer(&self, line: String) -> Option<Answer> {
        let mut turn = self.pacer.turn(&self.intake.inbox).await;
        let asked = Instant::now();
        while asked.elapsed() < PATIENCE {
            let line = line.clone();
            if let Some(answer) = turn.call(move |it| control::answer(it, &line)).await? {
                return Some(answer);
            }
            sleep(ERROR_PAUSE).await;
        }
        Some(Answer::refusal(
            "the rules have not started: they wait for the first sample, or for --lateness",
        ))
    }
}

async fn send(stream: &mut BufReader<UnixStream>, answer: Answer) -> Option<()> {
    // A listing of every measure is long, and this thread also reads the samples.
    let line = tokio::task::spawn_blocking(move || answer.to_line());
    let written = timeout(PATIENCE, stream.write_all(line.await.ok()?.as_bytes())).await;
    if written.is_err() {
        log::warn("dropped an attached shell that does not read its answers");
    }
    written.ok()?.ok()
}
