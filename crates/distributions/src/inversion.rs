//! Quantiles of distributions that have no formula for them.

use libm::{exp, log, log1p};

use crate::Distribution;
use crate::special::normal_quantile;

/// Newton steps to try before falling back on bisection, which takes at most 64.
const NEWTON_STEPS: usize = 24;

/// A point's place in a distribution, given by the probability on one side of it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Level {
    Below(f64),
    Above(f64),
}

impl Level {
    /// The probabilities below and above. The smaller one is exact.
    pub(crate) fn split(self) -> (f64, f64) {
        match self {
            Self::Below(p) => (p, 1.0 - p),
            Self::Above(q) => (1.0 - q, q),
        }
    }

    /// The logarithms of the probabilities below and above, both accurate.
    pub(crate) fn logs(self) -> (f64, f64) {
        match self {
            Self::Below(p) => (log(p), log1p(-p)),
            Self::Above(q) => (log1p(-q), log(q)),
        }
    }

    /// The standard normal quantile at this level.
    pub(crate) fn normal_score(self) -> f64 {
        match self {
            Self::Below(p) => normal_quantile(p),
            Self::Above(q) => -normal_quantile(q),
        }
    }

    /// The quantile at a level that is not strictly between 0 and 1.
    pub(crate) fn at_edge(self, (lower, upper): (f64, f64)) -> Option<f64> {
        match self.split() {
            (p, q) if p > 0.0 && q > 0.0 => None,
            (0.0, _) => Some(lower),
            (_, 0.0) => Some(upper),
            _ => Some(f64::NAN),
        }
    }

    /// Whether x is at or past the quantile. A step that ties with the level, but for rounding, is.
    pub(crate) fn is_reached(self, distribution: &impl Distribution, x: f64) -> bool {
        let (p, q) = self.split();
        let slack = 1e-14 * p.min(q);
        match self {
            Self::Below(_) => distribution.cdf(x) >= p - slack,
            Self::Above(_) => distribution.survival(x) <= q + slack,
        }
    }
}

/// Implements both quantile methods by the type's own `fn invert(&self, Level) -> f64`, which then
/// sees only levels strictly between 0 and 1.
macro_rules! quantiles_by_invert {
    () => {
        fn quantile(&self, p: f64) -> f64 {
            let level = $crate::inversion::Level::Below(p);
            level
                .at_edge(self.support())
                .unwrap_or_else(|| self.invert(level))
        }

        fn upper_quantile(&self, q: f64) -> f64 {
            let level = $crate::inversion::Level::Above(q);
            level
                .at_edge(self.support())
                .unwrap_or_else(|| self.invert(level))
        }
    };
}
pub(crate) use quantiles_by_invert;

/// The quantile of a continuous distribution, by Newton's method on the log of the smaller tail.
pub(crate) fn newton(distribution: &impl Distribution, level: Level, guess: f64) -> f64 {
    let (p, q) = level.split();
    let (sign, target) = if p <= q {
        (1.0, log(p))
    } else {
        (-1.0, log(q))
    };
    let log_tail = |x| {
        if p <= q {
            distribution.log_cdf(x)
        } else {
            distribution.log_survival(x)
        }
    };
    let (mut lower, mut upper) = distribution.support();
    let mut x = guess;
    for _ in 0..NEWTON_STEPS {
        if !(lower < x && x < upper) {
            x = middle_float(lower, upper);
        }
        let tail = log_tail(x);
        let overshoot = sign * (tail - target);
        if overshoot >= 0.0 {
            upper = x
        } else {
            lower = x
        }
        let step = overshoot * exp(tail - distribution.log_density(x).unwrap_or(f64::NAN));
        x -= step;
        // Convergence is quadratic, so this last step leaves only rounding error. But where the
        // CDF is flat between modes the step is long, and may have passed one.
        let has_landed = || step.abs() <= 1e-14 * x.abs() || (log_tail(x) - target).abs() <= 1e-13;
        if overshoot.abs() < 1e-9 && (lower..=upper).contains(&x) && has_landed() {
            return x;
        }
    }
    first_where(lower, upper, |x| sign * (log_tail(x) - target) >= 0.0)
}

/// The quantile of any distribution, by bisection.
pub(crate) fn bisect(distribution: &impl Distribution, level: Level) -> f64 {
    let (lower, upper) = distribution.support();
    first_where(lower, upper, |x| level.is_reached(distribution, x))
}

/// The least float of `[lower, upper]` from which on `holds` is true; `upper` if there is none.
pub(crate) fn first_where(mut lower: f64, mut upper: f64, holds: impl Fn(f64) -> bool) -> f64 {
    if holds(lower) {
        return lower;
    }
    while lower.next_up() < upper {
        let middle = middle_float(lower, upper);
        if holds(middle) {
            upper = middle
        } else {
            lower = middle
        }
    }
    // Adding zero turns -0 into 0.
    upper + 0.0
}

/// The float with as many floats between it and `a` as between it and `b`.
fn middle_float(a: f64, b: f64) -> f64 {
    let rank = |x: f64| x.abs().to_bits().cast_signed() * if x < 0.0 { -1 } else { 1 };
    let middle = rank(a).midpoint(rank(b));
    f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)
}
