//! The bearer token that HTTP can require.

use std::{env, fs};

use hyper::HeaderMap;
use hyper::header::AUTHORIZATION;
use subtle::ConstantTimeEq;

use crate::{Args, Error};

/// There is no flag for the token itself, which any user could read in the process list.
const VARIABLE: &str = "NODEBRAIN_TOKEN";

pub(super) struct Token(String);

impl Token {
    /// An empty file or variable is an error: it must not leave the door open.
    pub(super) fn find(args: &Args) -> Result<Option<Self>, Error> {
        let bytes = match (&args.token_file, env::var_os(VARIABLE)) {
            (Some(path), _) => fs::read(path).map_err(|cause| Error::Read {
                path: path.clone(),
                cause,
            })?,
            (None, Some(value)) => value.into_encoded_bytes(),
            (None, None) => return Ok(None),
        };
        let text = nb_text::decode(&bytes);
        let word = text.trim();
        if word.is_empty() || !word.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(Error::Token);
        }
        Ok(Some(Self(word.to_owned())))
    }

    pub(super) fn admits(&self, headers: &HeaderMap) -> bool {
        let header = headers
            .get(AUTHORIZATION)
            .and_then(|value| value.to_str().ok());
        header
            .and_then(|text| text.split_once(' '))
            .is_some_and(|(scheme, given)| {
                let matches = given.trim().as_bytes().ct_eq(self.0.as_bytes());
                // InfluxDB's clients call the scheme Token.
                let is_known = ["bearer", "token"]
                    .iter()
                    .any(|it| it.eq_ignore_ascii_case(scheme));
                is_known && bool::from(matches)
            })
    }
}
