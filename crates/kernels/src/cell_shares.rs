//! The ensemble's probabilities on either side of a threshold.

use fearless_simd::prelude::*;

use crate::Members;
use crate::dispatch::vectorised;
use crate::vector::splat;

/// The weight of the members ≤ `threshold` and of those above it, cell after cell.
///
/// Each is accurate when it is tiny, and has the same bits on every instruction set.
///
/// # Panics
/// If the fields of `members` disagree.
pub fn cell_shares(members: Members, threshold: f64) -> impl Iterator<Item = [f64; 2]> {
    members.in_batches(move |batch, out: &mut [[f64; 2]]| {
        vectorised!(simd => for (cell, out) in out.iter_mut().enumerate() {
            *out = shares(simd, batch, cell, threshold);
        });
    })
}

#[inline(always)]
fn shares<S: Simd>(simd: S, members: Members, cell: usize, threshold: f64) -> [f64; 2] {
    let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
    let below = members.weighted_sum(
        simd,
        cell,
        #[inline(always)]
        |x| x.simd_le(threshold).select(one, zero),
    );
    let above = match members.weights {
        None => members.total_weight() - below,
        Some(_) => members.weighted_sum(
            simd,
            cell,
            #[inline(always)]
            |x| x.simd_le(threshold).select(zero, one),
        ),
    };
    [below, above].map(|sum| sum / members.total_weight())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, on_every_set};

    #[test]
    fn matches_the_definition() {
        on_every_set(|random| {
            for count in 1..=70 {
                let cells = random.between(1, 600);
                let case = random.case(cells, count);
                let threshold = case.values[0];
                let actual: Vec<_> = cell_shares(case.members(), threshold).collect();
                assert_eq!(actual.len(), cells);
                for (cell, shares) in actual.into_iter().enumerate() {
                    for (share, above) in shares.into_iter().zip([false, true]) {
                        let side =
                            (0..count).filter(|&m| (case.value(cell, m) > threshold) == above);
                        assert_close(share, side.map(|m| case.weight(m)).sum());
                    }
                }
            }
        });
    }
}
