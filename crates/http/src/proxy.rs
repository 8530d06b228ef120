//! Which proxy the environment asks for, as curl reads it.

use std::net::IpAddr;

use ureq::http::Uri;
use ureq::{Proxy, ProxyProtocol};

use crate::Error;

/// `variable` reads the environment.
pub(super) fn proxy_for(
    uri: &Uri,
    variable: impl Fn(&str) -> Option<String>,
) -> Result<Option<Proxy>, Error> {
    let setting = |name: &'static str| {
        let spellings = [name.to_lowercase(), name.to_owned()].into_iter();
        let value = spellings
            .filter_map(|it| variable(&it))
            .find(|it| !it.trim().is_empty());
        Some((name, value?))
    };
    let host = uri
        .host()
        .unwrap_or_default()
        .trim_matches(['[', ']'])
        .to_lowercase();
    let is_https = uri.scheme_str() == Some("https");
    let port = uri.port_u16().unwrap_or(if is_https { 443 } else { 80 });
    let exceptions = setting("NO_PROXY").unwrap_or_default().1.to_lowercase();
    let is_loopback = host == "localhost" || host.parse().is_ok_and(|it: IpAddr| it.is_loopback());
    if is_loopback
        || exceptions
            .split([',', ' '])
            .any(|it| covers(it, &host, port))
    {
        return Ok(None);
    }
    let own = setting(if is_https {
        "HTTPS_PROXY"
    } else {
        "HTTP_PROXY"
    });
    let Some((name, url)) = own.or_else(|| setting("ALL_PROXY")) else {
        return Ok(None);
    };
    let is_spoken =
        |proxy: &Proxy| matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https);
    let proxy = Proxy::new(url.trim()).ok().filter(is_spoken);
    proxy.map(Some).ok_or(Error::Proxy(name))
}

/// Whether an entry of `NO_PROXY` names a host: by a domain, an address or a range of addresses.
fn covers(entry: &str, host: &str, port: u16) -> bool {
    if let Some((network, bits)) = entry.split_once('/') {
        let differing_bits = match (network.parse(), host.parse()) {
            (Ok(IpAddr::V4(a)), Ok(IpAddr::V4(b))) => (a.to_bits() ^ b.to_bits()).leading_zeros(),
            (Ok(IpAddr::V6(a)), Ok(IpAddr::V6(b))) => (a.to_bits() ^ b.to_bits()).leading_zeros(),
            _ => return false,
        };
        return bits.parse().is_ok_and(|bits: u32| differing_bits >= bits);
    }
    let name = entry.strip_suffix(&format!(":{port}")).unwrap_or(entry);
    let domain = name.trim_matches(['[', ']']).trim_start_matches(['*', '.']);
    let is_within = |above: &str| above.is_empty() || above.ends_with('.');
    entry == "*" || (!domain.is_empty() && host.strip_suffix(domain).is_some_and(is_within))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(url: &str, settings: &str) -> String {
        let variable = |name: &str| {
            let mut settings = settings.split(';').filter_map(|it| it.split_once('='));
            settings.find(|it| it.0 == name).map(|it| it.1.to_owned())
        };
        match proxy_for(&url.parse().unwrap(), variable) {
            Ok(proxy) => proxy.map_or("none".into(), |it| it.host().to_owned()),
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn each_variable_applies_to_its_own_scheme() {
        let both = "HTTPS_PROXY=http://secure:1;http_proxy=plain:1;ALL_PROXY=all:1";
        assert_eq!(chosen("https://a.example", both), "secure");
        assert_eq!(chosen("http://a.example", both), "plain");
        assert_eq!(chosen("http://127.0.0.1", both), "none");
        assert_eq!(chosen("http://a.example", "HTTPS_PROXY=secure:1"), "none");
        assert_eq!(
            chosen("https://a.example", "HTTPS_PROXY=;ALL_PROXY=all:1"),
            "all"
        );
    }

    #[test]
    fn exceptions_are_domains_addresses_and_ranges() {
        let settings = "ALL_PROXY=all:1;no_proxy=.A.example, 192.0.2.0/24,b.example:81";
        let direct = ["a.example", "x.a.example", "192.0.2.7", "b.example:81"];
        let proxied = ["xa.example", "192.0.3.7", "b.example"];
        let of = |host| chosen(&format!("http://{host}"), settings);
        assert_eq!(
            (direct.map(of), proxied.map(of)),
            (["none"; 4].map(String::from), ["all"; 3].map(String::from))
        );
    }
}
