//! The baseline for phase 1: ark-groth16 proving SSZ node hashes directly, with the SHA-256 gadget
//! of ark-crypto-primitives and all cores. Prints one JSON object.

use std::{error::Error, time::Instant};

use ark_bn254::{Bn254, Fr};
use ark_crypto_primitives::crh::sha256::constraints::Sha256Gadget;
use ark_ff::ToConstraintField;
use ark_groth16::{Groth16, prepare_verifying_key};
use ark_r1cs_std::{eq::EqGadget, uint8::UInt8};
use ark_relations::gr1cs::{
    ConstraintSynthesizer, ConstraintSystem, ConstraintSystemRef, SynthesisError,
};
use sha2::{Digest, Sha256};

const HASHES: usize = 6;
const RUNS: usize = 2;

/// A Merkle path: each hash is over the one before and a sibling. The root is public.
#[derive(Clone, Copy)]
struct Path {
    leaf: [u8; 32],
    siblings: [[u8; 32]; HASHES],
}

impl Path {
    fn root(&self) -> [u8; 32] {
        let parent = |node, sibling: &_| Sha256::digest([node, *sibling].as_flattened()).into();
        self.siblings.iter().fold(self.leaf, parent)
    }
}

impl ConstraintSynthesizer<Fr> for Path {
    fn generate_constraints(self, cs: ConstraintSystemRef<Fr>) -> Result<(), SynthesisError> {
        let mut node = UInt8::new_witness_vec(cs.clone(), &self.leaf)?;
        for sibling in &self.siblings {
            node.extend(UInt8::new_witness_vec(cs.clone(), sibling)?);
            node = Sha256Gadget::digest(&node)?.0;
        }
        node.enforce_equal(&UInt8::new_input_vec(cs, &self.root())?)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = Path {
        leaf: Sha256::digest("leaf").into(),
        siblings: std::array::from_fn(|i| Sha256::digest([i as u8]).into()),
    };
    let cs = ConstraintSystem::new_ref();
    path.generate_constraints(cs.clone())?;
    let constraints = cs.num_constraints();
    let inputs: Vec<Fr> = path
        .root()
        .to_field_elements()
        .ok_or("the root does not pack")?;

    let rng = &mut ark_std::test_rng();
    let key = Groth16::<Bn254>::generate_random_parameters_with_reduction(path, rng)?;
    let mut seconds = f64::INFINITY;
    for _ in 0..RUNS {
        let start = Instant::now();
        let proof = Groth16::<Bn254>::create_proof_with_reduction_no_zk(path, &key)?;
        seconds = seconds.min(start.elapsed().as_secs_f64());
        if !Groth16::<Bn254>::verify_proof(&prepare_verifying_key(&key.vk), &proof, &inputs)? {
            return Err("the baseline's proof is not valid".into());
        }
    }
    println!(r#"{{"node_hashes":{HASHES},"constraints":{constraints},"seconds":{seconds}}}"#);
    Ok(())
}
