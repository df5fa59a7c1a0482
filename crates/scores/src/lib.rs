//! Proper scoring rules, composed with transformations, patches and weighted sums.
//!
//! A proper rule stays proper when forecast and observation are transformed alike, and a sum of
//! proper rules with weights of at least zero is proper (Pic, Dombry, Naveau and Taillardat,
//! arXiv 2407.00650). A [`Score`] is that recipe: cut the field into [`Patches`], apply
//! [`transforms`], apply one of the [`rules`], and average. Lower is better.
//!
//! ```
//! use scores::{Compose, Domain, Ensemble, Field, Patches, rules::Crps, transforms::Mean};
//!
//! let domain = Domain::grid(4, 4)?;
//! let ensemble = Ensemble::from_members(&domain, &[[0.0; 16], [1.0; 16], [4.0; 16]])?;
//! let observed = Field::new(&domain, vec![2.0; 16])?;
//!
//! let score = Crps::default().after(Mean).over(Patches::square(3)?);
//! assert!((score.evaluate(&ensemble, &observed)? - 7.0 / 9.0).abs() < 1e-15);
//! # Ok::<(), scores::Error>(())
//! ```
//!
//! A forecast is an [`Ensemble`] or a [`Law`]. [`Score::prepare`] gives the closed form for a law.
#![warn(clippy::missing_errors_doc)]

pub mod calibration;
mod density;
mod domain;
mod ensemble;
mod error;
pub mod estimation;
mod law;
mod margin;
mod patches;
mod properties;
mod quantiles;
pub mod registry;
mod rule;
pub mod rules;
mod sample;
mod score;
mod score_map;
pub mod significance;
mod small_mixture;
mod transformation;
pub mod transforms;
mod univariate;
mod weight;
mod weighted_sum;

pub use distributions;
pub use domain::Domain;
pub use ensemble::{Ensemble, Field};
pub use error::{Error, Result};
pub use law::Law;
pub use margin::{Margin, Point};
pub use patches::Patches;
pub use properties::Properties;
pub use quantiles::Quantiles;
pub use rule::{Cost, Prepared, Rule};
pub use sample::Sample;
pub use score::{Compose, Events, Score, Search};
pub use score_map::ScoreMap;
pub use small_mixture::SmallMixture;
pub use transformation::Transformation;
pub use univariate::{Gaussian, UnivariateRule};
pub use weight::Weight;
pub use weighted_sum::WeightedSum;
