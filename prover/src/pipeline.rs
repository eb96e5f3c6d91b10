//! From a witness to a proof, in two phases that can run for different proofs at once.

use std::{path::Path, sync::Arc};

use alloy_primitives::{B256, U256};
use ark_bn254::{Bn254, Fr, G1Affine};
use ark_ec::CurveGroup;
use ark_groth16::{Groth16, prepare_verifying_key};
use sisu_kernels::{Backend, Bases, BitTable};
use tracing::{debug_span, info_span};

use crate::{
    Budget, Check, Cluster, Commitment, CountedSet, Device, Error, Keys, Link, Reject, Witness,
    chips::{self, CIRCUIT, counted::CountedRow},
    circuit::LANES,
    commitment::{Crew, Kzg, Scheme},
    device::Hardware,
    encoding::{fixed, g1_words, word},
    machine::Native,
    opening::{self, Opening},
    prove::{Argument, Transcript, argue, fold_weights},
    shard::{self, Cut, POWERS, Task, Team, Wire, until_honest},
    statement::{PUBLIC_VALUES, Statement},
    verify::verify,
    virgo::Memory,
    wrap::{self, Slices},
};

/// Makes proofs. It can be shared between threads.
pub struct Prover {
    pub(crate) keys: Keys,
    hardware: Hardware,
    cluster: Option<Arc<dyn Cluster>>,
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
    /// The chips' commitments. A tally's start with H_new, as the updater knows H_pre. Under Virgo
    /// that is the only one.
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

impl Phase1Proof {
    /// The rest of phase 1, once the shards have their traces.
    pub(crate) fn of_traces(
        scheme: &impl Scheme,
        crew: &mut Crew,
        witness: &Witness,
        context: B256,
    ) -> Result<Self, Error> {
        let (sent, committed) = scheme.commit(crew, witness.commitments.clone())?;
        let statement = Statement {
            context,
            entries: witness.entries.clone(),
            offset: crew
                .keys
                .commitment
                .points(witness.commitments.clone())
                .start,
            commitments: sent.points,
        };
        let digest = statement.digest();
        let t = &mut Transcript::new(digest);
        t.write(sent.elements);
        let claims = argue((t, crew.team, &crew.cut), &statement, crew.counted)?;

        let _span = debug_span!("opening").entered();
        let (values, opening) = scheme.open((t, crew), committed, digest, claims)?;
        let elements = t.take_elements();
        Ok(Self {
            statement,
            argument: Argument { elements, values },
            opening,
        })
    }
}

impl Prover {
    /// A prover on this machine's cores.
    pub fn new(keys: Keys) -> Self {
        Self {
            keys,
            hardware: Hardware::default(),
            cluster: None,
        }
    }

    /// A prover on `device`. GPU kernels are compiled on first use and kept in the folder `cache`.
    pub fn on(keys: Keys, device: Device, cache: &Path) -> Result<Self, Error> {
        let hardware = Hardware::open(device, cache)?;
        Ok(Self {
            hardware,
            ..Self::new(keys)
        })
    }

    /// A prover that leaves the heavy work to a cluster, and checks it. With honest workers its proofs
    /// are those that it would make alone, byte for byte.
    pub fn over(keys: Keys, cluster: Arc<dyn Cluster>) -> Self {
        Self {
            cluster: Some(cluster),
            ..Self::new(keys)
        }
    }

    /// Does one job for another prover, as a worker of its cluster. Several can run at once.
    pub fn serve(&self, link: &mut dyn Link) -> Result<(), Error> {
        let pool = link.pool();
        self.hardware
            .run_once(|backend| shard::serve((&self.keys, backend, pool.as_deref()), link))
    }

    /// What it proves on now: `cpu`, each GPU as in `cuda:0 (its name)`, or `cluster`.
    pub fn device(&self) -> String {
        match self.cluster {
            Some(_) => "cluster".into(),
            None => self.hardware.backend().device(),
        }
    }

    /// How many proofs should be in each phase at a time to keep it busy.
    pub fn proofs_at_once(&self) -> usize {
        self.cluster
            .as_ref()
            .map_or(1, |cluster| cluster.proofs_at_once())
    }

