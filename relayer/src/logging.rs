//! Progress and logs, on stderr.

use std::io::{self, IsTerminal};

use tracing::Level;
use tracing_subscriber::{filter::Targets, fmt, prelude::*};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    #[default]
    Text,
    Json,
}

/// Without a `level`, progress shows on a terminal and in a service's log, and warnings everywhere.
pub(crate) fn start(level: Option<Level>, format: Format, is_service: bool) {
    let shows_progress = is_service || io::stderr().is_terminal();
    let level = level.unwrap_or(if shows_progress {
        Level::INFO
    } else {
        Level::WARN
    });
    // Other crates' events are left out at every level, as they may quote a URL with its token.
    let log = tracing_subscriber::registry().with(Targets::new().with_target("sisu", level));
    let lines = fmt::layer()
        .with_writer(io::stderr)
        .with_target(false)
        .with_ansi(false);
    match format {
        Format::Json => log
            .with(lines.json().flatten_event(true).with_span_list(false))
            .init(),
        Format::Text if is_service => log.with(lines).init(),
        Format::Text => log.with(lines.without_time()).init(),
    }
}
