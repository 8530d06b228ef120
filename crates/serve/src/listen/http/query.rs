//! The parameters of a URL.

use hyper::Uri;
use percent_encoding::percent_decode_str;

/// Each parameter's name and value, decoded.
pub(in crate::listen) struct Query(Vec<(String, String)>);

impl Query {
    pub(in crate::listen) fn of(uri: &Uri) -> Self {
        let decode = |text: &str| {
            let spaced = text.replace('+', " ");
            percent_decode_str(&spaced).decode_utf8_lossy().into_owned()
        };
        let pairs = uri.query().unwrap_or_default().split('&');
        let pairs = pairs.filter_map(|pair| pair.split_once('='));
        Self(pairs.map(|it| (decode(it.0), decode(it.1))).collect())
    }

    pub(in crate::listen) fn all(&self, name: &'static str) -> impl Iterator<Item = &str> {
        let named = self.0.iter().filter(move |it| it.0 == name);
        named.map(|it| it.1.as_str())
    }

    pub(in crate::listen) fn first(&self, name: &'static str) -> Option<&str> {
        self.all(name).next()
    }
}
