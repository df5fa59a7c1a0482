//! The ensemble mean.

use fearless_simd::prelude::*;

use crate::Members;
use crate::dispatch::vectorised;
use crate::vector::{LANES, Vector, load, splat};

/// The weighted mean of the members at each cell, with the same bits on every instruction set.
///
/// Where all members are equal the mean is exactly their value, so their spread about it is 0.
///
/// # Panics
/// If the fields of `members` disagree.
pub fn cell_means(members: Members) -> Vec<f64> {
    let mut means = vec![0.0; members.cells()];
    vectorised!(simd => fill_means(simd, members, &mut means));
    means
}

#[inline(always)]
fn fill_means<S: Simd>(simd: S, members: Members, means: &mut [f64]) {
    let last = (members.count - 1) / LANES * LANES;
    let last_weights = members.block_weights(simd, last);
    for (cell, (values, mean)) in members
        .values
        .chunks_exact(members.count)
        .zip(means)
        .enumerate()
    {
        let mut sum = splat(simd, 0.0);
        for (index, &block) in values[..last].as_chunks::<LANES>().0.iter().enumerate() {
            let block = Vector::simd_from(simd, block);
            sum += match members.weights {
                Some(weights) => block * load(simd, weights, index * LANES),
                None => block,
            };
        }
        sum += members.block(simd, cell, last) * last_weights;
        *mean = exact_if_tied(sum.reduce_sum() / members.total_weight(), values);
    }
}

#[inline(always)]
fn exact_if_tied(mean: f64, values: &[f64]) -> f64 {
    let first = values[0];
    let may_be_tied = (mean - first).abs() < 1e-9 * first.abs();
    if may_be_tied && values.iter().all(|&value| value == first) {
        first
    } else {
        mean
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_same_on_every_set, assert_within, on_every_set};

    #[test]
    fn matches_the_definition() {
        on_every_set(|random| {
            for count in 1..=120 {
                let cells = random.between(0, 12);
                let case = random.case(cells, count);
                let means = cell_means(case.members());
                assert_eq!(means.len(), cells);
                for (cell, mean) in means.into_iter().enumerate() {
                    let terms = || (0..count).map(|m| case.weight(m) * case.value(cell, m));
                    assert_within(
                        mean,
                        terms().sum(),
                        1e-13 * terms().map(f64::abs).sum::<f64>(),
                    );
                }
            }
        });
    }

    #[test]
    fn tied_members_have_their_value_as_mean() {
        for count in (1..=100).chain([100_000]) {
            let members = Members {
                values: &vec![273.15; count],
                count,
                weights: None,
            };
            assert_eq!(cell_means(members), [273.15]);
        }
    }

    #[test]
    fn has_the_same_bits_on_every_instruction_set() {
        assert_same_on_every_set(|random| {
            [1, 11, 50, 100, 3000, 5001]
                .repeat(3)
                .into_iter()
                .map(|count| {
                    let case = random.case(12, count);
                    cell_means(case.members())
                })
                .collect::<Vec<_>>()
        });
    }
}
