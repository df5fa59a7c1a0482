//! The generalised Pareto distribution.

use libm::log;

use super::location_scale::LocationScale;
use crate::error::{finite, proper_fraction};
use crate::family::{Arguments, Built};
use crate::inversion::{Level, quantiles_by_invert};
use crate::special::{LogTail, expm1_over, log_power, log1p_over, probabilities_by_log_tail};
use crate::{Distribution, Error, Family, Inflated, Parameter, numeric};

pub(super) const MASS: Parameter = Parameter::optional("mass", 0.0, "point mass at `location`");

pub(super) fn with_mass(inner: impl Distribution + 'static, given: &Arguments) -> Built {
    Inflated::shared_if_needed(inner, proper_fraction("mass", given.get("mass")?)?, 0.0)
}

/// The generalised Pareto distribution, S(z) = (1 + ξz)^(-1/ξ) for z ≥ 0.
///
/// Its standard CRPS is |z| - 2 (1 - S(z)^(1-ξ)) / (1 - ξ) + 1 / (2 - ξ), finite for ξ < 2.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GeneralisedPareto {
    shape: f64,
    axis: LocationScale,
}

impl GeneralisedPareto {
    pub(crate) const FAMILY: Family = Family {
        name: "gpd",
        about: "generalised Pareto: excesses over a threshold",
        parameters: &[
            Parameter::required("shape", "tail weight; 0 is exponential, below 0 is bounded"),
            Parameter::optional("location", 0.0, "lower end"),
            Parameter::SCALE,
            MASS,
        ],
        construct: |given| {
            let [shape, location, scale] = given.leading()?;
            with_mass(Self::new(shape, location, scale)?, given)
        },
    };

    /// Fails unless all are finite and `scale` is positive.
    pub fn new(shape: f64, location: f64, scale: f64) -> Result<Self, Error> {
        Ok(Self {
            shape: finite("shape", shape)?,
            axis: LocationScale::new(location, scale)?,
        })
    }

    fn standard_log_survival(&self, z: f64) -> f64 {
        -log1p_over(self.shape, z.max(0.0))
    }

    fn log_tail(&self, x: f64) -> LogTail {
        if x >= self.support().1 {
            return LogTail::NONE_ABOVE;
        }
        LogTail::Above(self.standard_log_survival(self.axis.standardise(x)))
    }

    fn invert(&self, level: Level) -> f64 {
        self.axis.point(expm1_over(self.shape, -level.logs().1))
    }
}

impl Distribution for GeneralisedPareto {
    probabilities_by_log_tail!();
    quantiles_by_invert!();

    fn support(&self) -> (f64, f64) {
        (
            self.axis.location,
            self.axis.point(expm1_over(self.shape, f64::INFINITY)),
        )
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        let (lower, upper) = self.support();
        if x < lower || x > upper {
            return Some(f64::NEG_INFINITY);
        }
        self.axis
            .log_density(log_power(self.log_survival(x), 1.0 + self.shape))
    }

    fn mean(&self) -> Option<f64> {
        numeric::finite(self.axis.point(1.0 / (1.0 - self.shape))).filter(|_| self.shape < 1.0)
    }

    fn variance(&self) -> Option<f64> {
        let xi = self.shape;
        self.axis
            .variance(1.0 / ((1.0 - xi) * (1.0 - xi) * (1.0 - 2.0 * xi)))
            .filter(|_| xi < 0.5)
    }

    fn skewness(&self) -> Option<f64> {
        let xi = self.shape;
        (3.0 * xi < 1.0).then(|| 2.0 * (1.0 + xi) / (1.0 - 3.0 * xi) * (1.0 - 2.0 * xi).sqrt())
    }

    fn tail_indices(&self) -> (f64, f64) {
        (f64::INFINITY, 1.0 / self.shape.max(0.0).abs())
    }

    fn crps(&self, y: f64) -> f64 {
        let xi = self.shape;
        if xi >= 2.0 {
            return f64::INFINITY;
        }
        self.axis.crps(y, |z| {
            z.abs() + 2.0 * expm1_over(1.0 - xi, self.standard_log_survival(z)) + 1.0 / (2.0 - xi)
        })
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        self.axis
            .power_integral(alpha, -log(1.0 + (alpha - 1.0) * (1.0 + self.shape)))
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        let z = self.axis.standardise(x);
        let base = 1.0 + self.shape * z;
        let slope = -(1.0 + self.shape) / base;
        self.axis
            .derivatives(slope, -slope * self.shape / base)
            .filter(|_| z >= 0.0 && base > 0.0)
    }
}
