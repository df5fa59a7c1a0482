use std::sync::Arc;

use distributions::Distribution;

use crate::registry::{RuleEntry, plain_rule};
use crate::univariate::score_one_normal;
use crate::{Error, Gaussian, Margin, Properties, Result, UnivariateRule};

/// The Hyvärinen score, 2 p″/p − (p′/p)² at y. It is proper among smooth densities on the whole line.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hyvarinen;

pub(super) const ENTRY: RuleEntry =
    plain_rule::<Hyvarinen>("hyvarinen", "2 p″(y)/p(y) − (p′(y)/p(y))²");

impl UnivariateRule for Hyvarinen {
    type Summary = Arc<dyn Distribution>;

    fn name(&self) -> String {
        "Hyvärinen score".into()
    }

    fn summarise(&self, forecast: Margin) -> Result<Self::Summary> {
        forecast.distribution().cloned()
    }

    fn score(&self, law: &Self::Summary, y: f64) -> Result<f64> {
        // In derivatives of ln p, which stay finite where p underflows.
        match law.log_density_derivatives(y) {
            Some((slope, curvature)) => Ok(2.0 * curvature + slope * slope),
            None => Err(Error::undefined(
                "the forecast has no smooth, positive density at the observation",
            )),
        }
    }

    fn score_normal(&self, f: Gaussian, y: f64) -> Option<f64> {
        score_one_normal(self, f, y)
    }

    fn score_normals(&self, forecasts: &[Gaussian], observed: &[f64]) -> Option<Vec<f64>> {
        let score = |(f, &y): (&Gaussian, &f64)| (f.standardise(y).powi(2) - 2.0) / (f.sd * f.sd);
        Some(forecasts.iter().zip(observed).map(score).collect())
    }

    fn expected_normal(&self, f: Gaussian, g: Gaussian) -> Option<f64> {
        let variance = f.sd * f.sd;
        Some((g.mean_square_from(f.mean) / variance - 2.0) / variance)
    }

    fn declared(&self) -> Properties {
        Properties {
            needs_smooth_densities: true,
            ..Properties::of_density()
        }
    }
}
