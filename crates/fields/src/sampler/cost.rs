//! Estimates of a sampler's time and memory, for planning.

use super::circulant::smallest_side;
use crate::Grid;

// Seconds on one recent x86-64 core, from the `sampling` benchmark.
const NORMAL_DRAW: f64 = 3e-9;
const PRODUCT_MULTIPLY_ADD: f64 = 2.5e-11;
const FACTOR_MULTIPLY_ADD: f64 = 2e-10;
const MATRIX_ENTRY: f64 = 1e-8;
const EMBED_TORUS_CELL: f64 = 8e-8;
const TRANSFORM_TORUS_CELL: f64 = 5e-9;

/// The rough cost of a [`Sampler`](crate::Sampler), good to a factor of about two.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// Peak memory of the sampler itself, which threads share.
    pub bytes: f64,
    /// Memory of one call to `sample`, the output included; each thread needs its own.
    pub bytes_per_call: f64,
    /// Time to build the sampler.
    pub setup_seconds: f64,
    /// Time of one call to `sample`.
    pub seconds_per_call: f64,
}

impl Cost {
    pub(super) fn of_cholesky(grid: Grid, members: usize) -> Self {
        let cells = grid.cells() as f64;
        let triangle = cells * (cells + 1.0) / 2.0;
        let values = cells * members as f64;
        // Vectors run across members, so a few members cost as much as eight.
        let lanes = members.max(8) as f64;
        Self {
            bytes: 16.0 * triangle,
            bytes_per_call: 16.0 * values,
            setup_seconds: triangle * (MATRIX_ENTRY + cells / 3.0 * FACTOR_MULTIPLY_ADD),
            seconds_per_call: values * NORMAL_DRAW + triangle * lanes * PRODUCT_MULTIPLY_ADD,
        }
    }

    pub(super) fn of_circulant(grid: Grid, members: usize) -> Self {
        let torus = smallest_side(grid.nx()) as f64 * smallest_side(grid.ny()) as f64;
        let pairs = members.div_ceil(2) as f64;
        Self {
            bytes: 24.0 * torus,
            bytes_per_call: 8.0 * (torus + grid.cells() as f64 * members as f64),
            setup_seconds: torus * EMBED_TORUS_CELL,
            seconds_per_call: pairs * torus * (2.0 * NORMAL_DRAW + TRANSFORM_TORUS_CELL),
        }
    }
}
