//! From scores per case to means, standard errors, tests and sample sizes.
//!
//! Cases are paired: two series passed together hold the scores of the same cases, in order.

mod bootstrap;
mod diebold_mariano;
mod holm;
mod means;
mod power;

pub use bootstrap::{Intervals, block_bootstrap};
pub use diebold_mariano::{Comparison, Test, diebold_mariano};
pub use holm::holm;
pub use means::{Estimate, Horizon, mean, ratio};
pub use power::{CasesNeeded, Effect};

/// The size of every test, and one minus the coverage of every interval.
pub const LEVEL: f64 = 0.05;
