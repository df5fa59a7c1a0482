//! The terms of the energy score.

use crate::{Distances, Members};

/// Mean Euclidean distances, with the norm taken over all cells.
///
/// # Panics
/// Unless `observed` has one value per cell.
pub fn energy_distances(members: Members, observed: &[f64]) -> Distances {
    assert_eq!(members.cells(), observed.len(), "one observation per cell");
    let cells = || members.values.chunks(members.count);
    let mut total = Distances::default();
    for m in 0..members.count {
        let square: f64 = cells().zip(observed).map(|(x, y)| (x[m] - y).powi(2)).sum();
        total.to_observed += members.weight(m) * square.sqrt();
        for n in 0..m {
            let square: f64 = cells().map(|x| (x[m] - x[n]).powi(2)).sum();
            total.between += 2.0 * members.weight(m) * members.weight(n) * square.sqrt();
        }
    }
    total
}
