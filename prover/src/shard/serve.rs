//! Does one job, from its first request to its last.

use ark_bn254::Fr;
use sisu_kernels::{Backend, Bases, BitTable};
use tracing::debug;

use super::{Link, Task, Wire, answer::Shard};
use crate::{Commitment, Error, Keys, Pool, chips::CIRCUIT, prove::Tables, virgo, wrap};

/// The name under which a GPU keeps the powers of tau.
pub(crate) const POWERS: &str = "powers";

pub(crate) fn serve(
    (keys, backend, pool): (&Keys, &Backend, Option<&dyn Pool>),
    link: &mut dyn Link,
) -> Result<(), Error> {
    let pool = || pool.ok_or_else(|| Error::Pool("this cluster has none".into()));
    match (receive(link)?, keys.commitment) {
        (Task::Prepare(length), _) => {
            backend.keep(Bases::kept(POWERS, &keys.powers(length)?).take(length))?;
            link.send(Vec::<Fr>::new().encode());
        }
        (Task::Shard(cut, index, rows), commitment) => {
            debug!(
                stage = "trace",
                shard = index,
                node_hashes = rows.hashes.len(),
                "working"
            );
            commitment.require_room(cut.size)?;
            let indices = cut.indices(index);
            let (length, powers) = match commitment {
                Commitment::Kzg => (indices.len(), keys.powers(indices.end)?),
                Commitment::Virgo(layout) if layout.bits == cut.bits => {
                    (1 << cut.bits, keys.powers(0)?)
                }
                Commitment::Virgo(_) => return Err(Error::Malformed),
            };
            let backend = &backend.spread(length);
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
            if let Commitment::Virgo(layout) = commitment {
                virgo::write_area((layout, &cut, index), pool()?, &traces, shard.link)?;
                argue(&mut shard, &traces)?;
                virgo::send_tables((layout, index), backend, &traces, shard.link)?;
            } else {
                shard.commit(&traces)?;
                let point = argue(&mut shard, &traces)?;
                shard.open(traces, &point)?;
            }
        }
        (Task::Lead(areas), Commitment::Virgo(layout)) => {
            virgo::lead(layout, &areas, pool()?, link)?
        }
        (Task::Lead(_), Commitment::Kzg) => return Err(Error::Malformed),
        (Task::Sums(slices), _) => {
            debug!(stage = "groth16", "working");
            link.send(wrap::sums(backend, &keys.groth16, &slices)?.encode());
        }
    }
    Ok(())
}

fn argue(shard: &mut Shard, traces: &[BitTable]) -> Result<Vec<Fr>, Error> {
    let chips = CIRCUIT.chips.iter().zip(traces);
    let tables = chips.map(|(placed, trace)| Tables::new(&placed.chip, trace));
    shard.argue(traces, tables.collect::<Result<_, _>>()?)
}

pub(crate) fn receive<T: Wire>(link: &mut dyn Link) -> Result<T, Error> {
    T::decode(&link.receive().ok_or(Error::JobEnded)?).ok_or(Error::Malformed)
}
