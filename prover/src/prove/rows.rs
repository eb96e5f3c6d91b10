//! A sumcheck over the rows of all chips in lockstep: first within the shards, then across them.

use ark_bn254::Fr;
use ark_ff::Field;
use sisu_kernels::{FieldMatrix, FieldTable, Form, Round, RowSumcheck, eq_table};

use super::transcript::Transcript;
use crate::{Error, shard::Team};

/// One chip's part of the sum.
pub(super) enum Source {
    /// A table that the coordinator has.
    Here(FieldTable, Form),
    Shards(Sharded),
}

pub(super) struct Sharded {
    /// The variables that run within a shard.
    pub(super) variables: usize,
    /// Each table's form, and its number of columns.
    pub(super) tables: Vec<(Form, usize)>,
    /// What these tables add up to in each shard, by its own account.
    pub(super) claims: Vec<Fr>,
}

pub(super) struct Folded {
    pub(super) point: Vec<Fr>,
    /// The running claim after the last round.
    pub(super) value: Fr,
    /// Each source's columns at the point, one table after the other.
    pub(super) columns: Vec<Vec<Fr>>,
    /// The same for each shard alone, at the variables within it.
    pub(super) last_rows: Vec<Vec<Vec<Fr>>>,
}

/// A source on its way through the rounds.
#[derive(Default)]
struct Running<'a> {
    sharded: Option<Sharded>,
    /// Each shard's polynomial in this round.
    rounds: Vec<Round>,
    last_rows: Vec<Vec<Fr>>,
    here: Vec<RowSumcheck<'a>>,
}

/// The linear coefficient, from `value = c0 + z · (c1 + c2)`.
fn linear(round: Round, value: Fr, z_inverse: Fr) -> Fr {
    (value - round.constant) * z_inverse - round.quadratic
}

fn at(round: Round, linear: Fr, r: Fr) -> Fr {
    round.constant + r * (linear + r * round.quadratic)
}

/// The sources add up to `value`. `request` starts the shards, if any source is theirs.
pub(super) fn prove(
    (t, team): (&mut Transcript, &mut Team),
    mut request: Vec<Fr>,
    sources: Vec<Source>,
    mut value: Fr,
    z: &[Fr],
) -> Result<Folded, Error> {
    let (mut point, mut running) = (Vec::new(), Vec::new());
    for source in sources {
        running.push(match source {
            Source::Here(table, form) => Running {
                here: vec![table.sumcheck(form, z)?],
                ..Running::default()
            },
            Source::Shards(sharded) => Running {
                sharded: Some(sharded),
                ..Running::default()
            },
        });
    }
    loop {
        let step = point.len();
        if running.iter().any(|source| source.sharded.is_some()) {
            let len = |shard| {
                running
                    .iter()
                    .map(|source| source.answer_len(shard, step))
                    .sum()
            };
            let answers = team.list(&request, len)?;
            let mut answers: Vec<&[Fr]> = answers.iter().map(Vec::as_slice).collect();
            for source in &mut running {
                source.hear(team, &mut answers, step, z)?;
            }
        }
        let Some(z_now) = z.get(step) else { break };

        let mut round = Round::default();
        for source in &running {
            round = round + source.round(z)?;
        }
        // A challenge of zero would only spoil this one proof.
        let z_inverse = z_now.inverse().unwrap_or_default();
        let slope = linear(round, value, z_inverse);
        let r = t.round(slope, round.quadratic);
        value = at(round, slope, r);
        for source in &mut running {
            source.bind(r, z_inverse)?;
        }
        point.push(r);
        request = vec![r];
    }

    let (mut columns, mut last_rows) = (Vec::new(), Vec::new());
    for source in running {
        let tables = source.here.into_iter().map(RowSumcheck::finish);
        columns.push(tables.collect::<Result<Vec<_>, _>>()?.concat());
        last_rows.push(source.last_rows);
    }
    Ok(Folded {
        point,
        value,
        columns,
        last_rows,
    })
}

impl<'a> Running<'a> {
    fn answer_len(&self, shard: usize, step: usize) -> usize {
        match &self.sharded {
            Some(sharded) if shard >= sharded.claims.len() => 0,
            Some(sharded) if step < sharded.variables => 2 * sharded.tables.len(),
            Some(sharded) => sharded.tables.iter().map(|(_, columns)| columns).sum(),
            None => 0,
        }
    }

    /// Takes this source's part off the front of each answer.
    fn hear(
        &mut self,
        team: &Team,
        answers: &mut [&[Fr]],
        step: usize,
        z: &'a [Fr],
    ) -> Result<(), Error> {
        let holders = self
            .sharded
            .as_ref()
            .map_or(0, |sharded| sharded.claims.len());
        let mut parts = Vec::new();
        for (shard, answer) in answers.iter_mut().enumerate().take(holders) {
            let (part, rest) = answer.split_at(self.answer_len(shard, step));
            parts.push(part);
            *answer = rest;
        }
        let Some(sharded) = self.sharded.take_if(|sharded| step == sharded.variables) else {
            let total = |part: &&[Fr]| {
                let rounds = part.as_chunks().0.iter();
                rounds.fold(Round::default(), |sum, &[constant, quadratic]| {
                    sum + Round {
                        constant,
                        quadratic,
                    }
                })
            };
            self.rounds = parts.iter().map(total).collect();
            return Ok(());
        };

        for (shard, (&row, claim)) in parts.iter().zip(&sharded.claims).enumerate() {
            team.require(
                shard,
                "a sumcheck that does not add up to its own claim",
                || {
                    let mut rest = row;
                    let values = sharded.tables.iter().map(|(form, columns)| {
                        form.evaluate(rest.split_off(..*columns).expect("the length was checked"))
                    });
                    Ok(values.sum::<Fr>() == *claim)
                },
            )?;
        }
        let mut first = 0;
        for (form, columns) in sharded.tables {
            let table = FieldMatrix::from_rows(holders, columns, |shard, out| {
                out.copy_from_slice(&parts[shard][first..][..columns]);
            });
            self.here
                .push(FieldTable::from(table).sumcheck(form, &z[step..])?);
            first += columns;
        }
        self.last_rows = parts.into_iter().map(<[Fr]>::to_vec).collect();
        Ok(())
    }

    fn round(&self, z: &[Fr]) -> Result<Round, Error> {
        let mut sum = Round::default();
        if let Some(sharded) = &self.sharded {
            let weights = eq_table(&z[sharded.variables..], self.rounds.len());
            for (round, weight) in self.rounds.iter().zip(weights) {
                sum.constant += weight * round.constant;
                sum.quadratic += weight * round.quadratic;
            }
        }
        self.here
            .iter()
            .try_fold(sum, |sum, table| Ok(sum + table.round()?))
    }

    fn bind(&mut self, r: Fr, z_inverse: Fr) -> Result<(), Error> {
        let claims = self
            .sharded
            .iter_mut()
            .flat_map(|sharded| &mut sharded.claims);
        for (claim, &round) in claims.zip(&self.rounds) {
            *claim = at(round, linear(round, *claim, z_inverse), r);
        }
        Ok(self.here.iter_mut().try_for_each(|table| table.bind(r))?)
    }
}
