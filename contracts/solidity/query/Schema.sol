// SPDX-License-Identifier: MIT
// Written by script/artifacts from Lodestar's SSZ types. Do not edit.
pragma solidity ^0.8.30;

/// @notice The SSZ types of beacon states and blocks. Electra's are Fulu's without the state's last field.
library Schema {
    uint256 internal constant FULU_STATE = 0x25;
    uint256 internal constant FULU_BLOCK = 0x4c;
    uint256 internal constant GLOAS_STATE = 0x5f;
    uint256 internal constant GLOAS_BLOCK = 0x77;

    // forgefmt: disable-start
    /// @dev A row is a kind, a link, and a size for the mainnet and for the minimal preset. A number's size is its
    /// bits. A vector or list has its length or limit, and links to its item's type. A container has its number of
    /// fields, and links to the first in `FIELDS`.
    bytes internal constant TYPES =
        hex"00_0000_000000000040_000000000040" // 00: Number, as in genesis_time
        hex"00_0000_000000000008_000000000008" // 01: Number, as in genesis_validators_root[]
        hex"01_0001_000000000020_000000000020" // 02: Vector, as in genesis_validators_root
        hex"01_0001_000000000004_000000000004" // 03: Vector, as in previous_version
        hex"04_0000_000000000003_000000000003" // 04: Container, as in fork
        hex"04_0003_000000000005_000000000005" // 05: Container, as in latest_block_header
        hex"01_0002_000000002000_000000000040" // 06: Vector, as in block_roots
        hex"02_0002_000001000000_000001000000" // 07: List, as in historical_roots
        hex"04_0008_000000000003_000000000003" // 08: Container, as in eth1_data
        hex"02_0008_000000000800_000000000020" // 09: List, as in eth1_data_votes
        hex"01_0001_000000000030_000000000030" // 0a: Vector, as in pubkey
        hex"04_000b_000000000008_000000000008" // 0b: Container, as in validators[]
        hex"02_000b_010000000000_010000000000" // 0c: List, as in validators
        hex"02_0000_010000000000_010000000000" // 0d: List, as in balances
        hex"01_0002_000000010000_000000000040" // 0e: Vector, as in randao_mixes
        hex"01_0000_000000002000_000000000040" // 0f: Vector, as in slashings
        hex"02_0001_010000000000_010000000000" // 10: List, as in previous_epoch_participation
        hex"00_0000_000000000001_000000000001" // 11: Number, as in justification_bits[]
        hex"01_0011_000000000004_000000000004" // 12: Vector, as in justification_bits
        hex"04_0013_000000000002_000000000002" // 13: Container, as in previous_justified_checkpoint
        hex"01_000a_000000000200_000000000020" // 14: Vector, as in pubkeys
        hex"04_0015_000000000002_000000000002" // 15: Container, as in current_sync_committee
        hex"01_0001_000000000014_000000000014" // 16: Vector, as in fee_recipient
        hex"01_0001_000000000100_000000000100" // 17: Vector, as in logs_bloom
        hex"02_0001_000000000020_000000000020" // 18: List, as in extra_data
        hex"00_0000_000000000100_000000000100" // 19: Number, as in base_fee_per_gas
        hex"04_0017_000000000011_000000000011" // 1a: Container, as in latest_execution_payload_header
        hex"04_0028_000000000002_000000000002" // 1b: Container, as in historical_summaries[]
        hex"02_001b_000001000000_000001000000" // 1c: List, as in historical_summaries
        hex"01_0001_000000000060_000000000060" // 1d: Vector, as in signature
        hex"04_002a_000000000005_000000000005" // 1e: Container, as in pending_deposits[]
        hex"02_001e_000008000000_000008000000" // 1f: List, as in pending_deposits
        hex"04_002f_000000000003_000000000003" // 20: Container, as in pending_partial_withdrawals[]
        hex"02_0020_000008000000_000000000040" // 21: List, as in pending_partial_withdrawals
        hex"04_0032_000000000002_000000000002" // 22: Container, as in pending_consolidations[]
        hex"02_0022_000000040000_000000000040" // 23: List, as in pending_consolidations
        hex"01_0000_000000000040_000000000010" // 24: Vector, as in proposer_lookahead
        hex"04_0034_000000000026_000000000026" // 25: Container, as in fulu.BeaconState
        hex"04_005a_000000000002_000000000002" // 26: Container, as in signed_header_1
        hex"04_005c_000000000002_000000000002" // 27: Container, as in proposer_slashings[]
        hex"02_0027_000000000010_000000000010" // 28: List, as in proposer_slashings
        hex"02_0000_000000020000_000000002000" // 29: List, as in attesting_indices
        hex"04_005e_000000000005_000000000005" // 2a: Container, as in data
        hex"04_0063_000000000003_000000000003" // 2b: Container, as in attestation_1
        hex"04_0066_000000000002_000000000002" // 2c: Container, as in attester_slashings[]
        hex"02_002c_000000000001_000000000001" // 2d: List, as in attester_slashings
        hex"02_0011_000000020000_000000002000" // 2e: List, as in aggregation_bits
        hex"01_0011_000000000040_000000000004" // 2f: Vector, as in committee_bits
        hex"04_0068_000000000004_000000000004" // 30: Container, as in attestations[]
        hex"02_0030_000000000008_000000000008" // 31: List, as in attestations
        hex"01_0002_000000000021_000000000021" // 32: Vector, as in proof
        hex"04_006c_000000000004_000000000004" // 33: Container, as in data
        hex"04_0070_000000000002_000000000002" // 34: Container, as in deposits[]
        hex"02_0034_000000000010_000000000010" // 35: List, as in deposits
        hex"04_0072_000000000002_000000000002" // 36: Container, as in message
        hex"04_0074_000000000002_000000000002" // 37: Container, as in voluntary_exits[]
        hex"02_0037_000000000010_000000000010" // 38: List, as in voluntary_exits
        hex"01_0011_000000000200_000000000020" // 39: Vector, as in sync_committee_bits
        hex"04_0076_000000000002_000000000002" // 3a: Container, as in sync_aggregate
        hex"02_0001_000040000000_000040000000" // 3b: List, as in transactions[]
        hex"02_003b_000000100000_000000100000" // 3c: List, as in transactions
        hex"04_0078_000000000004_000000000004" // 3d: Container, as in withdrawals[]
        hex"02_003d_000000000010_000000000004" // 3e: List, as in withdrawals
        hex"04_007c_000000000011_000000000011" // 3f: Container, as in execution_payload
        hex"04_008d_000000000003_000000000003" // 40: Container, as in message
        hex"04_0090_000000000002_000000000002" // 41: Container, as in bls_to_execution_changes[]
        hex"02_0041_000000000010_000000000010" // 42: List, as in bls_to_execution_changes
        hex"02_000a_000000001000_000000001000" // 43: List, as in blob_kzg_commitments
        hex"04_0092_000000000005_000000000005" // 44: Container, as in deposits[]
        hex"02_0044_000000002000_000000002000" // 45: List, as in deposits
        hex"04_0097_000000000003_000000000003" // 46: Container, as in withdrawals[]
        hex"02_0046_000000000010_000000000010" // 47: List, as in withdrawals
        hex"04_009a_000000000003_000000000003" // 48: Container, as in consolidations[]
        hex"02_0048_000000000002_000000000002" // 49: List, as in consolidations
        hex"04_009d_000000000003_000000000003" // 4a: Container, as in execution_requests
        hex"04_00a0_00000000000d_00000000000d" // 4b: Container, as in body
        hex"04_00ad_000000000005_000000000005" // 4c: Container, as in fulu.BeaconBlock
        hex"03_000b_000000000000_000000000000" // 4d: ProgressiveList, as in validators
        hex"03_0000_000000000000_000000000000" // 4e: ProgressiveList, as in balances
        hex"03_0001_000000000000_000000000000" // 4f: ProgressiveList, as in previous_epoch_participation
        hex"03_001e_000000000000_000000000000" // 50: ProgressiveList, as in pending_deposits
        hex"03_0020_000000000000_000000000000" // 51: ProgressiveList, as in pending_partial_withdrawals
        hex"03_0022_000000000000_000000000000" // 52: ProgressiveList, as in pending_consolidations
        hex"04_00b2_000000000006_000000000006" // 53: Container, as in builders[]
        hex"03_0053_000000000000_000000000000" // 54: ProgressiveList, as in builders
        hex"01_0011_000000002000_000000000040" // 55: Vector, as in execution_payload_availability
        hex"04_00b8_000000000003_000000000003" // 56: Container, as in withdrawal
        hex"04_00bb_000000000003_000000000003" // 57: Container, as in builder_pending_payments[]
        hex"01_0057_000000000040_000000000010" // 58: Vector, as in builder_pending_payments
        hex"03_0056_000000000000_000000000000" // 59: ProgressiveList, as in builder_pending_withdrawals
        hex"03_000a_000000000000_000000000000" // 5a: ProgressiveList, as in blob_kzg_commitments
        hex"05_00be_00000000000c_00000000000c" // 5b: ProgressiveContainer, as in latest_execution_payload_bid
        hex"03_003d_000000000000_000000000000" // 5c: ProgressiveList, as in payload_expected_withdrawals
        hex"01_0000_000000000200_000000000010" // 5d: Vector, as in ptc_window[]
        hex"01_005d_000000000060_000000000018" // 5e: Vector, as in ptc_window
        hex"05_00ca_00000000002e_00000000002e" // 5f: ProgressiveContainer, as in gloas.BeaconState
        hex"03_0027_000000000000_000000000000" // 60: ProgressiveList, as in proposer_slashings
        hex"05_00f8_000000000003_000000000003" // 61: ProgressiveContainer, as in attestation_1
        hex"04_00fb_000000000002_000000000002" // 62: Container, as in attester_slashings[]
        hex"03_0062_000000000000_000000000000" // 63: ProgressiveList, as in attester_slashings
        hex"03_0011_000000000000_000000000000" // 64: ProgressiveList, as in aggregation_bits
        hex"05_00fd_000000000004_000000000004" // 65: ProgressiveContainer, as in attestations[]
        hex"03_0065_000000000000_000000000000" // 66: ProgressiveList, as in attestations
        hex"03_0034_000000000000_000000000000" // 67: ProgressiveList, as in deposits
        hex"03_0037_000000000000_000000000000" // 68: ProgressiveList, as in voluntary_exits
        hex"03_0041_000000000000_000000000000" // 69: ProgressiveList, as in bls_to_execution_changes
        hex"04_0101_000000000002_000000000002" // 6a: Container, as in signed_execution_payload_bid
        hex"01_0011_000000000200_000000000010" // 6b: Vector, as in aggregation_bits
        hex"04_0103_000000000004_000000000004" // 6c: Container, as in data
        hex"05_0107_000000000003_000000000003" // 6d: ProgressiveContainer, as in payload_attestations[]
        hex"03_006d_000000000000_000000000000" // 6e: ProgressiveList, as in payload_attestations
        hex"03_0044_000000000000_000000000000" // 6f: ProgressiveList, as in deposits
        hex"03_0046_000000000000_000000000000" // 70: ProgressiveList, as in withdrawals
        hex"03_0048_000000000000_000000000000" // 71: ProgressiveList, as in consolidations
        hex"03_0033_000000000000_000000000000" // 72: ProgressiveList, as in builder_deposits
        hex"04_010a_000000000002_000000000002" // 73: Container, as in builder_exits[]
        hex"03_0073_000000000000_000000000000" // 74: ProgressiveList, as in builder_exits
        hex"05_010c_000000000005_000000000005" // 75: ProgressiveContainer, as in parent_execution_requests
        hex"05_0111_00000000000d_00000000000d" // 76: ProgressiveContainer, as in body
        hex"04_011e_000000000005_000000000005" // 77: Container, as in gloas.BeaconBlock
        hex"";

    /// @dev A row is the first four bytes of the keccak of a field's name, and its row in `TYPES`.
    bytes internal constant FIELDS =
        hex"c1f3ab9a_03" // previous_version (0000: the fields of fork)
        hex"e01aa2a4_03" // current_version
        hex"7c251839_00" // epoch
        hex"8db286b5_00" // slot (0003: the fields of latest_block_header)
        hex"f9e61e38_00" // proposer_index
        hex"f550b1be_02" // parent_root
        hex"cca3e35b_02" // state_root
        hex"086d6af8_02" // body_root
        hex"c29ca379_02" // deposit_root (0008: the fields of eth1_data)
        hex"7417ef27_00" // deposit_count
        hex"d7fd9452_02" // block_hash
        hex"36b23190_0a" // pubkey (000b: the fields of validators[])
        hex"5baefc35_02" // withdrawal_credentials
        hex"a149d5a8_00" // effective_balance
        hex"aab14c7b_01" // slashed
        hex"fd33992f_00" // activation_eligibility_epoch
        hex"9fba8b68_00" // activation_epoch
        hex"71823a77_00" // exit_epoch
        hex"0e65b517_00" // withdrawable_epoch
        hex"7c251839_00" // epoch (0013: the fields of previous_justified_checkpoint)
        hex"d6c66cad_02" // root
        hex"bbc15723_14" // pubkeys (0015: the fields of current_sync_committee)
        hex"f01d251c_0a" // aggregate_pubkey
        hex"c4c6a94a_02" // parent_hash (0017: the fields of latest_execution_payload_header)
        hex"f032f8f2_16" // fee_recipient
        hex"cca3e35b_02" // state_root
        hex"f81b5549_02" // receipts_root
        hex"b35beb49_17" // logs_bloom
        hex"5908c87d_02" // prev_randao
        hex"427f5e07_00" // block_number
        hex"98c248c8_00" // gas_limit
        hex"bd99527b_00" // gas_used
        hex"4ebf727c_00" // timestamp
        hex"e1bffbda_18" // extra_data
        hex"42f3d45f_19" // base_fee_per_gas
        hex"d7fd9452_02" // block_hash
        hex"546a67d4_02" // transactions_root
        hex"8bbdfedf_02" // withdrawals_root
        hex"a2f310a3_00" // blob_gas_used
        hex"0eaa7d48_00" // excess_blob_gas
        hex"0f463f2e_02" // block_summary_root (0028: the fields of historical_summaries[])
        hex"cbcaa73b_02" // state_summary_root
        hex"36b23190_0a" // pubkey (002a: the fields of pending_deposits[])
        hex"5baefc35_02" // withdrawal_credentials
        hex"89c4783c_00" // amount
        hex"838f7b52_1d" // signature
        hex"8db286b5_00" // slot
        hex"f4d70c8b_00" // validator_index (002f: the fields of pending_partial_withdrawals[])
        hex"89c4783c_00" // amount
        hex"0e65b517_00" // withdrawable_epoch
        hex"aae4880b_00" // source_index (0032: the fields of pending_consolidations[])
        hex"14b01369_00" // target_index
        hex"cfb31993_00" // genesis_time (0034: the fields of fulu.BeaconState)
        hex"acdc9df9_02" // genesis_validators_root
        hex"8db286b5_00" // slot
        hex"9575ee80_04" // fork
        hex"dca1868e_05" // latest_block_header
        hex"716b7547_06" // block_roots
        hex"75696118_06" // state_roots
        hex"b4b3c6b7_07" // historical_roots
        hex"b5c230d2_08" // eth1_data
        hex"24c70004_09" // eth1_data_votes
        hex"f1e50d2e_00" // eth1_deposit_index
        hex"4ee81d24_0c" // validators
        hex"a65b1ef8_0d" // balances
        hex"205d479d_0e" // randao_mixes
        hex"d5319f75_0f" // slashings
        hex"71d84987_10" // previous_epoch_participation
        hex"a71fcf15_10" // current_epoch_participation
        hex"03a8971a_12" // justification_bits
        hex"45122cd1_13" // previous_justified_checkpoint
        hex"03598a0b_13" // current_justified_checkpoint
        hex"1193e9e0_13" // finalized_checkpoint
        hex"9e05e177_0d" // inactivity_scores
        hex"a6177664_15" // current_sync_committee
        hex"8fb3c44a_15" // next_sync_committee
        hex"99b37eaa_1a" // latest_execution_payload_header
        hex"92a9205d_00" // next_withdrawal_index
        hex"00c6bd92_00" // next_withdrawal_validator_index
        hex"1d31a719_1c" // historical_summaries
        hex"893e2478_00" // deposit_requests_start_index
        hex"3b42a9d8_00" // deposit_balance_to_consume
        hex"130996f5_00" // exit_balance_to_consume
        hex"13512e2a_00" // earliest_exit_epoch
        hex"4280f00b_00" // consolidation_balance_to_consume
        hex"47099aea_00" // earliest_consolidation_epoch
        hex"e974cd7e_1f" // pending_deposits
        hex"af53344a_21" // pending_partial_withdrawals
        hex"1c0818cd_23" // pending_consolidations
        hex"083f637d_24" // proposer_lookahead
        hex"c2baf6c6_05" // message (005a: the fields of signed_header_1)
        hex"838f7b52_1d" // signature
        hex"1022ceba_26" // signed_header_1 (005c: the fields of proposer_slashings[])
        hex"7c392510_26" // signed_header_2
        hex"8db286b5_00" // slot (005e: the fields of data)
        hex"9e310eac_00" // index
        hex"98bd0521_02" // beacon_block_root
        hex"f7e3126f_13" // source
        hex"3beea18c_13" // target
        hex"41e04fdd_29" // attesting_indices (0063: the fields of attestation_1)
        hex"8f54f1c2_2a" // data
        hex"838f7b52_1d" // signature
        hex"704821a4_2b" // attestation_1 (0066: the fields of attester_slashings[])
        hex"c1476d9d_2b" // attestation_2
        hex"0de38f26_2e" // aggregation_bits (0068: the fields of attestations[])
        hex"8f54f1c2_2a" // data
        hex"838f7b52_1d" // signature
        hex"54b475c9_2f" // committee_bits
        hex"36b23190_0a" // pubkey (006c: the fields of data)
        hex"5baefc35_02" // withdrawal_credentials
        hex"89c4783c_00" // amount
        hex"838f7b52_1d" // signature
        hex"a5bd2025_32" // proof (0070: the fields of deposits[])
        hex"8f54f1c2_33" // data
        hex"7c251839_00" // epoch (0072: the fields of message)
        hex"f4d70c8b_00" // validator_index
        hex"c2baf6c6_36" // message (0074: the fields of voluntary_exits[])
        hex"838f7b52_1d" // signature
        hex"53737d03_39" // sync_committee_bits (0076: the fields of sync_aggregate)
        hex"8c0db084_1d" // sync_committee_signature
        hex"9e310eac_00" // index (0078: the fields of withdrawals[])
        hex"f4d70c8b_00" // validator_index
        hex"421683f8_16" // address
        hex"89c4783c_00" // amount
        hex"c4c6a94a_02" // parent_hash (007c: the fields of execution_payload)
        hex"f032f8f2_16" // fee_recipient
        hex"cca3e35b_02" // state_root
        hex"f81b5549_02" // receipts_root
        hex"b35beb49_17" // logs_bloom
        hex"5908c87d_02" // prev_randao
        hex"427f5e07_00" // block_number
        hex"98c248c8_00" // gas_limit
        hex"bd99527b_00" // gas_used
        hex"4ebf727c_00" // timestamp
        hex"e1bffbda_18" // extra_data
        hex"42f3d45f_19" // base_fee_per_gas
        hex"d7fd9452_02" // block_hash
        hex"06b06d69_3c" // transactions
        hex"8f920a39_3e" // withdrawals
        hex"a2f310a3_00" // blob_gas_used
        hex"0eaa7d48_00" // excess_blob_gas
        hex"f4d70c8b_00" // validator_index (008d: the fields of message)
        hex"0dd22678_0a" // from_bls_pubkey
        hex"4e2c73b5_16" // to_execution_address
        hex"c2baf6c6_40" // message (0090: the fields of bls_to_execution_changes[])
        hex"838f7b52_1d" // signature
        hex"36b23190_0a" // pubkey (0092: the fields of deposits[])
        hex"5baefc35_02" // withdrawal_credentials
        hex"89c4783c_00" // amount
        hex"838f7b52_1d" // signature
        hex"9e310eac_00" // index
        hex"c73b7533_16" // source_address (0097: the fields of withdrawals[])
        hex"2b1ef553_0a" // validator_pubkey
        hex"89c4783c_00" // amount
        hex"c73b7533_16" // source_address (009a: the fields of consolidations[])
        hex"f013ef93_0a" // source_pubkey
        hex"f177639d_0a" // target_pubkey
        hex"5f64eae0_45" // deposits (009d: the fields of execution_requests)
        hex"8f920a39_47" // withdrawals
        hex"30c253c5_49" // consolidations
        hex"6fde75bd_1d" // randao_reveal (00a0: the fields of body)
        hex"b5c230d2_08" // eth1_data
        hex"3ead7f53_02" // graffiti
        hex"f0a464da_28" // proposer_slashings
        hex"3b123748_2d" // attester_slashings
        hex"14a804be_31" // attestations
        hex"5f64eae0_35" // deposits
        hex"688b3680_38" // voluntary_exits
        hex"974a62d3_3a" // sync_aggregate
        hex"e2a08f1b_3f" // execution_payload
        hex"044b4db3_42" // bls_to_execution_changes
        hex"66314e95_43" // blob_kzg_commitments
        hex"5737a3d6_4a" // execution_requests
        hex"8db286b5_00" // slot (00ad: the fields of fulu.BeaconBlock)
        hex"f9e61e38_00" // proposer_index
        hex"f550b1be_02" // parent_root
        hex"cca3e35b_02" // state_root
        hex"51222757_4b" // body
        hex"36b23190_0a" // pubkey (00b2: the fields of builders[])
        hex"ba1b4dd4_01" // version
        hex"e7360ce3_16" // execution_address
        hex"ea06f38f_00" // balance
        hex"7174da7a_00" // deposit_epoch
        hex"0e65b517_00" // withdrawable_epoch
        hex"f032f8f2_16" // fee_recipient (00b8: the fields of withdrawal)
        hex"89c4783c_00" // amount
        hex"61f10742_00" // builder_index
        hex"aa228d32_00" // weight (00bb: the fields of builder_pending_payments[])
        hex"5bf5ae2a_56" // withdrawal
        hex"f9e61e38_00" // proposer_index
        hex"e0218da1_02" // parent_block_hash (00be: the fields of latest_execution_payload_bid)
        hex"d23c577c_02" // parent_block_root
        hex"d7fd9452_02" // block_hash
        hex"5908c87d_02" // prev_randao
        hex"f032f8f2_16" // fee_recipient
        hex"98c248c8_00" // gas_limit
        hex"61f10742_00" // builder_index
        hex"8db286b5_00" // slot
        hex"81afeeaf_00" // value
        hex"27e08520_00" // execution_payment
        hex"66314e95_5a" // blob_kzg_commitments
        hex"6e95f88f_02" // execution_requests_root
        hex"cfb31993_00" // genesis_time (00ca: the fields of gloas.BeaconState)
        hex"acdc9df9_02" // genesis_validators_root
        hex"8db286b5_00" // slot
        hex"9575ee80_04" // fork
        hex"dca1868e_05" // latest_block_header
        hex"716b7547_06" // block_roots
        hex"75696118_06" // state_roots
        hex"b4b3c6b7_07" // historical_roots
        hex"b5c230d2_08" // eth1_data
        hex"24c70004_09" // eth1_data_votes
        hex"f1e50d2e_00" // eth1_deposit_index
        hex"4ee81d24_4d" // validators
        hex"a65b1ef8_4e" // balances
        hex"205d479d_0e" // randao_mixes
        hex"d5319f75_0f" // slashings
        hex"71d84987_4f" // previous_epoch_participation
        hex"a71fcf15_4f" // current_epoch_participation
        hex"03a8971a_12" // justification_bits
        hex"45122cd1_13" // previous_justified_checkpoint
        hex"03598a0b_13" // current_justified_checkpoint
        hex"1193e9e0_13" // finalized_checkpoint
        hex"9e05e177_4e" // inactivity_scores
        hex"a6177664_15" // current_sync_committee
        hex"8fb3c44a_15" // next_sync_committee
        hex"71729e9f_02" // latest_block_hash
        hex"92a9205d_00" // next_withdrawal_index
        hex"00c6bd92_00" // next_withdrawal_validator_index
        hex"1d31a719_1c" // historical_summaries
        hex"893e2478_00" // deposit_requests_start_index
        hex"3b42a9d8_00" // deposit_balance_to_consume
        hex"130996f5_00" // exit_balance_to_consume
        hex"13512e2a_00" // earliest_exit_epoch
        hex"4280f00b_00" // consolidation_balance_to_consume
        hex"47099aea_00" // earliest_consolidation_epoch
        hex"e974cd7e_50" // pending_deposits
        hex"af53344a_51" // pending_partial_withdrawals
        hex"1c0818cd_52" // pending_consolidations
        hex"083f637d_24" // proposer_lookahead
        hex"71245f42_54" // builders
        hex"3fd9ecd9_00" // next_withdrawal_builder_index
        hex"ae75fadd_55" // execution_payload_availability
        hex"14a6bc14_58" // builder_pending_payments
        hex"8d0019e0_59" // builder_pending_withdrawals
        hex"cc1ce4fd_5b" // latest_execution_payload_bid
        hex"edde5bcc_5c" // payload_expected_withdrawals
        hex"98a6cab3_5e" // ptc_window
        hex"41e04fdd_4e" // attesting_indices (00f8: the fields of attestation_1)
        hex"8f54f1c2_2a" // data
        hex"838f7b52_1d" // signature
        hex"704821a4_61" // attestation_1 (00fb: the fields of attester_slashings[])
        hex"c1476d9d_61" // attestation_2
        hex"0de38f26_64" // aggregation_bits (00fd: the fields of attestations[])
        hex"8f54f1c2_2a" // data
        hex"838f7b52_1d" // signature
        hex"54b475c9_2f" // committee_bits
        hex"c2baf6c6_5b" // message (0101: the fields of signed_execution_payload_bid)
        hex"838f7b52_1d" // signature
        hex"98bd0521_02" // beacon_block_root (0103: the fields of data)
        hex"8db286b5_00" // slot
        hex"e3ff7639_01" // payload_present
        hex"199dc900_01" // blob_data_available
        hex"0de38f26_6b" // aggregation_bits (0107: the fields of payload_attestations[])
        hex"8f54f1c2_6c" // data
        hex"838f7b52_1d" // signature
        hex"c73b7533_16" // source_address (010a: the fields of builder_exits[])
        hex"36b23190_0a" // pubkey
        hex"5f64eae0_6f" // deposits (010c: the fields of parent_execution_requests)
        hex"8f920a39_70" // withdrawals
        hex"30c253c5_71" // consolidations
        hex"a55847ee_72" // builder_deposits
        hex"9fa13c31_74" // builder_exits
        hex"6fde75bd_1d" // randao_reveal (0111: the fields of body)
        hex"b5c230d2_08" // eth1_data
        hex"3ead7f53_02" // graffiti
        hex"f0a464da_60" // proposer_slashings
        hex"3b123748_63" // attester_slashings
        hex"14a804be_66" // attestations
        hex"5f64eae0_67" // deposits
        hex"688b3680_68" // voluntary_exits
        hex"974a62d3_3a" // sync_aggregate
        hex"044b4db3_69" // bls_to_execution_changes
        hex"8c3ac8b0_6a" // signed_execution_payload_bid
        hex"5d2c498c_6e" // payload_attestations
        hex"80b811d9_75" // parent_execution_requests
        hex"8db286b5_00" // slot (011e: the fields of gloas.BeaconBlock)
        hex"f9e61e38_00" // proposer_index
        hex"f550b1be_02" // parent_root
        hex"cca3e35b_02" // state_root
        hex"51222757_76" // body
        hex"";
    // forgefmt: disable-end
}
