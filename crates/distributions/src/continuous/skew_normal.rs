//! Azzalini's skew-normal distribution.

use std::f64::consts::{FRAC_2_PI, FRAC_2_SQRT_PI, LN_2, PI, SQRT_2};

use libm::{asin, atan2, exp, hypot, log, log1p};

use super::location_scale::LocationScale;
use crate::error::require;
use crate::family::shared;
use crate::inversion::{Level, newton, quantiles_by_invert};
use crate::quadrature::integrate;
use crate::special::{
    LN_SQRT_2PI, LogTail, normal_cdf, normal_log_cdf, normal_mean_excess, probabilities_by_log_tail,
};
use crate::{Distribution, Error, Family, Parameter};

/// The distribution with density 2 φ(z) Φ(αz) / scale at z = (x - location) / scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SkewNormal {
    shape: f64,
    axis: LocationScale,
}

impl SkewNormal {
    pub(crate) const FAMILY: Family = Family {
        name: "skew-normal",
        about: "a normal density tilted by a normal distribution function",
        parameters: &[
            Parameter::required("shape", "0 is normal, and above 0 leans to the right"),
            Parameter::LOCATION,
            Parameter::SCALE,
        ],
        construct: |given| {
            let [shape, location, scale] = given.leading()?;
            shared(Self::new(shape, location, scale)?)
        },
    };

    /// `shape` is α. Fails unless that is within ±1e6, `location` is finite and `scale` positive.
    pub fn new(shape: f64, location: f64, scale: f64) -> Result<Self, Error> {
        Ok(Self {
            shape: require("shape", shape, shape.abs() <= 1e6, "from -1e6 to 1e6")?,
            axis: LocationScale::new(location, scale)?,
        })
    }

    /// Of the standard member, as are the next two.
    fn standard_mean(&self) -> f64 {
        FRAC_2_SQRT_PI / SQRT_2 * self.shape / hypot(1.0, self.shape)
    }

    fn standard_variance(&self) -> f64 {
        1.0 - self.standard_mean().powi(2)
    }

    /// E|X - X′| = 4 E[X F(X)] - 2 E X, whose integrals are orthant probabilities.
    fn standard_mean_difference(&self) -> f64 {
        let rho = self.shape / hypot(SQRT_2, self.shape);
        FRAC_2_SQRT_PI * (1.0 + FRAC_2_PI * asin(rho * rho))
            - 2.0 * FRAC_2_PI * self.standard_mean() * asin(rho)
    }

    fn log_tail(&self, x: f64) -> LogTail {
        let z = self.axis.standardise(x);
        let is_near = z.abs() * hypot(1.0, self.shape) <= 1.0;
        if (is_near && self.shape >= 0.0) || (!is_near && z < 0.0) {
            LogTail::Below(log_below(z, self.shape, is_near))
        } else {
            LogTail::Above(log_below(-z, -self.shape, is_near))
        }
    }

    fn invert(&self, level: Level) -> f64 {
        let z = self.standard_mean() + self.standard_variance().sqrt() * level.normal_score();
        newton(self, level, self.axis.point(z))
    }
}

fn log_density(z: f64, shape: f64) -> f64 {
    if z.is_infinite() {
        return f64::NEG_INFINITY;
    }
    LN_2 - 0.5 * z * z - LN_SQRT_2PI + normal_log_cdf(shape * z)
}

/// ln P(Z ≤ z), for z below 0 or near it.
///
/// Φ(z) - 2 T(z, α) cancels in the light tail. It equals the integral over t > α of
/// exp(-z² (1 + t²) / 2) / (π (1 + t²)), in which nothing does.
fn log_below(z: f64, shape: f64, is_near: bool) -> f64 {
    if is_near {
        return log(atan2(1.0, shape) / PI + integrate(|t| exp(log_density(t, shape)), 0.0, z));
    }
    let (a, square) = (shape.abs(), z * z);
    let exponent = -0.5 * square * (1.0 + a * a);
    let light = if exponent.is_finite() {
        let length = 1.0 / (square * a - z);
        let term = |v: f64| {
            let u = length * v;
            exp(-0.5 * square * u * (2.0 * a + u)) / (1.0 + (a + u) * (a + u))
        };
        exponent + log(length * integrate(term, 0.0, f64::INFINITY) / PI)
    } else {
        exponent
    };
    match LN_2 + normal_log_cdf(z) {
        both if shape < 0.0 && both.is_finite() => both + log1p(-exp(light - both).min(0.5)),
        _ => light,
    }
}

impl Distribution for SkewNormal {
    probabilities_by_log_tail!();
    quantiles_by_invert!();

    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.axis.point(self.standard_mean()))
    }

    fn variance(&self) -> Option<f64> {
        self.axis.variance(self.standard_variance())
    }

    fn skewness(&self) -> Option<f64> {
        Some((2.0 - PI / 2.0) * (self.standard_mean() / self.standard_variance().sqrt()).powi(3))
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        self.axis
            .log_density(log_density(self.axis.standardise(x), self.shape))
    }

    fn crps(&self, y: f64) -> f64 {
        self.axis.crps(y, |z| {
            let tilt = 1.0 - 2.0 * normal_cdf(z * hypot(1.0, self.shape));
            z * (2.0 * self.cdf(y) - 1.0)
                + 2.0 * exp(log_density(z, self.shape))
                + self.standard_mean() * tilt
                - 0.5 * self.standard_mean_difference()
        })
    }

    fn mean_difference(&self) -> Option<f64> {
        Some(self.axis.scale * self.standard_mean_difference())
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        let z = self.axis.standardise(x);
        // φ(t) / Φ(t) is excess - t at t = αz, and its slope is -excess times itself.
        let excess = normal_mean_excess(-self.shape * z);
        let ratio = excess - self.shape * z;
        self.axis.derivatives(
            self.shape * ratio - z,
            -1.0 - self.shape * self.shape * ratio * excess,
        )
    }
}
