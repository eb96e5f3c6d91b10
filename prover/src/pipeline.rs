//! From a witness to a proof, in two phases that can run for different proofs at once.

use std::path::Path;

use alloy_primitives::{B256, U256};
use ark_bn254::{Bn254, Fr, G1Affine, G1Projective};
use ark_ec::CurveGroup;
use ark_ff::Field;
use ark_groth16::{Groth16, prepare_verifying_key};
use sisu_kernels::{Backend, Bases, BitTable};
use tracing::{debug_span, info_span};

use crate::{
    Budget, Check, CountedSet, Device, Error, Keys, Reject, Witness,
    chips::{self, CIRCUIT, counted::CountedRow},
    circuit::LANES,
    device::Hardware,
    encoding::{fixed, g1_words, word},
    machine::Native,
    opening::{self, BLOCK, Opening},
    prove::{Argument, prove},
    statement::{PUBLIC_VALUES, Statement},
    verify::verify,
    wrap,
};

/// The name under which a GPU keeps the powers of tau.
const POWERS: &str = "powers";

/// Makes proofs. It can be shared between threads.
pub struct Prover {
    pub(crate) keys: Keys,
    hardware: Hardware,
}

/// The result of phase 1: a complete proof, but too long for a contract to check.
#[derive(Clone, Debug)]
pub struct Phase1Proof {
    pub(crate) statement: Statement,
    pub(crate) argument: Argument,
    pub(crate) opening: Opening,
}

/// A proof as the verifier contract reads it, in EVM words.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proof {
    /// The chips' commitments. A tally's start with H_new, as the updater knows H_pre.
    pub commitments: Vec<[U256; 2]>,
    /// The bus's two challenges and its public sum; the opening's point, fold and value.
    pub values: [U256; PUBLIC_VALUES],
    /// The Poseidon hash of `values`.
    pub binding: U256,
    /// `A`, `B` and `C`.
    pub groth16: [U256; 8],
    /// The Mercury opening: five commitments, six evaluations and three witnesses.
    pub opening: [U256; 22],
}

impl Prover {
    /// A prover on this machine's cores.
    pub fn new(keys: Keys) -> Self {
        Self {
            keys,
            hardware: Hardware::default(),
        }
    }

    /// A prover on `device`. GPU kernels are compiled on first use and kept in the folder `cache`.
    pub fn on(keys: Keys, device: Device, cache: &Path) -> Result<Self, Error> {
        let hardware = Hardware::open(device, cache)?;
        Ok(Self { keys, hardware })
    }

    /// What it proves on now: `cpu`, or each GPU as in `cuda:0 (its name)`.
    pub fn device(&self) -> String {
        self.hardware.backend().device()
    }

    /// A budget whose only limits are the keys' powers of tau and the GPUs' memory.
    pub fn budget(&self) -> Budget {
        // In steps of 256 MiB, so that work is mostly split the same way after a restart.
        let free = self.hardware.backend().device_memory();
        Budget {
            device_memory: free.map_or(u64::MAX, |free| free >> 28 << 28),
            ..self.keys.budget()
        }
    }

    /// The keys that it proves with.
    pub fn keys(&self) -> &Keys {
        &self.keys
    }

