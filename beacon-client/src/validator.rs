//! One record of the registry, and the rules that give it weight.
#![warn(clippy::arithmetic_side_effects)]

use alloy_primitives::FixedBytes;

use crate::merkle::{chunk, hash_pair};
use crate::{Epoch, Gwei, Root};

/// Spec: phase0, `Validator`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, ssz_derive::Encode, ssz_derive::Decode)]
pub struct Validator {
    /// The compressed BLS12-381 public key.
    pub pubkey: FixedBytes<48>,
    /// Where withdrawals go.
    pub withdrawal_credentials: Root,
    /// The stake that its votes carry.
    pub effective_balance: Gwei,
    /// Whether it has been slashed.
    pub slashed: bool,
    /// When it joined the activation queue.
    pub activation_eligibility_epoch: Epoch,
    /// Its first active epoch.
    pub activation_epoch: Epoch,
    /// The first epoch in which it is no longer active.
    pub exit_epoch: Epoch,
    /// When its balance can be withdrawn.
    pub withdrawable_epoch: Epoch,
}

impl Validator {
    /// Spec: phase0, `is_active_validator`. The exit epoch itself is inactive.
    pub fn is_active(&self, epoch: Epoch) -> bool {
        (self.activation_epoch..self.exit_epoch).contains(&epoch)
    }

    /// Whether its vote for a target in `epoch` adds to a tally: active and not slashed.
    pub fn counts_at(&self, epoch: Epoch) -> bool {
        self.is_active(epoch) && !self.slashed
    }

    /// Its share of the total stake bound: the effective balance until it has exited.
    ///
    /// Pending and slashed validators weigh in full, so the bound also holds for later epochs.
    pub fn weight(&self, epoch: Epoch) -> Gwei {
        if self.exit_epoch > epoch {
            self.effective_balance
        } else {
            Gwei::ZERO
        }
    }

    /// The SSZ root of the record.
    pub fn root(&self) -> Root {
        let (head, tail) = self.pubkey.split_at(32);
        let pubkey = hash_pair(&Root::from_slice(head), &Root::right_padding_from(tail));
        let pair = |left: u64, right: u64| hash_pair(&chunk(left), &chunk(right));
        let identity = hash_pair(&pubkey, &self.withdrawal_credentials);
        let stake = pair(self.effective_balance.get(), self.slashed.into());
        let entry = pair(
            self.activation_eligibility_epoch.get(),
            self.activation_epoch.get(),
        );
        let exit = pair(self.exit_epoch.get(), self.withdrawable_epoch.get());
        hash_pair(&hash_pair(&identity, &stake), &hash_pair(&entry, &exit))
    }
}
