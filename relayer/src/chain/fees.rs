//! EIP-1559 fees: the first offer, and the raises that replace a stuck transaction. All are in wei.

use std::time::Duration;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FeePolicy {
    /// The most to offer for a unit of gas.
    pub(crate) cap: u128,
    /// How long a transaction may wait before it is replaced.
    pub(crate) replace_after: Duration,
}

/// What the chain asks at the moment.
#[derive(Clone, Copy, Debug)]
pub(super) struct Market {
    pub(super) base_fee: u128,
    pub(super) tip: u128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Fees {
    pub(super) max: u128,
    pub(super) tip: u128,
}

impl Fees {
    /// Twice the base fee outlasts five full blocks.
    pub(super) fn offer(market: Market, cap: u128) -> Self {
        Self::capped(
            market.base_fee.saturating_mul(2).saturating_add(market.tip),
            market.tip,
            cap,
        )
    }

    /// The market's offer, and at least an eighth more than this one in both parts. Nodes want a
    /// tenth more, so there is none once the cap leaves no room for that.
    pub(super) fn raised(self, market: Market, cap: u128) -> Option<Self> {
        let more = |fee: u128, share: u128| fee.saturating_add(fee / share + 1);
        let offer = Self::offer(market, cap);
        let raised = Self::capped(
            more(self.max, 8).max(offer.max),
            more(self.tip, 8).max(offer.tip),
            cap,
        );
        (raised.max >= more(self.max, 10) && raised.tip >= more(self.tip, 10)).then_some(raised)
    }

    fn capped(max: u128, tip: u128, cap: u128) -> Self {
        Self {
            max: max.min(cap),
            tip: tip.min(max).min(cap),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::SmallRng};

    use super::*;

    #[test]
    fn follows_a_spike_at_once_and_stops_at_the_cap() {
        let first = Fees::offer(
            Market {
                base_fee: 10,
                tip: 2,
            },
            1000,
        );
        assert_eq!(first, Fees { max: 22, tip: 2 });
        let spike = Market {
            base_fee: 600,
            tip: 2,
        };
        assert_eq!(first.raised(spike, 1000), Some(Fees { max: 1000, tip: 3 }));
        assert_eq!(Fees { max: 910, tip: 3 }.raised(spike, 1000), None);
    }

    #[test]
    fn every_raise_is_a_tenth_or_more_and_within_the_cap() {
        let mut random = SmallRng::seed_from_u64(1);
        let mut amount = || random.random::<u128>() >> random.random_range(90..128);
        for _ in 0..2000 {
            let (cap, market) = (
                amount(),
                Market {
                    base_fee: amount(),
                    tip: amount(),
                },
            );
            let mut fees = Fees::offer(market, cap);
            while let Some(raised) = fees.raised(market, cap) {
                assert!(10 * raised.max > 11 * fees.max && 10 * raised.tip > 11 * fees.tip);
                assert!(raised.tip <= raised.max && raised.max <= cap);
                fees = raised;
            }
            assert!(fees.max + fees.max / 10 >= cap);
        }
    }
}
