//! The generalised extreme value distribution.

use std::f64::consts::{EULER_GAMMA, LN_2, PI};

use libm::{exp, log, pow, tgamma};

use super::Moments;
use super::location_scale::LocationScale;
use super::power_moments::{MIN_SPREAD, from_log_moments};
use crate::error::finite;
use crate::family::shared;
use crate::inversion::{Level, quantiles_by_invert};
use crate::special::{
    LogTail, expm1_over, exponential_integral, incomplete_gamma, ln_gamma, log_power, log1p_over,
    probabilities_by_log_tail,
};
use crate::{Distribution, Error, Family, Parameter, numeric};

/// Closer to 0 or 1 than this, the terms of the CRPS in 1/ξ or Γ(1 - ξ) cancel too far.
const NEAR_POLE: f64 = 1e-3;

/// The generalised extreme value distribution, F(z) = e^-t with t = (1 + ξz)^(-1/ξ).
///
/// Its standard CRPS is (z + 1/ξ)(2F(z) - 1) + Γ(1 - ξ)(2P(1 - ξ, t) - 2^ξ) / ξ for ξ < 1, with P
/// the incomplete gamma function, and γ - ln 2 - z + 2E₁(t) at ξ = 0. It is finite for ξ < 2.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GeneralisedExtremeValue {
    shape: f64,
    axis: LocationScale,
}

impl GeneralisedExtremeValue {
    pub(crate) const FAMILY: Family = Family {
        name: "gev",
        about: "generalised extreme value: block maxima",
        parameters: &[
            Parameter::required(
                "shape",
                "tail weight; 0 is Gumbel, below 0 is bounded above",
            ),
            Parameter::LOCATION,
            Parameter::SCALE,
        ],
        construct: |given| {
            let [shape, location, scale] = given.leading()?;
            shared(Self::new(shape, location, scale)?)
        },
    };

    /// Fails unless all are finite and `scale` is positive.
    pub fn new(shape: f64, location: f64, scale: f64) -> Result<Self, Error> {
        Ok(Self {
            shape: finite("shape", shape)?,
            axis: LocationScale::new(location, scale)?,
        })
    }

    fn log_t(&self, x: f64) -> f64 {
        match self.support() {
            (lower, _) if x <= lower => f64::INFINITY,
            (_, upper) if x >= upper => f64::NEG_INFINITY,
            _ => -log1p_over(self.shape, self.axis.standardise(x)),
        }
    }

    fn log_tail(&self, x: f64) -> LogTail {
        match self.log_t(x) {
            // Here 1 - e^-t is t to the last bit.
            log_t if log_t < -40.0 => LogTail::Above(log_t),
            log_t => LogTail::Below(-exp(log_t)),
        }
    }

    fn at_log_t(&self, log_t: f64) -> f64 {
        self.axis.point(expm1_over(self.shape, -log_t))
    }

    fn invert(&self, level: Level) -> f64 {
        self.at_log_t(log(-level.logs().0))
    }

    fn standard(&self) -> Self {
        Self {
            axis: LocationScale::STANDARD,
            ..*self
        }
    }

    fn standard_crps(&self, z: f64) -> f64 {
        let (xi, log_t) = (self.shape, self.log_t(z));
        if xi == 0.0 {
            return EULER_GAMMA - LN_2 - z + 2.0 * exponential_integral(log_t);
        }
        if xi.abs() < NEAR_POLE || !(-100.0..1.0 - NEAR_POLE).contains(&xi) {
            return numeric::crps(self, z);
        }
        let t = exp(log_t);
        let partial_mean =
            tgamma(1.0 - xi) * (2.0 * incomplete_gamma(1.0 - xi, t).below() - pow(2.0, xi));
        (z + 1.0 / xi) * (2.0 * exp(-t) - 1.0) + partial_mean / xi
    }

    /// The moments of 1 + ξZ, unless ξ is too near 0 for them to tell those of Z.
    fn base_moments(&self) -> Option<Moments> {
        (self.shape.abs() >= MIN_SPREAD)
            .then(|| from_log_moments(self.tail_indices().1, |k| ln_gamma(1.0 - k * self.shape)))
    }
}

impl Distribution for GeneralisedExtremeValue {
    probabilities_by_log_tail!();
    quantiles_by_invert!();

    fn support(&self) -> (f64, f64) {
        (
            self.at_log_t(f64::INFINITY),
            self.at_log_t(f64::NEG_INFINITY),
        )
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        let log_t = self.log_t(x);
        if log_t == f64::INFINITY || x > self.support().1 {
            return Some(f64::NEG_INFINITY);
        }
        self.axis
            .log_density(log_power(log_t, 1.0 + self.shape) - exp(log_t))
    }

    fn mean(&self) -> Option<f64> {
        let standard = match self.base_moments() {
            Some(base) => (base.mean? - 1.0) / self.shape,
            None if self.shape == 0.0 => EULER_GAMMA,
            None => return numeric::mean(self),
        };
        numeric::finite(self.axis.point(standard))
    }

    fn variance(&self) -> Option<f64> {
        match self.base_moments() {
            Some(base) => self
                .axis
                .variance(base.variance? / (self.shape * self.shape)),
            None if self.shape == 0.0 => self.axis.variance(PI * PI / 6.0),
            None => numeric::variance(self),
        }
    }

    fn skewness(&self) -> Option<f64> {
        match self.base_moments() {
            Some(base) => Some(self.shape.signum() * base.skewness?),
            None => numeric::skewness(&self.standard()),
        }
    }

    fn tail_indices(&self) -> (f64, f64) {
        (f64::INFINITY, 1.0 / self.shape.max(0.0).abs())
    }

    fn crps(&self, y: f64) -> f64 {
        // A tiny scale can round the end of the support onto the location.
        self.axis.crps(y, |z| self.standard().standard_crps(z))
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        let k = 1.0 + (alpha - 1.0) * (1.0 + self.shape);
        self.axis
            .power_integral(alpha, ln_gamma(k) - k * log(alpha))
            .filter(|_| k > 0.0)
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        let (xi, t) = (self.shape, exp(numeric::finite(self.log_t(x))?));
        let base = 1.0 + xi * self.axis.standardise(x);
        self.axis
            .derivatives((t - 1.0 - xi) / base, (1.0 + xi) * (xi - t) / (base * base))
    }
}
