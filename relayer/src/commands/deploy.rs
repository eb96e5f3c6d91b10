//! `sisu deploy`: a verifier and an updater on the destination, from one trusted block.

use std::{fmt, sync::Arc, time::Duration};

use alloy_primitives::Address;
use clap::value_parser;
use serde::Serialize;
use sisu_beacon_client::{BlockId, Gwei, Root, parse_root};
use sisu_contracts::Updater::verifierCall;
use tracing::{info, warn};

use super::format::eth;
use crate::{
    beacon::{Nodes, Snapshot},
    chain::Chain,
    config::{ServiceOptions, values},
    error::{Error, Result},
    follow::{Deployment, Journal},
    store::Store,
    updater::{Rules, Updater, convert, require_fit_keys, trusted_block},
    work::Anchor,
};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The root of a finalized block, from a source you trust [default on a development chain: the node's]
    #[arg(long, value_name = "ROOT", value_parser = parse_root)]
    checkpoint: Option<Root>,
    /// Stake needed above two thirds, in millionths [default: 10000]
    #[arg(long, value_name = "PPM", value_parser = value_parser!(u32).range(..=333_333))]
    margin_ppm: Option<u32>,
    /// More for each epoch since the anchor [default: 100 on mainnet, else 2500]
    #[arg(long, value_name = "PPM", value_parser = value_parser!(u32).range(..=333_333))]
    drift_ppm: Option<u32>,
    /// How long an anchor can be used [default: 5d]
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    trusting_period: Option<u32>,
    /// Who may append a fork to the table. A governor can forge [default: nobody]
    #[arg(long, value_name = "ADDRESS", value_parser = values::address, requires = "governor_delay")]
    governor: Option<Address>,
    /// The governor's timelock
    #[arg(long, value_name = "TIME", value_parser = seconds, requires = "governor")]
    governor_delay: Option<u32>,
    #[command(flatten)]
    service: ServiceOptions,
}

fn seconds(text: &str) -> Result<u32, String> {
    let seconds = values::duration(text).map(|time: Duration| time.as_secs())?;
    u32::try_from(seconds)
        .ok()
        .filter(|seconds| *seconds > 0)
        .ok_or_else(|| "write a time from one second to 136 years".into())
}

#[derive(Serialize)]
pub(crate) struct Report {
    updater: Address,
    verifier: Address,
    chain_id: u64,
    network: String,
    anchor_root: Root,
    anchor_slot: u64,
    total_gwei: Gwei,
    development_keys: bool,
}

impl Args {
    pub(crate) fn run(self) -> Result<Report> {
        let config = self.service.resolve()?;
        let (chain, wallet) = config
            .only_destination()?
            .connect(Arc::new(Store::in_memory()))?;
        chain.require_precompiles()?;
        let key = config.prover.keys.load()?.verifying_key();
        require_fit_keys(&key, &chain)?;

        let nodes = Nodes::connect(&config.beacon_urls, None)?;
        let (network, finalized) = (nodes.network(), nodes.tip(BlockId::Finalized)?);
        let header = match self.checkpoint {
            Some(root) => nodes.header(root)?,
            None if chain.is_development() => {
                warn!(root = %finalized.root(), "trusting the node's finalized block; name one from a source you trust with --checkpoint");
                finalized
            }
            None => return Err(Error::Input("a deployment needs a trusted block; give the root of a finalized one with --checkpoint".into())),
        };
        if header.slot > finalized.slot {
            warn!(
                slot = header.slot.get(),
                "the node has not finalized the trusted block; if the chain drops it, deploy again"
            );
        }
        let trusted = Snapshot::of(&nodes.post_state(&header)?);
        let defaults = Rules::default_for(network);
        let rules = Rules {
            margin_ppm: self.margin_ppm.unwrap_or(defaults.margin_ppm),
            drift_ppm: self.drift_ppm.unwrap_or(defaults.drift_ppm),
            trusting_period: self.trusting_period.unwrap_or(defaults.trusting_period),
            governor: self.governor.zip(self.governor_delay),
        };
        // The contract would refuse too, but only after the verifier has been paid for.
        if network
            .time_of(header.slot)
            .unwrap_or(u64::MAX)
            .saturating_add(rules.trusting_period.into())
            <= chain.time()?
        {
            return Err(Error::Input(format!(
                "the block of slot {} is past the trusting period; give a recent --checkpoint",
                header.slot
            )));
        }

        info!(chain_id = chain.chain_id, %wallet, %network, slot = header.slot.get(), "deploying");
        let updater = Updater::deploy(
            chain.clone(),
            convert::verifying_key(&key),
            network,
            rules,
            trusted_block(network, &trusted),
        )?;
        info!(updater = %updater.address, "deployed");
        // The node will soon prune this state, and the relayer starts from its registry.
        let anchor = Anchor::new(
            header.root(),
            header.slot,
            trusted.registry,
            network.epoch_of(header.slot),
        );
        let id = Deployment::id(chain.chain_id, updater.address);
        if let Err(error) =
            Store::open(&config.data_dir).and_then(|store| Journal::start(&store, id, &anchor))
        {
            warn!(%error, "the first anchor was not saved, so start the relayer while the node still has its state");
        }
        Ok(Report {
            updater: updater.address,
            verifier: updater
                .view(verifierCall)
                .inspect_err(|_| warn!(updater = %updater.address, "the updater is deployed"))?,
            chain_id: chain.chain_id,
            network: network.to_string(),
            anchor_root: anchor.root,
            anchor_slot: anchor.slot.get(),
            total_gwei: anchor.bound,
            development_keys: key.development,
        })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Updater   {} on chain {}", self.updater, self.chain_id)?;
        writeln!(f, "Verifier  {}", self.verifier)?;
        writeln!(
            f,
            "Trusted   slot {} of {}, {}, with {} at stake",
            self.anchor_slot,
            self.network,
            self.anchor_root,
            eth(self.total_gwei)
        )?;
        super::format::key_warning(f, self.development_keys)
    }
}
