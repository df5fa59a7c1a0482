//! Grids, covariance models and random fields.
//!
//! A [`Sampler`] draws Gaussian fields with standard normal margins and a given
//! [`Correlation`] on a [`Grid`]. A [`RandomField`] gives those draws any margin, another
//! [`Copula`] and a fixed [`Noise`].
//!
//! Ensembles are cell-major: member `m` at cell `(x, y)` is `values[(x * ny + y) * members + m]`.
//!
//! ```
//! use std::sync::Arc;
//!
//! use distributions::Normal;
//! use fields::{Correlation, Grid, Method, RandomField, Sampler};
//! use rand::SeedableRng;
//! use rand_chacha::ChaCha8Rng;
//!
//! let correlation = Correlation::power_exponential(3.0, 1.0)?.with_anisotropy(45.0, 2.0)?;
//! let sampler = Sampler::new(Grid::new(20, 20)?, &correlation, Method::Auto)?;
//! let field = RandomField::new(Arc::new(sampler), Arc::new(Normal::new(10.0, 2.0)?));
//!
//! let mut ensemble = Vec::new();
//! field.sample(&mut ChaCha8Rng::seed_from_u64(1), 100, &mut ensemble);
//! assert_eq!(ensemble.len(), 400 * 100);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![warn(clippy::missing_errors_doc)]

mod copula;
mod correlation;
mod error;
mod grid;
mod noise;
mod normals;
mod random_field;
mod reorder;
mod sampler;

pub use copula::Copula;
pub use correlation::{Between, Correlation};
pub use error::Error;
pub use grid::Grid;
pub use noise::Noise;
pub use normals::fill_standard_normal;
pub use random_field::{RandomField, impose_margin};
pub use reorder::reorder_like;
pub use sampler::{Cost, Method, Sampler};
