//! Cuts the positions of sliding windows into tiles whose working set stays in cache.

use std::ops::Range;

use crate::{Distances, Window};

/// A vector for each of 20 × 20 cells fits the first-level cache.
const MIN_SIDE: usize = 20;

/// The window positions that start in one rectangle of the grid, and the cells they cover.
pub(crate) struct Tile {
    grid: [usize; 2],
    corner: [usize; 2],
    /// Cells covered along x and y.
    pub(crate) extent: [usize; 2],
    /// Ordered by x, so that rows of squares are used up while they are in cache.
    pub(crate) strips: Vec<Strip>,
}

/// A tile's positions of one window at one x.
pub(crate) struct Strip {
    pub(crate) window: Window,
    /// The first cell of the first position, from the tile's corner.
    pub(crate) start: [usize; 2],
    /// Which of the windows asked for this is.
    window_index: usize,
    /// Where the positions lie in that window's results.
    pub(crate) positions: Range<usize>,
}

impl Tile {
    /// Tiles that hold each position once. `windows` come with their index in the results.
    pub(crate) fn covering(
        grid: [usize; 2],
        windows: &[(usize, Window)],
    ) -> impl Iterator<Item = Self> {
        // Tiles overlap by a window, so they are at least that large. An even side keeps each
        // position's turn at the square root, and so its bits, whatever the other windows are.
        let side = [0, 1].map(|axis| {
            let sizes = windows.iter().map(|(_, window)| window.size[axis]);
            sizes.fold(MIN_SIDE, usize::max).next_multiple_of(2)
        });
        let starts = move |axis: usize| (0..grid[axis]).step_by(side[axis]);
        let corners = starts(0).flat_map(move |x| starts(1).map(move |y| [x, y]));
        corners.filter_map(move |corner| Self::new(grid, corner, side, windows))
    }

    /// `None` if no position starts here.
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
    pub(crate) fn cells(&self) -> Vec<usize> {
        let [xs, ys] = [0, 1].map(|axis| self.corner[axis]..self.corner[axis] + self.extent[axis]);
        xs.flat_map(|x| ys.clone().map(move |y| x * self.grid[1] + y))
            .collect()
    }

    pub(crate) fn positions(&self) -> usize {
        self.strips.iter().map(|strip| strip.positions.len()).sum()
    }

    /// Copies `distances`, given strip after strip, to their places in each window's results.
    pub(crate) fn scatter(&self, mut distances: &[Distances], results: &mut [Vec<Distances>]) {
        for strip in &self.strips {
            let (own, rest) = distances.split_at(strip.positions.len());
            results[strip.window_index][strip.positions.clone()].copy_from_slice(own);
            distances = rest;
        }
    }
}
