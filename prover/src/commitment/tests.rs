//! One suite for both schemes: random traces in two shards are committed to and opened, with no GKR.

use std::ops::Range;

use ark_bn254::{Fr, G1Projective};
use ark_ec::VariableBaseMSM;
use ark_ff::{AdditiveGroup, Field};
use ark_std::rand::{Rng, SeedableRng, rngs::StdRng};
use sisu_kernels::{Backend, Bases, BitMatrix, BitTable, eq_table};

use super::{Commitment, Crew, Kzg, Scheme};
use crate::{
    Check, Error, Keys, Link, Prover, Reject,
    chips::{BRANCH, CIRCUIT, COUNTED, DIFF, SHA256, registry_commitments, tally_commitments},
    circuit::INDEX_VARIABLES,
    machine::Native,
    opening,
    prove::{Claims, Transcript, fold_weights},
    shard::{self, Cut, Shard, Team, Wire, receive},
    tests::fixture::{PROVER, VIRGO},
    verify::{self, Hashed},
    virgo::{self, Memory},
    witness::Size,
};

const DIGEST: Fr = Fr::ONE;
const TALLY: Size = Size([3, 17, 20, 70, 0, 0]);
const REGISTRY: Size = Size([0, 0, 0, 9, 33, 2]);
/// It fits one shard.
const SHORT: Size = Size([1, 1, 1, 1, 0, 0]);

#[derive(Clone, Copy, PartialEq)]
enum Cheat {
    None,
    /// It claims one more for this commitment.
    Value(usize),
    /// Its values are those at another point.
    Point,
    /// A bit of this chip flips between the commitment and the opening.
    Flip(usize),
}

fn traces(cut: &Cut, shard: usize, flipped: Option<usize>) -> Vec<BitTable> {
    let trace = |chip: usize| {
        let (rows, columns) = (cut.rows(chip, shard).len(), CIRCUIT.chips[chip].chip.inputs);
        let mut matrix = BitMatrix::from_groups(rows, columns, |group, out| {
            StdRng::seed_from_u64((chip + 8 * shard + 64 * group) as u64).fill(out);
        });
        if flipped == Some(chip) && shard == 0 {
            matrix.set(0, 0, !matrix.get(0, 0));
        }
        matrix.into()
    };
    (0..CIRCUIT.chips.len()).map(trace).collect()
}

/// A shard's share of each commitment's extension, from the definition.
fn share(cut: &Cut, shard: usize, traces: &[BitTable], point: &[Fr]) -> Vec<Fr> {
    let (eq, mut values) = (eq_table(point, 2 << 14), Vec::new());
    for (chip, (placed, trace)) in CIRCUIT.chips.iter().zip(traces).enumerate() {
        let (trace, stride) = (trace.read().unwrap(), placed.chip.stride);
        let eq = &eq[cut.rows(chip, shard).start * stride..][..trace.rows() * stride];
        for j in 0..placed.chip.commitments() {
            let is_set = |(i, _): &(usize, &Fr)| trace.get(i / stride, j * stride + i % stride);
            values.push(eq.iter().enumerate().filter(is_set).map(|(_, eq)| eq).sum());
        }
    }
    values
}

fn serve(
    keys: &Keys,
    pool: &Memory,
    cut: Cut,
    flipped: Option<usize>,
    link: &mut dyn Link,
) -> Result<(), Error> {
    let (index, backend, powers) = (
        receive::<usize>(link)?,
        &Backend::cpu(),
        keys.powers(2 << 14)?,
    );
    link.send(index.encode());
    let powers = Bases::from(&*powers).skip(cut.indices(index).start);
    let mut shard = Shard {
        backend,
        powers,
        cut,
        index,
        link,
    };
    let (before, after) = (traces(&cut, index, None), traces(&cut, index, flipped));
    match keys.commitment {
        Commitment::Kzg => shard.commit(&before)?,
        Commitment::Virgo(layout) => {
            virgo::write_area((layout, &cut, index), pool, &before, shard.link)?
        }
    }
    let point: Vec<Fr> = receive(shard.link)?;
    shard.link.send(share(&cut, index, &after, &point).encode());
    match keys.commitment {
        Commitment::Kzg => shard.open(after, &point),
        Commitment::Virgo(layout) => {
            virgo::send_tables((layout, index), backend, &after, shard.link)
        }
    }
}

