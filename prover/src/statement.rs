//! What a proof claims, and the public values that tie its parts together.
//!
//! The Solidity verifier recomputes everything in this file, word for word.

use alloy_primitives::{B256, Keccak256, U256, keccak256};
use ark_bn254::{Fr, G1Affine};
use ark_ff::{Field, PrimeField};

use crate::{
    circuit::INDEX_VARIABLES,
    encoding::{g1_words, word},
    machine::{Arithmetic, Plain, Sponge, horner},
};

const PROTOCOL_VERSION: &str = "sisu/1";

/// The longest tuple on the bus.
pub(crate) const TUPLE_LEN: usize = 8;

/// The kinds of tuple on the bus. Digests and coordinates are two limbs, the high one first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Tag {
    /// `(left, right, digest)`: an SSZ node.
    Hash = 1,
    /// `(first, width, digest)`: the root over some records of the registry.
    Node = 2,
    /// `(entry, step, epoch, x, y)`: an entry's running key after so many signers.
    Key = 3,
    /// `(index)`: a validator that this proof counts.
    Count = 4,
    /// `(entry)`: one gwei of an entry's stake.
    Stake = 5,
    /// `(first, width, old, new, old epoch, new epoch)`: the same records in two registries.
    Pair = 6,
    /// `()`: one gwei of change in total weight.
    Total = 7,
}

impl Tag {
    pub(crate) fn arity(self) -> usize {
        match self {
            Self::Total => 0,
            Self::Count | Self::Stake => 1,
            Self::Node => 4,
            Self::Hash => 6,
            Self::Key => 7,
            Self::Pair => 8,
        }
    }

    pub(crate) fn value(self) -> Fr {
        Fr::from(self as u8)
    }
}

/// A tuple that the updater itself gives, or with a negative multiplicity takes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct BusEntry {
    pub(crate) multiplicity: Fr,
    pub(crate) tag: Tag,
    pub(crate) tuple: Vec<Fr>,
}

/// The two limbs of a big-endian digest or coordinate.
pub(crate) fn limbs(bytes: impl AsRef<[u8]>) -> [Fr; 2] {
    let (high, low) = bytes.as_ref().split_at(bytes.as_ref().len() / 2);
    [high, low].map(Fr::from_be_bytes_mod_order)
}

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    /// The updater's hash of the call. It is opaque here.
    pub(crate) context: B256,
    pub(crate) entries: Vec<BusEntry>,
    /// The number of the first of `commitments`. Those outside the run are zero.
    pub(crate) offset: usize,
    pub(crate) commitments: Vec<G1Affine>,
}

impl Statement {
    /// Where the Poseidon transcript starts.
    pub(crate) fn digest(&self) -> Fr {
        let mut words = vec![
            keccak256(PROTOCOL_VERSION).into(),
            self.context.into(),
            U256::from(self.offset),
            U256::from(self.entries.len()),
        ];
        for entry in &self.entries {
            let end = words.len() + 2 + TUPLE_LEN;
            words.extend([entry.multiplicity, entry.tag.value()].map(word));
            words.extend(entry.tuple.iter().copied().map(word));
            words.resize(end, U256::ZERO);
        }
        words.extend(self.commitments.iter().flat_map(g1_words));
        reduce(hash_words(words))
    }

    /// The public entries' share of the bus, or `None` if a denominator is zero.
    pub(crate) fn bus_sum(&self, gamma: Fr, beta: Fr) -> Option<Fr> {
        let fraction = |entry: &BusEntry| {
            let fingerprint = entry.tag.value() + beta * horner(&mut Plain, &entry.tuple, &beta);
            Some(entry.multiplicity * (gamma - fingerprint).inverse()?)
        };
        self.entries.iter().map(fraction).sum()
    }
}

/// What the phase 1 verifier leaves for the updater to check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PublicValues<V> {
    pub(crate) gamma: V,
    pub(crate) beta: V,
    /// Must equal [`Statement::bus_sum`].
    pub(crate) bus_sum: V,
    /// `Σ fold^j · commitment_j` must open to `value` at `point`.
    pub(crate) point: Vec<V>,
    pub(crate) fold: V,
    pub(crate) value: V,
}

/// The length of [`PublicValues::to_vec`].
pub(crate) const PUBLIC_VALUES: usize = INDEX_VARIABLES + 5;

impl<V: crate::machine::Value> PublicValues<V> {
    pub(crate) fn to_vec(&self) -> Vec<V> {
        let head = [&self.gamma, &self.beta, &self.bus_sum].into_iter();
        let all = head.chain(&self.point).chain([&self.fold, &self.value]);
        all.cloned().collect()
    }

    /// A Poseidon hash of every value. It fixes the circuit's copy of them before `mix` is drawn.
    pub(crate) fn binding(&self, arithmetic: &mut impl Arithmetic<Value = V>, digest: &V) -> V {
        let mut sponge = Sponge::new(digest.clone());
        for value in self.to_vec() {
            sponge.absorb(arithmetic, &value);
        }
        sponge.squeeze(arithmetic)
    }
}

impl PublicValues<Fr> {
    /// `[digest, binding, mix, Σ mix^i · value_i]`.
    pub(crate) fn groth16_inputs(&self, digest: Fr) -> [Fr; 4] {
        let (binding, values) = (self.binding(&mut Plain, &digest), self.to_vec());
        let hashed = [digest, binding].into_iter().chain(values.iter().copied());
        let mix = reduce(hash_words(hashed.map(word)));
        [digest, binding, mix, horner(&mut Plain, &values, &mix)]
    }
}

pub(crate) fn hash_words(words: impl IntoIterator<Item = U256>) -> B256 {
    let mut hasher = Keccak256::new();
    for word in words {
        hasher.update(word.to_be_bytes::<32>());
    }
    hasher.finalize()
}

pub(crate) fn reduce(hash: B256) -> Fr {
    Fr::from_be_bytes_mod_order(hash.as_slice())
}
