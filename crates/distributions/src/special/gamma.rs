//! The gamma function and its relatives, in forms that stay accurate at large arguments.

use std::f64::consts::EULER_GAMMA;

use libm::{exp, log};

use super::{LN_SQRT_2PI, LogTail, continued_fraction, normal_mean_excess, polynomial, series};

/// ln |Γ(x)|.
pub fn ln_gamma(x: f64) -> f64 {
    libm::lgamma(x)
}

/// ln Γ(x) less Stirling's approximation (x - ½) ln x - x + ln √(2π).
pub(crate) fn stirling_error(x: f64) -> f64 {
    const SERIES: [f64; 8] = [
        1.0 / 12.0,
        -1.0 / 360.0,
        1.0 / 1260.0,
        -1.0 / 1680.0,
        1.0 / 1188.0,
        -691.0 / 360_360.0,
        1.0 / 156.0,
        -3617.0 / 122_400.0,
    ];
    if x < 8.0 {
        ln_gamma(x) - (x - 0.5) * log(x) + x - LN_SQRT_2PI
    } else {
        polynomial(&SERIES, 1.0 / (x * x)) / x
    }
}

/// a ln(a/x) + x - a, by a series where its terms would cancel (Loader's method).
pub(super) fn deviance(a: f64, x: f64) -> f64 {
    let v = 0.5 * (a - x) / a.midpoint(x);
    if v.abs() < 0.2 {
        let series = (1..=12)
            .rev()
            .fold(0.0, |sum, k| (sum + 1.0 / f64::from(2 * k + 1)) * v * v);
        return v * (a - x + 2.0 * series * a);
    }
    let log_ratio = if (a / x).is_normal() {
        log(a / x)
    } else {
        log(a) - log(x)
    };
    a * log_ratio + x - a
}

/// ln(xᵃ e⁻ˣ / Γ(a)) for x ≥ 0.
pub(crate) fn ln_gamma_kernel(a: f64, x: f64) -> f64 {
    if x == f64::INFINITY {
        return f64::NEG_INFINITY;
    }
    0.5 * log(a) - LN_SQRT_2PI - stirling_error(a) - deviance(a, x)
}

/// The regularised incomplete gamma functions: P(a, x) below and Q(a, x) above.
pub(crate) fn incomplete_gamma(a: f64, x: f64) -> LogTail {
    if x <= 0.0 {
        LogTail::NONE_BELOW
    } else if x == f64::INFINITY {
        LogTail::NONE_ABOVE
    } else if a > 1e7 && (x / a - 1.0).abs() < 0.01 {
        near_normal(a, x)
    } else if x < a + 1.0 {
        let series = series(|k| x / (a + k + 1.0));
        LogTail::Below(ln_gamma_kernel(a, x) + log(series) - log(a))
    } else {
        LogTail::Above(ln_gamma_kernel(a, x) - log(gamma_fraction(a, x)))
    }
}

/// xᵃ e⁻ˣ / Γ(a, x), by Legendre's continued fraction.
fn gamma_fraction(a: f64, x: f64) -> f64 {
    continued_fraction(x - a + 1.0, |m| (m * (a - m), x - a + 2.0 * m + 1.0))
}

/// The first term of Temme's uniform expansion, where the series would take about √a terms.
fn near_normal(a: f64, x: f64) -> LogTail {
    const CORRECTION: [f64; 5] = [
        -1.0 / 3.0,
        1.0 / 12.0,
        -2.0 / 135.0,
        1.0 / 864.0,
        1.0 / 2835.0,
    ];
    let exponent = deviance(a, x);
    let (z, side) = ((2.0 * exponent).sqrt(), (x - a).signum());
    let correction = side * polynomial(&CORRECTION, side * z / a.sqrt()) / a.sqrt();
    let log_tail = -exponent - LN_SQRT_2PI + log(1.0 / (z + normal_mean_excess(z)) + correction);
    if side > 0.0 {
        LogTail::Above(log_tail)
    } else {
        LogTail::Below(log_tail)
    }
}

/// The exponential integral E₁(x) = Γ(0, x), from ln x so that x may underflow.
pub(crate) fn exponential_integral(log_x: f64) -> f64 {
    match exp(log_x) {
        x if x > 750.0 => 0.0,
        x if x > 2.0 => exp(-x) / gamma_fraction(0.0, x),
        x => x * series(|k| -x * (k + 1.0) / ((k + 2.0) * (k + 2.0))) - EULER_GAMMA - log_x,
    }
}
