//! The terms of the CRPS at each cell.

use crate::{Distances, Members, energy_distances};

/// Mean absolute differences at each cell.
///
/// # Panics
/// Unless `observed` has one value per cell.
pub fn cell_distances(members: Members, observed: &[f64]) -> Vec<Distances> {
    assert_eq!(members.cells(), observed.len(), "one observation per cell");
    let cells = members.values.chunks(members.count).zip(observed);
    cells
        .map(|(values, &y)| energy_distances(Members { values, ..members }, &[y]))
        .collect()
}
