//! The log-Laplace distribution.

use std::f64::consts::LN_2;

use libm::{exp, log, log1p};

use super::log_scale::{PARAMETERS, by_logarithm, log_or_lowest};
use super::power_moments::from_log_moments;
use super::{Laplace, Moments};
use crate::error::{finite, positive};
use crate::family::shared;
use crate::special::{expm1_over, log_power};
use crate::{Distribution, Error, Family, numeric};

/// The distribution of e^Y for a Laplace Y with location μ and scale s.
///
/// Its CRPS is e^μ s / (4 - s²) at the median e^μ, and has slope 2F - 1. It is finite for s < 2.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogLaplace {
    mu: f64,
    s: f64,
    logarithm: Laplace,
}

impl LogLaplace {
    pub(crate) const FAMILY: Family = Family {
        name: "log-laplace",
        about: "the exponential of a Laplace, with a power-law tail",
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
            logarithm: Laplace::new(locationlog, scalelog)?,
        })
    }

    fn log_density_at_zero(&self) -> f64 {
        log_power(f64::NEG_INFINITY, 1.0 / self.s - 1.0) - self.mu - LN_2
    }

    /// The moments of X / e^μ.
    fn relative_moments(&self) -> Moments {
        from_log_moments(1.0 / self.s, |k| -log1p(-(k * self.s) * (k * self.s)))
    }
}

impl Distribution for LogLaplace {
    by_logarithm!();

    fn mean(&self) -> Option<f64> {
        numeric::finite(exp(self.mu) * self.relative_moments().mean?)
    }

    fn variance(&self) -> Option<f64> {
        numeric::finite(exp(2.0 * self.mu) * self.relative_moments().variance?)
    }

    fn skewness(&self) -> Option<f64> {
        self.relative_moments().skewness
    }

    fn tail_indices(&self) -> (f64, f64) {
        (f64::INFINITY, 1.0 / self.s)
    }

    fn crps(&self, y: f64) -> f64 {
        let (s, median) = (self.s, exp(self.mu));
        if s >= 2.0 {
            return f64::INFINITY;
        }
        let log_ratio = log_or_lowest(y) - self.mu;
        let tail_area = expm1_over(1.0 - log_ratio.signum() / s, log_ratio).abs();
        numeric::mended_crps(
            (y - median).abs() + median * (s / (4.0 - s * s) - tail_area),
            y,
        )
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        let below = alpha + (1.0 - alpha) * self.s;
        let above = alpha - (1.0 - alpha) * self.s;
        let factor = exp((1.0 - alpha) * (self.mu + LN_2 + log(self.s)));
        numeric::finite(factor * alpha / (below * above)).filter(|_| below > 0.0 && above > 0.0)
    }
}