    /// The name of the CPU's field arithmetic.
    pub fn arithmetic(&self) -> &'static str {
        Backend::cpu().arithmetic()
    }

    /// Loads the powers of tau that `witness` needs, which [`phase1`](Self::phase1) would do itself.
    pub fn prepare(&self, witness: &Witness) -> Result<(), Error> {
        let length = witness.size().coefficients();
        let powers = self.keys.powers(length)?;
        let keep = |backend: &Backend| Ok(backend.keep(Bases::kept(POWERS, &powers).take(length))?);
        self.hardware.run(keep, |()| Ok(()))
    }

    /// H_pre of a tally that has counted these validators. It is known before any proof of it.
    pub fn h_pre(&self, counted: &CountedSet) -> Result<[U256; 2], Error> {
        let row = |word| CountedRow {
            pre: counted.word(word),
            new: 0,
        };
        let rows: Vec<_> = (0..counted.words()).map(row).collect();
        Ok(g1_words(&self.commit_pre(&rows)?))
    }

    /// Nothing checks this result, so it is never a GPU's.
    fn commit_pre(&self, rows: &[CountedRow]) -> Result<G1Affine, Error> {
        let powers = self.keys.powers(LANES * rows.len())?;
        let commitments = BitTable::from(chips::trace(rows)).commit(LANES, &*powers)?;
        Ok(commitments[0].into_affine())
    }

    /// Phase 1: commits to the trace, runs GKR and opens the commitments. `context` is the
    /// updater's hash of the call that the proof is for.
    pub fn phase1(&self, witness: &Witness, context: B256) -> Result<Phase1Proof, Error> {
        let _span = info_span!("phase1", node_hashes = witness.node_hashes()).entered();
        witness.size().check_capacity()?;
        let prove = |backend: &Backend| {
            let backend = &backend.spread(witness.size().coefficients());
            let traces = debug_span!("trace").in_scope(|| witness.traces(backend))?;
            self.prove_traces(backend, witness, context, traces)
        };
        self.hardware
            .run(prove, |proof| self.confirm(witness, proof))
    }

    /// Whether the updater would take this as a proof of `witness`. H_pre is the one part of the
    /// statement that the proof brings along and the updater does not read from it.
    pub(crate) fn confirm(&self, witness: &Witness, proof: &Phase1Proof) -> Result<(), Error> {
        self.verify_phase1(proof)?;
        let Statement {
            offset,
            commitments,
            ..
        } = &proof.statement;
        let has_h_pre = *offset != 0 || commitments[0] == self.commit_pre(&witness.rows.counted)?;
        Ok(Check::Opening.require(has_h_pre)?)
    }

    pub(crate) fn prove_traces(
        &self,
        backend: &Backend,
        witness: &Witness,
        context: B256,
        traces: Vec<BitTable>,
    ) -> Result<Phase1Proof, Error> {
        let length = witness.size().coefficients();
        let powers = self.keys.powers(length)?;
        let powers = Bases::kept(POWERS, &powers);
        let chips = || CIRCUIT.chips.iter().zip(&traces);

        let span = debug_span!("commit").entered();
        let mut commitments = Vec::new();
        for (placed, trace) in chips() {
            commitments.extend(trace.commit(placed.chip.stride, powers)?);
        }
        let statement = Statement {
            context,
            entries: witness.entries.clone(),
            offset: witness.commitments.start,
            commitments: G1Projective::normalize_batch(&commitments[witness.commitments.clone()]),
        };
        drop(span);
        let argument = prove(backend, &CIRCUIT, &statement, &traces)?;

        let _span = debug_span!("opening").entered();
        let weights = fold_weights(argument.values.fold);
        let mut folded = backend.zeros(length / BLOCK, BLOCK)?;
        for (placed, trace) in chips() {
            let weights = &weights[placed.first_commitment..][..placed.chip.commitments()];
            trace.add_polynomials(weights, &mut folded)?;
        }
        drop(traces);
        let opening = opening::prove(
            backend,
            powers,
            folded,
            statement.digest(),
            &argument.values,
        )?;
        Ok(Phase1Proof {
            statement,
            argument,
            opening,
        })
    }

    /// Checks a phase 1 proof against the statement that it carries, as the wrap and the verifier
    /// contract would between them.
    pub fn verify_phase1(&self, proof: &Phase1Proof) -> Result<(), Reject> {
        let (statement, digest) = (&proof.statement, proof.statement.digest());
        let mut machine = Native::new(&proof.argument.elements);
        let values = verify(&mut machine, &CIRCUIT, &digest)?;
        machine.finish()?;
        let bus_sum = statement.bus_sum(values.gamma, values.beta);
        Check::PublicBusSum.require(bus_sum == Some(values.bus_sum))?;
        let weights = &fold_weights(values.fold)[statement.offset..];
        let terms = statement.commitments.iter().zip(weights);
        let folded = terms.map(|(commitment, weight)| *commitment * weight).sum();
        opening::verify(self.keys.tau_g2, folded, digest, &values, &proof.opening)
    }

    /// Phase 2: wraps a phase 1 proof in Groth16. Both are checked before the result is returned.
    pub fn phase2(&self, proof: &Phase1Proof) -> Result<Proof, Error> {
        let _span = info_span!("phase2").entered();
        self.verify_phase1(proof)?;
        let Phase1Proof {
            statement,
            argument,
            opening,
        } = proof;
        let (key, inputs) = (
            &self.keys.groth16,
            argument.values.groth16_inputs(statement.digest()),
        );
        let verifying_key = prepare_verifying_key(&key.points.vk);
        let prove = |backend: &Backend| {
            let groth16 = wrap::prove(backend, key, &argument.elements, inputs)?;
            let valid = Groth16::<Bn254>::verify_proof(&verifying_key, &groth16, &inputs);
            Check::Groth16.require(valid == Ok(true))?;
            Ok(groth16)
        };
        let groth16 = self.hardware.run(prove, |_| Ok(()))?;
        let known_to_updater = usize::from(statement.offset == 0);
        Ok(Proof {
            commitments: statement.commitments[known_to_updater..]
                .iter()
                .map(g1_words)
                .collect(),
            values: fixed(argument.values.to_vec().into_iter().map(word)),
            binding: word(inputs[1]),
            groth16: wrap::proof_words(&groth16),
            opening: opening.words(),
        })
    }
}

/// `fold^j` for every commitment `j`.
fn fold_weights(fold: Fr) -> Vec<Fr> {
    let powers = std::iter::successors(Some(Fr::ONE), |power| Some(fold * power));
    powers.take(CIRCUIT.commitments).collect()
}
