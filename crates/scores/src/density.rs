//! What the rules that look at a density share.

use std::f64::consts::TAU;

use distributions::Distribution;

use crate::{Error, Gaussian, Result};

pub(crate) fn log_density(law: &dyn Distribution, y: f64) -> Result<f64> {
    law.log_density(y)
        .ok_or_else(|| Error::undefined("the forecast has no spread, so it has no density"))
}

/// p(y)^`power`.
pub(crate) fn density_power(law: &dyn Distribution, y: f64, power: f64) -> Result<f64> {
    Ok(libm::exp(power * log_density(law, y)?))
}

/// ∫ p^`alpha`.
pub(crate) fn power_integral(law: &dyn Distribution, alpha: f64) -> Result<f64> {
    // A forecast without spread has a plainer reason.
    if law.as_normal().is_some() {
        log_density(law, 0.0)?;
    }
    let integral = law
        .density_power_integral(alpha)
        .filter(|integral| integral.is_normal());
    integral.ok_or_else(|| {
        Error::Undefined(format!(
            "the forecast has no density whose power {alpha} has an integral within the range of floating-point numbers"
        ))
    })
}

/// ∫ f^`alpha` of a normal density.
pub(crate) fn normal_power_integral(f: Gaussian, alpha: f64) -> f64 {
    libm::pow(TAU * f.sd * f.sd, (1.0 - alpha) / 2.0) / alpha.sqrt()
}

/// The density of each forecast at its mean.
pub(crate) fn normal_peaks(forecasts: &[Gaussian]) -> Vec<f64> {
    let peak = |f: &Gaussian| 1.0 / (TAU.sqrt() * f.sd);
    forecasts.iter().map(peak).collect()
}

/// Each f(y)^`power`, as a share of the same power of the [peak](normal_peaks).
pub(crate) fn normal_falloffs(forecasts: &[Gaussian], observed: &[f64], power: f64) -> Vec<f64> {
    let exponent = |(f, &y): (&Gaussian, &f64)| 0.5 * power * f.standardise(y).powi(2);
    let mut falloffs = Vec::from_iter(forecasts.iter().zip(observed).map(exponent));
    kernels::decay_in_place(&mut falloffs);
    falloffs
}

/// Each ∫ f^`alpha`, or NaN where that leaves the range of floating-point numbers.
pub(crate) fn usual_power_integrals(forecasts: &[Gaussian], alpha: f64) -> Vec<f64> {
    let (mut integrals, factor) = (normal_peaks(forecasts), 1.0 / alpha.sqrt());
    kernels::abs_power_in_place(&mut integrals, alpha - 1.0);
    for integral in &mut integrals {
        let value = factor * *integral;
        let is_usual = (f64::MIN_POSITIVE..=f64::MAX).contains(&value);
        *integral = if is_usual { value } else { f64::NAN };
    }
    integrals
}

/// E f(Y)^`power` for a normal density f and Y from `g`.
pub(crate) fn expected_density_power(f: Gaussian, g: Gaussian, power: f64) -> f64 {
    let spread = f.sd * f.sd + power * g.sd * g.sd;
    let decay = libm::exp(-0.5 * power * (f.mean - g.mean).powi(2) / spread);
    libm::pow(TAU * f.sd * f.sd, -power / 2.0) * f.sd / spread.sqrt() * decay
}
