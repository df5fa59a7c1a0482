//! Distributions made from another one.

mod affine;
pub(crate) mod bounded_families;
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

/// The tail indices left once the distribution is confined to `[lower, upper]`.
fn confined_tail_indices(inner: &impl Distribution, lower: f64, upper: f64) -> (f64, f64) {
    let (below, above) = inner.tail_indices();
    let unless_cut = |index, bound: f64| {
        if bound.is_finite() {
            f64::INFINITY
        } else {
            index
        }
    };
    (unless_cut(below, lower), unless_cut(above, upper))
}

/// Both sets of atoms, ascending and without repeats.
pub(crate) fn merged(mut atoms: Vec<f64>, more: impl Iterator<Item = f64>) -> Vec<f64> {
    atoms.extend(more);
    atoms.sort_by(f64::total_cmp);
    atoms.dedup();
    atoms
}
