//! Sorting networks: fixed lists of comparisons, which sort every lane of a vector at once.

use std::sync::OnceLock;

/// Items that are sorted, or merged with as many again, without leaving the registers.
pub(crate) const BLOCK: usize = 8;

/// The most blocks that [`sort`] takes, which bounds the memory of the stored networks.
pub(crate) const MAX_BLOCKS: usize = 256;

/// Orders the listed pairs of `$items` in turn. Literal indices keep the items in registers.
macro_rules! compare {
    ($items:ident, $order:ident: $(($low:literal $high:literal))*) => {
        $(($items[$low], $items[$high]) = $order($items[$low], $items[$high]);)*
    };
}

/// Sorts the items of all `blocks` as one list, where `order` gives the smaller and larger of two.
///
/// A network that sorts items also sorts sorted blocks, once each comparison becomes a merge. That
/// takes a third more comparisons, but a third of the loads and stores.
#[inline(always)]
pub(crate) fn sort<T: Copy>(blocks: &mut [[T; BLOCK]], order: impl Fn(T, T) -> (T, T)) {
    for block in blocks.iter_mut() {
        let mut items = *block;
        compare!(items, order:
            (0 1) (2 3) (4 5) (6 7)
            (0 2) (1 3) (4 6) (5 7) (1 2) (5 6)
            (0 4) (1 5) (2 6) (3 7) (2 4) (3 5) (1 2) (3 4) (5 6)
        );
        *block = items;
    }
    for &[low, high] in comparisons(blocks.len()) {
        let (low, high) = (usize::from(low), usize::from(high));
        let mut both = [blocks[low], blocks[high]];
        let items = both.as_flattened_mut();
        // Merge the even places, merge the odd places, and repair neighbours.
        compare!(items, order:
            (0 8) (4 12) (4 8) (2 10) (6 14) (6 10) (2 4) (6 8) (10 12)
            (1 9) (5 13) (5 9) (3 11) (7 15) (7 11) (3 5) (7 9) (11 13)
            (1 2) (3 4) (5 6) (7 8) (9 10) (11 12) (13 14)
        );
        [blocks[low], blocks[high]] = both;
    }
}

/// Pairs `[low, high]` such that ordering each in turn sorts `inputs` values.
fn comparisons(inputs: usize) -> &'static [[u8; 2]] {
    static NETWORKS: [OnceLock<Vec<[u8; 2]>>; MAX_BLOCKS + 1] = [const { OnceLock::new() }; _];
    NETWORKS[inputs].get_or_init(|| merge_exchange(inputs))
}

/// Batcher's merge exchange: about n log₂²(n) / 4 comparisons, in rounds of independent ones.
fn merge_exchange(inputs: usize) -> Vec<[u8; 2]> {
    let mut pairs = Vec::new();
    let bits = inputs.next_power_of_two().ilog2();
    for bit in (0..bits).rev() {
        // Each pass merges so that values `step` apart are in order.
        let step = 1 << bit;
        let repairs = (bit + 1..bits)
            .rev()
            .map(|wider| ((1 << wider) - step, step));
        for (distance, phase) in [(step, 0)].into_iter().chain(repairs) {
            let lows = (0..inputs - distance).filter(|low| low & step == phase);
            pairs.extend(lows.map(|low| [low as u8, (low + distance) as u8]));
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::on_every_set;

    fn sorts(mut values: Vec<f64>) -> bool {
        let mut expected = values.clone();
        expected.sort_by(f64::total_cmp);
        sort(values.as_chunks_mut().0, |a, b| (a.min(b), a.max(b)));
        values == expected
    }

    /// A network that sorts all inputs of zeros and ones sorts everything.
    #[test]
    fn two_blocks_sort_every_input() {
        let input = |bits: u32| (0..2 * BLOCK).map(|i| f64::from(bits >> i & 1)).collect();
        assert!((0..1 << (2 * BLOCK)).map(input).all(sorts));
    }

    #[test]
    fn every_network_sorts_random_inputs() {
        on_every_set(|random| {
            assert!((1..=MAX_BLOCKS).all(|blocks| sorts(random.values(blocks * BLOCK))))
        });
    }
}
