//! The log-normal distribution.

use std::f64::consts::SQRT_2;

use libm::{exp, expm1, log};

use super::Normal;
use super::log_scale::{by_logarithm, log_or_lowest};
use crate::error::{finite, positive};
use crate::family::shared;
use crate::special::{normal_cdf, normal_log_cdf};
use crate::{Distribution, Error, Family, Parameter, numeric};

/// The distribution of e^Y for a normal Y with mean μ and sd σ.
///
/// Its CRPS is y (2Φ(z) - 1) + 2 e^(μ + σ²/2) (Φ(-σ/√2) - Φ(z - σ)) at z = (ln y - μ) / σ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogNormal {
    mu: f64,
    sigma: f64,
    logarithm: Normal,
}

impl LogNormal {
    pub(crate) const FAMILY: Family = Family {
        name: "log-normal",
        about: "the exponential of a normal",
        parameters: &[
            Parameter::optional("meanlog", 0.0, "mean of the logarithm"),
            Parameter::optional("sdlog", 1.0, "standard deviation of the logarithm"),
            Parameter::alternative("locationlog", "meanlog", "another name for `meanlog`"),
            Parameter::alternative("scalelog", "sdlog", "another name for `sdlog`"),
        ],
        construct: |given| {
            shared(Self::new(
                given.either("meanlog", "locationlog", finite)?,
                given.either("sdlog", "scalelog", positive)?,
            )?)
        },
    };

    /// Fails unless both are finite and `sdlog` is positive.
    pub fn new(meanlog: f64, sdlog: f64) -> Result<Self, Error> {
        let (mu, sigma) = (finite("meanlog", meanlog)?, positive("sdlog", sdlog)?);
        Ok(Self {
            mu,
            sigma,
            logarithm: Normal::new(mu, sigma)?,
        })
    }

    fn log_mean(&self) -> f64 {
        self.mu + 0.5 * self.sigma * self.sigma
    }

    fn log_density_at_zero(&self) -> f64 {
        f64::NEG_INFINITY
    }
}

impl Distribution for LogNormal {
    by_logarithm!();

    fn mean(&self) -> Option<f64> {
        numeric::finite(exp(self.log_mean()))
    }

    fn variance(&self) -> Option<f64> {
        numeric::finite(expm1(self.sigma * self.sigma) * exp(2.0 * self.log_mean()))
    }

    fn skewness(&self) -> Option<f64> {
        let relative_variance = expm1(self.sigma * self.sigma);
        numeric::finite((relative_variance + 3.0) * relative_variance.sqrt())
    }

    fn crps(&self, y: f64) -> f64 {
        let z = (log_or_lowest(y) - self.mu) / self.sigma;
        // In logarithms, since the mean overflows long before the score does.
        let mean_times_cdf = |z| exp(self.log_mean() + normal_log_cdf(z));
        let crps = y * (2.0 * normal_cdf(z) - 1.0)
            + 2.0 * (mean_times_cdf(-self.sigma / SQRT_2) - mean_times_cdf(z - self.sigma));
        numeric::mended_crps(crps, y)
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        let tilt =
            (1.0 - alpha) * (self.mu + (1.0 - alpha) * self.sigma * self.sigma / (2.0 * alpha));
        numeric::finite(exp(
            tilt + log(self.logarithm.density_power_integral(alpha)?)
        ))
    }
}
