//! One file for each command. Its `Args::run` returns a report, which prints as text or as JSON.

pub(crate) mod bench;
pub(crate) mod demo;
mod format;
mod options;
pub(crate) mod prove;
pub(crate) mod setup;
pub(crate) mod verify;
