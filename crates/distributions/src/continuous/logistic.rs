//! The logistic distribution.

use std::f64::consts::PI;

use libm::{exp, log1p, tanh};

use super::location_scale::LocationScale;
use crate::family::shared;
use crate::inversion::{Level, quantiles_by_invert};
use crate::special::{ln_beta, log1p_over, series};
use crate::symmetric::{SplitLog, Symmetric, Tail};
use crate::{Distribution, Error, Family, Parameter};

/// The logistic distribution, F(z) = 1 / (1 + e^-z). Its standard CRPS is z - 2 ln F(z) - 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Logistic {
    axis: LocationScale,
}

impl Logistic {
    pub(crate) const FAMILY: Family = Family {
        name: "logistic",
        about: "a bell curve with exponential tails",
        parameters: &[Parameter::LOCATION, Parameter::SCALE],
        construct: |given| shared(Self::new(given.get("location")?, given.get("scale")?)?),
    };

    /// Fails unless both are finite and `scale` is positive.
    pub fn new(location: f64, scale: f64) -> Result<Self, Error> {
        Ok(Self {
            axis: LocationScale::new(location, scale)?,
        })
    }

    fn invert(&self, level: Level) -> f64 {
        let (log_below, log_above) = level.logs();
        self.axis.point(log_below - log_above)
    }
}

fn sigmoid(z: f64) -> f64 {
    1.0 / (1.0 + exp(-z))
}

fn log_sigmoid(z: f64) -> f64 {
    z.min(0.0) - log1p(exp(-z.abs()))
}

impl Distribution for Logistic {
    quantiles_by_invert!();

    fn cdf(&self, x: f64) -> f64 {
        sigmoid(self.axis.standardise(x))
    }

    fn survival(&self, x: f64) -> f64 {
        sigmoid(-self.axis.standardise(x))
    }

    fn log_cdf(&self, x: f64) -> f64 {
        log_sigmoid(self.axis.standardise(x))
    }

    fn log_survival(&self, x: f64) -> f64 {
        log_sigmoid(-self.axis.standardise(x))
    }

    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        let z = self.axis.standardise(x).abs();
        self.axis.log_density(2.0 * log_sigmoid(z) - z)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.axis.location)
    }

    fn variance(&self) -> Option<f64> {
        self.axis.variance(PI * PI / 3.0)
    }

    fn skewness(&self) -> Option<f64> {
        Some(0.0)
    }

    fn crps(&self, y: f64) -> f64 {
        self.axis
            .crps(y, |z| z.abs() - 2.0 * log_sigmoid(z.abs()) - 1.0)
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        self.axis.power_integral(alpha, ln_beta(alpha, alpha))
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        let z = self.axis.standardise(x);
        self.axis
            .derivatives(-tanh(0.5 * z), -2.0 * sigmoid(z) * sigmoid(-z))
    }

    fn as_symmetric(&self) -> Option<&dyn Symmetric> {
        Some(self)
    }
}

impl Symmetric for Logistic {
    fn location_scale(&self) -> (f64, f64) {
        (self.axis.location, self.axis.scale)
    }

    fn tail(&self, z: f64) -> Tail {
        // ∫S = -ln(1 - S) and ∫S² = ∫S - S = S²/2 + S³/3 + ….
        let s = sigmoid(-z);
        let excess = log1p_over(-s, 1.0);
        let squared_excess = if s > 0.05 {
            (excess - 1.0) / s
        } else {
            0.5 * series(|k| s * (k + 2.0) / (k + 3.0))
        };
        Tail {
            log_survival: SplitLog(-z, log1p(-s)),
            excess,
            squared_excess,
        }
    }

    fn half_mean_difference(&self) -> f64 {
        1.0
    }
}
