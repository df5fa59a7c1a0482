//! Mixtures of any distributions.

use std::sync::{Arc, OnceLock};

use libm::{exp, log, log1p};

use super::{NormalMixture, inputs};
use crate::inversion::{Level, bisect, newton, quantiles_by_invert};
use crate::numeric::{self, finite};
use crate::wrappers::merged;
use crate::{Distribution, Error, Kind};

/// The distribution with F = Σ wᵢ Fᵢ, in proportion to `weights`, which need not sum to 1.
///
/// ```
/// use std::sync::Arc;
/// use distributions::{Normal, mixture::linear_pool};
///
/// let pool = linear_pool(&[3.0, 1.0], &[Arc::new(Normal::new(0.0, 1.0)?), Arc::new(Normal::new(4.0, 0.0)?)])?;
/// assert_eq!((pool.mean(), pool.mass(4.0)), (Some(1.0), 0.25));
/// # Ok::<(), distributions::Error>(())
/// ```
///
/// # Errors
/// If the slices are empty or differ in length, or a weight is negative or all are 0.
pub fn linear_pool(
    weights: &[f64],
    parts: &[Arc<dyn Distribution>],
) -> Result<Arc<dyn Distribution>, Error> {
    inputs::not_empty("number of weights", weights)?;
    let normals = parts.iter().map(|part| part.as_normal());
    if let Some((means, sds)) = normals.collect::<Option<(Vec<_>, Vec<_>)>>()
        && let Ok(mixture) = NormalMixture::new(weights, &means, &sds)
    {
        return Ok(Arc::new(mixture));
    }
    let weights: Vec<_> = inputs::relative_weights(Some(weights), parts.len())?.collect();
    let total: f64 = weights.iter().sum();
    let shares = weights.iter().map(|weight| weight / total);
    Ok(Arc::new(Pool {
        parts: shares
            .zip(parts.iter().cloned())
            .filter(|part| part.0 > 0.0)
            .collect(),
        disagreement: OnceLock::new(),
    }))
}

#[derive(Debug)]
struct Pool {
    /// With positive weights that sum to 1.
    parts: Vec<(f64, Arc<dyn Distribution>)>,
    disagreement: OnceLock<f64>,
}

impl Pool {
    fn average(&self, term: impl Fn(&dyn Distribution) -> f64) -> f64 {
        self.parts
            .iter()
            .map(|(weight, part)| weight * term(&**part))
            .sum()
    }

    fn try_average(&self, term: impl Fn(&dyn Distribution) -> Option<f64>) -> Option<f64> {
        finite(self.average(|part| term(part).unwrap_or(f64::NAN)))
    }

    /// ln Σ wᵢ exp(termᵢ), without underflow.
    fn log_average(&self, term: impl Fn(&dyn Distribution) -> f64) -> f64 {
        let terms: Vec<_> = self
            .parts
            .iter()
            .map(|(weight, part)| log(*weight) + term(&**part))
            .collect();
        match terms.iter().copied().fold(f64::NEG_INFINITY, f64::max) {
            peak if peak.is_infinite() => peak,
            peak => peak + log(terms.iter().map(|term| exp(term - peak)).sum()),
        }
    }

    /// Σ over pairs of wᵢ wⱼ ∫(Fᵢ - Fⱼ)², by which the pool's CRPS is below its parts' mean.
    fn disagreement(&self) -> f64 {
        let between = |a: &dyn Distribution, b: &dyn Distribution| {
            numeric::integrate_over(a, &numeric::features(b), &|x| {
                let gap = match a.cdf(x) {
                    below if below < 0.5 => below - b.cdf(x),
                    _ => a.survival(x) - b.survival(x),
                };
                gap * gap
            })
        };
        let with_earlier = |(index, (weight, part)): (usize, &(f64, Arc<dyn Distribution>))| {
            let earlier = self.parts[..index].iter();
            weight
                * earlier
                    .map(|(share, other)| share * between(&**part, &**other))
                    .sum::<f64>()
        };
        *self
            .disagreement
            .get_or_init(|| self.parts.iter().enumerate().map(with_earlier).sum())
    }

    fn invert(&self, level: Level) -> f64 {
        if self.kind() != Kind::Continuous {
            return bisect(self, level);
        }
        let guess = self.average(|part| part.quantile(level.split().0));
        newton(self, level, guess)
    }
}

