//! Univariate distributions with the quantities that scoring rules need.
//!
//! Every family implements [`Distribution`]. [`Truncated`], [`Censored`], [`Inflated`] and
//! [`Affine`] wrap any of them, and [`families`] builds them from names.
//!
//! ```
//! use distributions::{Censored, Distribution, Normal};
//!
//! let rain = Censored::new(Normal::new(0.0, 1.5)?, 0.0, f64::INFINITY)?;
//! assert_eq!(rain.mass(0.0), 0.5);
//! assert!((rain.crps(0.75) - 0.321_834_063_940_951_9).abs() < 1e-14);
//! # Ok::<(), distributions::Error>(())
//! ```

#[doc(hidden)]
pub mod check;
mod continuous;
mod discrete;
mod distribution;
mod error;
mod family;
mod inversion;
pub mod mixture;
mod numeric;
pub mod quadrature;
mod registry;
pub mod special;
mod symmetric;
mod wrappers;

pub use continuous::*;
pub use discrete::*;
pub use distribution::{Distribution, Kind};
pub use error::Error;
pub use family::{Family, Parameter};
pub use registry::{LIST_FAMILIES, ListFamily, families};
pub use wrappers::{Affine, Censored, Inflated, Truncated};
