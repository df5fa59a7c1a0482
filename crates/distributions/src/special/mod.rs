//! Special functions. All rest on `libm`, so their bits agree across platforms.

mod absolute_moment;
mod beta;
mod gamma;
mod logarithms;
mod normal;

pub use absolute_moment::normal_abs_moment;
pub(crate) use beta::*;
pub use gamma::ln_gamma;
pub(crate) use gamma::*;
pub(crate) use logarithms::*;
pub use normal::{LN_SQRT_2PI, normal_cdf, normal_pdf, normal_quantile};
pub(crate) use normal::{normal_log_cdf, normal_mean_excess};

/// Ends a series or fraction that would not converge.
const MAX_TERMS: u32 = 1_000_000;

/// The polynomial with these coefficients, constant first.
#[inline]
pub(crate) fn polynomial(coefficients: &[f64], x: f64) -> f64 {
    let descending = coefficients.iter().rev().copied();
    descending
        .reduce(|sum, coefficient| sum * x + coefficient)
        .unwrap_or(0.0)
}

/// b₀ + a₁/(b₁ + a₂/(b₂ + …)) by Lentz's method, where `term(m)` is (aₘ, bₘ).
fn continued_fraction(first: f64, term: impl Fn(f64) -> (f64, f64)) -> f64 {
    let nonzero = |x: f64| if x == 0.0 { 1e-300 } else { x };
    let mut value = nonzero(first);
    let (mut numerator_ratio, mut denominator_ratio) = (value, 0.0);
    for m in 1..MAX_TERMS {
        let (a, b) = term(f64::from(m));
        numerator_ratio = nonzero(b + a / numerator_ratio);
        denominator_ratio = 1.0 / nonzero(b + a * denominator_ratio);
        let factor = numerator_ratio * denominator_ratio;
        value *= factor;
        if (factor - 1.0).abs() <= f64::EPSILON || factor.is_nan() {
            break;
        }
    }
    value
}

/// 1 + t₁ + t₂ + …, where `ratio(k)` is tₖ₊₁ / tₖ, up to the first negligible term.
pub(crate) fn series(ratio: impl Fn(f64) -> f64) -> f64 {
    let (mut sum, mut term) = (1.0, 1.0);
    for k in 0..MAX_TERMS {
        term *= ratio(f64::from(k));
        sum += term;
        if term.abs() <= 0.25 * f64::EPSILON * sum || sum.is_nan() {
            break;
        }
    }
    sum
}
