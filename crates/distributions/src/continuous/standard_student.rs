//! The numerics of Student's t with location 0, scale 1 and finite degrees of freedom ν.

use std::f64::consts::{FRAC_2_PI, LN_2, PI};

use libm::{atan, exp, expm1, log, log1p, pow};

use crate::special::{beta_fraction, ln_beta, normal_quantile};

/// Up to here a whole ν has a finite sum that beats the continued fraction.
const MAX_SUMMED_DF: f64 = 60.0;
/// Below this, a tail probability found by subtraction from ½ has lost too many digits.
const MIN_SUBTRACTED_TAIL: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct StandardStudent {
    df: f64,
    root_df: f64,
    log_peak: f64,
    peak: f64,
    whole_df: Option<u32>,
}

impl StandardStudent {
    pub(super) fn new(df: f64) -> Self {
        let log_peak = -ln_beta(0.5 * df, 0.5) - 0.5 * log(df);
        let whole_df = (df <= MAX_SUMMED_DF && df.fract() == 0.0).then_some(df as u32);
        Self {
            df,
            root_df: df.sqrt(),
            log_peak,
            peak: exp(log_peak),
            whole_df,
        }
    }

    pub(super) fn df(&self) -> f64 {
        self.df
    }

    pub(super) fn log_peak(&self) -> f64 {
        self.log_peak
    }

    /// ln(1 + t²/ν), also where t² overflows.
    pub(super) fn log_spread(&self, t: f64) -> f64 {
        let ratio = t * t / self.df;
        if ratio < 1e300 {
            log1p(ratio)
        } else {
            2.0 * log(t.abs()) - log(self.df)
        }
    }

    pub(super) fn log_density(&self, t: f64) -> f64 {
        self.log_peak - 0.5 * (self.df + 1.0) * self.log_spread(t)
    }

    /// P(|T| < t) to within rounding of 1, and the density, for t ≥ 0.
    pub(super) fn central_and_density(&self, t: f64) -> (f64, f64) {
        self.by_finite_sum(t).unwrap_or_else(|| {
            let density = exp(self.log_density(t));
            (1.0 - 2.0 * self.survival_given(t, density), density)
        })
    }

    /// For whole ν, P(|T| < t) is a finite series in cos θ, where tan θ = t/√ν.
    fn by_finite_sum(&self, t: f64) -> Option<(f64, f64)> {
        let df = self.whole_df.filter(|_| t < 1e100)?;
        let tan = t / self.root_df;
        let cos_squared = 1.0 / (1.0 + tan * tan);
        let odd = df % 2 == 1;
        let mut power = if odd { cos_squared } else { cos_squared.sqrt() };
        let (mut sum, mut coefficient) = (0.0, 1.0);
        for half in 1..=df / 2 {
            let k = f64::from(2 * half + df % 2);
            sum += coefficient * power;
            coefficient *= (k - 1.0) / k;
            power *= cos_squared;
        }
        let central = if odd {
            FRAC_2_PI * (atan(tan) + tan * sum)
        } else {
            tan * sum
        };
        Some((central, self.peak * power))
    }

    /// P(T > t) / f(t), if t is far enough out for the continued fraction to converge quickly.
    fn far_mills_ratio(&self, t: f64) -> Option<f64> {
        (t * t * (self.df + 2.0) > 3.0 * self.df).then(|| {
            let (x, y) = self.beta_arguments(t);
            0.5 * t / beta_fraction(0.5 * self.df, 0.5, x, y)
        })
    }

    /// ν / (ν + t²) and its complement.
    fn beta_arguments(&self, t: f64) -> (f64, f64) {
        let ratio = t * t / self.df;
        (1.0 / (1.0 + ratio), 1.0 / (1.0 + 1.0 / ratio))
    }

    /// P(T > t) = ½ Iₓ(ν/2, ½) for t ≥ 0, given the density there.
    fn survival_given(&self, t: f64, density: f64) -> f64 {
        if density < f64::MIN_POSITIVE && t > 1.0 {
            return exp(self.far_log_survival(t));
        }
        self.far_mills_ratio(t).map_or_else(
            || {
                let (x, y) = self.beta_arguments(t);
                0.5 - 0.5 * t * density / beta_fraction(0.5, 0.5 * self.df, y, x)
            },
            |ratio| ratio * density,
        )
    }

