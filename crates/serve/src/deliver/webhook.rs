//! Posts each alert as a JSON object.

use std::collections::VecDeque;
use std::sync::Arc;

use serde_json::Value;

use super::destination::{Destination, Notice, Undelivered};
use super::endpoint::Endpoint;
use crate::page::PageUrl;

pub(super) struct Webhook {
    pub(super) endpoint: Endpoint,
    /// Only `--external-url` adds the link, so that a strict receiver gets no field unasked.
    pub(super) page: Option<PageUrl>,
}

impl Destination for Webhook {
    fn batch_size(&self, _: &VecDeque<Arc<Notice>>) -> usize {
        1
    }

    fn deliver(&mut self, notices: &[Arc<Notice>]) -> Result<(), Undelivered> {
        for Notice { event, .. } in notices.iter().map(Arc::as_ref) {
            let (id, episode) = (event.id(), event.episode().0);
            let text = Value::from(without_mentions(&event.describe()));
            let mut body = event.to_json(None);
            body.pop();
            if let Some(page) = &self.page {
                body += &format!(",\"generatorURL\":{}", Value::from(page.of_episode(event)));
            }
            body +=
                &format!(",\"id\":\"{id:016x}\",\"episode\":\"{episode:016x}\",\"text\":{text}}}");
            self.endpoint.post(&body)?;
        }
        Ok(())
    }
}

/// Chat services read `<!channel>`, `@all` and `[word](link)` as markup, and a label can hold any of
/// them. A space of no width keeps them text.
fn without_mentions(sentence: &str) -> String {
    let mut text = String::with_capacity(sentence.len());
    let mut characters = sentence.chars().peekable();
    while let Some(character) = characters.next() {
        text.push(character);
        let is_markup = match (character, characters.peek()) {
            ('<' | '@', Some(next)) => !next.is_whitespace(),
            (']', Some('(')) => true,
            _ => false,
        };
        text.extend(is_markup.then_some('\u{200b}'));
    }
    text
}
