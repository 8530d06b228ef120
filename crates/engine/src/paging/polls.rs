//! The queries that `poll` declares. The program asks them.

use nb_time::Span;

use crate::data::shield;
use crate::log::{Fault, Outcome};
use crate::runtime::Runtime;

/// What a `poll` command has declared.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Poll {
    /// The name of the answer's series.
    pub name: String,
    /// The PromQL.
    pub query: String,
    /// The time between its samples, in whole seconds.
    pub every: Span,
    /// The file and the line of the command, if it came from a file.
    pub place: Option<(String, usize)>,
}

impl Poll {
    /// What [`Self::every`] is unless a rule says otherwise.
    pub const USUAL_STEP: Span = Span::MINUTE;

    /// One that no rule has declared.
    pub fn new(name: &str, query: &str, every: Span) -> Self {
        Self {
            name: name.to_owned(),
            query: query.to_owned(),
            every,
            place: None,
        }
    }

    /// Reads a duration for [`Self::every`].
    pub fn parse_step(text: &str) -> Result<Span, String> {
        let step: Span = text.parse().map_err(|error| format!("{error}"))?;
        match (Span::SECOND..=Span::WEEK).contains(&step) && step.millis() % 1_000 == 0 {
            true => Ok(step),
            false => Err(format!(
                "expected whole seconds from 1s to 1w, found {text}"
            )),
        }
    }
}

impl Runtime {
    pub(super) fn add_poll<'a>(&self, poll: &nb_syntax::Poll<'a>) -> Outcome<'a> {
        let step = |text| Poll::parse_step(text).map_err(|cause| Fault::new(text, cause));
        let every = poll.every.map_or(Ok(Poll::USUAL_STEP), step)?;
        let refuse = |cause: &str| Err(Fault::new(poll.name, cause));
        if shield::is_in(poll.name) || shield::is_in(&poll.query) {
            return refuse(
                "a poll cannot hold data that a feed has sent, which would be read as PromQL",
            );
        }
        if poll.name.is_empty() || poll.query.trim().is_empty() {
            return refuse("a poll needs a name and a query");
        }
        let mut polls = self.paging.polls.borrow_mut();
        if polls.iter().any(|it| it.name == poll.name) {
            return refuse("there is a poll of this name already, and their series would mix");
        }
        let place = self.log.place.borrow();
        polls.push(Poll {
            place: (place.file.as_deref()).map(|file| (file.to_owned(), place.line)),
            ..Poll::new(poll.name, &poll.query, every)
        });
        Ok(())
    }
}
