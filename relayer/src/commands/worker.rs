//! `sisu worker`: proves shards for the coordinators on a NATS server.

use sisu_cluster::Worker;
use sisu_prover::{Device, Prover};

use crate::{
    config::{KeyOptions, NatsOptions},
    error::{Error, Result},
};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The name that the server's permissions know this worker by [default: the URL's user]
    #[arg(long, env = "SISU_NAME")]
    name: Option<String>,
    /// Where to prove: auto, cpu, cuda or cuda:N
    #[arg(long, env = "SISU_DEVICE", default_value = "auto")]
    device: Device,
    #[command(flatten)]
    nats: NatsOptions,
    #[command(flatten)]
    keys: KeyOptions,
}

impl Args {
    /// It ends only with an error or a signal. A worker has no state to save.
    pub(crate) fn run(self) -> Result {
        let missing = || Error::Input("a worker needs a server; set --nats URL".into());
        let server = self.nats.server()?.ok_or_else(missing)?;
        let prover = Prover::on(self.keys.load()?, self.device, &self.keys.cache())?;
        let worker = Worker::connect(
            &server,
            self.name.as_deref(),
            &prover.keys().verifying_key(),
        )?;
        Err(worker.run(move |link| prover.serve(link)).into())
    }
}
