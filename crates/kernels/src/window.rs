//! Sliding windows on a grid, and sums over them.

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
    /// The cells of each position.
    pub(crate) fn patches(self, grid: [usize; 2]) -> impl Iterator<Item = Vec<usize>> {
        let starts = move |axis: usize| {
            (0..(grid[axis] + 1).saturating_sub(self.size[axis])).step_by(self.stride[axis])
        };
        let cells = move |x: usize, y: usize| {
            (x..x + self.size[0])
                .flat_map(|x| (y..y + self.size[1]).map(move |y| x * grid[1] + y))
                .collect()
        };
        starts(0).flat_map(move |x| starts(1).map(move |y| cells(x, y)))
    }
}

/// The sum over each position of `window`, as `sums[position * members + member]`.
///
/// # Panics
/// Unless `values` holds `members` values for each cell of `grid`.
pub fn window_sums(values: &[f64], members: usize, grid: [usize; 2], window: Window) -> Vec<f64> {
    assert_eq!(
        values.len(),
        grid[0] * grid[1] * members,
        "values must fill the grid"
    );
    let sums = |cells: Vec<usize>| {
        (0..members).map(move |m| cells.iter().map(|c| values[c * members + m]).sum::<f64>())
    };
    window.patches(grid).flat_map(sums).collect()
}
