//! The Poisson distribution.

use std::sync::OnceLock;

use super::count::{Count, MAX_COUNT, by_count, half_mean_difference};
use crate::error::within;
use crate::family::shared;
use crate::special::{LogTail, incomplete_gamma, ln_gamma_kernel};
use crate::{Distribution, Error, Family, Parameter};

/// The Poisson distribution, P(X = k) = λᵏ e^-λ / k!.
#[derive(Clone, Debug)]
pub struct Poisson {
    lambda: f64,
    half_mean_difference: OnceLock<f64>,
}

impl Poisson {
    pub(crate) const FAMILY: Family = Family {
        name: "poisson",
        about: "counts of independent events",
        parameters: &[Parameter::required("lambda", "mean")],
        construct: |given| shared(Self::new(given.get("lambda")?)?),
    };

    /// Fails unless `lambda` is from 0 to 1e15.
    pub fn new(lambda: f64) -> Result<Self, Error> {
        Ok(Self {
            lambda: within("lambda", lambda, 0.0..=MAX_COUNT, "from 0 to 1e15")?,
            half_mean_difference: OnceLock::new(),
        })
    }
}

impl Count for Poisson {
    fn range(&self) -> (f64, f64) {
        let is_spread = self.lambda > 0.0;
        (0.0, if is_spread { f64::INFINITY } else { 0.0 })
    }

    fn cumulants(&self) -> (f64, f64, f64) {
        (self.lambda, self.lambda, 1.0)
    }

    fn log_mass_at(&self, k: f64) -> f64 {
        if k == 0.0 {
            -self.lambda
        } else {
            ln_gamma_kernel(k, self.lambda) - libm::log(k)
        }
    }

    fn log_tail_at(&self, k: f64) -> LogTail {
        incomplete_gamma(k + 1.0, self.lambda).mirrored()
    }

    fn shortfall_ratio(&self, _: f64) -> f64 {
        self.lambda
    }

    fn half_mean_difference(&self) -> f64 {
        *self
            .half_mean_difference
            .get_or_init(|| half_mean_difference(self.lambda, |s| -self.lambda * s))
    }
}

impl Distribution for Poisson {
    by_count!();
}
