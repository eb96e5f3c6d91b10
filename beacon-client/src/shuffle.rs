//! The swap-or-not shuffle, over a whole list at once.

use ethereum_hashing::hash_fixed;

use crate::Root;

/// Reorders `list` so that position i holds what was at `compute_shuffled_index(i)`.
///
/// Each round of the spec's function is an involution that mirrors the positions on either side
/// of a pivot. Applying the rounds last to first composes them in the spec's order, and takes one
/// hash for 256 positions where the spec takes two for each.
pub(crate) fn shuffle(list: &mut [u32], seed: Root, rounds: u8) {
    let len = list.len();
    if len < 2 {
        return;
    }
    let mut input = [0; 37];
    input[..32].copy_from_slice(seed.as_slice());
    let mut coins = Vec::new();
    for round in (0..rounds).rev() {
        input[32] = round;
        let digest = hash_fixed(&input[..33]);
        let pivot = u64::from_le_bytes(std::array::from_fn(|i| digest[i])) % len as u64;

        coins.clear();
        for block in 0..len.div_ceil(256) as u32 {
            input[33..].copy_from_slice(&block.to_le_bytes());
            coins.extend_from_slice(&hash_fixed(&input));
        }
        for (mut low, mut high) in [(0, pivot as usize), (pivot as usize + 1, len - 1)] {
            while low < high {
                // A mask, since a branch on a fair coin is mispredicted half of the time.
                let coin = u32::from(coins[high / 8] >> (high % 8)) & 1;
                let difference = (list[low] ^ list[high]) & coin.wrapping_neg();
                list[low] ^= difference;
                list[high] ^= difference;
                low += 1;
                high -= 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::merkle::chunk;

    /// Spec: phase0, `compute_shuffled_index`.
    fn compute_shuffled_index(mut index: u64, count: u64, seed: Root, rounds: u8) -> u64 {
        for round in 0..rounds {
            let prefix = [seed.as_slice(), &[round]].concat();
            let pivot = u64::from_le_bytes(hash_fixed(&prefix)[..8].try_into().unwrap()) % count;
            let flip = (pivot + count - index) % count;
            let position = index.max(flip);
            let source =
                hash_fixed(&[&prefix[..], &(position as u32 / 256).to_le_bytes()].concat());
            if (source[position as usize % 256 / 8] >> (position % 8)) % 2 == 1 {
                index = flip;
            }
        }
        index
    }

    #[test]
    fn agrees_with_the_spec_index_by_index() {
        for count in (0..20).chain([255, 256, 257, 511, 513, 1000]) {
            for rounds in [10, 90] {
                let seed = hash_fixed(chunk(count).as_slice()).into();
                let mut list: Vec<u32> = (0..count as u32).collect();
                shuffle(&mut list, seed, rounds);
                let expected =
                    (0..count).map(|i| compute_shuffled_index(i, count, seed, rounds) as u32);
                assert_eq!(
                    list,
                    expected.collect::<Vec<_>>(),
                    "{count} items, {rounds} rounds"
                );
            }
        }
    }
}
