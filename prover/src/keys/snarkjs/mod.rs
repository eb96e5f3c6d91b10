//! The files of snarkjs: powers of tau and Groth16 keys to read, and constraints to write.

mod container;
mod ptau;
mod r1cs;
mod zkey;

use ark_bn254::{Bn254, G1Projective, G2Affine};
use ark_ec::pairing::Pairing;
use ark_ff::Zero;

pub(super) use self::{
    ptau::{HERMEZ_TAU, Ptau},
    r1cs::write_r1cs,
    zkey::Zkey,
};

/// Whether the pairings multiply to one.
fn cancel<const N: usize>(pairs: [(G1Projective, G2Affine); N]) -> bool {
    Bn254::multi_pairing(pairs.map(|pair| pair.0), pairs.map(|pair| pair.1)).is_zero()
}
