//! What the reader has asked the list of measures to show.

use nb_monitor::SeriesName;
use nb_time::Timestamp;

use super::standing::State;

pub(crate) struct Filter {
    /// In lower case. A name must have them all.
    pub(super) words: Vec<String>,
    pub(super) state: Option<State>,
    /// Only measures that were in an episode between these times.
    pub(super) span: Option<(Timestamp, Timestamp)>,
}

impl Filter {
    /// `parameter` looks one up in the request's URL.
    pub(crate) fn read<'a>(
        parameter: impl Fn(&'static str) -> Option<&'a str>,
    ) -> Result<Self, &'static str> {
        const MOST_WORDS: usize = 16;
        let time = |name| {
            let read = |text: &str| Timestamp::from_seconds_f64(text.parse::<f64>().ok()? / 1e3);
            let time = parameter(name).map(read);
            (time.map(|it| it.ok_or("expected a time in milliseconds since 1970"))).transpose()
        };
        let state = parameter("state");
        let state = state.map(|word| serde_json::from_value(word.into()));
        let words = parameter("words").unwrap_or_default().split_whitespace();
        Ok(Self {
            words: words.take(MOST_WORDS).map(str::to_lowercase).collect(),
            state: (state.transpose()).map_err(|_| "expected a state such as firing")?,
            span: time("from")?.zip(time("to")?),
        })
    }

    pub(super) fn has_words_of(&self, series: &SeriesName) -> bool {
        let name = series.to_string().to_lowercase();
        self.words.iter().all(|word| name.contains(word))
    }
}
