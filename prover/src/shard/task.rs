//! The first request of a job, which says what the job is.

use sisu_beacon_client::Validator;
use sisu_kernels::sha256::Node;

use super::{Cut, Wire, wire::wire_struct};
use crate::{
    chips::{
        self,
        branch::BranchRow,
        change::ChangeRow,
        counted::CountedRow,
        diff::DiffRow,
        signer::{Addition, SignerRow},
    },
    virgo::Area,
    witness::{Rows, Size},
    wrap::Slices,
};

pub(crate) enum Task {
    /// Load so many powers of tau.
    Prepare(usize),
    /// Be this shard of phase 1, which has these rows.
    Shard(Cut, usize, Rows),
    /// Add up a part of Groth16's MSMs.
    Sums(Slices),
    /// Lead the cluster of Virgo that has these areas.
    Lead(Vec<Area>),
}

impl Task {
    pub(crate) fn shard(cut: Cut, shard: usize, all: &Rows) -> Self {
        let range = |chip| cut.rows(chip, shard);
        let rows = Rows {
            counted: all.counted[range(chips::COUNTED)].to_vec(),
            signers: all.signers[range(chips::SIGNER)].to_vec(),
            branches: all.branches[range(chips::BRANCH)].to_vec(),
            hashes: all.hashes[range(chips::SHA256)].to_vec(),
            diffs: all.diffs[range(chips::DIFF)].to_vec(),
            changes: all.changes[range(chips::CHANGE)].to_vec(),
        };
        Self::Shard(cut, shard, rows)
    }
}

impl Wire for Task {
    fn put(&self, out: &mut Vec<u8>) {
        match self {
            Self::Prepare(length) => (0u8, *length).put(out),
            Self::Shard(cut, shard, rows) => {
                (1u8, (cut.size.0, [cut.bits, *shard])).put(out);
                rows.put(out);
            }
            Self::Sums(slices) => {
                2u8.put(out);
                slices.put(out);
            }
            Self::Lead(areas) => {
                3u8.put(out);
                areas.put(out);
            }
        }
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        match u8::take(bytes)? {
            0 => Wire::take(bytes).map(Self::Prepare),
            1 => {
                let (size, [bits, shard]) = Wire::take(bytes)?;
                let cut = Cut::checked(Size(size), bits).filter(|cut| shard < cut.shards())?;
                let rows = Rows::take(bytes)?;
                let expected = std::array::from_fn(|chip| cut.rows(chip, shard).len());
                (rows.size().0 == expected).then_some(Self::Shard(cut, shard, rows))
            }
            2 => Wire::take(bytes).map(Self::Sums),
            3 => Wire::take(bytes).map(Self::Lead),
            _ => None,
        }
    }
}

wire_struct! {
    Slices { first_variable, variables, first_h, h }
    Area { worker, name, columns, positions, digest }
    Rows { counted, signers, branches, hashes, diffs, changes }
    CountedRow { pre, new }
    SignerRow { index, record, entry, step, epoch, counted, addition }
    Addition { x, x_squared, root, before, slope, inverse, after }
    BranchRow { first, width, digest, children, uses }
    Node { children, uses }
    DiffRow { first, width, epochs, digests, children, opened }
    ChangeRow { index, epochs, records }
    Validator {
        pubkey, withdrawal_credentials, effective_balance, slashed, activation_eligibility_epoch,
        activation_epoch, exit_epoch, withdrawable_epoch
    }
}
