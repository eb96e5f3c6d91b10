//! Opens one record, adds its key to an entry's running key, and may count its stake.
//!
//! The two jobs share only the key's bytes: [`opening`] knows SSZ and no curve, and [`addition`]
//! the reverse. Steps only go up, so an entry's rows form one chain from the key that the updater
//! gives to the key that it takes.

mod addition;
mod congruence;
mod opening;

use std::sync::LazyLock;

use sisu_beacon_client::{Epoch, Validator};

pub(crate) use self::addition::{Addition, decompress};
use super::{Row, SIGNER, UINT64_BITS};
use crate::{
    circuit::{Allocator, Bit, Bits, Chip, Expr},
    statement::Tag,
};

const ENTRY_BITS: usize = 16;
const STEP_BITS: usize = 16;

pub(crate) struct Columns {
    pub(crate) record: opening::Columns,
    pub(crate) addition: addition::Columns,
    pub(crate) epoch: Bits,
    /// If counted, `epoch − activation` and `exit − epoch − 1`. Their range is the comparison.
    pub(crate) margins: [Bits; 2],
    pub(crate) entry: Bits,
    pub(crate) step: Bits,
    pub(crate) counted: Bit,
    pub(crate) enabled: Bit,
    used: usize,
}

pub(crate) static COLUMNS: LazyLock<Columns> = LazyLock::new(|| {
    let mut next = Allocator::default();
    Columns {
        record: opening::Columns::new(&mut next),
        addition: addition::Columns::new(&mut next),
        epoch: next.bits(UINT64_BITS),
        margins: next.many(UINT64_BITS),
        entry: next.bits(ENTRY_BITS),
        step: next.bits(STEP_BITS),
        counted: next.bit(),
        enabled: next.bit(),
        used: next.used(),
    }
});

pub(super) fn chip() -> Chip {
    let c = &*COLUMNS;
    let (record, counted, enabled) = (&c.record, c.counted, c.enabled);
    let mut chip = Chip::new("signer", 1024, c.used);
    record.constrain(&mut chip, enabled);
    c.addition.constrain(&mut chip, enabled, record.key);

    let key = |step: Expr, point: [Bits; 2]| {
        let head = [c.entry.value(), step, c.epoch.value()].into_iter();
        head.chain(point.into_iter().flat_map(Bits::halves))
            .collect()
    };
    chip.take(enabled, Tag::Key, key(c.step.value(), c.addition.before));
    chip.give(
        enabled,
        Tag::Key,
        key(c.step.value() + enabled, c.addition.after),
    );

    chip.require_only_if("only an enabled row counts", counted, enabled);
    chip.require("a counted signer is not slashed", counted * record.slashed);
    let since = chip.product(counted, c.epoch.value() - record.activation);
    chip.require("a counted signer is activated", since - c.margins[0]);
    let until = chip.product(counted, record.exit.value() - c.epoch - enabled);
    chip.require("a counted signer has not exited", until - c.margins[1]);
    chip.give(counted, Tag::Count, vec![record.index.value()]);
    chip.give_times(
        counted,
        record.balance.value(),
        Tag::Stake,
        vec![c.entry.value()],
    );
    chip
}

#[derive(Clone, Debug)]
pub(crate) struct SignerRow {
    pub(crate) index: u64,
    pub(crate) record: Validator,
    pub(crate) entry: u64,
    pub(crate) step: u64,
    pub(crate) epoch: Epoch,
    pub(crate) counted: bool,
    pub(crate) addition: Addition,
}

impl Row for SignerRow {
    const CHIP: usize = SIGNER;

    fn fill(&self, out: &mut [u32]) {
        let (c, epoch) = (&*COLUMNS, self.epoch.get());
        c.record.fill(out, self.index, &self.record);
        c.addition.fill(out, &self.addition, &self.record.pubkey);
        c.epoch.write(out, epoch);
        if self.counted {
            // These wrap only for a signer that must not count, and then the constraints fail.
            let (activation, exit) = (self.record.activation_epoch, self.record.exit_epoch);
            c.margins[0].write(out, epoch.wrapping_sub(activation.get()));
            c.margins[1].write(out, exit.get().wrapping_sub(epoch).wrapping_sub(1));
        }
        c.entry.write(out, self.entry);
        c.step.write(out, self.step);
        c.counted.write(out, self.counted);
        c.enabled.write(out, true);
    }
}
