//! Sorting networks: fixed lists of comparisons, which sort every lane of a vector at once.

use std::sync::OnceLock;

/// The most inputs that a stored network has, which bounds the memory they take.
pub(crate) const MAX_INPUTS: usize = 256;

/// Pairs `[low, high]` such that ordering each in turn sorts `inputs` values.
pub(crate) fn comparisons(inputs: usize) -> &'static [[u8; 2]] {
    static NETWORKS: [OnceLock<Vec<[u8; 2]>>; MAX_INPUTS + 1] = [const { OnceLock::new() }; _];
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

    fn sorts<T: PartialOrd>(mut values: Vec<T>) -> bool {
        for pair in comparisons(values.len()) {
            let [low, high] = pair.map(usize::from);
            if values[low] > values[high] {
                values.swap(low, high);
            }
        }
        values.is_sorted()
    }

    /// A network that sorts all inputs of zeros and ones sorts everything.
    #[test]
    fn small_networks_sort_every_input() {
        for inputs in 1..=14 {
            assert!(
                (0..1 << inputs).all(|bits| sorts((0..inputs).map(|i| bits >> i & 1).collect()))
            );
        }
    }

    #[test]
    fn every_network_sorts_random_inputs() {
        on_every_set(|random| assert!((1..=MAX_INPUTS).all(|inputs| sorts(random.values(inputs)))));
    }
}
