//! The terms of the energy score on every position of sliding windows.
//!
//! Each lane of a register holds a pair of members, whose squared differences all windows share. Each
//! position sums its own squares along x and then y, so nothing is ever subtracted.

use fearless_simd::prelude::*;

use crate::dispatch::vectorised;
use crate::tile::Tile;
use crate::vector::keep_first;
use crate::window_norms::Norms;
use crate::{Distances, Members, Window, cell_distances};

/// [`energy_distances`](crate::energy_distances) for each window and each of its positions.
///
/// Asking for several windows at once is faster than one by one, and gives the same bits.
/// Member weights multiply the differences before they are squared, so the [range of
/// norms](crate#accuracy) applies to the weighted ones.
///
/// # Panics
/// Unless `members` and `observed` both cover `grid`, or if a window has a size or stride of 0.
pub fn window_distances(
    members: Members,
    observed: &[f64],
    grid: [usize; 2],
    windows: &[Window],
) -> Vec<Vec<Distances>> {
    members.assert_matches(observed);
    assert_eq!(
        observed.len(),
        grid[0] * grid[1],
        "cells must fill the grid"
    );
    let mut results = Vec::with_capacity(windows.len());
    let mut sliding = Vec::new();
    for (index, &window) in windows.iter().enumerate() {
        let [along_x, along_y] = window.positions(grid);
        if window.size == [1, 1] {
            results.push(single_cells(members, observed, grid, window.stride));
            continue;
        }
        results.push(vec![Distances::default(); along_x * along_y]);
        if along_x * along_y > 0 {
            sliding.push((index, window));
        }
    }

    for tile in Tile::covering(grid, &sliding) {
        let distances = vectorised!(simd => tile_distances(simd, members, observed, &tile));
        tile.scatter(&distances, &mut results);
    }
    results
}

/// The norm over one cell needs no pairs: sorting gives it.
fn single_cells(
    members: Members,
    observed: &[f64],
    grid: [usize; 2],
    stride: [usize; 2],
) -> Vec<Distances> {
    let all = cell_distances(members, observed);
    let rows = all.chunks(grid[1].max(1)).step_by(stride[0]);
    rows.flat_map(|row| row.iter().step_by(stride[1]))
        .copied()
        .collect()
}

/// The distances at a tile's positions, strip after strip.
#[inline(always)]
fn tile_distances<S: Simd>(
    simd: S,
    members: Members,
    observed: &[f64],
    tile: &Tile,
) -> Vec<Distances> {
    let zero = S::f64s::splat(simd, 0.0);
    let cells = tile.cells();
    // Member-major, with the observation as one more member.
    let mut fields = vec![0.0; (members.count + 1) * cells.len()];
    for (index, &cell) in cells.iter().enumerate() {
        let values = members.values[cell * members.count..][..members.count].iter();
        for (member, &value) in values.chain([&observed[cell]]).enumerate() {
            fields[member * cells.len() + index] = value;
        }
    }

    let mut block = vec![zero; cells.len()];
    let mut squares = vec![zero; cells.len()];
    let mut norms = Norms::<S>::new(zero, tile);
    let mut sums = vec![zero; tile.positions()];
    let mut totals = vec![Distances::default(); sums.len()];
    for first in (0..members.count).step_by(S::f64s::LEN) {
        for (vector, &cell) in block.iter_mut().zip(&cells) {
            *vector = members.block(simd, cell, first);
        }
        let block_weights: S::f64s = members.block_weights(simd, first);
        for (partner, field) in fields.chunks_exact(cells.len()).enumerate().skip(first + 1) {
            let is_observation = partner == members.count;
            let mut weights = block_weights;
            if is_observation {
                for (total, sum) in totals.iter_mut().zip(&mut sums) {
                    total.between += std::mem::replace(sum, zero).reduce_sum();
                }
            } else {
                weights = keep_first(weights, partner - first) * members.weight(partner);
            }
            // w ‖d‖ = ‖w d‖, and there are fewer cells than positions to multiply.
            for ((square, &values), &value) in squares.iter_mut().zip(&block).zip(field) {
                let gap = (values - value) * weights;
                *square = gap * gap;
            }
            norms.add(&squares, &mut sums);
        }
        for (total, sum) in totals.iter_mut().zip(&mut sums) {
            total.to_observed += std::mem::replace(sum, zero).reduce_sum();
        }
    }
    for total in &mut totals {
        *total = members.mean_distances(total.to_observed, total.between);
    }
    totals
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_distances_close, on_every_set, patches};

    #[test]
    fn matches_the_definition() {
        on_every_set(|random| {
            for count in (1..=20).cycle().take(80).chain([50, 100]) {
                let longest = if count < 10 { 45 } else { 9 };
                let grid = [random.between(1, longest), random.between(1, longest)];
                let case = random.case(grid[0] * grid[1], count);
                let windows: Vec<_> = (0..random.between(0, 4))
                    .map(|_| random.window(grid))
                    .collect();
                let results = window_distances(case.members(), &case.observed, grid, &windows);
                assert_eq!(results.len(), windows.len());
                for (window, distances) in windows.into_iter().zip(results) {
                    let patches = patches(grid, window);
                    assert_eq!(distances.len(), patches.len());
                    for (actual, cells) in distances.into_iter().zip(patches) {
                        assert_distances_close(actual, case.distances(&cells));
                    }
                }
            }
        });
    }

    #[test]
    fn windows_made_of_blocks_match_the_definition_and_share_no_rounding() {
        let sizes = [
            [2, 2],
            [3, 3],
            [4, 4],
            [5, 5],
            [2, 6],
            [6, 6],
            [8, 12],
            [10, 10],
            [20, 15],
        ];
        let windows = sizes.map(|size| Window {
            size,
            stride: [1, 1],
        });
        on_every_set(|random| {
            for (count, grid) in [(9, [20, 20]), (2, [45, 27]), (5, [9, 50])] {
                let case = random.case(grid[0] * grid[1], count);
                let distances = |windows: &[Window]| {
                    window_distances(case.members(), &case.observed, grid, windows)
                };
                for (window, together) in windows.into_iter().zip(distances(&windows)) {
                    for (&actual, cells) in together.iter().zip(patches(grid, window)) {
                        assert_distances_close(actual, case.distances(&cells));
                    }
                    assert!(distances(&[window]) == [together], "{window:?}");
                }
            }
        });
    }

    #[test]
    fn a_window_has_the_same_bits_alone_and_among_others() {
        on_every_set(|random| {
            for count in (1..=20).cycle().take(100) {
                let grid = [random.between(1, 50), random.between(1, 50)];
                let case = random.case(grid[0] * grid[1], count);
                let distances = |windows: &[Window]| {
                    window_distances(case.members(), &case.observed, grid, windows)
                };
                let windows: Vec<_> = (0..5).map(|_| random.window(grid)).collect();
                for (&window, together) in windows.iter().zip(distances(&windows)) {
                    assert!(
                        distances(&[window]) == [together],
                        "{window:?} among {windows:?}"
                    );
                }
            }
        });
    }
}
