use crate::registry::{RuleEntry, plain_rule};
use crate::{
    Ensemble, Error, Field, Gaussian, Margin, Point, Properties, Result, ScoreMap, UnivariateRule,
};

/// ln v + (E X − y)² / v, where v is the variance. Undefined for a forecast without spread.
#[derive(Clone, Copy, Debug, Default)]
pub struct DawidSebastiani;

pub(super) const ENTRY: RuleEntry = plain_rule::<DawidSebastiani>(
    "dawid-sebastiani",
    "ln v + (E X − y)² / v, with v the variance",
);

impl UnivariateRule for DawidSebastiani {
    /// The mean, the variance and its logarithm.
    type Summary = (Point, f64, f64);

    const SHIFT_INVARIANT: bool = true;

    fn name(&self) -> String {
        "Dawid-Sebastiani score".into()
    }

    fn summarise(&self, forecast: Margin) -> Result<Self::Summary> {
        let variance = forecast.variance()?;
        let mean = forecast.mean()?;
        if variance == 0.0 {
            return Err(Error::undefined(
                "the forecast has no spread, and the score divides by its variance",
            ));
        }
        Ok((mean, variance, libm::log(variance)))
    }

    fn score(&self, (mean, variance, log_variance): &Self::Summary, y: f64) -> Result<f64> {
        Ok(log_variance + mean.minus(y).powi(2) / variance)
    }

    fn score_cells(&self, ensemble: &Ensemble, observed: &Field) -> Result<ScoreMap> {
        let mut logarithms = Vec::from_iter(ensemble.moments().iter().map(|cell| cell.variance));
        kernels::ln_in_place(&mut logarithms);
        let mut logarithms = logarithms.into_iter();
        let scores = ensemble.map_moments(observed.values(), |error, variance| {
            logarithms.next().unwrap_or(f64::NAN) + error * error / variance
        });
        scores.mended(|cell| {
            let summary = self.summarise(Margin::Sample(ensemble.at(cell)))?;
            self.score(&summary, observed.values()[cell])
        })
    }

    fn expected_normal(&self, f: Gaussian, g: Gaussian) -> Option<f64> {
        Some(2.0 * libm::log(f.sd) + g.mean_square_from(f.mean) / (f.sd * f.sd))
    }

    fn declared(&self) -> Properties {
        Properties {
            lacks_natural_zero: true,
            ..Properties::default()
        }
    }
}
