//! Vector kernels for scoring and sampling ensembles.
//!
//! ```
//! use kernels::{Members, cell_distances};
//!
//! let members = Members { values: &[1.0, 3.0], count: 2, weights: None };
//! let distances = cell_distances(members, &[2.0])[0];
//! let crps = distances.to_observed - distances.between / 2.0;
//! assert_eq!(crps, 0.5);
//! ```
//!
//! # Layout
//!
//! An ensemble is cell-major, `values[cell * members + member]`, and on a grid of `[nx, ny]` cells
//! `cell = x * ny + y`. A single field is an ensemble of one member. Shapes that do not match are
//! programmer errors, and panic. [`CellValues`] may also hold members in [`Rows`], as files store them.
//!
//! # Accuracy
//!
//! Values must be finite. Distances come from direct differences and sums of terms of one sign, so
//! offsets, ties and huge neighbours cost no digits. Euclidean norms square those differences, and
//! so hold for norms from 10⁻¹⁵⁰ to 10¹⁵⁰, and for zero.
//!
//! Results never depend on threads or alignment. The [instruction set](instruction_set) is picked
//! at run time and moves a result only by rounding; functions that say so keep the same bits.

mod bitonic;
mod cell_counts;
mod cell_distances;
mod cell_moments;
mod cell_pairs;
mod cell_shares;
mod cell_values;
mod cells_near;
mod dispatch;
mod dissimilarity;
mod energy;
mod exponential;
mod finite;
mod general_power;
mod likely_order;
mod logarithm;
mod long_sort;
mod members;
mod network;
mod pair_squares;
mod paired_sums;
mod power;
mod root;
mod rows;
mod sorted;
mod sorted_sums;
#[cfg(test)]
mod testing;
mod tile;
mod transpose;
mod triangular;
mod variogram;
mod vector;
mod window;
mod window_distances;
mod window_norms;
mod window_sums;

pub use cell_counts::cell_counts;
pub use cell_distances::{ascending_distances, cell_distances};
pub use cell_moments::{Moments, cell_moments, row_moments};
pub use cell_pairs::cell_dissimilarities;
pub use cell_shares::cell_shares;
pub use cell_values::CellValues;
pub use cells_near::cells_near;
pub use dispatch::instruction_set;
pub use dissimilarity::Dissimilarity;
pub use energy::{energy_distances, field_dissimilarities};
pub use exponential::decay_in_place;
pub use finite::all_finite;
pub use logarithm::ln_in_place;
pub use members::{Distances, Members};
pub use pair_squares::{pair_index, pair_squares};
pub use paired_sums::paired_sums;
pub use power::{abs_power_in_place, add_abs_power_differences};
pub use rows::Rows;
pub use sorted::{Sorted, row_distances};
pub use transpose::{Stored, interleave, transpose};
pub use triangular::LowerTriangular;
pub use variogram::{PairRun, ensemble_variogram, exact_variogram, row_variogram};
pub use window::Window;
pub use window_distances::window_distances;
pub use window_sums::window_sums;
