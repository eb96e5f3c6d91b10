// SPDX-License-Identifier: MIT
pragma solidity ^0.8.30;

/// @notice Spec: phase0, `Checkpoint`.
struct Checkpoint {
    uint64 epoch;
    bytes32 root;
}

/// @notice The source and target of an attestation.
struct Link {
    Checkpoint source;
    Checkpoint target;
}

/// @notice Spec: phase0, `BeaconBlockHeader`.
struct Header {
    uint64 slot;
    uint64 proposerIndex;
    bytes32 parentRoot;
    bytes32 stateRoot;
    bytes32 bodyRoot;
}

/// @notice An `AttestationData` without its link. The tally supplies that, so no message can carry another.
struct Message {
    uint64 slot;
    uint64 index;
    bytes32 beaconBlockRoot;
}

/// @notice How a registry is merkleized: as `List[Validator, 2^40]`, or as an EIP-7916 progressive list.
enum Shape {
    List,
    Progressive
}

/// @notice A validator list, by the roots of its segments. The empty registry has none.
/// @dev A list has one segment of 2^40 records. Segment k of a progressive list has 4^k.
struct Registry {
    Shape shape;
    bytes32[] segments;
}

/// @notice Records of `registry` that exit after `epoch` hold at most `bound` gwei.
struct Fact {
    Registry registry;
    uint64 epoch;
    uint64 bound;
}

/// @notice An accepted block, its post-state's registry, and a bound in gwei on that registry's stake.
struct Anchor {
    bytes32 blockRoot;
    uint64 slot;
    Registry registry;
    uint64 bound;
}

/// @notice An aggregate that a proof began and did not close. All zero when there is none.
/// @dev `key` is the running key in EIP-2537 encoding. `stake` is not credited until the aggregate closes.
struct OpenPart {
    bool present;
    Message message;
    uint256[4] key;
    uint64 stake;
}

/// @notice The stake counted for one link under one anchor. In the empty tally, all after `link` is zero.
/// @dev `hPre` is the BN254 commitment to the validators counted so far, those of the open part included.
struct Tally {
    bytes32 anchorId;
    Link link;
    uint256[2] hPre;
    uint64 stake;
    OpenPart open;
}

/// @notice One message's place in a proof.
/// @dev `signers` and `stake` are this proof's alone. `key` is the running key after the last signer, in
/// EIP-2537 encoding, so it still includes the start point.
struct Entry {
    Message message;
    uint32 signers;
    uint64 stake;
    uint256[4] key;
}

/// @notice The votes that one proof adds to a tally.
/// @dev `uses[k]` is how often the proof reads the root of segment k. `signature` is the sum of the closed
/// entries' signatures in EIP-2537 encoding, and is not read when no entry closes.
struct Batch {
    Entry[] entries;
    bool lastOpen;
    uint64[] uses;
    uint256[8] signature;
}

/// @notice What the updater and its readers need to know of a fork. Indices are SSZ generalized indices.
/// @dev `executionBlockHashIndex` is in the block body; the other four are in the state.
struct Fork {
    uint64 epoch;
    bytes4 version;
    Shape shape;
    uint32 validatorsIndex;
    uint32 finalizedCheckpointIndex;
    uint32 blockRootsIndex;
    uint32 historicalSummariesIndex;
    uint32 executionBlockHashIndex;
}

/// @notice The parameters of a deployment. Times are in seconds; a zero `governor` means none.
/// @dev Margin and drift are in millionths of the anchor's bound, and drift is for each epoch.
struct Config {
    uint64 genesisTime;
    bytes32 genesisValidatorsRoot;
    uint32 secondsPerSlot;
    uint32 slotsPerEpoch;
    uint32 marginPpm;
    uint32 driftPpm;
    uint32 trustingPeriod;
    address governor;
    uint32 governorDelay;
}

/// @notice The first anchor. `branch` proves the registry; only `header` and `bound` are taken on trust.
struct TrustedBlock {
    Header header;
    Registry registry;
    uint64 registryLength;
    bytes32[] branch;
    uint64 bound;
}
