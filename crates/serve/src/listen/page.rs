//! The routes of the live page.

use super::Network;
use crate::Args;
use crate::counters::Protocol;
use crate::page::PageUrl;

impl Network {
    /// Where people reach the page, if there is one.
    pub(crate) fn page_url(&self, args: &Args) -> Option<PageUrl> {
        let &(_, address) = self.bound.iter().find(|it| it.0 == Protocol::Http)?;
        Some((args.external_url.clone()).unwrap_or_else(|| PageUrl::of_listener(address)))
    }
}
