//! From scores per case to means, standard errors, tests and sample sizes.
//!
//! Cases are paired: two series passed together hold the scores of the same cases, in order.

mod bootstrap;
mod cosine;
mod diebold_mariano;
mod frequency;
mod long_run;
mod means;
mod moments;
mod multiple;
mod noncentral;
mod power;
mod resampling;

pub use bootstrap::{Intervals, block_bootstrap};
pub use diebold_mariano::{Comparison, Test, diebold_mariano, test_differences};
pub use frequency::EffectiveTrials;
pub use long_run::Horizon;
pub use means::{Estimate, average, by_cluster, by_period, difference, mean, ratio};
pub use moments::Moments;
pub use multiple::{benjamini_hochberg, holm, is_among_best};
pub use power::{CasesNeeded, Effect};
pub use resampling::{Rejections, Resampler};

/// The size of every test, and one minus the coverage of every interval.
pub const LEVEL: f64 = 0.05;
