//! The REST client against the devnet's server.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::Duration;

use sisu_beacon_client::{BlockId, Client, ClientError, ClientOptions, Root, Slot};

use crate::fixtures::{Recording, eventful_devnet, typed};

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        self.0.kill().unwrap();
        self.0.wait().unwrap();
    }
}

/// Serves the chain of [`Recording::eventful`].
async fn serve(flags: &str) -> (Server, Client) {
    let mut devnet = eventful_devnet("serve").unwrap();
    devnet
        .args(["--port", "0"])
        .args(flags.split(' '))
        .stdout(Stdio::piped());
    let mut server = Server(devnet.spawn().unwrap());
    let mut url = String::new();
    BufReader::new(server.0.stdout.as_mut().unwrap())
        .read_line(&mut url)
        .unwrap();
    let mut options = ClientOptions::default();
    (options.retries, options.backoff) = (8, Duration::from_millis(1));
    (server, Client::connect_with(&url, options).await.unwrap())
}

async fn assert_serves(
    client: &Client,
    chain: &Recording,
    block_slots: &[u64],
    state_slots: &[u64],
) {
    assert_eq!(client.network(), &chain.network);
    let finality = client.finality().await.unwrap();
    assert_eq!(finality, typed(&chain.truth["epochs"][5]));
    assert_eq!(
        client
            .header(BlockId::Finalized)
            .await
            .unwrap()
            .unwrap()
            .root(),
        finality.finalized.root
    );
    assert_eq!(
        client.header(BlockId::Head).await,
        Ok(Some(chain.block(40).unwrap().header()))
    );
    assert_eq!(client.header(Root::ZERO).await, Ok(None));
    for &slot in block_slots {
        let expected = chain.block(slot).map(|block| block.header());
        assert_eq!(
            client
                .block(Slot::new(slot))
                .await
                .unwrap()
                .map(|block| block.header()),
            expected
        );
    }
    for &slot in state_slots {
        assert_eq!(
            client.state_at(Slot::new(slot)).await.unwrap().root(),
            chain.state(slot).root()
        );
    }
    let head = chain.block(40).unwrap();
    assert_eq!(
        client.block(head.root()).await.unwrap().unwrap().header(),
        head.header()
    );
    assert_eq!(
        client
            .state_by_root(head.header().state_root)
            .await
            .unwrap()
            .slot(),
        head.slot()
    );
}

#[tokio::test]
async fn reads_every_fork_from_a_node_that_speaks_only_json() {
    let Some(chain) = Recording::eventful() else {
        return;
    };
    let (_server, client) = serve("--json-only --no-version-header").await;
    assert_serves(&client, chain, &Vec::from_iter(0..=41), &[0, 8, 16, 24, 32]).await;
}

#[tokio::test]
async fn reads_ssz_through_faults_and_names_a_pruned_state() {
    let Some(chain) = Recording::eventful() else {
        return;
    };
    let (_server, client) =
        serve("--prune --no-version-header --faults 0.3 --stall-seconds 1").await;
    assert_serves(&client, chain, &[3, 8, 16, 27], &[32]).await;
    let header = chain.block(8).unwrap().header();
    let error = client.post_state(&header).await.unwrap_err();
    assert_eq!(
        error,
        ClientError::StateUnavailable {
            slot: Some(header.slot),
            root: Some(header.state_root)
        }
    );
    assert!(error.to_string().contains("slot 8") && error.to_string().contains("archive node"));
}
