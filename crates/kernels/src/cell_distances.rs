//! The terms of the CRPS at each cell, from sorted members.

use std::borrow::Cow;
use std::ops::{Add, Mul, Sub};

use fearless_simd::prelude::*;

use crate::dispatch::vectorised;
use crate::network::{BLOCK, MAX_BLOCKS};
use crate::sorted_sums::{pairs_across, push_means, sums_of_sorted};
use crate::vector::{LANES, Vector, keep_first, load, load_as, splat, transposed};
use crate::{Distances, Members, likely_order, long_sort, network};

/// Mean absolute differences at each cell, with the same bits on every instruction set.
///
/// The members are sorted, so time is nearly linear in their number, and memory linear.
///
/// # Panics
/// Unless `observed` has one value per cell.
pub fn cell_distances(members: Members, observed: &[f64]) -> Vec<Distances> {
    members.assert_matches(observed);
    if members.count <= BLOCK * MAX_BLOCKS {
        let keyed = vectorised!(simd => likely_order::distances(simd, members, observed));
        if keyed.len() == observed.len() {
            return keyed;
        }
        let values = &members.values[keyed.len() * members.count..];
        let (members, observed) = (Members { values, ..members }, &observed[keyed.len()..]);
        // `unwrap_or_else` is not always inlined, and its closure would then lose the instruction set.
        let mut rest = vectorised!(simd => match across_singles(simd, members, observed) {
            Some(distances) => distances,
            None => across_cells(simd, members, observed),
        });
        rest.splice(..0, keyed);
        rest
    } else if let Some(weights) = members.weights {
        weighted_cell_by_cell(members, weights, observed)
    } else {
        vectorised!(simd => cell_by_cell(simd, members, observed))
    }
}

/// Σ wₘ wₙ (xₙ − xₘ) over m < n, for (x, w) in ascending order. No term is negative.
#[inline(always)]
fn sum_over_pairs<T>(zero: T, mut ascending: impl Iterator<Item = (T, T)>) -> T
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>,
{
    let (mut previous, mut weight_below) = ascending.next().unwrap_or((zero, zero));
    let (mut distance_below, mut sum) = (zero, zero);
    for (value, weight) in ascending {
        distance_below = distance_below + weight_below * (value - previous);
        sum = sum + weight * distance_below;
        weight_below = weight_below + weight;
        previous = value;
    }
    sum
}

/// The distances of one cell's members, given in ascending order with weights that sum to 1.
#[inline]
pub fn ascending_distances(members: &[(f64, f64)], observed: f64) -> Distances {
    let from_observed = |&(value, weight): &(f64, f64)| weight * (value - observed).abs();
    Distances {
        to_observed: members.iter().map(from_observed).sum(),
        between: 2.0 * sum_over_pairs(0.0, members.iter().copied()),
    }
}

/// Sorts several cells at once, one in each lane of a register.
#[inline(always)]
fn across_cells<S: Simd>(simd: S, members: Members, observed: &[f64]) -> Vec<Distances> {
    let (count, width) = (members.count, S::f64s::LEN);
    let zero = S::f64s::splat(simd, 0.0);
    let pairs_across = pairs_across(count);
    // Padding sorts to the end, where it is not read.
    let padding = S::f64s::splat(simd, f64::INFINITY);
    let mut values = vec![padding; count.next_multiple_of(BLOCK)];
    let mut weighted = vec![(padding, zero); members.weights.map_or(0, |_| values.len())];
    let mut distances = Vec::with_capacity(observed.len() + width);
    for (group, observed) in observed.chunks(width).enumerate() {
        gather_cells(simd, members, group * width, &mut values);
        values[count..].fill(padding);
        let y: S::f64s = load_as(simd, observed, 0);
        let mut to_observed = zero;
        let between = if let Some(weights) = members.weights {
            for ((pair, &value), &weight) in weighted.iter_mut().zip(&values).zip(weights) {
                *pair = (value, S::f64s::splat(simd, weight));
                to_observed += (value - y).abs() * weight;
            }
            network::sort(
                weighted.as_chunks_mut().0,
                #[inline(always)]
                |(a, weight_a), (b, weight_b)| {
                    let swap = a.simd_gt(b);
                    (
                        (a.min(b), swap.select(weight_b, weight_a)),
                        (a.max(b), swap.select(weight_a, weight_b)),
                    )
                },
            );
            sum_over_pairs(zero, weighted[..count].iter().copied())
        } else {
            network::sort(
                values.as_chunks_mut().0,
                #[inline(always)]
                |a, b| (a.min(b), a.max(b)),
            );
            let sums = sums_of_sorted::<S, _>(simd, &values[..count], |&x| x, &pairs_across, y);
            to_observed = sums.to_observed;
            sums.between
        };
        push_means::<S>(members, [to_observed, between], &mut distances);
    }
    distances.truncate(observed.len());
    distances
}

