//! Absolute moments of a normal distribution.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, SQRT_2};

use libm::{erf, exp, log, pow, tgamma};

use super::{ln_gamma, normal_pdf, series};

const FRAC_1_SQRT_PI: f64 = 0.5 * FRAC_2_SQRT_PI;
/// Γ(3/4) 2^(1/4) / √π.
const STANDARD_ROOT_MOMENT: f64 = 0.822_178_958_662_458_6;
/// Beyond this mean² / (2 sd²), the probability across zero is below rounding error.
const FAR_FROM_ZERO: f64 = 40.0;

/// E|N(mean, sd²)|^p for sd ≥ 0 and p ≥ 0.
///
/// This is sd^p 2^(p/2) Γ((p+1)/2) / √π · ₁F₁(-p/2; ½; -mean² / (2 sd²)).
///
/// ```
/// let moment = distributions::special::normal_abs_moment(0.7, 1.3, 0.5);
/// assert!((moment - 1.002_996_238_171_27).abs() < 1e-14);
/// ```
pub fn normal_abs_moment(mean: f64, sd: f64, p: f64) -> f64 {
    if sd == 0.0 {
        return pow(mean.abs(), p);
    }
    if p == 2.0 {
        return mean * mean + sd * sd;
    }
    if mean == 0.0 {
        return centred(sd, p);
    }
    let z = mean / sd;
    let x = 0.5 * z * z;
    if p == 1.0 {
        mean * erf(z / SQRT_2) + 2.0 * sd * normal_pdf(z)
    } else if x > FAR_FROM_ZERO {
        // The binomial series of E(1 + Z/z)^p.
        let ratio = |k: f64| (p - 2.0 * k) * (p - 2.0 * k - 1.0) / (4.0 * x * (k + 1.0));
        pow(mean.abs(), p) * series(ratio)
    } else {
        // Kummer's transformation makes every term positive.
        let ratio = |k: f64| (0.5 * (p + 1.0) + k) * x / ((0.5 + k) * (k + 1.0));
        centred(sd, p) * (exp(-x) * series(ratio))
    }
}

fn centred(sd: f64, p: f64) -> f64 {
    if p == 0.5 {
        STANDARD_ROOT_MOMENT * sd.sqrt()
    } else if p == 1.0 {
        SQRT_2 * FRAC_1_SQRT_PI * sd
    } else if p < 30.0 {
        pow(SQRT_2 * sd, p) * tgamma(0.5 * (p + 1.0)) * FRAC_1_SQRT_PI
    } else {
        exp(p * (log(sd) + 0.5 * LN_2) + ln_gamma(0.5 * (p + 1.0))) * FRAC_1_SQRT_PI
    }
}
