//! The ensemble's mean and variance.

use fearless_simd::prelude::*;

use crate::Members;
use crate::dispatch::vectorised;

/// The mean and variance at one cell. The mean is kept in two parts, so an offset costs no digits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moments {
    /// The first member.
    pub anchor: f64,
    /// The mean minus `anchor`.
    pub offset: f64,
    /// Σₘ wₘ (xₘ − mean)², exactly 0 where all members are equal.
    pub variance: f64,
}

/// The moments, cell after cell, with the same bits on every instruction set.
///
/// # Panics
/// If the fields of `members` disagree.
pub fn cell_moments(members: Members) -> impl Iterator<Item = Moments> {
    members.in_batches(|batch, out| vectorised!(simd => fill_moments(simd, batch, out)))
}

/// Takes two passes over the cells, so that no variance waits for its own mean.
#[inline(always)]
fn fill_moments<S: Simd>(simd: S, members: Members, out: &mut [Moments]) {
    let total = members.total_weight();
    for (cell, moments) in out.iter_mut().enumerate() {
        let anchor = members.values[cell * members.count];
        moments.anchor = anchor;
        moments.offset = members.weighted_sum(
            simd,
            cell,
            #[inline(always)]
            |x| x - anchor,
        ) / total;
    }
    for (cell, moments) in out.iter_mut().enumerate() {
        let Moments { anchor, offset, .. } = *moments;
        let squares = members.weighted_sum(
            simd,
            cell,
            #[inline(always)]
            |x| {
                let deviation = x - anchor - offset;
                deviation * deviation
            },
        );
        moments.variance = squares / total;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_within, on_every_set};

    #[test]
    fn matches_the_definition() {
        on_every_set(|random| {
            for count in 1..=70 {
                let cells = random.between(0, 600);
                let case = random.case(cells, count);
                let actual: Vec<_> = cell_moments(case.members()).collect();
                assert_eq!(actual.len(), cells);
                for (cell, moments) in actual.into_iter().enumerate() {
                    let mean = |f: &dyn Fn(f64) -> f64| -> f64 {
                        (0..count)
                            .map(|m| case.weight(m) * f(case.value(cell, m) - moments.anchor))
                            .sum()
                    };
                    let (offset, rounding) = (mean(&|x| x), 1e-14 * mean(&f64::abs));
                    let variance = mean(&|x| (x - offset).powi(2));
                    assert_within(moments.offset, offset, rounding);
                    assert_within(
                        moments.variance,
                        variance,
                        1e-12 * variance + rounding * rounding,
                    );
                }
            }
        });
    }
}