    /// A budget whose only limits are the keys and the GPUs' memory.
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
        let length = self.keys.commitment.powers(witness.size());
        if self.keys.commitment != Commitment::Kzg {
            return self.keys.powers(length).map(drop);
        }
        if let Some(cluster) = self.cluster.as_deref() {
            self.keys.powers(LANES * witness.rows.counted.len() + 1)?;
            return until_honest(cluster, |workers| {
                let cut = Cut::for_workers(witness.size(), workers);
                (0..cut.shards())
                    .try_for_each(|shard| self.keys.power(cut.indices(shard).start).map(drop))?;
                let mut team = Team::hire(cluster, &self.keys, workers);
                team.ask::<Vec<Fr>>(|_| Task::Prepare(length).encode())
                    .map(drop)
            });
        }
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
        let (commitment, size) = (self.keys.commitment, witness.size());
        commitment.require_room(size)?;
        // Keys that are too short would fail on every worker in turn, or after the long part.
        self.keys.require_powers(commitment.powers(size))?;
        let confirm = |proof: &Phase1Proof| self.confirm(witness, proof);
        let Some(cluster) = self.cluster.as_deref() else {
            let cut = commitment.cut(size, None);
            return self.hardware.run(
                |backend| self.prove_here(backend, &cut, witness, context),
                confirm,
            );
        };
        until_honest(cluster, |workers| {
            let cut = commitment.cut(size, Some(workers));
            let leaders = &mut Team::hire_leaders(cluster, &self.keys);
            let team = &mut Team::hire(cluster, &self.keys, cut.shards());
            let proof = self.lead([team, leaders], &cut, &Backend::cpu(), witness, context);
            leaders.blame(team.blame(proof.and_then(|proof| confirm(&proof).map(|()| proof))))
        })
    }

    /// Phase 1 with a thread for each shard and each leader.
    pub(crate) fn prove_here(
        &self,
        backend: &Backend,
        cut: &Cut,
        witness: &Witness,
        context: B256,
    ) -> Result<Phase1Proof, Error> {
        let pool = Memory::default();
        let serve = |link: &mut dyn Link| shard::serve((&self.keys, backend, Some(&pool)), link);
        Team::local(cut.shards(), serve, |team| {
            Team::local(self.keys.commitment.leaders(), serve, |leaders| {
                self.lead([team, leaders], cut, backend, witness, context)
            })
        })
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

    fn lead<'a>(
        &self,
        [team, leaders]: [&mut Team<'a>; 2],
        cut: &Cut,
        backend: &Backend,
        witness: &Witness,
        context: B256,
    ) -> Result<Phase1Proof, Error> {
        let span = debug_span!("trace").entered();
        team.ask::<Vec<Fr>>(|shard| Task::shard(*cut, shard, &witness.rows).encode())?;
        let crew = &mut Crew {
            team,
            leaders,
            cut: *cut,
            backend,
            keys: &self.keys,
            counted: &chips::trace(&witness.rows.counted).into(),
        };
        drop(span);
        match &self.keys.commitment {
            Commitment::Kzg => Phase1Proof::of_traces(&Kzg, crew, witness, context),
            Commitment::Virgo(layout) => Phase1Proof::of_traces(layout, crew, witness, context),
        }
    }

    /// Checks a phase 1 proof against the statement that it carries, as the wrap and the verifier
    /// contract would between them.
    pub fn verify_phase1(&self, proof: &Phase1Proof) -> Result<(), Reject> {
        let (statement, digest) = (&proof.statement, proof.statement.digest());
        let mut machine = Native::new(&proof.argument.elements);
        let values = verify(&mut machine, &CIRCUIT, self.keys.commitment, &digest)?;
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
        let slices =
            |backend: &Backend| Slices::of_proof(backend, &self.keys, &argument.elements, inputs);
        let assemble = |sums: &[_]| {
            let groth16 = wrap::assemble(key, sums);
            let valid = Groth16::<Bn254>::verify_proof(&verifying_key, &groth16, &inputs);
            Check::Groth16.require(valid == Ok(true))?;
            Ok(groth16)
        };
        let groth16 = if let Some(cluster) = self.cluster.as_deref() {
            let slices = slices(&Backend::cpu())?;
            let _span = debug_span!("groth16").entered();
            until_honest(cluster, |workers| {
                let parts = slices.parts(workers);
                let mut team = Team::hire(cluster, &self.keys, parts);
                let sums = team.ask(|part| Task::Sums(slices.part(part, parts)).encode())?;
                team.blame(assemble(&sums))
            })
        } else {
            let prove = |backend: &Backend| {
                let slices = slices(backend)?;
                let _span = debug_span!("groth16").entered();
                assemble(&[wrap::sums(backend, key, &slices)?])
            };
            self.hardware.run(prove, |_| Ok(()))
        }?;
        sisu_kernels::release_memory();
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
