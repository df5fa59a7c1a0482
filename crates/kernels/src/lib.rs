//! Vector kernels for scoring and sampling ensembles.
//!
//! # Layout
//!
//! An ensemble is cell-major, `values[cell * members + member]`, and on a grid of `[nx, ny]` cells
//! `cell = x * ny + y`. A single field is an ensemble of one member.
//!
//! Values must be finite. Shapes that do not match are programmer errors, and panic.

mod cell_distances;
mod dispatch;
mod energy;
mod members;
mod power;
mod transpose;
mod triangular;
mod variogram;
mod window;
mod window_distances;

pub use cell_distances::cell_distances;
pub use dispatch::instruction_set;
pub use energy::energy_distances;
pub use members::{Distances, Members, cell_means};
pub use power::{abs_power_in_place, add_abs_power_differences};
pub use transpose::transpose;
pub use triangular::LowerTriangular;
pub use variogram::{PairRun, ensemble_variogram, exact_variogram};
pub use window::{Window, window_sums};
pub use window_distances::window_distances;
