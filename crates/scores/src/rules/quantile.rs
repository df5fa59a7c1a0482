use std::sync::Arc;

use distributions::special::{normal_cdf, normal_pdf, normal_quantile};

use crate::error::probability;
use crate::registry::{Entry, RuleEntry, key};
use crate::univariate::score_cell_by_cell;
use crate::{
    Ensemble, Field, Gaussian, Margin, Point, Properties, Result, ScoreMap, UnivariateRule,
};

/// The quantile (pinball) score, (1{y ≤ q} − level)(q − y).
#[derive(Clone, Copy, Debug)]
pub struct QuantileScore {
    level: f64,
}

pub(super) const ENTRY: RuleEntry = Entry::new(
    "quantile",
    "(1{y ≤ q} − level)(q − y)",
    &[key("level", "above 0 and below 1")],
    |args| Ok(Arc::new(QuantileScore::new(args.number("level")?)?)),
);

impl QuantileScore {
    /// The score of the quantile at `level`.
    ///
    /// # Errors
    /// Unless `level` is above 0 and below 1.
    pub fn new(level: f64) -> Result<Self> {
        Ok(Self {
            level: probability("level", level)?,
        })
    }
}

/// The score of a quantile that lies `excess` above the observation.
pub(super) fn pinball(level: f64, excess: f64) -> f64 {
    (f64::from(excess >= 0.0) - level) * excess
}

impl UnivariateRule for QuantileScore {
    type Summary = Point;

    const SHIFT_INVARIANT: bool = true;

    fn name(&self) -> String {
        format!("Quantile score, level {}", self.level)
    }

    fn summarise(&self, forecast: Margin) -> Result<Point> {
        forecast.quantile(self.level)
    }

    fn score(&self, quantile: &Point, y: f64) -> Result<f64> {
        Ok(pinball(self.level, quantile.minus(y)))
    }

    fn score_cells(&self, ensemble: &Ensemble, observed: &Field) -> Result<ScoreMap> {
        let Some(sorted) = ensemble.sorted() else {
            return score_cell_by_cell(self, ensemble, observed);
        };
        let mut scores = sorted.excesses(self.level, observed.values());
        for score in &mut scores {
            *score = pinball(self.level, *score);
        }
        Ok(ScoreMap::from_values(ensemble.domain(), scores))
    }

    fn declared(&self) -> Properties {
        Properties::of_quantile(self.level)
    }

    fn expected_normal(&self, f: Gaussian, g: Gaussian) -> Option<f64> {
        let z = (f.mean - g.mean + f.sd * normal_quantile(self.level)) / g.sd;
        Some(g.sd * (z * (normal_cdf(z) - self.level) + normal_pdf(z)))
    }
}
