//! The terms of the energy score on every position of sliding windows.

use crate::{Distances, Members, Window, energy_distances};

/// [`energy_distances`] for each window and each of its positions.
///
/// # Panics
/// Unless `members` and `observed` both cover `grid`.
pub fn window_distances(
    members: Members,
    observed: &[f64],
    grid: [usize; 2],
    windows: &[Window],
) -> Vec<Vec<Distances>> {
    assert_eq!(
        members.cells(),
        grid[0] * grid[1],
        "members must fill the grid"
    );
    assert_eq!(members.cells(), observed.len(), "one observation per cell");
    let distances = |cells: Vec<usize>| {
        let values: Vec<f64> = cells
            .iter()
            .flat_map(|c| &members.values[c * members.count..][..members.count])
            .copied()
            .collect();
        let observed: Vec<f64> = cells.iter().map(|&c| observed[c]).collect();
        energy_distances(
            Members {
                values: &values,
                ..members
            },
            &observed,
        )
    };
    windows
        .iter()
        .map(|window| window.patches(grid).map(distances).collect())
        .collect()
}
