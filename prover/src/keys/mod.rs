//! The two trusted setups: powers of tau for KZG, and a Groth16 key for the wrap.

mod cache;

use std::{
    path::Path,
    sync::{Arc, LazyLock, Mutex, PoisonError},
};

use alloy_primitives::{B256, U256, keccak256};
use ark_bn254::{Bn254, Fr, G1Affine, G2Affine};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::Field;
use ark_groth16::ProvingKey;
use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};
use sisu_kernels::Backend;

use self::cache::Cache;
use crate::{
    Error, chips,
    encoding::{fixed, g1_words, g2_words},
    statement::reduce,
    wrap::{self, Shape},
};

/// Powers of tau in one cache file. A proof loads only the files that it needs.
const POWERS_PER_FILE: usize = 1 << 18;

static SHAPE: LazyLock<Shape> = LazyLock::new(Shape::of_wrap);

/// What a verifier contract is deployed with.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VerifyingKey {
    /// Groth16's `α`, `β`, `γ`, `δ` and five input points, then `[τ]` in G2, as EVM words.
    pub points: [U256; 28],
    /// The commitments of a tally, with H_pre and H_new.
    pub tally_commitments: usize,
    /// The number of a registry proof's first commitment.
    pub registry_offset: usize,
    /// The commitments of a registry proof.
    pub registry_commitments: usize,
    /// Identifies the circuits. Keys and proofs of other circuits do not mix with these.
    pub circuit_digest: B256,
    /// The wrap's R1CS constraints.
    pub constraints: usize,
    /// Whether the keys come from a public seed, so that anyone can forge proofs under them.
    pub development: bool,
}

/// The keys that proofs are made with.
pub struct Keys {
    cache: Cache,
    tau: Fr,
    powers: Mutex<Arc<Vec<G1Affine>>>,
    pub(crate) tau_g2: G2Affine,
    pub(crate) groth16: ProvingKey<Bn254>,
}

impl Keys {
    /// Keys from a public seed, for tests and demonstrations: **anyone can forge under them**. They
    /// are made on first use and kept in `cache`, where a damaged file is noticed and made again.
    pub fn development(cache: &Path) -> Result<Self, Error> {
        let cache = Cache::new(cache);
        let name = format!("development-groth16-{:x}.key", SHAPE.digest);
        let groth16 = cache.get_or_make(&name, || {
            let seed = keccak256("sisu development keys: groth16");
            Ok::<_, Error>(wrap::setup(&mut ChaCha20Rng::from_seed(seed.0)))
        })?;
        let tau = reduce(keccak256("sisu development keys: tau"));
        Ok(Self {
            cache,
            tau,
            powers: Mutex::default(),
            tau_g2: (G2Affine::generator() * tau).into_affine(),
            groth16,
        })
    }

    /// The part that a verifier needs.
    pub fn verifying_key(&self) -> VerifyingKey {
        let key = &self.groth16.vk;
        let words = g1_words(&key.alpha_g1).into_iter();
        let words = words.chain(
            [&key.beta_g2, &key.gamma_g2, &key.delta_g2]
                .into_iter()
                .flat_map(g2_words),
        );
        let words = words.chain(key.gamma_abc_g1.iter().flat_map(g1_words));
        VerifyingKey {
            points: fixed(words.chain(g2_words(&self.tau_g2))),
            tally_commitments: chips::tally_commitments().len(),
            registry_offset: chips::registry_commitments().start,
            registry_commitments: chips::registry_commitments().len(),
            circuit_digest: SHAPE.digest,
            constraints: SHAPE.constraints,
            development: true,
        }
    }

    /// At least the first `len` powers of tau in G1.
    pub(crate) fn powers(
        &self,
        backend: &Backend,
        len: usize,
    ) -> Result<Arc<Vec<G1Affine>>, Error> {
        let mut loaded = self.powers.lock().unwrap_or_else(PoisonError::into_inner);
        if loaded.len() < len {
            let powers = Arc::make_mut(&mut loaded);
            powers.reserve_exact(len.next_multiple_of(POWERS_PER_FILE) - powers.len());
            while powers.len() < len {
                let name = format!("development-powers-{}.key", powers.len() / POWERS_PER_FILE);
                let first = self.tau.pow([powers.len() as u64]);
                let scalars = std::iter::successors(Some(first), |power| Some(self.tau * power));
                let make =
                    || backend.multiples_g1(&scalars.take(POWERS_PER_FILE).collect::<Vec<_>>());
                powers.extend(self.cache.get_or_make(&name, make)?);
            }
        }
        Ok(Arc::clone(&loaded))
    }
}
