//! The beta function and its incomplete form.

use libm::{log, log1p};

use super::{LN_SQRT_2PI, LogTail, continued_fraction, deviance, stirling_error};

/// ln B(a, b), without the cancellation of three log gammas.
pub(crate) fn ln_beta(a: f64, b: f64) -> f64 {
    let (small, large) = (a.min(b), a.max(b));
    // a ln(1 + b/a) + b ln(1 + a/b), arranged so that no ratio overflows.
    let entropy = (a + b) * log1p(small / large) + small * (log(large) - log(small));
    -entropy - ln_beta_kernel_peak(a, b)
}

/// ln(xᵃ (1 - x)ᵇ / B(a, b)) at its peak, x = a / (a + b).
pub(crate) fn ln_beta_kernel_peak(a: f64, b: f64) -> f64 {
    0.5 * log(a.min(b) * (a.max(b) / (a + b))) - LN_SQRT_2PI + stirling_error(a + b)
        - stirling_error(a)
        - stirling_error(b)
}

/// xᵃ yᵇ / (B(a, b) Iₓ(a, b)) with y = 1 - x, by the continued fraction of DiDonato and Morris.
///
/// It converges quickly where (b + 1) x < (a + 1) y. Taking both x and y keeps it accurate at large a.
pub(crate) fn beta_fraction(a: f64, b: f64, x: f64, y: f64) -> f64 {
    let offset = a * y - b * x + 1.0;
    continued_fraction(a / (a + 1.0) * offset, |m| {
        let reciprocal = 1.0 / (a + (2.0 * m - 1.0));
        let shared = m * (b - m) * x * reciprocal;
        (
            (a + (m - 1.0)) * reciprocal * (a + b + (m - 1.0)) * x * shared,
            m + shared + (a + m) / (a + 2.0 * m + 1.0) * (offset + m * (1.0 + y)),
        )
    })
}

/// ln(xᵃ yᵇ / B(a, b)) with y = 1 - x.
pub(crate) fn ln_beta_kernel(a: f64, b: f64, x: f64, y: f64) -> f64 {
    ln_beta_kernel_peak(a, b) - deviance(a, (a + b) * x) - deviance(b, (a + b) * y)
}

/// The regularised incomplete beta function Iₓ(a, b) below, and its complement above; y = 1 - x.
pub(crate) fn incomplete_beta(a: f64, b: f64, x: f64, y: f64) -> LogTail {
    if x <= 0.0 {
        LogTail::NONE_BELOW
    } else if y <= 0.0 {
        LogTail::NONE_ABOVE
    } else if (b + 1.0) * x < (a + 1.0) * y {
        LogTail::Below(ln_beta_kernel(a, b, x, y) - log(beta_fraction(a, b, x, y)))
    } else {
        LogTail::Above(ln_beta_kernel(a, b, x, y) - log(beta_fraction(b, a, y, x)))
    }
}
