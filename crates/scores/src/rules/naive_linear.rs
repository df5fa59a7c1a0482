use std::sync::Arc;

use distributions::Distribution;

use crate::density::{density_power, expected_density_power, normal_falloffs, normal_peaks};
use crate::registry::{RuleEntry, plain_rule};
use crate::univariate::score_one_normal;
use crate::{Gaussian, Margin, Properties, Result, UnivariateRule};

/// The naive linear score, −p(y). Improper: it rewards piling all mass on the mode.
#[derive(Clone, Copy, Debug, Default)]
pub struct NaiveLinear;

pub(super) const ENTRY: RuleEntry = plain_rule::<NaiveLinear>("naive-linear", "−p(y)").improper();

impl UnivariateRule for NaiveLinear {
    type Summary = Arc<dyn Distribution>;

    const PROPER: bool = false;

    fn name(&self) -> String {
        "Naive linear score".into()
    }

    fn summarise(&self, forecast: Margin) -> Result<Self::Summary> {
        forecast.distribution().cloned()
    }

    fn score(&self, law: &Self::Summary, y: f64) -> Result<f64> {
        Ok(-density_power(&**law, y, 1.0)?)
    }

    fn score_normal(&self, f: Gaussian, y: f64) -> Option<f64> {
        score_one_normal(self, f, y)
    }

    fn score_normals(&self, forecasts: &[Gaussian], observed: &[f64]) -> Option<Vec<f64>> {
        let mut scores = normal_falloffs(forecasts, observed, 1.0);
        for (score, peak) in scores.iter_mut().zip(normal_peaks(forecasts)) {
            *score *= -peak;
        }
        Some(scores)
    }

    fn expected_normal(&self, f: Gaussian, g: Gaussian) -> Option<f64> {
        Some(-expected_density_power(f, g, 1.0))
    }

    fn declared(&self) -> Properties {
        Properties::of_density()
    }
}
