use crate::registry::{RuleEntry, plain_rule};
use crate::{Ensemble, Field, Margin, Point, Properties, Result, ScoreMap, UnivariateRule};

/// The error-spread score (s² − e² − e s g)², with e = E X − y, standard deviation s and
/// skewness g. Without spread it is e⁴.
#[derive(Clone, Copy, Debug, Default)]
pub struct ErrorSpread;

pub(super) const ENTRY: RuleEntry = plain_rule::<ErrorSpread>(
    "error-spread",
    "(s² − e² − e s g)², with error e = E X − y, sd s and skewness g",
);

impl UnivariateRule for ErrorSpread {
    /// The mean, s² and s g.
    type Summary = (Point, f64, f64);

    const SHIFT_INVARIANT: bool = true;

    fn name(&self) -> String {
        "Error-spread score".into()
    }

    fn summarise(&self, forecast: Margin) -> Result<Self::Summary> {
        let variance = forecast.variance()?;
        let lean = if variance > 0.0 {
            forecast.third_central_moment()? / variance
        } else {
            0.0
        };
        Ok((forecast.mean()?, variance, lean))
    }

    fn score(&self, (mean, variance, lean): &Self::Summary, y: f64) -> Result<f64> {
        let error = mean.minus(y);
        Ok((variance - error * error - error * lean).powi(2))
    }

    fn declared(&self) -> Properties {
        Properties {
            least_members: 40,
            ..Properties::default()
        }
    }

    fn score_cells(&self, ensemble: &Ensemble, observed: &Field) -> Result<ScoreMap> {
        let moments = ensemble.moments();
        let third_moments = ensemble.expectations(|first, values| {
            for (x, moments) in values.iter_mut().zip(&moments[first..]) {
                let deviation = *x - moments.anchor - moments.offset;
                *x = deviation * deviation * deviation;
            }
        });
        ScoreMap::from_items(ensemble.domain(), moments.iter(), |cell, moments| {
            let (mean, variance) = (Point::new(moments.anchor, moments.offset), moments.variance);
            let lean = if variance > 0.0 {
                third_moments[cell] / variance
            } else {
                0.0
            };
            self.score(&(mean, variance, lean), observed.values()[cell])
        })
    }
}
