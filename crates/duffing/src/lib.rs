//! The Duffing map and its kernel-dressed ensembles.
//!
//! A cloud of nearby starts, carried forward by the chaotic [`Map`], becomes a strongly
//! non-Gaussian [`Ensemble`]. [`Dressed`] with Gaussian kernels, it is the truth and the forecasts
//! of Maynard (2017), "Using optimum score estimation to create a skill score ranking with samples
//! from the Duffing map".
//!
//! ```
//! use distributions::Distribution;
//! use duffing::{Ensemble, Map};
//! use rand::SeedableRng;
//!
//! let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
//! let start = [0.283995145703728, 1.092899393566238];
//! let ensemble = Ensemble::perturbed(Map::new(2.75, 0.2)?, start, 0.01, 4096, 32, &mut rng)?;
//!
//! let observation = ensemble.dress(0.1)?.sample(&mut rng);
//! let forecast = ensemble.dress(0.15)?;
//! assert!(forecast.distribution().crps(observation) > 0.0);
//! # Ok::<(), duffing::Error>(())
//! ```
#![warn(clippy::missing_errors_doc)]

mod draws;
mod dressed;
mod ensemble;
mod error;
mod map;

pub use dressed::Dressed;
pub use ensemble::Ensemble;
pub use error::Error;
pub use map::Map;
