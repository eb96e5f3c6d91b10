//! The relayer's durable data: one redb file with journals, registries and finished proofs.
//!
//! Format 1 has these tables. Every write is one transaction, so a crash or a full disk leaves the
//! last complete state.
//!
//! | Table | Key | Value |
//! |---|---|---|
//! | `meta` | `version` | The format's version |
//! | `journals` | A deployment's id | The first epoch whose proofs it needs, and the journal as JSON |
//! | `registries` | A registry's root, a part's number | Whether it is progressive, and records in SSZ |
//! | `proofs` | The hash of the keys and the context | An epoch, and the ABI-encoded proof |
//! | `pending` | The hash of a chain id and a sender | That sender's transaction in flight, as JSON |

use std::{
    collections::{HashMap, HashSet},
    fs,
    path::{Path, PathBuf},
    sync::{Arc, RwLock},
};

use alloy_primitives::B256;
use alloy_sol_types::SolValue;
use redb::{
    Database, DatabaseError, ReadTransaction, ReadableDatabase, ReadableTable, TableDefinition,
    WriteTransaction, backends::InMemoryBackend,
};
use serde::{Serialize, de::DeserializeOwned};
use sisu_beacon_client::{Epoch, Registry, RegistryShape, Root, Validator};
use sisu_contracts as abi;
use ssz::{Decode, Encode};

use crate::{error::shown, follow::Journal};

const VERSION: u64 = 1;
const FILE: &str = "relayer.redb";
/// Records in one value: just under the 1 MiB that redb then allocates.
const RECORDS_PER_PART: usize = 8192;
const CACHE_BYTES: usize = 16 << 20;
/// A journal this much older than another belongs to a deployment that is no longer served.
const ABANDONED_SECONDS: u64 = 30 * 24 * 3600;

type Key = [u8; 32];
const META: TableDefinition<&str, u64> = TableDefinition::new("meta");
const JOURNALS: TableDefinition<Key, (u64, &[u8])> = TableDefinition::new("journals");
const REGISTRIES: TableDefinition<(Key, u32), (bool, &[u8])> = TableDefinition::new("registries");
const PROOFS: TableDefinition<Key, (u64, &[u8])> = TableDefinition::new("proofs");
const PENDING: TableDefinition<Key, &[u8]> = TableDefinition::new("pending");

#[derive(Debug, thiserror::Error)]
pub(crate) enum StoreError {
    #[error("another relayer is using {}; stop it, or give this one its own --data-dir", shown(.0))]
    InUse(PathBuf),
    #[error(
        "{} has format {version}, and this release reads format {VERSION}; upgrade, or use another --data-dir",
        shown(path)
    )]
    Version { path: PathBuf, version: u64 },
    #[error(
        "cannot use {} ({cause}); check the disk's free space and the folder's permissions. If the file \
         is damaged, move it away: the relayer then resumes from the contract",
        shown(path)
    )]
    Failed { path: PathBuf, cause: String },
}

type Result<T = (), E = StoreError> = std::result::Result<T, E>;
type Attempt<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// The default store keeps nothing.
#[derive(Default)]
pub(crate) struct Store {
    path: PathBuf,
    database: RwLock<Option<Database>>,
}

