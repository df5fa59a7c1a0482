//! Normal mixtures, and with them kernel-dressed ensembles; and linear pools of any distributions.
//!
//! ```
//! use distributions::Distribution;
//! use distributions::mixture::{NormalMixture, silverman_width};
//!
//! let members = [-1.2, 0.1, 0.4, 0.4, 1.3, 2.8];
//! let dressed = NormalMixture::dress(&members, None, 0.5)?;
//! assert!((dressed.crps(0.9) - 0.343_725_746_251_858).abs() < 1e-14);
//! assert!((silverman_width(&members, None)? - 0.4224).abs() < 1e-4);
//! # Ok::<(), distributions::Error>(())
//! ```

mod components;
mod direct;
mod expansion;
mod inputs;
mod lattice;
mod normal_mixture;
mod pairs;
mod pool;
mod power_integral;
mod silverman;

pub use normal_mixture::NormalMixture;
pub use pool::linear_pool;
pub use silverman::silverman_width;
