//! Distributions made from another one.

mod affine;
pub(crate) mod bounded_families;
mod bounds;
mod censored;
mod inflated;
mod truncated;

pub use affine::Affine;
pub use censored::Censored;
pub use inflated::Inflated;
pub use truncated::Truncated;

use crate::{Distribution, Kind};

/// The point at which the distribution function is P(X < x).
fn just_below(distribution: &impl Distribution, x: f64) -> f64 {
    if distribution.kind() == Kind::Continuous || x.is_infinite() {
        x
    } else {
        x.next_down()
    }
}

/// Both sets of atoms, ascending and without repeats.
pub(crate) fn merged(mut atoms: Vec<f64>, more: impl Iterator<Item = f64>) -> Vec<f64> {
    atoms.extend(more);
    atoms.sort_by(f64::total_cmp);
    atoms.dedup();
    atoms
}
