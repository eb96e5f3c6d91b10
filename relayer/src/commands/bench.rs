//! `sisu bench`: proves made-up work, one phase at a time, and has the contract verify it.

use std::{fmt, sync::Arc, time::Instant};

use clap::value_parser;
use serde::Serialize;
use sisu_beacon_client::Network;
use sisu_prover::{Prover, Witness};
use tracing::info;

use super::format::count;
use crate::{
    chain::Embedded,
    config::ProverOptions,
    error::{Error, Result},
    synthetic::{self, EPOCH},
    updater::{Rules, Updater, convert, trusted_block},
    work::{Anchor, AnchorMove, Claim, Tally},
};

/// As many records as H_pre has coefficients.
const MAX_RECORDS: u64 = 1 << 24;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Prove a tally of this many attesters
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=MAX_RECORDS), required_unless_present = "changes")]
    attesters: Option<u64>,
    /// Prove instead that this many records of the registry changed
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=MAX_RECORDS), conflicts_with_all = ["attesters", "messages"])]
    changes: Option<u64>,
    /// The number of records in the registry
    #[arg(long, value_name = "M", value_parser = value_parser!(u64).range(1..=MAX_RECORDS))]
    registry: u64,
    /// Spread the attesters over this many messages
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u64).range(1..=32))]
    messages: u64,
    #[command(flatten)]
    prover: ProverOptions,
}

#[derive(Default, Serialize)]
pub(crate) struct Report {
    #[serde(skip_serializing_if = "Option::is_none")]
    attesters: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    changes: Option<u64>,
    registry: u64,
    arithmetic: &'static str,
    proofs: u64,
    node_hashes: u64,
    phase1_seconds: f64,
    phase2_seconds: f64,
    constraints: u64,
    gas: u64,
    peak_rss_bytes: Option<u64>,
}

impl Args {
    pub(crate) fn run(self) -> Result<Report> {
        let chosen = self.attesters.or(self.changes).unwrap_or(0);
        if chosen > self.registry {
            return Err(Error::Input(format!(
                "a registry of {} records is too small for {chosen} of them; raise --registry",
                self.registry
            )));
        } else if self.messages > chosen {
            return Err(Error::Input(
                "each message needs an attester; lower --messages".into(),
            ));
        }
        let (prover, budget) = self.prover.load()?;
        let (network, chosen) = (
            Network::mainnet(),
            synthetic::scattered(chosen, self.registry),
        );
        let snapshot = synthetic::snapshot(synthetic::records(self.registry, &chosen));
        let anchor = Anchor::new(
            snapshot.header.root(),
            snapshot.header.slot,
            Arc::clone(&snapshot.registry),
            EPOCH,
        );
        let (key, rules) = (prover.keys().verifying_key(), Rules::default_for(&network));
        let chain = Arc::new(Embedded::new(
            network.time_of(anchor.slot).unwrap_or_default(),
        ));
        let updater = Updater::deploy(
            chain,
            convert::verifying_key(&key),
            &network,
            rules,
            trusted_block(&network, &snapshot),
        )?;

        let mut report = Report {
            attesters: self.attesters,
            changes: self.changes,
            registry: self.registry,
            arithmetic: prover.arithmetic(),
            constraints: key.constraints as u64,
            ..Report::default()
        };
        let mut measure =
            |claim, witness: Witness| report.measure(&prover, &updater, claim, &witness);
        if self.changes.is_some() {
            let mut records = snapshot.registry.validators().to_vec();
            synthetic::change(&mut records, &chosen);
            let changed = synthetic::snapshot(records);
            AnchorMove::new(Some(&anchor), &changed.header, EPOCH, changed.registry)
                .prove(&budget, measure)?;
        } else {
            let share = |message| {
                chosen
                    .iter()
                    .copied()
                    .skip(message as usize)
                    .step_by(self.messages as usize)
                    .collect()
            };
            let votes: Vec<_> = (0..self.messages)
                .map(|message| synthetic::vote(message, share(message)))
                .collect();
            let measure = |claim, witness| measure(Claim::Tally(Box::new(claim)), witness);
            Tally::empty(anchor, votes[0].data.link()).count(&votes, &prover, budget, measure)?;
        }
        report.peak_rss_bytes = peak_rss();
        Ok(report)
    }
}

impl Report {
    fn measure(
        &mut self,
        prover: &Prover,
        updater: &Updater,
        claim: Claim,
        witness: &Witness,
    ) -> Result {
        prover.prepare(witness)?;
        info!(
            proof = self.proofs + 1,
            node_hashes = witness.node_hashes(),
            "phase 1"
        );
        let start = Instant::now();
        let inner = prover.phase1(witness, claim.context())?;
        self.phase1_seconds += start.elapsed().as_secs_f64();
        info!(proof = self.proofs + 1, "phase 2");
        let start = Instant::now();
        let proof = prover.phase2(&inner)?;
        self.phase2_seconds += start.elapsed().as_secs_f64();
        self.gas += updater
            .send(claim.calldata(convert::proof(proof), false))?
            .gas;
        self.node_hashes += witness.node_hashes() as u64;
        self.proofs += 1;
        Ok(())
    }
}

#[cfg(unix)]
fn peak_rss() -> Option<u64> {
    use nix::sys::resource::{UsageWho, getrusage};
    let unit = if cfg!(target_vendor = "apple") {
        1
    } else {
        1024
    };
    Some(u64::try_from(getrusage(UsageWho::RUSAGE_SELF).ok()?.max_rss()).ok()? * unit)
}

#[cfg(not(unix))]
fn peak_rss() -> Option<u64> {
    None
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rate = (self.node_hashes as f64 / self.phase1_seconds) as u64;
        writeln!(f, "Node hashes  {}", count(self.node_hashes))?;
        writeln!(f, "Proofs       {}", self.proofs)?;
        writeln!(
            f,
            "Phase 1      {:.2} s, {} node hashes a second, on {} arithmetic",
            self.phase1_seconds,
            count(rate),
            self.arithmetic
        )?;
        writeln!(
            f,
            "Phase 2      {:.2} s, {} constraints a proof",
            self.phase2_seconds,
            count(self.constraints)
        )?;
        writeln!(f, "Gas          {}", count(self.gas))?;
        self.peak_rss_bytes.map_or(Ok(()), |bytes| {
            writeln!(f, "Peak memory  {} MiB", count(bytes >> 20))
        })
    }
}
