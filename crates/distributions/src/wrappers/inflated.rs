//! Point masses at the ends of the support.

use std::sync::Arc;

use libm::{log, log1p};

use crate::error::{proper_fraction, require};
use crate::family::{Built, shared};
use crate::inversion::{Level, quantiles_by_invert};
use crate::{Distribution, Error, Kind, numeric};

/// A distribution scaled down to make room for point masses at the ends of its support.
///
/// Around a [`Truncated`](crate::Truncated) one, it is the "generalised truncated and censored"
/// distribution of scoringRules. The CRPS is in closed form wherever the inner one is.
#[derive(Clone, Debug)]
pub struct Inflated<D = Arc<dyn Distribution>> {
    inner: D,
    lower_mass: f64,
    upper_mass: f64,
}

impl<D: Distribution> Inflated<D> {
    /// Fails unless the masses are at least 0 and sum to less than 1, and each positive one has a
    /// finite end to sit on.
    pub fn new(inner: D, lmass: f64, umass: f64) -> Result<Self, Error> {
        let (lower, upper) = inner.support();
        for (name, mass, end) in [("lmass", lmass, lower), ("umass", umass, upper)] {
            proper_fraction(name, mass)?;
            let has_seat = mass == 0.0 || end.is_finite();
            require(name, mass, has_seat, "0 at an infinite end")?;
        }
        require("umass", umass, lmass + umass < 1.0, "below 1 - `lmass`")?;
        Ok(Self {
            inner,
            lower_mass: lmass,
            upper_mass: umass,
        })
    }

    pub(crate) fn shared_if_needed(inner: D, lmass: f64, umass: f64) -> Built
    where
        D: 'static,
    {
        if lmass == 0.0 && umass == 0.0 {
            shared(inner)
        } else {
            shared(Self::new(inner, lmass, umass)?)
        }
    }

    /// The probability left to the inner distribution.
    fn weight(&self) -> f64 {
        1.0 - (self.lower_mass + self.upper_mass)
    }

    /// The ends that have mass added, each with that mass.
    fn added(&self) -> impl Iterator<Item = (f64, f64)> {
        let (lower, upper) = self.support();
        [(lower, self.lower_mass), (upper, self.upper_mass)]
            .into_iter()
            .filter(|&(_, mass)| mass > 0.0)
    }

    fn added_where(&self, holds: impl Fn(f64) -> bool) -> f64 {
        self.added()
            .filter(|&(end, _)| holds(end))
            .map(|(_, mass)| mass)
            .sum()
    }

    /// The probability of an event that has `added` from the ends and `inner` before scaling.
    fn total(&self, added: f64, inner: f64) -> f64 {
        (added + self.weight() * inner).clamp(0.0, 1.0)
    }

    /// ln(added + weight · e^inner), also where the second term underflows.
    fn log_total(&self, added: f64, log_inner: f64) -> f64 {
        if added > 0.0 {
            log(self.total(added, libm::exp(log_inner)))
        } else {
            log1p(-self.lower_mass - self.upper_mass) + log_inner
        }
    }

    fn invert(&self, level: Level) -> f64 {
        let (p, q) = level.split();
        let share = |tail: f64, mass: f64| ((tail - mass) / self.weight()).clamp(0.0, 1.0);
        if p <= q {
            self.inner.quantile(share(p, self.lower_mass))
        } else {
            self.inner.upper_quantile(share(q, self.upper_mass))
        }
    }

    /// E g(X), given its value under the inner distribution.
    fn expectation(&self, inner: f64, g: impl Fn(f64) -> f64) -> Option<f64> {
        numeric::finite(
            self.weight() * inner + self.added().map(|(end, mass)| mass * g(end)).sum::<f64>(),
        )
    }
}

impl<D: Distribution> Distribution for Inflated<D> {
    quantiles_by_invert!();

    fn cdf(&self, x: f64) -> f64 {
        self.total(self.added_where(|end| end <= x), self.inner.cdf(x))
    }

    fn survival(&self, x: f64) -> f64 {
        self.total(self.added_where(|end| end > x), self.inner.survival(x))
    }

    fn log_cdf(&self, x: f64) -> f64 {
        self.log_total(self.added_where(|end| end <= x), self.inner.log_cdf(x))
    }

    fn log_survival(&self, x: f64) -> f64 {
        self.log_total(self.added_where(|end| end > x), self.inner.log_survival(x))
    }

    fn mass(&self, x: f64) -> f64 {
        self.total(self.added_where(|end| end == x), self.inner.mass(x))
    }

    fn atoms(&self, lower: f64, upper: f64) -> Option<Vec<f64>> {
        let ends = self
            .added()
            .map(|(end, _)| end)
            .filter(|end| (lower..=upper).contains(end));
        Some(super::merged(self.inner.atoms(lower, upper)?, ends))
    }

    fn support(&self) -> (f64, f64) {
        self.inner.support()
    }

    fn kind(&self) -> Kind {
        match self.inner.kind() {
            Kind::Continuous if self.added().count() > 0 => Kind::Mixed,
            kind => kind,
        }
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        let inner = self.inner.log_density(x)?;
        Some(if self.added_where(|end| end == x) > 0.0 {
            log(self.mass(x))
        } else {
            self.log_total(0.0, inner)
        })
    }

    fn mean(&self) -> Option<f64> {
        self.expectation(self.inner.mean()?, |x| x)
    }

    fn variance(&self) -> Option<f64> {
        let mean = self.mean()?;
        let square = |x: f64| (x - mean) * (x - mean);
        self.expectation(self.inner.variance()? + square(self.inner.mean()?), square)
    }

    fn tail_indices(&self) -> (f64, f64) {
        self.inner.tail_indices()
    }

    fn crps(&self, y: f64) -> f64 {
        let (lower, upper) = self.support();
        let inside = y.clamp(lower, upper);
        let (weight, inner) = (self.weight(), self.inner.crps(inside));
        if !inner.is_finite() {
            return inner;
        }
        // The inner CRPS has slope 2F - 1, so its rise from an end gives the area under that tail.
        let from_ends = self.added().map(|(end, mass)| {
            let distance = (inside - end).abs();
            mass * (mass * distance + weight * (distance + inner - self.inner.crps(end)))
        });
        (y - inside).abs() + weight * weight * inner + from_ends.sum::<f64>()
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        self.inner
            .log_density_derivatives(x)
            .filter(|_| self.added_where(|end| end == x) == 0.0)
    }
}
