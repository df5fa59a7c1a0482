//! The uniform distribution.

use super::location_scale::LocationScale;
use crate::error::{finite, require};
use crate::inversion::{Level, quantiles_by_invert};
use crate::{Distribution, Error, Family, Inflated, Parameter};

/// The uniform distribution. On [0, 1] its CRPS is |z - F(z)| + F(z)² - F(z) + ⅓.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Uniform {
    axis: LocationScale,
    max: f64,
}

impl Uniform {
    pub(crate) const FAMILY: Family = Family {
        name: "uniform",
        about: "flat on an interval",
        parameters: &[
            Parameter::optional("min", 0.0, "lower end"),
            Parameter::optional("max", 1.0, "upper end"),
            Parameter::LOWER_MASS,
            Parameter::UPPER_MASS,
        ],
        construct: |given| {
            let uniform = Self::new(given.get("min")?, given.get("max")?)?;
            Inflated::shared_if_needed(uniform, given.get("lmass")?, given.get("umass")?)
        },
    };

    /// Fails unless `min < max` are finite.
    pub fn new(min: f64, max: f64) -> Result<Self, Error> {
        let width = max - finite("min", min)?;
        let is_above = width > 0.0 && width.is_finite();
        require("max", max, is_above, "a finite distance above `min`")?;
        Ok(Self {
            axis: LocationScale::new(min, width)?,
            max,
        })
    }

    fn contains(&self, x: f64) -> bool {
        (self.axis.location..=self.max).contains(&x)
    }

    fn invert(&self, level: Level) -> f64 {
        let (p, q) = level.split();
        if p <= q {
            self.axis.point(p)
        } else {
            self.max - self.axis.scale * q
        }
    }
}

impl Distribution for Uniform {
    quantiles_by_invert!();

    fn cdf(&self, x: f64) -> f64 {
        self.axis.standardise(x).clamp(0.0, 1.0)
    }

    fn survival(&self, x: f64) -> f64 {
        ((self.max - x) / self.axis.scale).clamp(0.0, 1.0)
    }

    fn support(&self) -> (f64, f64) {
        (self.axis.location, self.max)
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        self.axis.log_density(if self.contains(x) {
            0.0
        } else {
            f64::NEG_INFINITY
        })
    }

    fn mean(&self) -> Option<f64> {
        Some(self.axis.point(0.5))
    }

    fn variance(&self) -> Option<f64> {
        self.axis.variance(1.0 / 12.0)
    }

    fn skewness(&self) -> Option<f64> {
        Some(0.0)
    }

    fn crps(&self, y: f64) -> f64 {
        let p = self.cdf(y);
        self.axis
            .crps(y, |z| (z - p).abs() - p * (1.0 - p) + 1.0 / 3.0)
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        self.axis.power_integral(alpha, 0.0)
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        self.contains(x).then_some((0.0, 0.0))
    }
}
