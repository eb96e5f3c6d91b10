//! `sisu bench`, and the figures that must not rise.

use crate::support::{Run, number, sisu};

#[test]
fn a_tally_stays_within_its_gas_and_constraints() {
    let one = sisu("bench --attesters 12 --registry 2000").json();
    assert!(number(&one["gas"]) < 1_200_000, "{one}");
    assert!(number(&one["constraints"]) <= 166_420, "{one}");
    assert!(number(&one["node_hashes"]) > 12 * 5 && number(&one["peak_rss_bytes"]) > 1 << 20);
    assert!(
        ["phase1_seconds", "phase2_seconds"]
            .iter()
            .all(|phase| one[phase].is_f64())
    );
    let twelve = sisu("bench --attesters 12 --registry 2000 --messages 12").json();
    assert!(
        number(&twelve["gas"]) - number(&one["gas"]) < 11 * 110_000,
        "{twelve}"
    );
}

#[test]
fn work_over_the_memory_allowed_is_chained() {
    for work in [
        "--attesters 200 --registry 400",
        "--changes 80 --registry 400",
    ] {
        let report = sisu(&format!("bench --memory 480MiB {work}")).json();
        assert!(number(&report["proofs"]) > 1, "{report}");
    }
}

#[test]
fn a_registry_proof_follows_the_changes_and_not_the_registry() {
    let hashes = |records: u64| {
        number(&sisu(&format!("bench --changes 4 --registry {records}")).json()["node_hashes"])
    };
    // Each change has its own path in both trees, and 256 times the records make it 8 nodes longer.
    let (small, large) = (hashes(256), hashes(65_536));
    assert!(large <= small + 4 * 2 * 8, "{small} and {large}");
}

#[test]
fn impossible_sizes_are_refused() {
    sisu("bench --attesters 3 --registry 2").fails_with("raise --registry");
    sisu("bench --attesters 0 --registry 2").fails_with("not in 1..");
    sisu("bench --attesters 1 --registry 99999999999").fails_with("not in 1..");
    sisu("bench --attesters 1 --registry 1 --memory 1MiB").fails_with("allow more memory");
}
