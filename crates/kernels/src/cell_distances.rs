//! The terms of the CRPS at each cell, from sorted members.

use std::borrow::Cow;
use std::ops::{Add, Mul, Sub};

use fearless_simd::prelude::*;

use crate::dispatch::vectorised;
use crate::network::{BLOCK, MAX_BLOCKS};
use crate::vector::{LANES, Vector, keep_first, load, splat, transposed};
use crate::{Distances, Members, bitonic, network};

/// Mean absolute differences at each cell, with the same bits on every instruction set.
///
/// The members are sorted, so time is nearly linear in their number, and memory linear.
///
/// # Panics
/// Unless `observed` has one value per cell.
pub fn cell_distances(members: Members, observed: &[f64]) -> Vec<Distances> {
    members.assert_matches(observed);
    if members.count <= BLOCK * MAX_BLOCKS {
        vectorised!(simd => across_singles(simd, members, observed).unwrap_or_else(
            #[inline(always)]
            || across_cells(simd, members, observed)
        ))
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
        let y = S::f64s::from_slice(simd, &load(simd, observed, 0).as_slice()[..width]);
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
            let between;
            (to_observed, between) = sums_of_sorted(simd, &values[..count], &pairs_across, y);
            between
        };
        let sums = to_observed.as_slice().iter().zip(between.as_slice());
        distances.extend(
            sums.map(|(&to_observed, &between)| members.mean_distances(to_observed, between)),
        );
    }
    distances.truncate(observed.len());
    distances
}

/// How many pairs of members lie across each gap between sorted ones.
fn pairs_across(count: usize) -> Vec<f64> {
    (1..count)
        .map(|below| (below * (count - below)) as f64)
        .collect()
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
            let y = S::f64s::from_slice(simd, &load(simd, observed, start).as_slice()[..width]);
            let (to_observed, between) = sums_of_sorted(simd, &half[..count], &pairs_across, y);
            let sums = to_observed.as_slice().iter().zip(between.as_slice());
            distances.extend(
                sums.map(|(&to_observed, &between)| members.mean_distances(to_observed, between)),
            );
        }
    }
    distances.truncate(observed.len());
    Some(distances)
}

/// Σ |x − y|, and [`sum_over_pairs`] for weights of 1, given how many pairs lie across each gap.
#[inline(always)]
fn sums_of_sorted<S: Simd>(
    simd: S,
    sorted: &[S::f64s],
    pairs_across: &[f64],
    y: S::f64s,
) -> (S::f64s, S::f64s) {
    // Separate running sums, so that no addition waits for the one before.
    const SUMS: usize = 4;
    let zero = S::f64s::splat(simd, 0.0);
    let (mut to_observed, mut between) = ([zero; SUMS], [zero; SUMS]);
    let (mut previous, (fours, rest)) = (sorted[0], sorted[1..].as_chunks::<SUMS>());
    let (pair_fours, pair_rest) = pairs_across.as_chunks::<SUMS>();
    to_observed[0] = (previous - y).abs();
    for (values, pairs) in fours.iter().zip(pair_fours) {
        for k in 0..SUMS {
            to_observed[k] += (values[k] - y).abs();
            between[k] += (values[k] - previous) * pairs[k];
            previous = values[k];
        }
    }
    for (&value, &pairs) in rest.iter().zip(pair_rest) {
        to_observed[0] += (value - y).abs();
        between[0] += (value - previous) * pairs;
        previous = value;
    }
    let ([a, b, c, d], [e, f, g, h]) = (to_observed, between);
    ((a + b) + (c + d), (e + f) + (g + h))
}

/// Sets a register per member to the cells from `first_cell`, and to zeros where they run out.
#[inline(always)]
fn gather_cells<S: Simd>(simd: S, members: Members, first_cell: usize, values: &mut [S::f64s]) {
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
    let count = members.count;
    let mut rows = vec![splat(simd, 0.0); count.next_power_of_two() / LANES];
    let mut distances = Vec::with_capacity(observed.len());
    for (values, &y) in members.values.chunks_exact(count).zip(observed) {
        let (full, rest) = values.as_chunks::<LANES>();
        let (mut to_observed, mut largest) = (splat(simd, 0.0), splat(simd, values[0]));
        for (row, &values) in rows.iter_mut().zip(full) {
            *row = Vector::simd_from(simd, values);
            to_observed += (*row - y).abs();
            largest = largest.max(*row);
        }
        to_observed += keep_first((load(simd, rest, 0) - y).abs(), rest.len());
        // Copies of the largest value sort to the end, where they open no gap.
        rows[full.len()..].fill(splat(
            simd,
            rest.iter().copied().fold(largest.reduce_max(), f64::max),
        ));
        for (lane, &value) in rest.iter().enumerate() {
            rows[full.len()][lane] = value;
        }
        bitonic::sort(&mut rows, count.div_ceil(LANES));
        distances.push(
            members.mean_distances(to_observed.reduce_sum(), sum_over_gaps(simd, &rows, count)),
        );
    }
    distances
}

/// [`sum_over_pairs`] for weights of 1, from [`bitonic::sort`]'s order: the gap with k members
/// below it lies between k (M − k) pairs.
#[inline(always)]
fn sum_over_gaps<S: Simd>(simd: S, rows: &[Vector<S>], count: usize) -> f64 {
    let mut below = Vector::from_fn(simd, |lane| (lane * rows.len()) as f64);
    let mut previous = rows[rows.len() - 1].shift_elements_right::<1>(rows[0][0]);
    let mut sum = splat(simd, 0.0);
    for &row in rows {
        sum += (row - previous) * (below * (-below + count as f64));
        below += 1.0;
        previous = row;
    }
    sum.reduce_sum()
}

fn weighted_cell_by_cell(members: Members, weights: &[f64], observed: &[f64]) -> Vec<Distances> {
    let distances = |(values, y): (&[f64], &f64)| {
        let to_observed = values
            .iter()
            .zip(weights)
            .map(|(x, weight)| weight * (x - y).abs())
            .sum();
        let order = vectorised!(simd => rough_order(simd, values));
        let mut weighted: Vec<_> = order.into_iter().map(|m| (values[m], weights[m])).collect();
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
#[inline(always)]
fn rough_order<S: Simd>(simd: S, values: &[f64]) -> Vec<usize> {
    let len = values.len().next_power_of_two();
    let index_bits = len as u64 - 1;
    let mut rows = vec![splat(simd, f64::INFINITY); len / LANES];
    for (index, value) in values.iter().enumerate() {
        rows[index / LANES][index % LANES] =
            f64::from_bits(value.to_bits() & !index_bits | index as u64);
    }
    bitonic::sort(&mut rows, values.len().div_ceil(LANES));
    let mut order = Vec::with_capacity(len);
    for lane in 0..LANES {
        order.extend(
            rows.iter()
                .map(|row| (row[lane].to_bits() & index_bits) as usize),
        );
    }
    order.truncate(values.len());
    order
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
