//! The crate through its public API, against real data and against Lodestar.
#![expect(
    clippy::unwrap_used,
    reason = "a fixture that cannot be built fails its test"
)]

#[cfg(feature = "rest")]
mod client;
mod devnet;
mod field;
mod fixtures;
mod input;
#[cfg(feature = "rest")]
mod lying_node;
mod network;
mod real_data;
mod registry;
mod votes;
