//! The terms of the CRPS from equally weighted members in rising order.

use fearless_simd::prelude::*;

use crate::{Distances, Members};

/// How many pairs of members lie across each gap between sorted ones.
pub(crate) fn pairs_across(count: usize) -> Vec<f64> {
    (1..count)
        .map(|below| (below * (count - below)) as f64)
        .collect()
}

/// Σ |x − y|, and Σ |x − x′| over unordered pairs, with a cell in each lane.
pub(crate) struct Sums<S: Simd> {
    pub(crate) to_observed: S::f64s,
    pub(crate) between: S::f64s,
    /// Whether the members were in order, without which `between` is wrong.
    pub(crate) is_sorted: bool,
}

/// Appends the means of the sums `to_observed` and `between`, lane by lane.
#[inline(always)]
pub(crate) fn push_means<S: Simd>(
    members: Members,
    [to_observed, between]: [S::f64s; 2],
    distances: &mut Vec<Distances>,
) {
    let sums = to_observed.as_slice().iter().zip(between.as_slice());
    distances
        .extend(sums.map(|(&to_observed, &between)| members.mean_distances(to_observed, between)));
}

/// The sums over the `value` of each of `sorted`, given how many pairs lie across each gap.
#[inline(always)]
pub(crate) fn sums_of_sorted<S: Simd, T>(
    simd: S,
    sorted: &[T],
    value: impl Fn(&T) -> S::f64s,
    pairs_across: &[f64],
    y: S::f64s,
) -> Sums<S> {
    // Separate running sums, so that no addition waits for the one before.
    const SUMS: usize = 4;
    let zero = S::f64s::splat(simd, 0.0);
    let (mut to_observed, mut between) = ([zero; SUMS], [zero; SUMS]);
    let (mut previous, mut least_gap) = (value(&sorted[0]), zero);
    to_observed[0] = (previous - y).abs();
    let (fours, rest) = sorted[1..].as_chunks::<SUMS>();
    let (pair_fours, pair_rest) = pairs_across.as_chunks::<SUMS>();
    for (items, pairs) in fours.iter().zip(pair_fours) {
        for k in 0..SUMS {
            let next = value(&items[k]);
            to_observed[k] += (next - y).abs();
            between[k] += (next - previous) * pairs[k];
            (least_gap, previous) = (least_gap.min(next - previous), next);
        }
    }
    for (item, &pairs) in rest.iter().zip(pair_rest) {
        let next = value(item);
        to_observed[0] += (next - y).abs();
        between[0] += (next - previous) * pairs;
        (least_gap, previous) = (least_gap.min(next - previous), next);
    }
    let ([a, b, c, d], [e, f, g, h]) = (to_observed, between);
    Sums {
        to_observed: (a + b) + (c + d),
        between: (e + f) + (g + h),
        is_sorted: least_gap.reduce_min() >= 0.0,
    }
}