impl Store {
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE);
        let failed = |cause: String| StoreError::Failed {
            path: path.clone(),
            cause,
        };
        fs::create_dir_all(folder).map_err(|error| failed(error.to_string()))?;
        let database = Database::builder()
            .set_cache_size(CACHE_BYTES)
            .create(&path)
            .map_err(|error| match error {
                DatabaseError::DatabaseAlreadyOpen => StoreError::InUse(folder.to_owned()),
                error => failed(error.to_string()),
            })?;
        let store = Self {
            path,
            database: RwLock::new(Some(database)),
        };
        let version = store.initialise()?;
        if version != VERSION {
            return Err(StoreError::Version {
                path: store.path,
                version,
            });
        }
        Ok(store)
    }

    /// A store that lasts as long as the process.
    pub(crate) fn in_memory() -> Self {
        let database = Database::builder().create_with_backend(InMemoryBackend::new());
        let store = Self {
            path: PathBuf::new(),
            database: RwLock::new(database.ok()),
        };
        store.initialise().expect("memory takes any write");
        store
    }

    /// Makes the tables of a new file, and returns the file's version.
    fn initialise(&self) -> Result<u64> {
        self.write(|transaction| {
            let mut meta = transaction.open_table(META)?;
            if let Some(version) = meta.get("version")? {
                return Ok(version.value());
            }
            meta.insert("version", VERSION)?;
            transaction.open_table(JOURNALS)?;
            transaction.open_table(REGISTRIES)?;
            transaction.open_table(PROOFS)?;
            transaction.open_table(PENDING)?;
            Ok(VERSION)
        })
    }

    /// Closes the file, for a process that is about to end. No other thread gets past a write then.
    pub(crate) fn close(&self) {
        let mut database = self
            .database
            .write()
            .unwrap_or_else(std::sync::PoisonError::into_inner);
        *database = None;
        std::mem::forget(database);
    }

    fn with<T: Default>(&self, action: impl FnOnce(&Database) -> Attempt<T>) -> Result<T> {
        let database = self
            .database
            .read()
            .unwrap_or_else(std::sync::PoisonError::into_inner);
        let result = database.as_ref().map_or_else(|| Ok(T::default()), action);
        result.map_err(|error| StoreError::Failed {
            path: self.path.clone(),
            cause: error.to_string(),
        })
    }

    fn read<T: Default>(&self, action: impl FnOnce(&ReadTransaction) -> Attempt<T>) -> Result<T> {
        self.with(|database| action(&database.begin_read()?))
    }

    fn write<T: Default>(&self, action: impl FnOnce(&WriteTransaction) -> Attempt<T>) -> Result<T> {
        self.with(|database| {
            let transaction = database.begin_write()?;
            let value = action(&transaction)?;
            transaction.commit()?;
            Ok(value)
        })
    }

    pub(crate) fn proof(&self, id: B256) -> Result<Option<abi::Proof>> {
        self.read(|transaction| {
            let table = transaction.open_table(PROOFS)?;
            let stored = table.get(id.0)?;
            Ok(stored
                .map(|stored| abi::Proof::abi_decode(stored.value().1))
                .transpose()?)
        })
    }

    pub(crate) fn save_proof(&self, id: B256, epoch: Epoch, proof: &abi::Proof) -> Result {
        self.write(|transaction| {
            transaction
                .open_table(PROOFS)?
                .insert(id.0, (epoch.get(), &proof.abi_encode()[..]))?;
            Ok(())
        })
    }

    pub(crate) fn journal(&self, id: B256) -> Result<Option<Journal>> {
        self.read(|transaction| {
            let table = transaction.open_table(JOURNALS)?;
            let stored = table.get(id.0)?;
            Ok(stored
                .map(|stored| serde_json::from_slice(stored.value().1))
                .transpose()?)
        })
    }

    /// Stores a journal with its registries, and deletes what no journal needs any more. This one
    /// needs no proof from before `horizon`.
    pub(crate) fn save_journal(
        &self,
        id: B256,
        horizon: Epoch,
        journal: &Journal,
        registries: &HashMap<Root, Arc<Registry>>,
    ) -> Result {
        self.write(|transaction| {
            let mut journals = transaction.open_table(JOURNALS)?;
            journals.insert(id.0, (horizon.get(), &serde_json::to_vec(journal)?[..]))?;
            let is_abandoned =
                |other: Journal| other.written.saturating_add(ABANDONED_SECONDS) < journal.written;
            journals
                .retain(|_, (_, other)| !serde_json::from_slice(other).is_ok_and(is_abandoned))?;
            let (mut needed, mut earliest) = (HashSet::new(), horizon.get());
            for entry in journals.iter()? {
                let entry = entry?.1;
                let (horizon, journal) = entry.value();
                earliest = earliest.min(horizon);
                needed.extend(
                    serde_json::from_slice::<Journal>(journal)?
                        .registries()
                        .map(|root| root.0),
                );
            }
            transaction
                .open_table(PROOFS)?
                .retain(|_, (epoch, _)| epoch >= earliest)?;

            let mut parts = transaction.open_table(REGISTRIES)?;
            parts.retain(|(root, _), _| needed.contains(&root))?;
            for (root, registry) in registries {
                if parts.get((root.0, 0))?.is_none() {
                    let is_progressive = registry.shape() == RegistryShape::Progressive;
                    for (part, records) in (0..).zip(registry.validators().chunks(RECORDS_PER_PART))
                    {
                        parts.insert(
                            (root.0, part),
                            (is_progressive, &records.to_vec().as_ssz_bytes()[..]),
                        )?;
                    }
                }
            }
            Ok(())
        })
    }

    /// The registry with this root. One that no longer hashes to it counts as missing.
    pub(crate) fn registry(&self, root: Root) -> Result<Option<Registry>> {
        self.read(|transaction| {
            let (mut shape, mut records) = (RegistryShape::List, Vec::new());
            for part in transaction
                .open_table(REGISTRIES)?
                .range((root.0, 0)..=(root.0, u32::MAX))?
            {
                let part = part?.1;
                let (is_progressive, bytes) = part.value();
                shape = if is_progressive {
                    RegistryShape::Progressive
                } else {
                    RegistryShape::List
                };
                records.extend(Vec::<Validator>::from_ssz_bytes(bytes).unwrap_or_default());
            }
            Ok(Some(Registry::new(shape, records)).filter(|registry| registry.root() == root))
        })
    }

    /// The keys of the journals, the proofs and the pending transactions.
    #[cfg(test)]
    pub(crate) fn keys(&self) -> [Vec<B256>; 3] {
        fn of<V: redb::Value + 'static>(
            transaction: &ReadTransaction,
            table: TableDefinition<Key, V>,
        ) -> Attempt<Vec<B256>> {
            transaction
                .open_table(table)?
                .iter()?
                .map(|entry| Ok(entry?.0.value().into()))
                .collect()
        }
        self.read(|tables| {
            Ok([
                of(tables, JOURNALS)?,
                of(tables, PROOFS)?,
                of(tables, PENDING)?,
            ])
        })
        .unwrap()
    }

    pub(crate) fn pending<T: DeserializeOwned>(&self, sender: B256) -> Result<Option<T>> {
        self.read(|transaction| {
            let table = transaction.open_table(PENDING)?;
            let stored = table.get(sender.0)?;
            Ok(stored
                .map(|stored| serde_json::from_slice(stored.value()))
                .transpose()?)
        })
    }

    pub(crate) fn save_pending(&self, sender: B256, pending: Option<&impl Serialize>) -> Result {
        self.write(|transaction| {
            let mut table = transaction.open_table(PENDING)?;
            match pending {
                Some(pending) => table.insert(sender.0, &serde_json::to_vec(pending)?[..])?,
                None => table.remove(sender.0)?,
            };
            Ok(())
        })
    }
}
