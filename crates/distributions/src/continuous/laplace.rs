//! The Laplace distribution.

use super::TwoPieceExponential;
use crate::distribution::forward_distribution;
use crate::error::positive;
use crate::family::shared;
use crate::{Distribution, Error, Family, Parameter};

/// The Laplace distribution, with density ½ e^-|z|. Its standard CRPS is |z| + e^-|z| - ¾.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Laplace(TwoPieceExponential);

impl Laplace {
    pub(crate) const FAMILY: Family = Family {
        name: "laplace",
        about: "the double exponential",
        parameters: &[Parameter::LOCATION, Parameter::SCALE],
        construct: |given| shared(Self::new(given.get("location")?, given.get("scale")?)?),
    };

    /// Fails unless both are finite and `scale` is positive.
    pub fn new(location: f64, scale: f64) -> Result<Self, Error> {
        TwoPieceExponential::new(positive("scale", scale)?, scale, location).map(Self)
    }
}

impl Distribution for Laplace {
    forward_distribution!(|laplace| laplace.0);
}
