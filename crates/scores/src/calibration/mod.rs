//! Whether observations behave like draws from the forecast.
//!
//! ```
//! use scores::calibration::Rank;
//! use scores::{Ensemble, Margin};
//!
//! // An observation tied with two of three members shares the three lowest ranks.
//! let ensemble = Ensemble::scalar(&[0.0, 0.0, 3.0])?;
//! let mut histogram = [0.0; 4];
//! Rank::of(Margin::Sample(ensemble.at(0)), 0.0)?.add_to(&mut histogram, 3.0);
//! assert_eq!(histogram, [1.0, 1.0, 1.0, 0.0]);
//! # Ok::<(), scores::Error>(())
//! ```

mod bins;
mod coverage;
mod flatness;
mod isotonic;
mod murphy;
mod pre_rank;
mod rank;
mod roc;

pub use bins::{Bin, Reliability, SpreadError};
pub use coverage::{side_of_interval, weigh_sides};
pub use flatness::{Contrast, Flatness};
pub use isotonic::{Corp, Plateau};
pub use murphy::Murphy;
pub use pre_rank::{PreRank, PreRankSums};
pub use rank::Rank;
pub use roc::Roc;
