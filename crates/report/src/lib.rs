//! A self-contained HTML page that plots a replay.
