//! Times the prover's stages from their tracing spans, and adds up the work that the kernels report.

use std::{
    fmt,
    sync::{Arc, Mutex},
    time::Instant,
};

use serde::Serialize;
use tracing::{
    Dispatch, Event, Level, Subscriber,
    field::{Field, Visit},
    span::Id,
};
use tracing_subscriber::{Layer, layer::Context, prelude::*, registry::LookupSpan};

use crate::lock;

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Stage {
    name: &'static str,
    seconds: f64,
    /// In G1. One in G2 counts as three.
    curve_additions: u64,
    field_products: u64,
    /// These three are between the coordinator and all its workers.
    round_trips: u64,
    bytes_sent: u64,
    bytes_received: u64,
    /// Written to Virgo's pool, or read from it.
    pool_bytes: u64,
    #[serde(skip)]
    entered: Option<Instant>,
}

/// The stages in the order in which they first ran. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct Profile(Arc<Mutex<Vec<Stage>>>);

impl Profile {
    pub(crate) fn watch<T>(&self, work: impl FnOnce() -> T) -> T {
        let log = Warnings(tracing::dispatcher::get_default(Dispatch::clone));
        let layers = tracing_subscriber::registry().with(self.clone()).with(log);
        tracing::subscriber::with_default(layers, work)
    }

    pub(crate) fn stages(&self) -> Vec<Stage> {
        lock(&self.0).clone()
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Profile {
    fn on_enter(&self, id: &Id, context: Context<'_, S>) {
        // The phases themselves are spans of a higher level.
        if let Some(span) = context
            .metadata(id)
            .filter(|span| *span.level() == Level::DEBUG && span.target().starts_with("sisu"))
        {
            let mut stages = lock(&self.0);
            if stages.iter().all(|stage| stage.name != span.name()) {
                stages.push(Stage {
                    name: span.name(),
                    ..Stage::default()
                });
            }
            stages
                .iter_mut()
                .filter(|stage| stage.name == span.name())
                .for_each(|stage| stage.entered = Some(Instant::now()));
        }
    }

    fn on_exit(&self, id: &Id, context: Context<'_, S>) {
        let name = context.metadata(id).map(|span| span.name());
        for stage in lock(&self.0)
            .iter_mut()
            .filter(|stage| Some(stage.name) == name)
        {
            stage.seconds += stage
                .entered
                .take()
                .map_or(0.0, |start| start.elapsed().as_secs_f64());
        }
    }

    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        if let Some(stage) = lock(&self.0)
            .iter_mut()
            .find(|stage| stage.entered.is_some())
        {
            event.record(stage);
        }
    }
}

/// Hands warnings on to the log, which the profile stands in for.
struct Warnings(Dispatch);

impl<S: Subscriber> Layer<S> for Warnings {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        if *event.metadata().level() <= Level::WARN && self.0.enabled(event.metadata()) {
            self.0.event(event);
        }
    }
}

impl Visit for Stage {
    fn record_u64(&mut self, field: &Field, count: u64) {
        match field.name() {
            "curve_additions" => self.curve_additions += count,
            "field_products" => self.field_products += count,
            "round_trips" => self.round_trips += count,
            "bytes_sent" => self.bytes_sent += count,
            "bytes_received" => self.bytes_received += count,
            "pool_bytes" => self.pool_bytes += count,
            _ => {}
        }
    }

    fn record_debug(&mut self, _: &Field, _: &dyn fmt::Debug) {}
}

#[cfg(unix)]
fn usage() -> Option<nix::sys::resource::Usage> {
    nix::sys::resource::getrusage(nix::sys::resource::UsageWho::RUSAGE_SELF).ok()
}

#[cfg(unix)]
pub(crate) fn peak_rss() -> Option<u64> {
    let unit = if cfg!(target_vendor = "apple") {
        1
    } else {
        1024
    };
    Some(u64::try_from(usage()?.max_rss()).ok()? * unit)
}

#[cfg(unix)]
pub(crate) fn cpu_seconds() -> Option<f64> {
    use nix::sys::time::TimeValLike;
    usage().map(|usage| (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
}

#[cfg(not(unix))]
pub(crate) fn peak_rss() -> Option<u64> {
    None
}

#[cfg(not(unix))]
pub(crate) fn cpu_seconds() -> Option<f64> {
    None
}
