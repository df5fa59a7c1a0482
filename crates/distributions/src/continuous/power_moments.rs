//! Moments of a positive variable whose powers have known means.

use libm::{exp, expm1};

use super::Moments;
use crate::numeric::finite;

/// Below this spread of the logarithm, the differences of raw moments cancel too far.
pub(super) const MIN_SPREAD: f64 = 0.05;

/// The moments of X from `log_moment(k)` = ln E Xᵏ, which exists for k below `tail_index`.
pub(super) fn from_log_moments(tail_index: f64, log_moment: impl Fn(f64) -> f64) -> Moments {
    let log_mean = log_moment(1.0);
    let relative = |k: f64| (k < tail_index).then(|| expm1(log_moment(k) - k * log_mean));
    Moments {
        mean: finite(exp(log_mean)).filter(|_| tail_index > 1.0),
        variance: relative(2.0).and_then(|second| finite(exp(2.0 * log_mean) * second)),
        skewness: (relative(2.0).zip(relative(3.0)))
            .and_then(|(second, third)| finite((third / second - 3.0) / second.sqrt())),
    }
}
