//! The beacon chain, as far as Sisu needs it.

mod merkle;
mod registry;
mod units;
mod validator;

pub use merkle::hash_pair;
pub use registry::{Registry, RegistryShape, Segment};
pub use units::{Epoch, Gwei, Root, Slot};
pub use validator::Validator;