/// The same bits as [`across_cells`], if all members were stored in single precision. They are
/// sorted in that, twice as many cells at once, and widened again for the sums.
#[inline(always)]
fn across_singles<S: Simd>(simd: S, members: Members, observed: &[f64]) -> Option<Vec<Distances>> {
    let (count, width) = (members.count, S::f64s::LEN);
    // With fewer members, the conversions cost more than the sort.
    let is_promising = members.weights.is_none() && count > 2 * BLOCK && observed.len() > width;
    if !is_promising
        || members.values[..BLOCK]
            .iter()
            .any(|&value| f64::from(value as f32) != value)
    {
        return None;
    }
    let (pairs_across, zero) = (pairs_across(count), S::f64s::splat(simd, 0.0));
    let mut halves = [(); 2].map(|()| vec![zero; count.next_multiple_of(BLOCK)]);
    let mut singles = vec![S::f32s::splat(simd, f32::INFINITY); halves[0].len()];
    let mut distances = Vec::with_capacity(observed.len() + 2 * width);
    for first in (0..observed.len()).step_by(2 * width) {
        let starts = [first, (first + width).min(observed.len())];
        for (half, start) in halves.iter_mut().zip(starts) {
            gather_cells(simd, members, start, half);
        }
        let ([lows, highs], mut lost) = (&mut halves, zero);
        for ((single, &low), &high) in singles[..count].iter_mut().zip(&*lows).zip(&*highs) {
            *single = low.narrow(high);
            let back = single.widen();
            lost = lost.max((back.0 - low).abs().max((back.1 - high).abs()));
        }
        if lost.reduce_max() > 0.0 {
            return None;
        }
        network::sort(
            singles.as_chunks_mut().0,
            #[inline(always)]
            |a, b| (a.min(b), a.max(b)),
        );
        for ((single, low), high) in singles[..count].iter().zip(lows).zip(highs) {
            (*low, *high) = single.widen();
        }
        for (half, start) in halves.iter().zip(starts) {
            let y = load_as(simd, observed, start);
            let sums = sums_of_sorted::<S, _>(simd, &half[..count], |&x| x, &pairs_across, y);
            push_means::<S>(members, [sums.to_observed, sums.between], &mut distances);
        }
    }
    distances.truncate(observed.len());
    Some(distances)
}

/// Sets a register per member to the cells from `first_cell`, and to zeros where they run out.
#[inline(always)]
pub(crate) fn gather_cells<S: Simd>(
    simd: S,
    members: Members,
    first_cell: usize,
    values: &mut [S::f64s],
) {
    let (count, width) = (members.count, S::f64s::LEN);
    let row_len = count.next_multiple_of(width);
    let mut group = Cow::Borrowed(&members.values[first_cell * count..]);
    if group.len() < (width - 1) * count + row_len {
        group.to_mut().resize(width * row_len, 0.0);
    }
    let mut rows = [&group[..row_len]; LANES];
    for (lane, row) in rows[..width].iter_mut().enumerate() {
        *row = &group[lane * count..][..row_len];
    }
    for (block, out) in values[..row_len].chunks_exact_mut(width).enumerate() {
        let mut square = [S::f64s::splat(simd, 0.0); LANES];
        for (vector, row) in square[..width].iter_mut().zip(rows) {
            *vector = S::f64s::from_slice(simd, &row[block * width..][..width]);
        }
        out.copy_from_slice(&transposed(square)[..width]);
    }
}

/// Sorts the many equally weighted members of one cell at a time.
#[inline(always)]
fn cell_by_cell<S: Simd>(simd: S, members: Members, observed: &[f64]) -> Vec<Distances> {
    let mut distances = Vec::with_capacity(observed.len());
    for (values, &y) in members.values.chunks_exact(members.count).zip(observed) {
        let sorted = Members {
            values: &long_sort::sorted(values),
            ..members
        };
        distances.extend(of_long_sorted(simd, sorted, &[y]));
    }
    distances
}

/// The distances of many equally weighted members, which are in rising order at each cell.
#[inline(always)]
pub(crate) fn of_long_sorted<S: Simd>(
    simd: S,
    members: Members,
    observed: &[f64],
) -> Vec<Distances> {
    members.assert_matches(observed);
    let count = members.count;
    let mut distances = Vec::with_capacity(observed.len());
    for (sorted, &y) in members.values.chunks_exact(count).zip(observed) {
        let (mut to_observed, mut between) = (splat(simd, 0.0), splat(simd, 0.0));
        // The gap with k members below it lies between k (M − k) pairs.
        let mut below = Vector::from_fn(simd, |lane| (lane + 1) as f64);
        for first in (0..count).step_by(LANES) {
            let lower = load(simd, sorted, first);
            let gap = keep_first(load(simd, sorted, first + 1) - lower, count - first - 1);
            to_observed += keep_first((lower - y).abs(), count - first);
            between += gap * (below * (-below + count as f64));
            below += LANES as f64;
        }
        distances.push(members.mean_distances(to_observed.reduce_sum(), between.reduce_sum()));
    }
    distances
}

