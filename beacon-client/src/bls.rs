//! Attestation signatures, checked natively so that a bad one is found before proving starts.

use alloy_primitives::FixedBytes;
use blst::BLST_ERROR;
use blst::min_pk::{self, AggregatePublicKey, AggregateSignature, PublicKey};
use rayon::prelude::*;

use crate::{Attestation, Network, Registry, Slot, UnsupportedFork};

/// Spec: phase0, "BLS signatures".
const CIPHERSUITE: &[u8] = b"BLS_SIG_BLS12381G2_XMD:SHA-256_SSWU_RO_POP_";

/// A signature or key that does not hold.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SignatureError {
    /// The bytes are no point of G2.
    #[error("the signature is not a point of the BLS12-381 group G2; the block is damaged")]
    NotInGroup,
    /// There is no key to check against.
    #[error("the attestation has no signer; the block is damaged")]
    NoSigner,
    /// A signer is newer than the registry.
    #[error("validator {index} signed but the registry has only {len} records; use a later state")]
    UnknownValidator {
        /// The signer.
        index: u64,
        /// The registry's length.
        len: usize,
    },
    /// A record's key is no point of the curve.
    #[error("the key of validator {index} is not a BLS12-381 point; the state is damaged")]
    InvalidKey {
        /// The signer.
        index: u64,
    },
    /// The pairing check fails.
    #[error(
        "the signature of an attestation for slot {slot} does not verify; check that block and state are intact and from one chain"
    )]
    Mismatch {
        /// The attestation's slot.
        slot: Slot,
    },
    /// The target epoch has no known signing domain.
    #[error(transparent)]
    UnsupportedFork(#[from] UnsupportedFork),
}

/// A point of G2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signature(min_pk::Signature);

impl Signature {
    /// Decompresses a signature and checks that it is in the group.
    pub fn from_compressed(bytes: &FixedBytes<96>) -> Result<Self, SignatureError> {
        min_pk::Signature::sig_validate(bytes.as_slice(), false)
            .map(Self)
            .map_err(|_| SignatureError::NotInGroup)
    }

    /// The form that blocks carry.
    pub fn to_compressed(&self) -> FixedBytes<96> {
        self.0.compress().into()
    }

    /// The EIP-2537 encoding: x.c0, x.c1, y.c0, y.c1 in 64 big-endian bytes each, and all zero
    /// for the point at infinity.
    pub fn to_eip2537(&self) -> [u8; 256] {
        let mut coordinates = self.0.serialize();
        // The top three bits are flags; only infinity sets one in this form.
        coordinates[0] &= 0x1f;
        let mut encoded = [0; 256];
        for (position, coordinate) in coordinates.chunks_exact(48).enumerate() {
            // blst writes c1 before c0.
            encoded[(position ^ 1) * 64 + 16..][..48].copy_from_slice(coordinate);
        }
        encoded
    }
}

/// The sum of no signatures is the point at infinity.
impl std::iter::Sum for Signature {
    fn sum<I: Iterator<Item = Self>>(signatures: I) -> Self {
        let mut sum = AggregateSignature::from(blst::blst_p2::default());
        for signature in signatures {
            sum.add_aggregate(&AggregateSignature::from_signature(&signature.0));
        }
        Self(sum.to_signature())
    }
}

impl Registry {
    /// The compressed sum of the keys of `signers`.
    pub fn aggregate_pubkey(&self, signers: &[u64]) -> Result<FixedBytes<48>, SignatureError> {
        Ok(self.sum_keys(signers)?.compress().into())
    }

    /// Keys are not checked for the subgroup one by one: the chain did so at their deposit.
    fn sum_keys(&self, signers: &[u64]) -> Result<PublicKey, SignatureError> {
        let len = self.validators().len();
        if let Some(&index) = signers.iter().find(|&&index| index >= len as u64) {
            return Err(SignatureError::UnknownValidator { index, len });
        }
        let sum = signers
            .par_iter()
            .map(|&index| {
                PublicKey::uncompress(self.validators()[index as usize].pubkey.as_slice())
                    .ok()
                    .filter(|key| *key != PublicKey::default())
                    .map(|key| AggregatePublicKey::from_public_key(&key))
                    .ok_or(SignatureError::InvalidKey { index })
            })
            .try_reduce_with(|mut sum, other| {
                sum.add_aggregate(&other);
                Ok(sum)
            });
        Ok(sum.ok_or(SignatureError::NoSigner)??.to_public_key())
    }
}

impl Attestation {
    /// Checks that exactly `signers`, with their keys in `registry`, signed the message on
    /// `network`, and returns the signature.
    pub fn verify(
        &self,
        network: &Network,
        registry: &Registry,
        signers: &[u64],
    ) -> Result<Signature, SignatureError> {
        let message = network.signing_root(&self.data)?;
        let signature = Signature::from_compressed(&self.signature)?;
        let key = registry.sum_keys(signers)?;
        // The last flag refuses a sum at infinity or outside the subgroup.
        match signature
            .0
            .verify(false, message.as_slice(), CIPHERSUITE, &[], &key, true)
        {
            BLST_ERROR::BLST_SUCCESS => Ok(signature),
            _ => Err(SignatureError::Mismatch {
                slot: self.data.slot,
            }),
        }
    }
}
