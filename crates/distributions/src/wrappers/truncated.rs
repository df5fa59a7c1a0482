//! Truncation: the probability beyond a bound is dropped, and the rest scaled up.

use std::f64::consts::LN_2;
use std::sync::{Arc, OnceLock};

use libm::{exp, log};

use super::bounds::by_bounds;
use super::just_below;
use crate::inversion::{Level, bisect, first_where, newton, quantiles_by_invert};
use crate::quadrature::average_of_flat;
use crate::special::log_complement;
use crate::symmetric::truncated_crps;
use crate::{Distribution, Error, Kind, error, numeric};

/// An interval with less than this share of its tail is measured by the density, not by subtraction.
const NARROW: f64 = 1e-3;

/// The distribution of X given `lower ≤ X ≤ upper`.
///
/// Probabilities are held as logarithms, so the interval may lie far out in a tail. The CRPS is in
/// closed form around a normal, logistic or Student distribution.
#[derive(Clone, Debug)]
pub struct Truncated<D = Arc<dyn Distribution>> {
    inner: D,
    lower: f64,
    upper: f64,
    /// ln P(lower ≤ X ≤ upper).
    log_kept: f64,
    mean: OnceLock<Option<f64>>,
    variance: OnceLock<Option<f64>>,
}

impl<D: Distribution> Truncated<D> {
    /// Fails unless `lower < upper` with some probability between them. Either may be infinite.
    pub fn new(inner: D, lower: f64, upper: f64) -> Result<Self, Error> {
        error::bounds(lower, upper)?;
        let empty = Error::EmptyTruncation { lower, upper };
        let (first, last) = inner.support();
        let (mut lower, mut upper) = (lower.max(first), upper.min(last));
        let start = just_below(&inner, lower);
        let log_kept = numeric::finite(log_probability(&inner, start, upper)).ok_or(empty)?;
        if inner.kind() == Kind::Discrete {
            // Move each bound that cuts onto the nearest atom kept.
            let holds_atom = |a, b| log_probability(&inner, a, b).is_finite();
            if lower > first {
                lower = first_where(lower, upper, |x| holds_atom(start, x));
            }
            if upper < last {
                upper = first_where(lower, upper, |x| !holds_atom(x, upper));
            }
        }
        Ok(Self {
            inner,
            lower,
            upper,
            log_kept,
            mean: OnceLock::new(),
            variance: OnceLock::new(),
        })
    }

    fn contains(&self, x: f64) -> bool {
        (self.lower..=self.upper).contains(&x)
    }

    /// The log of the share of the kept probability that lies in `(a, b]`.
    fn log_share(&self, a: f64, b: f64) -> f64 {
        let start = just_below(&self.inner, self.lower);
        if a <= start && b >= self.upper {
            return 0.0;
        }
        (log_probability(&self.inner, a.max(start), b.min(self.upper)) - self.log_kept).min(0.0)
    }

    /// The inner distribution, if the bounds leave it as it is.
    fn untouched(&self) -> Option<&D> {
        (self.inner.support() == self.support()).then_some(&self.inner)
    }

    fn invert(&self, level: Level) -> f64 {
        if self.kind() != Kind::Continuous {
            return bisect(self, level);
        }
        let ((p, q), kept) = (level.split(), exp(self.log_kept));
        let below = self.inner.cdf(just_below(&self.inner, self.lower)) + p * kept;
        let above = self.inner.survival(self.upper) + q * kept;
        let guess = if below <= above {
            self.inner.quantile(below)
        } else {
            self.inner.upper_quantile(above)
        };
        // The guess is as good as the sum it came from, which may have underflowed or lost the level.
        if p.min(q) * kept > (NARROW * below.min(above)).max(f64::MIN_POSITIVE) {
            guess.clamp(self.lower, self.upper)
        } else {
            newton(self, level, guess)
        }
    }
}

/// ln P(a < X ≤ b), by subtraction within whichever tail is smaller.
fn log_probability(distribution: &impl Distribution, a: f64, b: f64) -> f64 {
    if a >= b {
        return f64::NEG_INFINITY;
    }
    let above_a = distribution.log_survival(a);
    if b == f64::INFINITY {
        return above_a;
    }
    let (whole, cut) = if above_a < -LN_2 {
        (above_a, distribution.log_survival(b))
    } else {
        (distribution.log_cdf(b), distribution.log_cdf(a))
    };
    if whole == f64::NEG_INFINITY {
        return whole;
    }
    if whole - cut < NARROW && distribution.kind() == Kind::Continuous {
        let density = |x| {
            distribution
                .log_density(x)
                .map_or(0.0, |log| exp(log - whole))
        };
        let average = average_of_flat(&|t| density(a + (b - a) * t), 16.0 * f64::EPSILON * -whole);
        if average.is_normal() {
            return whole + log(b - a) + log(average);
        }
    }
    whole + log_complement(cut - whole)
}

impl<D: Distribution> Distribution for Truncated<D> {
    by_bounds!(truncated_crps);
    quantiles_by_invert!();

    fn cdf(&self, x: f64) -> f64 {
        exp(self.log_cdf(x))
    }

    fn survival(&self, x: f64) -> f64 {
        exp(self.log_survival(x))
    }

    fn log_cdf(&self, x: f64) -> f64 {
        self.log_share(f64::NEG_INFINITY, x)
    }

    fn log_survival(&self, x: f64) -> f64 {
        self.log_share(x, f64::INFINITY)
    }

    fn mass(&self, x: f64) -> f64 {
        let is_atom = self.kind() != Kind::Continuous
            && self.atoms(x, x).is_some_and(|atoms| !atoms.is_empty());
        if is_atom {
            self.log_density(x).map_or(1.0, exp)
        } else {
            0.0
        }
    }

    fn atoms(&self, lower: f64, upper: f64) -> Option<Vec<f64>> {
        self.inner
            .atoms(lower.max(self.lower), upper.min(self.upper))
    }

    fn support(&self) -> (f64, f64) {
        (self.lower, self.upper)
    }

    fn kind(&self) -> Kind {
        match self.inner.kind() {
            Kind::Mixed if self.lower == self.upper => Kind::Discrete,
            Kind::Mixed if self.atoms(self.lower, self.upper) == Some(Vec::new()) => {
                Kind::Continuous
            }
            kind => kind,
        }
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        let inside = self.inner.log_density(x)? - self.log_kept;
        Some(if self.contains(x) {
            inside
        } else {
            f64::NEG_INFINITY
        })
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        self.inner
            .log_density_derivatives(x)
            .filter(|_| self.contains(x))
    }
}
