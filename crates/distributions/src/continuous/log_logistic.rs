//! The log-logistic distribution.

use std::f64::consts::PI;

use libm::{exp, log, sin};

use super::log_scale::{PARAMETERS, by_logarithm, log_or_lowest};
use super::power_moments::{MIN_SPREAD, from_log_moments};
use super::{Logistic, Moments};
use crate::error::{finite, positive};
use crate::family::shared;
use crate::special::{incomplete_beta, ln_beta, log_power};
use crate::{Distribution, Error, Family, numeric};

/// Nearer to 1 the mean grows without bound, and the closed form cancels too far.
const MAX_CLOSED_SCALE: f64 = 0.999;

/// The distribution of e^Y for a logistic Y with location μ and scale s.
///
/// Its CRPS is y (2F(y) - 1) + mean (1 - s - 2I(F(y); 1 + s, 1 - s)) for s < 1, with I the
/// incomplete beta function. It is finite for s < 2.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogLogistic {
    mu: f64,
    s: f64,
    logarithm: Logistic,
}

impl LogLogistic {
    pub(crate) const FAMILY: Family = Family {
        name: "log-logistic",
        about: "the exponential of a logistic, with a power-law tail",
        parameters: PARAMETERS,
        construct: |given| {
            let [locationlog, scalelog] = given.leading()?;
            shared(Self::new(locationlog, scalelog)?)
        },
    };

    /// Fails unless both are finite and `scalelog` is positive.
    pub fn new(locationlog: f64, scalelog: f64) -> Result<Self, Error> {
        Ok(Self {
            mu: finite("locationlog", locationlog)?,
            s: positive("scalelog", scalelog)?,
            logarithm: Logistic::new(locationlog, scalelog)?,
        })
    }

    fn log_density_at_zero(&self) -> f64 {
        log_power(f64::NEG_INFINITY, 1.0 / self.s - 1.0) - self.mu
    }

    /// The moments of X / e^μ.
    fn relative_moments(&self) -> Moments {
        from_log_moments(
            1.0 / self.s,
            |k| log(PI * k * self.s / sin(PI * k * self.s)),
        )
    }
}

impl Distribution for LogLogistic {
    by_logarithm!();

    fn mean(&self) -> Option<f64> {
        numeric::finite(exp(self.mu) * self.relative_moments().mean?)
    }

    fn variance(&self) -> Option<f64> {
        if self.s < MIN_SPREAD {
            return numeric::variance(self);
        }
        numeric::finite(exp(2.0 * self.mu) * self.relative_moments().variance?)
    }

    fn skewness(&self) -> Option<f64> {
        if self.s < MIN_SPREAD {
            numeric::skewness(self)
        } else {
            self.relative_moments().skewness
        }
    }

    fn tail_indices(&self) -> (f64, f64) {
        (f64::INFINITY, 1.0 / self.s)
    }

    fn crps(&self, y: f64) -> f64 {
        let s = self.s;
        let Some(mean) = self.mean().filter(|_| s < MAX_CLOSED_SCALE) else {
            return numeric::crps(self, y);
        };
        let (p, q) = (self.cdf(y), self.survival(y));
        (y * (p - q) + mean * (1.0 - s - 2.0 * incomplete_beta(1.0 + s, 1.0 - s, p, q).below()))
            .max(0.0)
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        let a = alpha + (1.0 - alpha) * self.s;
        let b = alpha - (1.0 - alpha) * self.s;
        let log_integral = (a > 0.0 && b > 0.0)
            .then(|| (1.0 - alpha) * (self.mu + log(self.s)) + ln_beta(a, b))?;
        numeric::finite(exp(log_integral))
    }
}