    fn far_log_survival(&self, t: f64) -> f64 {
        let (x, y) = self.beta_arguments(t);
        let log_kernel = if t.is_finite() {
            log(t) + self.log_density(t)
        } else {
            -t
        };
        log_kernel - LN_2 - log(beta_fraction(0.5 * self.df, 0.5, x, y))
    }

    /// P(T > t) and the density, for t ≥ 0.
    fn survival_and_density(&self, t: f64) -> (f64, f64) {
        let density = match self.by_finite_sum(t) {
            Some((central, density)) if central < 1.0 - 2.0 * MIN_SUBTRACTED_TAIL => {
                return (0.5 - 0.5 * central, density);
            }
            Some((_, density)) => density,
            None => exp(self.log_density(t)),
        };
        (self.survival_given(t, density), density)
    }

    /// P(T > t) / f(t) for t ≥ 0, also where both underflow.
    pub(super) fn mills_ratio(&self, t: f64) -> f64 {
        let (tail, density) = self.survival_and_density(t);
        if density > 1e-10 {
            tail / density
        } else {
            self.far_mills_ratio(t).unwrap_or(tail / density)
        }
    }

    pub(super) fn survival(&self, t: f64) -> f64 {
        let (tail, _) = self.survival_and_density(t.abs());
        if t < 0.0 { 1.0 - tail } else { tail }
    }

    pub(super) fn log_survival(&self, t: f64) -> f64 {
        match self.survival_and_density(t.abs()) {
            (tail, _) if t < 0.0 => log1p(-tail),
            (tail, _) if tail < f64::MIN_POSITIVE => self.far_log_survival(t),
            (tail, _) => log(tail),
        }
    }

    /// The t with P(T > t) = q ≤ ½, by Halley's method; `None` if that does not settle at once.
    pub(super) fn upper_quantile(&self, q: f64) -> Option<f64> {
        if q == 0.5 {
            return Some(0.0);
        }
        let mut t = self.approximate_upper_quantile(q);
        for _ in 0..4 {
            let (tail, density) = self.survival_and_density(t);
            if !(t >= 0.0 && density >= f64::MIN_POSITIVE) {
                break;
            }
            let step = (tail - q) / density;
            t += step / (1.0 - 0.5 * step * (self.df + 1.0) * t / (self.df + t * t));
            // Convergence is cubic, so this last step leaves only rounding error.
            if (tail - q).abs() < 1e-5 * q {
                return Some(t);
            }
        }
        None
    }

    /// Hill's (1970) expansions, in powers of the tail probability or about the normal quantile.
    pub(super) fn approximate_upper_quantile(&self, q: f64) -> f64 {
        let df = self.df;
        if df <= 1.0 {
            return pow(1.0 / libm::tan(PI * q), 1.0 / df);
        }
        let a = 1.0 / (df - 0.5);
        let b = 48.0 / (a * a);
        let mut c = ((20700.0 * a / b - 98.0) * a - 16.0) * a + 96.36;
        let d = self.root_df / (2.0 * self.peak);
        let y = exp(2.0 / df * log(2.0 * q * d));
        let ratio = if y > 0.05 + a || (df < 2.1 && q > 0.25) {
            let z = normal_quantile(q);
            let z2 = z * z;
            if df < 5.0 {
                c += 0.3 * (df - 4.5) * (z + 0.6);
            }
            c += (((0.05 * d * z - 5.0) * z - 7.0) * z - 2.0) * z + b;
            let w = (((((0.4 * z2 + 6.3) * z2 + 36.0) * z2 + 94.5) / c - z2 - 3.0) / b + 1.0) * z;
            expm1(a * w * w)
        } else {
            let damping = ((df + 6.0) / (df * y) - 0.089 * d - 0.822) * (df + 2.0) * 3.0;
            ((1.0 / damping + 0.5 / (df + 4.0)) * y - 1.0) * (df + 1.0) / (df + 2.0) + 1.0 / y
        };
        (df * ratio).sqrt()
    }
}
