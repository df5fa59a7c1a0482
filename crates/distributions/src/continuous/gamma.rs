//! The gamma distribution.

use libm::{exp, log};

use super::location_scale::LocationScale;
use crate::error::positive;
use crate::family::shared;
use crate::inversion::{Level, newton, quantiles_by_invert};
use crate::special::{
    LogTail, incomplete_gamma, ln_beta, ln_gamma, ln_gamma_kernel, log_power,
    probabilities_by_log_tail,
};
use crate::{Distribution, Error, Family, Parameter, numeric};

/// The gamma distribution with shape a, whose standard density is f(z) = z^(a-1) e^-z / Γ(a).
///
/// Its standard CRPS is (z - a)(2F(z) - 1) + 2z f(z) - 1 / B(½, a).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gamma {
    shape: f64,
    axis: LocationScale,
}

impl Gamma {
    pub(crate) const FAMILY: Family = Family {
        name: "gamma",
        about: "positive and skewed, with an exponential tail",
        parameters: &[
            Parameter::required("shape", "mean / scale"),
            Parameter::SCALE,
            Parameter::alternative("rate", "scale", "1 / scale"),
        ],
        construct: |given| {
            let scale = match given.optional("rate") {
                Some(_) => given.reciprocal("rate")?,
                None => given.get("scale")?,
            };
            shared(Self::new(given.get("shape")?, scale)?)
        },
    };

    /// Fails unless both are positive and finite.
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        Ok(Self {
            shape: positive("shape", shape)?,
            axis: LocationScale::new(0.0, scale)?,
        })
    }

    fn log_tail(&self, x: f64) -> LogTail {
        incomplete_gamma(self.shape, self.axis.standardise(x))
    }

    fn invert(&self, level: Level) -> f64 {
        // The larger of Wilson and Hilferty's cube of a normal, and the root of P ≈ zᵃ / Γ(a + 1).
        let a = self.shape;
        let root = 1.0 - 1.0 / (9.0 * a) + level.normal_score() / (3.0 * a.sqrt());
        let near_zero = exp((level.logs().0 + ln_gamma(a + 1.0)) / a);
        let z = (a * root * root * root).max(near_zero);
        newton(self, level, self.axis.point(z))
    }
}

fn standard_log_density(a: f64, z: f64) -> f64 {
    if z > 0.0 {
        ln_gamma_kernel(a, z) - log(z)
    } else if z == 0.0 {
        log_power(f64::NEG_INFINITY, a - 1.0)
    } else {
        f64::NEG_INFINITY
    }
}

impl Distribution for Gamma {
    probabilities_by_log_tail!();
    quantiles_by_invert!();

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        self.axis
            .log_density(standard_log_density(self.shape, self.axis.standardise(x)))
    }

    fn mean(&self) -> Option<f64> {
        numeric::finite(self.axis.point(self.shape))
    }

    fn variance(&self) -> Option<f64> {
        self.axis.variance(self.shape)
    }

    fn skewness(&self) -> Option<f64> {
        Some(2.0 / self.shape.sqrt())
    }

    fn crps(&self, y: f64) -> f64 {
        let a = self.shape;
        self.axis.crps(y, |z| {
            let absolute_error =
                (z - a) * (2.0 * self.cdf(y) - 1.0) + 2.0 * exp(ln_gamma_kernel(a, z.max(0.0)));
            (absolute_error - exp(-ln_beta(0.5, a))).max(0.0)
        })
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        // f^α is a multiple of the gamma density with shape k and rate α. Compare them at its mean.
        let k = Some(alpha * (self.shape - 1.0) + 1.0).filter(|&k| k > 0.0)?;
        let log_power = alpha * standard_log_density(self.shape, k / alpha);
        self.axis
            .power_integral(alpha, log_power - standard_log_density(k, k) - log(alpha))
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        let z = self.axis.standardise(x);
        let pull = (self.shape - 1.0) / z;
        self.axis
            .derivatives(pull - 1.0, -pull / z)
            .filter(|_| z > 0.0)
    }
}
