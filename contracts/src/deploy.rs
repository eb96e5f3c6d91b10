//! The data of the two deployment transactions.

use alloy_primitives::{Address, Bytes};
use alloy_sol_types::SolConstructor;

use crate::{Config, Fork, ProofVerifier, TrustedBlock, Updater, VerifyingKey};

/// Code that deploys a verifier for `key`. One verifier can serve any number of updaters.
pub fn verifier_creation_code(key: VerifyingKey) -> Bytes {
    creation_code(
        &ProofVerifier::BYTECODE,
        &ProofVerifier::constructorCall { key },
    )
}

/// Code that deploys an updater. It reverts if `trusted` has expired by the destination's clock.
pub fn updater_creation_code(
    verifier: Address,
    config: Config,
    forks: Vec<Fork>,
    trusted: TrustedBlock,
) -> Bytes {
    let arguments = Updater::constructorCall {
        proofVerifier: verifier,
        settings: config,
        table: forks,
        trusted,
    };
    creation_code(&Updater::BYTECODE, &arguments)
}

fn creation_code(bytecode: &[u8], arguments: &impl SolConstructor) -> Bytes {
    [bytecode, &arguments.abi_encode()].concat().into()
}
