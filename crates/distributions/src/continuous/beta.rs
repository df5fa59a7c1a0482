//! The beta distribution.

use libm::{exp, log};

use super::location_scale::LocationScale;
use crate::error::{finite, positive, require, within};
use crate::family::shared;
use crate::inversion::{Level, newton, quantiles_by_invert};
use crate::special::{
    LogTail, incomplete_beta, ln_beta, ln_beta_kernel, ln_beta_kernel_peak, log_power,
    probabilities_by_log_tail,
};
use crate::{Distribution, Error, Family, Parameter, numeric};

/// Beyond this the continued fraction for the distribution function takes too many terms.
const MAX_SHAPE: f64 = 1e15;

/// The beta distribution with shapes a and b, stretched from [0, 1] onto `[lower, upper]`.
///
/// Its standard CRPS is (z - mean)(2F(z) - 1) + 2 (z (1 - z) f(z) - B(2a, 2b) / B(a, b)²) / (a + b).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beta {
    a: f64,
    b: f64,
    axis: LocationScale,
    upper: f64,
}

impl Beta {
    pub(crate) const FAMILY: Family = Family {
        name: "beta",
        about: "proportions, or anything on an interval",
        parameters: &[
            Parameter::required("shape1", "shape at the lower end"),
            Parameter::required("shape2", "shape at the upper end"),
            Parameter::optional("lower", 0.0, "lower end"),
            Parameter::optional("upper", 1.0, "upper end"),
        ],
        construct: |given| {
            let [shape1, shape2, lower, upper] = given.leading()?;
            shared(Self::new(shape1, shape2, lower, upper)?)
        },
    };

    /// Fails unless the shapes are in (0, 1e15] and `lower < upper` are finite.
    pub fn new(shape1: f64, shape2: f64, lower: f64, upper: f64) -> Result<Self, Error> {
        let shape =
            |name, value| within(name, positive(name, value)?, ..=MAX_SHAPE, "at most 1e15");
        let width = upper - finite("lower", lower)?;
        let is_above = width > 0.0 && width.is_finite();
        require("upper", upper, is_above, "a finite distance above `lower`")?;
        Ok(Self {
            a: shape("shape1", shape1)?,
            b: shape("shape2", shape2)?,
            axis: LocationScale::new(lower, width)?,
            upper,
        })
    }

    /// The shares of the interval below and above x, each accurate near its own end.
    fn shares(&self, x: f64) -> (f64, f64) {
        (self.axis.standardise(x), (self.upper - x) / self.axis.scale)
    }

    fn log_tail(&self, x: f64) -> LogTail {
        let (z, rest) = self.shares(x);
        incomplete_beta(self.a, self.b, z, rest)
    }

    fn invert(&self, level: Level) -> f64 {
        // Start from the power law at an end if it puts the quantile well short of the mean.
        let (a, b, (log_below, log_above)) = (self.a, self.b, level.logs());
        let from_end =
            |shape: f64, log_tail: f64| exp((log_tail + log(shape) + ln_beta(a, b)) / shape);
        let (z, rest) = (from_end(a, log_below), from_end(b, log_above));
        let guess = if z * (a + b) < 0.3 * a {
            self.axis.point(z)
        } else if rest * (a + b) < 0.3 * b {
            self.upper - self.axis.scale * rest
        } else {
            self.axis.point(
                1.0 / (1.0 + b / a * exp(-level.normal_score() * (1.0 / a + 1.0 / b).sqrt())),
            )
        };
        newton(self, level, guess)
    }
}

/// The shares of the unit interval below and above the mean.
fn mean_shares(a: f64, b: f64) -> (f64, f64) {
    (a / (a + b), b / (a + b))
}

fn standard_log_density(a: f64, b: f64, (z, rest): (f64, f64)) -> f64 {
    if z < 0.0 || rest < 0.0 {
        f64::NEG_INFINITY
    } else if z == 0.0 || rest == 0.0 {
        log_power(log(z), a - 1.0) + log_power(log(rest), b - 1.0) - ln_beta(a, b)
    } else {
        ln_beta_kernel(a, b, z, rest) - log(z * rest)
    }
}

impl Distribution for Beta {
    probabilities_by_log_tail!();
    quantiles_by_invert!();

    fn support(&self) -> (f64, f64) {
        (self.axis.location, self.upper)
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        self.axis
            .log_density(standard_log_density(self.a, self.b, self.shares(x)))
    }

    fn mean(&self) -> Option<f64> {
        Some(self.axis.point(mean_shares(self.a, self.b).0))
    }

    fn variance(&self) -> Option<f64> {
        let (mean, rest) = mean_shares(self.a, self.b);
        self.axis.variance(mean * rest / (self.a + self.b + 1.0))
    }

    fn skewness(&self) -> Option<f64> {
        let Self { a, b, .. } = *self;
        numeric::finite(
            2.0 * (b - a) * (a + b + 1.0).sqrt() / ((a + b + 2.0) * a.sqrt() * b.sqrt()),
        )
    }

    fn crps(&self, y: f64) -> f64 {
        let (a, b, (_, rest)) = (self.a, self.b, self.shares(y));
        let spread = exp(2.0 * ln_beta_kernel_peak(a, b) - ln_beta_kernel_peak(2.0 * a, 2.0 * b));
        self.axis.crps(y, |z| {
            let kernel = if z > 0.0 && rest > 0.0 {
                exp(ln_beta_kernel(a, b, z, rest))
            } else {
                0.0
            };
            ((z - a / (a + b)) * (2.0 * self.cdf(y) - 1.0) + 2.0 * (kernel - spread) / (a + b))
                .max(0.0)
        })
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        // f^α is a multiple of another beta density. Compare them at its mean.
        let powered = |shape: f64| Some(alpha * (shape - 1.0) + 1.0).filter(|&shape| shape > 0.0);
        let (a, b) = (powered(self.a)?, powered(self.b)?);
        let at = mean_shares(a, b);
        self.axis.power_integral(
            alpha,
            alpha * standard_log_density(self.a, self.b, at) - standard_log_density(a, b, at),
        )
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        let (z, rest) = self.shares(x);
        let (up, down) = ((self.a - 1.0) / z, (self.b - 1.0) / rest);
        self.axis
            .derivatives(up - down, -up / z - down / rest)
            .filter(|_| z > 0.0 && rest > 0.0)
    }
}
