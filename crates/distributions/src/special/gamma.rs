//! The gamma function and its relatives, in forms that stay accurate at large arguments.

use libm::log;

use super::{LN_SQRT_2PI, polynomial};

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
