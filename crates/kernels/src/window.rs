//! Sliding windows on a grid.

/// A rectangle that slides over a grid.
///
/// Along each axis it starts at 0, `stride`, 2 `stride`, … while it fits. Results list the
/// positions in x-major order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// Cells along x and y, at least 1.
    pub size: [usize; 2],
    /// The step between positions along x and y, at least 1.
    pub stride: [usize; 2],
}

impl Window {
    /// The number of positions along x and y.
    pub(crate) fn positions(self, grid: [usize; 2]) -> [usize; 2] {
        assert!(
            !self.size.contains(&0) && !self.stride.contains(&0),
            "a window's size and stride are at least 1"
        );
        [0, 1].map(|axis| {
            grid[axis]
                .checked_sub(self.size[axis])
                .map_or(0, |slack| slack / self.stride[axis] + 1)
        })
    }
}
