//! Whole proofs under Virgo, on threads and over workers that misbehave.

use std::sync::{Arc, LazyLock};

use ark_bn254::Fr;
use ark_ff::Field;
use sisu_beacon_client::{Gwei, Registry, RegistryShape};
use sisu_kernels::Backend;

use super::{
    fixture::*,
    threads::{Conduct, Parts, Threads, assert_same, at, falsified, honest},
};
use crate::{
    Check, CountedSet, Error, Layout, Phase1Proof, Reject, Witness, chips::CIRCUIT,
    machine::Native, shard::Wire, split_registry, split_tally, verify::verify,
    wrap::tests::assert_satisfied_and_held,
};

/// It has rows in both shards, and extends a tally.
static WITNESS: LazyLock<Witness> = LazyLock::new(|| {
    let registry = registry(RegistryShape::Progressive);
    let counted = tally_in(&registry, &CountedSet::default(), &[&[3, 36]])
        .1
        .counted;
    tally_in(&registry, &counted, &[&Vec::from_iter(0..14)]).0
});
static PROOF: LazyLock<Phase1Proof> = LazyLock::new(|| VIRGO.phase1(&WITNESS, CONTEXT).unwrap());

/// Its second cluster is empty, which halves the hashing.
static SHORT: LazyLock<(Witness, Phase1Proof)> = LazyLock::new(|| {
    let witness = tally(&[&[3]]);
    let proof = VIRGO.phase1(&witness, CONTEXT).unwrap();
    (witness, proof)
});

#[test]
fn a_tally_sends_the_h_pre_and_h_new_of_kzg_and_no_other_point() {
    assert!(WITNESS.node_hashes() > 64);
    assert_eq!(VIRGO.confirm(&WITNESS, &PROOF), Ok(()));
    assert_eq!(
        PROOF.statement.commitments,
        prove(&WITNESS).statement.commitments[..2]
    );
    assert_eq!(PROVER.verify_phase1(&PROOF), Err(Reject(Check::BusBalance)));
}

#[test]
fn a_proof_satisfies_the_wraps_r1cs() {
    assert_satisfied_and_held(VIRGO.keys.commitment, &PROOF);
}

#[test]
fn a_registry_longer_than_the_layout_needs_no_more_shards_of_it() {
    let mut long = records(4);
    long.resize(40_000, long[3].clone());
    let registry = Registry::new(RegistryShape::Progressive, long);
    let witness = tally_in(&registry, &CountedSet::default(), &[&[39_999]]).0;
    let proof = VIRGO.phase1(&witness, CONTEXT).unwrap();
    assert_eq!(VIRGO.confirm(&witness, &proof), Ok(()));
}

#[test]
fn work_is_split_to_fit_the_layout() {
    let (old, budget) = (registry(RegistryShape::Progressive), VIRGO.budget());
    let all = Vec::from_iter(0..40);
    let proofs = split_tally(&old, &[&all], &budget).unwrap();
    assert!(proofs.len() > 1);
    for parts in proofs {
        let witness = tally(&[&all[parts[0].signers.clone()]]);
        assert_eq!(budget.commitment.require_room(witness.size()), Ok(()));
    }
    let whole = VIRGO.phase1(&tally(&[&all]), CONTEXT).err();
    let (chip, rows, limit) = ("signer", 40, 32);
    assert_eq!(whole, Some(Error::LayoutTooSmall { chip, rows, limit }));

    let mut changed = records(40);
    changed
        .iter_mut()
        .for_each(|record| record.effective_balance = Gwei::new(ETH));
    let new = Registry::new(RegistryShape::Progressive, changed);
    let steps = split_registry((&old, EPOCH), (&new, EPOCH), &budget).unwrap();
    assert!(steps.len() > 1);
    let proof = VIRGO.phase1(&steps[0].witness(), CONTEXT).unwrap();
    assert_eq!(VIRGO.verify_phase1(&proof), Ok(()));
}

#[test]
fn only_some_layouts_exist() {
    for (shards, hashes, clusters) in [
        (0, 64, 1),
        (3, 64, 1),
        (64, 64, 1),
        (4, 100, 1),
        (4, 64, 0),
        (4, 64, 3),
        (4, 64, 8),
    ] {
        let layout = Layout::new(shards, hashes, clusters);
        assert!(
            matches!(layout, Err(Error::InvalidLayout { .. })),
            "{layout:?}"
        );
    }
}

#[test]
fn every_challenge_is_drawn_after_the_roots_and_the_kind() {
    let verdict = |change: fn(&mut Vec<Fr>)| {
        let (mut elements, digest) = (PROOF.argument.elements.clone(), PROOF.statement.digest());
        change(&mut elements);
        verify(
            &mut Native::new(&elements),
            &CIRCUIT,
            VIRGO.keys.commitment,
            &digest,
        )
        .err()
    };
    let stale = Some(Reject(Check::BusLevel));
    assert_eq!(verdict(|elements| elements[0] = Fr::ONE), stale);
    assert_eq!(verdict(|elements| elements[1] += Fr::ONE), stale);
    assert_eq!(verdict(|elements| elements[2] += Fr::ONE), stale);
    assert_eq!(verdict(|elements| elements.swap(1, 2)), stale);
    assert_eq!(
        verdict(|elements| elements[0] = Fr::from(2)),
        Some(Reject(Check::Bits))
    );
}

