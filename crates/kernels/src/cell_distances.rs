//! The terms of the CRPS at each cell, from sorted members.

use std::ops::{Add, Mul, Sub};

use fearless_simd::prelude::*;

use crate::dispatch::vectorised;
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
    if members.count <= network::MAX_INPUTS {
        vectorised!(simd => across_cells(simd, members, observed))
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

/// Sorts eight cells at once, one in each lane.
#[inline(always)]
fn across_cells<S: Simd>(simd: S, members: Members, observed: &[f64]) -> Vec<Distances> {
    let zero = splat(simd, 0.0);
    let comparisons = network::comparisons(members.count);
    // Full-size arrays let a byte index them without a bounds check.
    let mut values = [zero; network::MAX_INPUTS];
    let mut weights = [zero; network::MAX_INPUTS];
    let mut distances = Vec::with_capacity(observed.len());
    for first_cell in (0..observed.len()).step_by(LANES) {
        gather_cells(simd, members, first_cell, &mut values);
        let y = load(simd, observed, first_cell);
        let mut to_observed = zero;
        for member in 0..members.count {
            weights[member] = splat(simd, members.weight(member));
            to_observed += weights[member] * (values[member] - y).abs();
        }
        if members.weights.is_some() {
            sort_with_weights(comparisons, &mut values, &mut weights);
        } else {
            sort(comparisons, &mut values);
        }
        let between = sum_over_pairs(
            zero,
            values[..members.count]
                .iter()
                .copied()
                .zip(weights.iter().copied()),
        );
        let lanes: [_; LANES] =
            std::array::from_fn(|lane| members.mean_distances(to_observed[lane], between[lane]));
        distances.extend(lanes.iter().take(observed.len() - first_cell));
    }
    distances
}

/// One vector per member, with a cell in each lane.
type Columns<S> = [Vector<S>; network::MAX_INPUTS];

/// Loads the eight cells from `first_cell`, repeating the last cell of all if they run out.
#[inline(always)]
fn gather_cells<S: Simd>(simd: S, members: Members, first_cell: usize, values: &mut Columns<S>) {
    let last_start = members.values.len() - members.count;
    for (first, block) in (0..members.count)
        .step_by(LANES)
        .zip(values.as_chunks_mut().0)
    {
        let mut cells = [splat(simd, 0.0); LANES];
        for (lane, cell) in cells.iter_mut().enumerate() {
            let start = last_start.min((first_cell + lane) * members.count);
            *cell = load(simd, members.values, start + first);
        }
        *block = transposed(cells);
    }
}

#[inline(always)]
fn sort<S: Simd>(comparisons: &[[u8; 2]], values: &mut Columns<S>) {
    for &[low, high] in comparisons {
        let (low, high) = (usize::from(low), usize::from(high));
        let (a, b) = (values[low], values[high]);
        (values[low], values[high]) = (a.min(b), a.max(b));
    }
}

#[inline(always)]
fn sort_with_weights<S: Simd>(
    comparisons: &[[u8; 2]],
    values: &mut Columns<S>,
    weights: &mut Columns<S>,
) {
    for &[low, high] in comparisons {
        let (low, high) = (usize::from(low), usize::from(high));
        let (a, b) = (values[low], values[high]);
        (values[low], values[high]) = (a.min(b), a.max(b));
        let (swapped, a, b) = (a.simd_gt(b), weights[low], weights[high]);
        (weights[low], weights[high]) = (swapped.select(b, a), swapped.select(a, b));
    }
}

/// Sorts the many equally weighted members of one cell at a time.
#[inline(always)]
fn cell_by_cell<S: Simd>(simd: S, members: Members, observed: &[f64]) -> Vec<Distances> {
    let height = members.count.next_power_of_two() / LANES;
    let mut rows = Vec::with_capacity(height);
    let mut distances = Vec::with_capacity(observed.len());
    for (values, &y) in members.values.chunks_exact(members.count).zip(observed) {
        let mut to_observed = splat(simd, 0.0);
        rows.clear();
        for first in (0..members.count).step_by(LANES) {
            let row = load(simd, values, first);
            to_observed += keep_first((row - y).abs(), members.count - first);
            rows.push(row);
        }
        // Padding sorts to the end, where it is not read.
        rows.resize(height, splat(simd, f64::INFINITY));
        for padding in members.count..members.count.next_multiple_of(LANES) {
            rows[padding / LANES][padding % LANES] = f64::INFINITY;
        }
        bitonic::sort(&mut rows);
        let ascending =
            (0..members.count).map(|rank| (rows[rank & (height - 1)][rank >> height.ilog2()], 1.0));
        distances
            .push(members.mean_distances(to_observed.reduce_sum(), sum_over_pairs(0.0, ascending)));
    }
    distances
}

fn weighted_cell_by_cell(members: Members, weights: &[f64], observed: &[f64]) -> Vec<Distances> {
    let mut weighted = Vec::with_capacity(members.count);
    let distances = |(values, y): (&[f64], &f64)| {
        weighted.clear();
        weighted.extend(values.iter().copied().zip(weights.iter().copied()));
        let to_observed = weighted
            .iter()
            .map(|(x, weight)| weight * (x - y).abs())
            .sum();
        weighted.sort_by(|a, b| a.0.total_cmp(&b.0));
        members.mean_distances(to_observed, sum_over_pairs(0.0, weighted.iter().copied()))
    };
    members
        .values
        .chunks_exact(members.count)
        .zip(observed)
        .map(distances)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_distances_close, assert_within, on_every_set};

    #[test]
    fn matches_the_definition() {
        on_every_set(|random| {
            for count in (1..=110).chain(250..=270).chain([511, 512, 513]) {
                let cells = random.between(0, if count < 250 { 19 } else { 3 });
                let case = random.case(cells, count);
                let distances = cell_distances(case.members(), &case.observed);
                assert_eq!(distances.len(), cells);
                for (cell, actual) in distances.into_iter().enumerate() {
                    assert_distances_close(actual, case.distances(&[cell]));
                }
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
}