fn weighted_cell_by_cell(members: Members, weights: &[f64], observed: &[f64]) -> Vec<Distances> {
    let distances = |(values, y): (&[f64], &f64)| {
        let to_observed = values
            .iter()
            .zip(weights)
            .map(|(x, weight)| weight * (x - y).abs())
            .sum();
        let mut weighted: Vec<_> = rough_order(values)
            .map(|m| (values[m], weights[m]))
            .collect();
        // The standard sort is quick on a list that is nearly in order.
        weighted.sort_by(|a, b| a.0.total_cmp(&b.0));
        members.mean_distances(to_observed, sum_over_pairs(0.0, weighted.into_iter()))
    };
    members
        .values
        .chunks_exact(members.count)
        .zip(observed)
        .map(distances)
        .collect()
}

/// The indices in order of the values' leading bits: each index rides along in the trailing ones.
fn rough_order(values: &[f64]) -> impl Iterator<Item = usize> {
    let index_bits = values.len().next_power_of_two() as u64 - 1;
    let key = |(value, index): (&f64, u64)| f64::from_bits(value.to_bits() & !index_bits | index);
    let keys = long_sort::sorted(&Vec::from_iter(values.iter().zip(0..).map(key)));
    keys.into_iter()
        .map(move |key| (key.to_bits() & index_bits) as usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{
        assert_distances_close, assert_same_on_every_set, assert_within, on_every_set,
    };

    #[test]
    fn matches_the_definition() {
        on_every_set(|random| {
            for count in (1..=110).chain([255, 256, 257]).chain(2047..=2053) {
                let cells = if count < 2000 {
                    random.between(0, 19)
                } else {
                    2
                };
                let case = random.case(cells, count);
                let distances = cell_distances(case.members(), &case.observed);
                assert_eq!(distances.len(), cells);
                for (cell, actual) in distances.into_iter().enumerate() {
                    assert_distances_close(actual, case.distances(&[cell]));
                }
            }
        });
    }

    #[test]
    fn members_of_single_precision_give_the_bits_of_the_general_way() {
        on_every_set(|random| {
            for (count, odd_one) in (10..70).zip([0.5, 0.1, 1e300, 1e-300].into_iter().cycle()) {
                let cells = random.between(1, 50);
                let mut values = Vec::from_iter(
                    (0..cells * count).map(|_| f64::from(random.uniform(-9.0, 9.0) as f32)),
                );
                values[random.between(0, cells * count - 1)] = odd_one;
                let (members, observed) = (
                    Members {
                        values: &values,
                        count,
                        weights: None,
                    },
                    vec![0.1; cells],
                );
                assert_eq!(
                    cell_distances(members, &observed),
                    vectorised!(simd => across_cells(simd, members, &observed))
                );
            }
        });
    }

    #[test]
    fn members_too_close_for_their_keys_give_the_bits_of_the_general_way() {
        on_every_set(|random| {
            for (count, close) in (30..=130).zip((2..12).cycle()) {
                let cells = random.between(1, 30);
                let (mut values, observed) = (random.values(cells * count), random.values(cells));
                // Falling, so that the keys have them the wrong way round.
                let start = random.between(0, cells - 1) * count + 1;
                for (step, value) in values[start..][..close].iter_mut().enumerate() {
                    *value = 0.3 - 1e-12 * step as f64;
                }
                let members = Members {
                    values: &values,
                    count,
                    weights: None,
                };
                assert_eq!(
                    cell_distances(members, &observed),
                    vectorised!(simd => across_cells(simd, members, &observed))
                );
            }
        });
    }

    /// Members 0, 1, …, M − 1 are (M² − 1) / 3M apart on average.
    #[test]
    fn a_hundred_thousand_members_on_an_offset_match_the_closed_form() {
        let count = 100_000;
        let m = count as f64;
        let values: Vec<f64> = (0..count)
            .map(|i| 1e7 + (i * 7919 % count) as f64 / 1024.0)
            .collect();
        let equal = vec![1.0 / m; count];
        let (to_observed, between) = ((m - 1.0) / 2.0 / 1024.0, (m * m - 1.0) / (3.0 * m) / 1024.0);
        on_every_set(|_| {
            for weights in [None, Some(&equal[..])] {
                let actual = cell_distances(
                    Members {
                        values: &values,
                        count,
                        weights,
                    },
                    &[1e7],
                )[0];
                assert_within(actual.to_observed, to_observed, 1e-10 * to_observed);
                assert_within(actual.between, between, 1e-10 * between);
            }
        });
    }

    #[test]
    fn has_the_same_bits_on_every_instruction_set() {
        assert_same_on_every_set(|random| {
            [1, 11, 50, 100, 3000, 5001]
                .repeat(3)
                .into_iter()
                .map(|count| {
                    let case = random.case(12, count);
                    cell_distances(case.members(), &case.observed)
                })
                .collect::<Vec<_>>()
        });
    }
}
