//! The address of the page, and of a measure's plot on it.

use std::fs;
use std::net::SocketAddr;

use nb_monitor::{Event, SeriesName};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use ureq::http::Uri;

/// What no chat service takes for markup, or for the end of a link.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');

/// Where people reach the page. It ends in a slash.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PageUrl(String);

impl PageUrl {
    /// Reads `--external-url`.
    pub(crate) fn parse(text: &str) -> Result<Self, &'static str> {
        let expected = "expected http://HOST[:PORT][/PATH], or the same with https";
        let url: Uri = text.parse().map_err(|_| expected)?;
        let is_web = matches!(url.scheme_str(), Some("http" | "https"));
        match url.authority().filter(|it| is_web && !it.host().is_empty()) {
            Some(host) if host.as_str().contains('@') => {
                Err("every alert would carry this URL, so it must hold no user or password")
            }
            Some(_) if !text.contains(['?', '#']) => {
                Ok(Self(format!("{}/", text.trim_end_matches('/'))))
            }
            _ => Err(expected),
        }
    }

    /// The page of a listener. One that listens on every address goes by the machine's name.
    pub(crate) fn of_listener(address: SocketAddr) -> Self {
        let name = (address.ip().is_unspecified())
            .then(|| fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or("localhost".into()));
        Self(match name {
            Some(name) => format!("http://{}:{}/", name.trim(), address.port()),
            None => format!("http://{address}/"),
        })
    }

    /// The plot of an event's episode. A browser sends what follows the `#` to no server.
    pub(crate) fn of_episode(&self, event: &Event) -> String {
        let (measure, start) = (measure_id(&event.series), event.episode().1.millis());
        format!("{}#{measure}@{start}", self.0)
    }
}

/// A series' keys, escaped and joined by slashes.
pub(super) fn measure_id(series: &SeriesName) -> String {
    let escape = |key| utf8_percent_encode(key, ESCAPED).to_string();
    Vec::from_iter(series.keys().map(escape)).join("/")
}

/// The reverse of [`measure_id`].
pub(super) fn series_of(id: &str) -> SeriesName {
    let keys = Vec::from_iter(
        id.split('/')
            .map(|key| percent_decode_str(key).decode_utf8_lossy()),
    );
    SeriesName::new(keys.iter().map(AsRef::as_ref))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_external_url_is_a_plain_web_address() {
        let read = |text| PageUrl::parse(text).ok().map(|it| it.0);
        for text in ["https://ops.example/nb", "https://ops.example/nb/"] {
            assert_eq!(read(text).unwrap(), "https://ops.example/nb/");
        }
        for text in [
            "",
            "host:80",
            "ftp://h",
            "http://me:pw@h",
            "http://h/?a",
            "http://h/#a",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
