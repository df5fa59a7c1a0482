//! Censoring: the probability beyond a bound moves onto it.

use std::sync::{Arc, OnceLock};

use super::bounds::by_bounds;
use super::{just_below, merged};
use crate::symmetric::censored_crps;
use crate::{Distribution, Error, Kind, error, numeric};

/// The distribution of X clamped to `[lower, upper]`, as for rainfall with its mass at 0.
///
/// The CRPS is in closed form around a normal, logistic or Student distribution.
#[derive(Clone, Debug)]
pub struct Censored<D = Arc<dyn Distribution>> {
    inner: D,
    lower: f64,
    upper: f64,
    mean: OnceLock<Option<f64>>,
    variance: OnceLock<Option<f64>>,
}

impl<D: Distribution> Censored<D> {
    /// Fails unless `lower < upper`. Either may be infinite.
    pub fn new(inner: D, lower: f64, upper: f64) -> Result<Self, Error> {
        error::bounds(lower, upper)?;
        Ok(Self {
            inner,
            lower,
            upper,
            mean: OnceLock::new(),
            variance: OnceLock::new(),
        })
    }

    fn clamp(&self, x: f64) -> f64 {
        x.clamp(self.lower, self.upper)
    }

    /// The point at which the inner distribution function has the value that this one has at x.
    fn uncensored(&self, x: f64) -> f64 {
        if x < self.lower {
            f64::NEG_INFINITY
        } else if x >= self.upper {
            f64::INFINITY
        } else {
            x
        }
    }

    /// Whether x is the lower bound and probability has moved onto it.
    fn piles_up_below(&self, x: f64) -> bool {
        x == self.lower && x > self.inner.support().0
    }

    /// Whether x is the upper bound and probability has moved onto it.
    fn piles_up_above(&self, x: f64) -> bool {
        x == self.upper && x < self.inner.support().1
    }

    fn piles_up(&self, x: f64) -> bool {
        self.piles_up_below(x) || self.piles_up_above(x)
    }

    fn contains(&self, x: f64) -> bool {
        (self.lower..=self.upper).contains(&x)
    }

    /// The inner distribution, if the bounds leave it as it is.
    fn untouched(&self) -> Option<&D> {
        (!self.piles_up(self.lower) && !self.piles_up(self.upper)).then_some(&self.inner)
    }
}

impl<D: Distribution> Distribution for Censored<D> {
    by_bounds!(censored_crps);

    fn cdf(&self, x: f64) -> f64 {
        self.inner.cdf(self.uncensored(x))
    }

    fn survival(&self, x: f64) -> f64 {
        self.inner.survival(self.uncensored(x))
    }

    fn log_cdf(&self, x: f64) -> f64 {
        self.inner.log_cdf(self.uncensored(x))
    }

    fn log_survival(&self, x: f64) -> f64 {
        self.inner.log_survival(self.uncensored(x))
    }

    fn mass(&self, x: f64) -> f64 {
        if self.piles_up_below(x) {
            self.inner.cdf(x)
        } else if self.piles_up_above(x) {
            self.inner.survival(just_below(&self.inner, x))
        } else if self.contains(x) {
            self.inner.mass(x)
        } else {
            0.0
        }
    }

    fn atoms(&self, lower: f64, upper: f64) -> Option<Vec<f64>> {
        let kept = self
            .inner
            .atoms(lower.max(self.lower), upper.min(self.upper))?;
        let bounds = [self.lower, self.upper].into_iter();
        Some(merged(
            kept,
            bounds.filter(|&x| self.piles_up(x) && (lower..=upper).contains(&x)),
        ))
    }

    fn quantile(&self, p: f64) -> f64 {
        self.clamp(self.inner.quantile(p))
    }

    fn upper_quantile(&self, q: f64) -> f64 {
        self.clamp(self.inner.upper_quantile(q))
    }

    fn support(&self) -> (f64, f64) {
        let (lower, upper) = self.inner.support();
        (self.clamp(lower), self.clamp(upper))
    }

    fn kind(&self) -> Kind {
        let (lower, upper) = self.support();
        if lower == upper || self.inner.kind() == Kind::Discrete {
            Kind::Discrete
        } else {
            self.untouched().map_or(Kind::Mixed, D::kind)
        }
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        let inside = self.inner.log_density(x)?;
        Some(if self.piles_up_below(x) {
            self.inner.log_cdf(x)
        } else if self.piles_up_above(x) {
            self.inner.log_survival(just_below(&self.inner, x))
        } else if self.contains(x) {
            inside
        } else {
            f64::NEG_INFINITY
        })
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        self.inner
            .log_density_derivatives(x)
            .filter(|_| self.contains(x) && !self.piles_up(x))
    }
}
