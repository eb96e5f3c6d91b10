//! Honest witnesses prove and verify.

use super::fixture::*;
use crate::CountedSet;

#[test]
fn a_tally_passes_both_phases() {
    for shape in SHAPES {
        let aggregates: [&[u64]; 2] = [&[0, 1, 2, SLASHED, 35], &[2, PENDING, EXITED, 39, 0]];
        let (witness, outcome) = tally_in(&registry(shape), &CountedSet::default(), &aggregates);
        let stakes: Vec<_> = outcome
            .entries
            .iter()
            .map(|entry| entry.stake.get() / ETH)
            .collect();
        assert_eq!(stakes, [32 + 2048 + 33 + 33, 32]);
        let proof = prove(&witness);
        assert_eq!(PROVER.verify_phase1(&proof), Ok(()));
        let key = PROVER.keys().verifying_key();
        eprintln!("{key:?} {}", proof.argument.elements.len());
        assert_eq!(
            PROVER.phase2(&proof).unwrap().commitments.len(),
            key.tally_commitments - 1
        );
    }
}