impl Distribution for Pool {
    fn cdf(&self, x: f64) -> f64 {
        // The weights' own sum may be a rounding off 1.
        self.average(|part| part.cdf(x)) / self.average(|_| 1.0)
    }

    fn survival(&self, x: f64) -> f64 {
        self.average(|part| part.survival(x)) / self.average(|_| 1.0)
    }

    fn log_cdf(&self, x: f64) -> f64 {
        match self.survival(x) {
            above if above < 0.1 => log1p(-above),
            _ => self.log_average(|part| part.log_cdf(x)),
        }
    }

    fn log_survival(&self, x: f64) -> f64 {
        match self.cdf(x) {
            below if below < 0.1 => log1p(-below),
            _ => self.log_average(|part| part.log_survival(x)),
        }
    }

    fn mass(&self, x: f64) -> f64 {
        self.average(|part| part.mass(x))
    }

    fn atoms(&self, lower: f64, upper: f64) -> Option<Vec<f64>> {
        self.parts.iter().try_fold(Vec::new(), |atoms, (_, part)| {
            Some(merged(atoms, part.atoms(lower, upper)?.into_iter()))
        })
    }

    quantiles_by_invert!();

    fn support(&self) -> (f64, f64) {
        let ends = self.parts.iter().map(|(_, part)| part.support());
        ends.fold((f64::INFINITY, f64::NEG_INFINITY), |a, b| {
            (a.0.min(b.0), a.1.max(b.1))
        })
    }

    fn kind(&self) -> Kind {
        let kinds = self.parts.iter().map(|(_, part)| part.kind());
        kinds
            .reduce(|a, b| if a == b { a } else { Kind::Mixed })
            .unwrap_or(Kind::Mixed)
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        Some(match self.mass(x) {
            mass if mass > 0.0 => log(mass),
            _ => self.log_average(|part| part.log_density(x).unwrap_or(f64::NEG_INFINITY)),
        })
    }

    fn mean(&self) -> Option<f64> {
        self.try_average(|part| part.mean())
    }

    fn variance(&self) -> Option<f64> {
        let mean = self.mean()?;
        self.try_average(|part| Some(part.variance()? + (part.mean()? - mean).powi(2)))
    }

    fn skewness(&self) -> Option<f64> {
        let (mean, variance) = (self.mean()?, self.variance()?);
        let third = self.try_average(|part| {
            let (shift, own) = (part.mean()? - mean, part.variance()?);
            let central = if own > 0.0 {
                part.skewness()? * own * own.sqrt()
            } else {
                0.0
            };
            Some(central + shift * (3.0 * own + shift * shift))
        })?;
        finite(third / variance / variance.sqrt())
    }

    fn tail_indices(&self) -> (f64, f64) {
        let indices = self.parts.iter().map(|(_, part)| part.tail_indices());
        indices.fold((f64::INFINITY, f64::INFINITY), |a, b| {
            (a.0.min(b.0), a.1.min(b.1))
        })
    }

    fn crps(&self, y: f64) -> f64 {
        match self.average(|part| part.crps(y)) {
            mean if mean.is_finite() => (mean - self.disagreement()).max(0.0),
            mean => mean,
        }
    }

    fn mean_difference(&self) -> Option<f64> {
        Some(self.try_average(|part| part.mean_difference())? + 2.0 * self.disagreement())
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        let mut kinks = Vec::new();
        if self.kind() == Kind::Continuous {
            for (_, part) in &self.parts {
                // A part's pole may lie inside the pool's support.
                part.density_power_integral(alpha)?;
                kinks.extend(numeric::features(&**part));
            }
        }
        numeric::power_integral_across(self, alpha, &kinks)
    }

    /// With gᵢ the slope of part i's log density, and averages by the parts' shares of the density,
    /// they are E g and Var g + E g′.
    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        let total = self
            .log_density(x)
            .filter(|log| log.is_finite() && self.mass(x) == 0.0)?;
        let by_share = |term: &dyn Fn((f64, f64)) -> f64| {
            self.try_average(
                |part| match part.log_density(x).map_or(0.0, |own| exp(own - total)) {
                    0.0 => Some(0.0),
                    share => Some(share * term(part.log_density_derivatives(x)?)),
                },
            )
        };
        let slope = by_share(&|own| own.0)?;
        Some((slope, by_share(&|own| (own.0 - slope).powi(2) + own.1)?))
    }
}