#[test]
fn rejects_another_h_pre_than_the_one_that_was_argued_about() {
    let mut proof = PROOF.clone();
    proof.opening = SHORT.1.opening.clone();
    assert_eq!(VIRGO.verify_phase1(&proof), Err(Reject(Check::Opening)));
    let mut proof = PROOF.clone();
    proof.statement.commitments.swap(0, 1);
    assert_eq!(VIRGO.verify_phase1(&proof), Err(Reject(Check::BusLevel)));
}

#[test]
fn workers_and_leaders_make_the_local_proof_and_leave_the_pool_empty() {
    let pool = Parts::default();
    let cluster = Threads::with_pool(&pool, vec![honest(); 2], vec![honest(); 2]);
    assert_same(&cluster.prover().phase1(&WITNESS, CONTEXT).unwrap(), &PROOF);
    assert_eq!((cluster.bans(), pool.lock().unwrap().len()), (vec![], 0));
}

/// Proves with one worker and one leader like these, and honest ones to spare. Returns the bans.
fn bans(pool: &Parts, worker: Conduct, leader: Conduct) -> Vec<String> {
    let cluster = Threads::with_pool(pool, vec![worker, honest()], vec![leader, honest()]);
    assert_same(
        &cluster.prover().phase1(&SHORT.0, CONTEXT).unwrap(),
        &SHORT.1,
    );
    assert!(pool.lock().unwrap().is_empty());
    cluster
        .bans()
        .iter()
        .map(|(name, lie)| format!("{name}: {lie}"))
        .collect()
}

#[test]
fn a_worker_that_changes_its_area_after_committing_is_named() {
    let changes: [fn(&mut Vec<u8>); 2] = [|part| part[100] ^= 1, |part| part.truncate(36)];
    for change in changes {
        let pool = Parts::default();
        let parts = Arc::clone(&pool);
        let worker = at(1, move |digest| {
            change(parts.lock().unwrap().values_mut().next().unwrap());
            Some(digest)
        });
        let expected = "w0: an area that differs from the one that it committed to";
        assert_eq!(bans(&pool, worker, honest()), [expected]);
    }
}

#[test]
fn an_area_that_is_lost_is_written_again_and_nobody_is_banned() {
    let pool = Parts::default();
    let parts = Arc::clone(&pool);
    let worker = at(1, move |digest| {
        parts.lock().unwrap().clear();
        Some(digest)
    });
    assert!(bans(&pool, worker, honest()).is_empty());
}

#[test]
fn a_worker_that_commits_to_other_codewords_is_found_by_redoing_its_job() {
    use sha2::{Digest, Sha256};
    let pool = Parts::default();
    let parts = Arc::clone(&pool);
    let worker = at(1, move |mut answer| {
        let mut parts = parts.lock().unwrap();
        let mut parts: Vec<_> = parts.iter_mut().collect();
        parts.sort_by_key(|((_, name), _)| (name.len(), name.clone()));
        *parts[0].1 = vec![Fr::ONE; 1 << 16].encode();
        let digest = parts
            .iter()
            .fold(Sha256::new(), |sum, (_, bytes)| sum.chain_update(bytes));
        answer[..32].copy_from_slice(&digest.finalize());
        Some(answer)
    });
    let expected = "w0: a result that differs from the coordinator's own";
    assert_eq!(bans(&pool, worker, honest()), [expected]);
}

#[test]
fn a_wrong_table_and_wrong_leaves_are_named() {
    let table: Conduct = Arc::new(|_, answer| match answer.len() == 4 + (32 << 14) {
        true => falsified(answer),
        false => Some(answer),
    });
    let expected = "w0: a table that does not fit its own values";
    assert_eq!(bans(&Parts::default(), table, honest()), [expected]);
    let expected = "l0: leaves that are not under its own root";
    assert_eq!(
        bans(&Parts::default(), honest(), at(1, falsified)),
        [expected]
    );
}

#[test]
fn a_leader_is_replaced_after_the_worker_that_wrote_its_area_has_gone() {
    assert!(bans(&Parts::default(), at(5, |_| None), at(1, |_| None)).is_empty());
}

#[test]
fn a_cut_that_is_not_the_keys_is_refused() {
    let cut = crate::shard::Cut::checked(SHORT.0.size(), 15).unwrap();
    let proof = VIRGO.prove_here(&Backend::cpu(), &cut, &SHORT.0, CONTEXT);
    assert_eq!(proof.err(), Some(Error::Malformed));
}
