//! The terms of the energy score on every position of sliding windows.
//!
//! A vector holds eight pairs of members. Their squared differences are summed along x, where a
//! taller window continues the sums of a shorter one, and then along y. Both sums run from first
//! cell to last, so sharing them changes no bits, and neither ever subtracts.

use std::ops::Range;

use fearless_simd::prelude::*;

use crate::dispatch::vectorised;
use crate::root::add_root;
use crate::vector::{LANES, Vector, keep_first, splat};
use crate::{Distances, Members, Window, cell_distances};

/// The side of the tiles that keep a large grid's working set in cache.
const TILE_SIDE: usize = 20;

/// [`energy_distances`](crate::energy_distances) for each window and each of its positions.
///
/// Asking for several windows at once is faster than one by one, and gives the same bits.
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
    sliding.sort_by_key(|(_, window)| window.size[0]);

    // Tiles overlap by a window, so they are at least that large.
    let side = [0, 1].map(|axis| {
        sliding
            .iter()
            .map(|(_, window)| window.size[axis])
            .fold(TILE_SIDE, usize::max)
    });
    for x in (0..grid[0]).step_by(side[0]) {
        for y in (0..grid[1]).step_by(side[1]) {
            if let Some(tile) = Tile::new(grid, [x, y], side, &sliding) {
                let distances = vectorised!(simd => tile_distances(simd, members, observed, &tile));
                tile.scatter(&distances, &mut results);
            }
        }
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

/// The window positions that start in one rectangle of the grid, and the cells they cover.
struct Tile {
    grid: [usize; 2],
    corner: [usize; 2],
    /// Cells covered along x and y.
    extent: [usize; 2],
    /// Ordered by x, then by height, so that each continues the column sums of the one before.
    strips: Vec<Strip>,
}

/// A tile's positions of one window at one x.
struct Strip {
    window: Window,
    /// The first cell of the first position, from the tile's corner.
    start: [usize; 2],
    /// Which of the windows asked for this is.
    window_index: usize,
    /// Where the positions lie in that window's results.
    positions: Range<usize>,
}

impl Tile {
    /// `None` if no position starts here. `windows` are numbered, and ordered by height.
    fn new(
        grid: [usize; 2],
        corner: [usize; 2],
        side: [usize; 2],
        windows: &[(usize, Window)],
    ) -> Option<Self> {
        let mut strips = Vec::new();
        let mut extent = [0, 0];
        for &(window_index, window) in windows {
            let Window { size, stride } = window;
            let counts = window.positions(grid);
            let [xs, ys] = [0, 1].map(|axis| {
                let end = (corner[axis] + side[axis]).div_ceil(stride[axis]);
                corner[axis].div_ceil(stride[axis])..end.min(counts[axis])
            });
            for x in xs.filter(|_| !ys.is_empty()) {
                let offset = |y: usize| [x * stride[0] - corner[0], y * stride[1] - corner[1]];
                extent = [0, 1].map(|axis| extent[axis].max(offset(ys.end - 1)[axis] + size[axis]));
                let positions = x * counts[1] + ys.start..x * counts[1] + ys.end;
                strips.push(Strip {
                    window,
                    start: offset(ys.start),
                    window_index,
                    positions,
                });
            }
        }
        strips.sort_by_key(|strip| strip.start[0]);
        (!strips.is_empty()).then_some(Self {
            grid,
            corner,
            extent,
            strips,
        })
    }

    /// The grid's index of each covered cell.
    fn cells(&self) -> Vec<usize> {
        let [xs, ys] = [0, 1].map(|axis| self.corner[axis]..self.corner[axis] + self.extent[axis]);
        xs.flat_map(|x| ys.clone().map(move |y| x * self.grid[1] + y))
            .collect()
    }

    fn positions(&self) -> usize {
        self.strips.iter().map(|strip| strip.positions.len()).sum()
    }

    /// Copies `distances`, given strip after strip, to their places in each window's results.
    fn scatter(&self, mut distances: &[Distances], results: &mut [Vec<Distances>]) {
        for strip in &self.strips {
            let (own, rest) = distances.split_at(strip.positions.len());
            results[strip.window_index][strip.positions.clone()].copy_from_slice(own);
            distances = rest;
        }
    }
}

/// The distances at a tile's positions, strip after strip.
#[inline(always)]
fn tile_distances<S: Simd>(
    simd: S,
    members: Members,
    observed: &[f64],
    tile: &Tile,
) -> Vec<Distances> {
    let zero = splat(simd, 0.0);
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
    let mut columns = vec![zero; tile.extent[1]];
    let mut sums = vec![zero; tile.positions()];
    let mut totals = vec![Distances::default(); sums.len()];
    for first in (0..members.count).step_by(LANES) {
        for (vector, &cell) in block.iter_mut().zip(&cells) {
            *vector = members.block(simd, cell, first);
        }
        let block_weights = members.block_weights(simd, first);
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
            add_norms(tile, &squares, &mut columns, &mut sums);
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

/// Adds to each position's entry of `sums` the root of its sum of `squares`.
#[inline(always)]
fn add_norms<S: Simd>(
    tile: &Tile,
    squares: &[Vector<S>],
    columns: &mut [Vector<S>],
    mut sums: &mut [Vector<S>],
) {
    let row_len = tile.extent[1];
    let mut summed_rows = 0..0;
    for strip in &tile.strips {
        let ([x, y], [height, width]) = (strip.start, strip.window.size);
        if summed_rows.is_empty() || summed_rows.start != x {
            columns.copy_from_slice(&squares[x * row_len..][..row_len]);
            summed_rows = x..x + 1;
        }
        for row in summed_rows.end..x + height {
            for (column, &square) in columns.iter_mut().zip(&squares[row * row_len..][..row_len]) {
                *column += square;
            }
        }
        summed_rows.end = x + height;

        let (own, rest) = sums.split_at_mut(strip.positions.len());
        sums = rest;
        let (columns, stride) = (&columns[y..], strip.window.stride[1]);
        // A constant width unrolls the inner sum.
        match (width, stride) {
            (2, 1) => add_strip_norms(columns, 2, 1, own),
            (3, 1) => add_strip_norms(columns, 3, 1, own),
            (4, 1) => add_strip_norms(columns, 4, 1, own),
            (5, 1) => add_strip_norms(columns, 5, 1, own),
            _ => add_strip_norms(columns, width, stride, own),
        }
    }
}

#[inline(always)]
fn add_strip_norms<S: Simd>(
    columns: &[Vector<S>],
    width: usize,
    stride: usize,
    sums: &mut [Vector<S>],
) {
    for (position, sum) in sums.iter_mut().enumerate() {
        let columns = &columns[position * stride..][..width];
        let mut square = columns[0];
        for &column in &columns[1..] {
            square += column;
        }
        *sum = add_root(*sum, square);
    }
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
    fn a_window_has_the_same_bits_alone_and_among_others() {
        on_every_set(|random| {
            for count in 1..=20 {
                let grid = [random.between(1, 50), random.between(1, 50)];
                let case = random.case(grid[0] * grid[1], count);
                let distances = |windows: &[Window]| {
                    window_distances(case.members(), &case.observed, grid, windows)
                };
                let windows: Vec<_> = (0..5).map(|_| random.window(grid)).collect();
                for (&window, together) in windows.iter().zip(distances(&windows)) {
                    assert_eq!(distances(&[window]), [together]);
                }
            }
        });
    }
}
