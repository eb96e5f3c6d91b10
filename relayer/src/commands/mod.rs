//! One file for each command. Its `Args::run` returns a report, which prints as text or as JSON.

pub(crate) mod bench;
pub(crate) mod demo;
pub(crate) mod deploy;
mod format;
pub(crate) mod prove;
pub(crate) mod relay;
pub(crate) mod setup;
pub(crate) mod verify;
