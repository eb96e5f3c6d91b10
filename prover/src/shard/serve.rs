//! Does one job, from its first request to its last.

use ark_bn254::Fr;
use sisu_kernels::{Backend, Bases};
use tracing::debug;

use super::{Link, Task, Wire, answer::Shard};
use crate::{Error, Keys, chips::CIRCUIT, prove::Tables, wrap};

/// The name under which a GPU keeps the powers of tau.
pub(crate) const POWERS: &str = "powers";

pub(crate) fn serve(keys: &Keys, backend: &Backend, link: &mut dyn Link) -> Result<(), Error> {
    match receive(link)? {
        Task::Prepare(length) => {
            backend.keep(Bases::kept(POWERS, &keys.powers(length)?).take(length))?;
            link.send(Vec::<Fr>::new().encode());
        }
        Task::Shard(cut, index, rows) => {
            debug!(
                stage = "trace",
                shard = index,
                node_hashes = rows.hashes.len(),
                "working"
            );
            let indices = cut.indices(index);
            let (backend, powers) = (&backend.spread(indices.len()), keys.powers(indices.end)?);
            let traces = rows.traces(backend)?;
            drop(rows);
            link.send(Vec::<Fr>::new().encode());

            let powers = Bases::kept(POWERS, &powers).skip(indices.start);
            let mut shard = Shard {
                backend,
                powers,
                cut,
                index,
                link,
            };
            shard.commit(&traces)?;
            let chips = CIRCUIT.chips.iter().zip(&traces);
            let tables = chips.map(|(placed, trace)| Tables::new(&placed.chip, trace));
            let point = shard.argue(&traces, tables.collect::<Result<_, _>>()?)?;
            shard.open(traces, &point)?;
        }
        Task::Sums(slices) => {
            debug!(stage = "groth16", "working");
            link.send(wrap::sums(backend, &keys.groth16, &slices)?.encode());
        }
    }
    Ok(())
}

pub(super) fn receive<T: Wire>(link: &mut dyn Link) -> Result<T, Error> {
    T::decode(&link.receive().ok_or(Error::JobEnded)?).ok_or(Error::Malformed)
}