fn commit_and_open(
    scheme: &impl Scheme,
    crew: &mut Crew,
    run: Range<usize>,
    cheat: Cheat,
) -> Result<(), Reject> {
    crew.team.ask::<usize>(|shard| shard.encode()).unwrap();
    let (sent, committed) = scheme.commit(crew, run.clone()).unwrap();
    let t = &mut Transcript::new(DIGEST);
    t.write(sent.elements);
    let point = t.challenges::<INDEX_VARIABLES>().to_vec();
    let mut used = point.clone();
    used[0] += Fr::from(cheat == Cheat::Point);
    let mut shares: Vec<Vec<Fr>> = crew.team.list(&used, |_| CIRCUIT.commitments).unwrap();
    if let Cheat::Value(j) = cheat {
        shares[0][j] += Fr::ONE;
    }
    t.write((0..CIRCUIT.commitments).map(|j| shares.iter().map(|values| values[j]).sum()));
    let ([fold], bus) = (t.challenges(), [Fr::ZERO; 3]);
    let claims = Claims {
        bus,
        point,
        shares,
        fold,
    };
    let (mut values, opening) = scheme.open((t, crew), committed, DIGEST, claims).unwrap();

    let (elements, commitment) = (t.take_elements(), crew.keys.commitment);
    let mut machine = Native::new(&elements);
    let t = &mut verify::Transcript::new(&mut machine, DIGEST);
    let hashed = Hashed::read(t, commitment)?;
    values.point = t.challenges::<INDEX_VARIABLES>().into();
    let claimed = t.read_list(CIRCUIT.commitments)?;
    [values.fold, values.value] = hashed.open(t, &values.point, claimed)?;
    machine.finish()?;
    let weights = &fold_weights(values.fold)[commitment.points(run)];
    let folded = G1Projective::msm_unchecked(&sent.points, weights);
    opening::verify(crew.keys.tau_g2, folded, DIGEST, &values, &opening)
}

fn verdict(
    Prover { keys, .. }: &Prover,
    size: Size,
    run: Range<usize>,
    cheat: Cheat,
) -> Result<(), Check> {
    let (cut, pool, backend) = (
        Cut::checked(size, 14).unwrap(),
        &Memory::default(),
        &Backend::cpu(),
    );
    let flipped = if let Cheat::Flip(chip) = cheat {
        Some(chip)
    } else {
        None
    };
    let leader = |link: &mut dyn Link| shard::serve((keys, backend, Some(pool)), link);
    let verdict = Team::local(
        cut.shards(),
        |link| serve(keys, pool, cut, flipped, link),
        |team| {
            Team::local(keys.commitment.leaders(), leader, |leaders| {
                let counted = &traces(&cut, 0, None)[COUNTED];
                let crew = &mut Crew {
                    team,
                    leaders,
                    cut,
                    backend,
                    keys,
                    counted,
                };
                match &keys.commitment {
                    Commitment::Kzg => commit_and_open(&Kzg, crew, run, cheat),
                    Commitment::Virgo(layout) => commit_and_open(layout, crew, run, cheat),
                }
            })
        },
    );
    verdict.map_err(|Reject(check)| check)
}

/// KZG's verdict, and Virgo's.
fn verdicts(size: Size, run: Range<usize>, cheat: Cheat) -> [Result<(), Check>; 2] {
    [&PROVER, &VIRGO].map(|prover| verdict(prover, size, run.clone(), cheat))
}

const REJECTED: [Result<(), Check>; 2] = [Err(Check::Opening); 2];

#[test]
fn the_traces_of_both_kinds_of_proof_open() {
    assert_eq!(
        verdicts(TALLY, tally_commitments(), Cheat::None),
        [Ok(()); 2]
    );
    assert_eq!(
        verdicts(REGISTRY, registry_commitments(), Cheat::None),
        [Ok(()); 2]
    );
    assert_eq!(
        verdicts(Size::default(), tally_commitments(), Cheat::None),
        [Ok(()); 2]
    );
}

#[test]
fn rejects_a_wrong_value_of_h_new_of_a_trace_and_of_an_absent_chip() {
    for j in [1, tally_commitments().end - 1, CIRCUIT.commitments - 1] {
        assert_eq!(
            verdicts(SHORT, tally_commitments(), Cheat::Value(j)),
            REJECTED,
            "{j}"
        );
    }
}

#[test]
fn rejects_the_values_at_another_point() {
    assert_eq!(verdicts(SHORT, tally_commitments(), Cheat::Point), REJECTED);
}

#[test]
fn rejects_an_opening_of_another_trace() {
    let verdicts = |chip| verdicts(SHORT, tally_commitments(), Cheat::Flip(chip));
    assert_eq!(verdicts(COUNTED), REJECTED);
    assert_eq!(
        verdicts(SHA256),
        [Err(Check::Opening), Err(Check::Quotient)]
    );
}

#[test]
fn rejects_rows_of_a_chip_outside_the_run() {
    for (chip, run) in [
        (DIFF, tally_commitments()),
        (BRANCH, registry_commitments()),
    ] {
        let mut size = Size::default();
        size.0[chip] = 1;
        assert_eq!(verdicts(size, run, Cheat::None), REJECTED, "{chip}");
    }
}
