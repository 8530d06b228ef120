//! The answer at `/metrics`.

use std::sync::Arc;

use http_body_util::{Channel, Either};
use hyper::StatusCode;

use super::{Failure, Query, Response, typed};
use crate::bands::{self, Cursor, MeasureSelectors};
use crate::listen::Intake;

const EXPOSITION: &str = "text/plain; version=0.0.4; charset=utf-8";

/// Streams the measures a page at a time, so that detection goes on and memory stays flat.
pub(super) async fn answer(query: &Query, intake: &Arc<Intake>) -> Result<Response, Failure> {
    let selectors = query.all("match[]").chain(query.all("match"));
    let choice = Arc::new(MeasureSelectors::new(selectors));
    choice
        .check()
        .map_err(|cause| Failure::new(StatusCode::BAD_REQUEST, cause))?;
    let mut next = (query.first("measures") != Some("false")).then(Cursor::default);
    let ((mut sender, body), intake) = (Channel::new(1), Arc::clone(intake));
    tokio::spawn(async move {
        let counters = intake.counters.to_string();
        sender.send_data(counters.into()).await.ok()?;
        while let Some(cursor) = next {
            let choice = Arc::clone(&choice);
            let page = (intake.inbox)
                .call(move |it| bands::page(cursor, &choice, &mut it.live, &mut it.label_names))
                .await?;
            // An empty piece would end the body.
            if !page.text.is_empty() {
                sender.send_data(page.text.into()).await.ok()?;
            }
            next = page.next;
        }
        Some(())
    });
    Ok(typed(Response::new(Either::Right(body)), EXPOSITION))
}
