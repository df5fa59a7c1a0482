//! The exponential distribution.

use super::GeneralisedPareto;
use super::generalised_pareto::{MASS, with_mass};
use crate::distribution::forward_distribution;
use crate::{Distribution, Error, Family, Parameter};

/// The exponential distribution, S(z) = e^-z. Its standard CRPS is |z| - 2F(z) + ½.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exponential(GeneralisedPareto);

impl Exponential {
    pub(crate) const FAMILY: Family = Family {
        name: "exponential",
        about: "waiting times",
        parameters: &[
            Parameter::optional("rate", 1.0, "1 / scale"),
            Parameter::alternative("scale", "rate", "mean distance above `location`"),
            Parameter::optional("location", 0.0, "lower end"),
            MASS,
        ],
        construct: |given| {
            let scale = given
                .optional("scale")
                .map_or_else(|| given.reciprocal("rate"), Ok)?;
            with_mass(Self::new(given.get("location")?, scale)?, given)
        },
    };

    /// Starts at `location`, with `scale` = 1 / rate. Fails unless both are finite and `scale` is positive.
    pub fn new(location: f64, scale: f64) -> Result<Self, Error> {
        GeneralisedPareto::new(0.0, location, scale).map(Self)
    }
}

impl Distribution for Exponential {
    forward_distribution!(|exponential| exponential.0);
}
