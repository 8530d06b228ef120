//! A URL, taken apart.

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::percent_decode_str;
use ureq::http::Uri;

/// An HTTP or HTTPS address. Its password, path and query may each be a secret.
pub struct Address {
    /// Without the user and password.
    pub uri: Uri,
    /// With the port. It is all that a message may show.
    pub host: String,
    /// `user:password`.
    login: Option<Vec<u8>>,
}

impl Address {
    /// `path` makes the path to ask for from the one in the URL.
    pub fn parse(url: &str, path: fn(&str) -> String) -> Option<Self> {
        let url: Uri = url.trim().parse().ok()?;
        let scheme = url
            .scheme_str()
            .filter(|scheme| ["http", "https"].contains(scheme))?;
        let authority = url.authority()?.as_str();
        let (user, host) = authority.rsplit_once('@').unwrap_or(("", authority));
        // A bad port would be passed over. It may also be the start of a password with a slash.
        let port = host.strip_prefix(url.host().filter(|name| !name.is_empty())?)?;
        if !port.is_empty() && url.port().is_none() {
            return None;
        }
        let query = url
            .query()
            .map(|query| format!("?{query}"))
            .unwrap_or_default();
        let login = (!user.is_empty()).then(|| {
            let mut pair: Vec<u8> = percent_decode_str(user).collect();
            pair.extend((!user.contains(':')).then_some(b':'));
            pair
        });
        Some(Self {
            uri: format!("{scheme}://{host}{}{query}", path(url.path()))
                .parse()
                .ok()?,
            host: host.to_owned(),
            login,
        })
    }

    /// The value of the `Authorization` header, if the URL has a user. `password` replaces the URL's.
    pub fn credentials(&self, password: Option<&str>) -> Option<String> {
        let mut pair = self.login.clone()?;
        if let Some(password) = password {
            pair.truncate(pair.iter().position(|&byte| byte == b':')? + 1);
            pair.extend(password.bytes());
        }
        Some(format!("Basic {}", BASE64_STANDARD.encode(pair)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_moves_from_the_url_to_a_header() {
        let target =
            Address::parse("https://me:p%40ss@[::1]:8443/hook?key=1", str::to_owned).unwrap();
        assert_eq!(target.uri, "https://[::1]:8443/hook?key=1");
        assert_eq!(
            target.credentials(None).as_deref(),
            Some("Basic bWU6cEBzcw==")
        );
    }

    #[test]
    fn refuses_a_url_that_would_go_astray() {
        for url in [
            "",
            "localhost:9093",
            "ftp://localhost",
            "http://:80",
            "http://localhost:99999",
            "http://me:pa/ss@localhost",
        ] {
            assert!(Address::parse(url, str::to_owned).is_none(), "{url}");
        }
    }
}
