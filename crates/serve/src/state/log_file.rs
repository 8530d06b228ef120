//! A file of records that grows by appending, and is written afresh when most of it is out of date.

use std::io::{self, BufReader};
use std::marker::PhantomData;
use std::sync::PoisonError;
use std::time::{Duration, Instant};

use nb_profile::DirectoryError;
use nb_profile::journal::{Journal, Reader};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::location::SharedDirectory;
use crate::log;

/// A smaller file is never worth writing afresh.
const SMALL_BYTES: u64 = 1 << 20;
const RETRY_PAUSE: Duration = Duration::from_secs(1);

pub(super) struct LogFile<R> {
    directory: SharedDirectory,
    name: &'static str,
    signature: &'static [u8],
    /// `None` until the file has been written afresh, and after a failure.
    journal: Option<Journal>,
    first_length: u64,
    failure: Option<(String, Instant)>,
    records: PhantomData<R>,
}

impl<R: Serialize + DeserializeOwned> LogFile<R> {
    /// Also gives the records that the file has. A damaged one gives those before the damage.
    pub(super) fn open(
        directory: SharedDirectory,
        name: &'static str,
        signature: &'static [u8],
    ) -> (Self, Vec<R>) {
        let mut records = Vec::new();
        {
            let directory = directory.lock().unwrap_or_else(PoisonError::into_inner);
            let read = directory.open(name).and_then(|file| match file {
                Some(file) => read(BufReader::new(file), signature, &mut records),
                None => Ok(()),
            });
            if let Err(cause) = read {
                let fate = directory.set_aside(name).map_or_else(
                    |_| "is replaced".into(),
                    |it| format!("is set aside as {it}"),
                );
                let path = directory.path().join(name);
                log::warn(format_args!(
                    "cannot read all of {}, since {cause}. It {fate}",
                    path.display()
                ));
            }
        }
        let file = Self {
            directory,
            name,
            signature,
            journal: None,
            first_length: 0,
            failure: None,
            records: PhantomData,
        };
        (file, records)
    }

    /// Whether [`Self::rewrite`] should be called now, in place of [`Self::append`].
    pub(super) fn needs_rewrite(&self) -> bool {
        match &self.journal {
            Some(journal) => {
                !journal.is_intact()
                    || journal.end().length() > SMALL_BYTES.max(4 * self.first_length)
            }
            None => (self.failure.as_ref()).is_none_or(|(_, time)| time.elapsed() >= RETRY_PAUSE),
        }
    }

    /// Replaces the file with these records, on the disk.
    pub(super) fn rewrite(&mut self, records: &[R]) {
        let mut directory = self
            .directory
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let created = directory.claim().and_then(|()| {
            let fill = |out: &mut nb_profile::journal::FirstBlocks| {
                records
                    .chunks(1_024)
                    .try_for_each(|some| out.block(&encode(some)?))
            };
            Ok(Journal::create(
                &directory,
                self.name,
                self.signature,
                fill,
            )?)
        });
        drop(directory);
        match created {
            Ok(journal) => {
                (self.first_length, self.journal) = (journal.end().length(), Some(journal));
                if self.failure.take().is_some() {
                    log::info(format_args!("{} is saved again", self.name));
                }
            }
            Err(cause) => self.fail(cause),
        }
    }

    /// Adds records, all or none. After a failure it does nothing, until the file is written afresh.
    pub(super) fn append(&mut self, records: &[R], must_sync: bool) {
        let Some(journal) = &mut self.journal else {
            return;
        };
        let appended = encode(records).and_then(|block| journal.append(&block));
        if let Err(cause) = appended.and_then(|()| if must_sync { journal.sync() } else { Ok(()) })
        {
            self.fail(cause.into());
        }
    }

    fn fail(&mut self, cause: DirectoryError) {
        let directory = self
            .directory
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let message = format!(
            "cannot save {}: {cause}",
            directory.path().join(self.name).display()
        );
        if self.failure() != Some(&message) {
            log::warn(format_args!("{message}. Saving will be retried"));
        }
        (self.journal, self.failure) = (None, Some((message, Instant::now())));
    }

    pub(super) fn failure(&self) -> Option<&str> {
        self.failure.as_ref().map(|(message, _)| message.as_str())
    }
}

fn encode(records: &[impl Serialize]) -> io::Result<Vec<u8>> {
    postcard::to_stdvec(records).map_err(io::Error::other)
}

fn read<R: DeserializeOwned>(
    file: impl io::Read,
    signature: &[u8],
    records: &mut Vec<R>,
) -> io::Result<()> {
    let mut reader = Reader::new(file, signature)?;
    while let Some(block) = reader.next_block()? {
        let more = postcard::from_bytes::<Vec<R>>(block);
        records.extend(more.map_err(|_| io::Error::other("its content is not valid"))?);
    }
    Ok(())
}
