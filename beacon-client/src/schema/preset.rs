//! The lengths in the schema. Spec: `presets/mainnet` and `presets/minimal`.

use ssz_types::typenum::{self, Unsigned};

pub(super) type HistoricalRootsLimit = typenum::U16777216;
pub(super) type ValidatorRegistryLimit = typenum::U1099511627776;
pub(super) type PendingDepositsLimit = typenum::U134217728;
pub(super) type JustificationBitsLength = typenum::U4;
pub(super) type DepositProofLength = typenum::U33;
pub(super) type MaxProposerSlashings = typenum::U16;
pub(super) type MaxAttesterSlashings = typenum::U1;
pub(super) type MaxAttestations = typenum::U8;
pub(super) type MaxDeposits = typenum::U16;
pub(super) type MaxVoluntaryExits = typenum::U16;
pub(super) type MaxBlsToExecutionChanges = typenum::U16;
pub(super) type MaxBlobCommitmentsPerBlock = typenum::U4096;
pub(super) type MaxExtraDataBytes = typenum::U32;
pub(super) type MaxBytesPerTransaction = typenum::U1073741824;
pub(super) type MaxTransactionsPerPayload = typenum::U1048576;
pub(super) type MaxDepositRequestsPerPayload = typenum::U8192;
pub(super) type MaxWithdrawalRequestsPerPayload = typenum::U16;
pub(super) type MaxConsolidationRequestsPerPayload = typenum::U2;

/// The lengths in which the presets differ.
pub(super) trait Constants: 'static {
    type SlotsPerHistoricalRoot: Unsigned + Clone + Send + Sync;
    type EpochsPerHistoricalVector: Unsigned + Clone + Send + Sync;
    type EpochsPerSlashingsVector: Unsigned + Clone + Send + Sync;
    /// `EPOCHS_PER_ETH1_VOTING_PERIOD * SLOTS_PER_EPOCH`
    type SlotsPerEth1VotingPeriod: Unsigned + Clone + Send + Sync;
    type MaxCommitteesPerSlot: Unsigned + Clone + Send + Sync;
    /// `MAX_VALIDATORS_PER_COMMITTEE * MAX_COMMITTEES_PER_SLOT`
    type MaxValidatorsPerSlot: Unsigned + Clone + Send + Sync;
    type SyncCommitteeSize: Unsigned + Clone + Send + Sync;
    type MaxWithdrawalsPerPayload: Unsigned + Clone + Send + Sync;
    type PendingPartialWithdrawalsLimit: Unsigned + Clone + Send + Sync;
    type PendingConsolidationsLimit: Unsigned + Clone + Send + Sync;
    /// `2 * SLOTS_PER_EPOCH`
    type SlotsInTwoEpochs: Unsigned + Clone + Send + Sync;
    /// `3 * SLOTS_PER_EPOCH`
    type SlotsInThreeEpochs: Unsigned + Clone + Send + Sync;
    type PtcSize: Unsigned + Clone + Send + Sync;
}

pub(super) enum Mainnet {}

impl Constants for Mainnet {
    type SlotsPerHistoricalRoot = typenum::U8192;
    type EpochsPerHistoricalVector = typenum::U65536;
    type EpochsPerSlashingsVector = typenum::U8192;
    type SlotsPerEth1VotingPeriod = typenum::U2048;
    type MaxCommitteesPerSlot = typenum::U64;
    type MaxValidatorsPerSlot = typenum::U131072;
    type SyncCommitteeSize = typenum::U512;
    type MaxWithdrawalsPerPayload = typenum::U16;
    type PendingPartialWithdrawalsLimit = typenum::U134217728;
    type PendingConsolidationsLimit = typenum::U262144;
    type SlotsInTwoEpochs = typenum::U64;
    type SlotsInThreeEpochs = typenum::U96;
    type PtcSize = typenum::U512;
}

pub(super) enum Minimal {}

impl Constants for Minimal {
    type SlotsPerHistoricalRoot = typenum::U64;
    type EpochsPerHistoricalVector = typenum::U64;
    type EpochsPerSlashingsVector = typenum::U64;
    type SlotsPerEth1VotingPeriod = typenum::U32;
    type MaxCommitteesPerSlot = typenum::U4;
    type MaxValidatorsPerSlot = typenum::U8192;
    type SyncCommitteeSize = typenum::U32;
    type MaxWithdrawalsPerPayload = typenum::U4;
    type PendingPartialWithdrawalsLimit = typenum::U64;
    type PendingConsolidationsLimit = typenum::U64;
    type SlotsInTwoEpochs = typenum::U16;
    type SlotsInThreeEpochs = typenum::U24;
    type PtcSize = typenum::U16;
}
