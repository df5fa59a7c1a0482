use std::f64::consts::{LN_2, TAU};
use std::sync::Arc;

use distributions::Distribution;
use distributions::special::LN_SQRT_2PI;

use crate::density::log_density;
use crate::registry::{Entry, RuleEntry, plain_rule};
use crate::univariate::score_one_normal;
use crate::{Gaussian, Margin, Properties, Result, SmallMixture, UnivariateRule};

/// The logarithmic score, −ln p(y); infinite where the forecast rules y out.
#[derive(Clone, Copy, Debug, Default)]
pub struct LogScore {
    in_bits: bool,
}

pub(super) const ENTRY: RuleEntry = plain_rule::<LogScore>("log", "−ln p(y)");

pub(super) const IGNORANCE: RuleEntry = Entry::new("ignorance", "−log₂ p(y)", &[], |_| {
    Ok(Arc::new(LogScore::ignorance()))
});

impl LogScore {
    /// The same score in bits, −log₂ p(y).
    pub fn ignorance() -> Self {
        Self { in_bits: true }
    }

    fn in_units(self, nats: f64) -> f64 {
        if self.in_bits { nats / LN_2 } else { nats }
    }
}

impl UnivariateRule for LogScore {
    type Summary = Arc<dyn Distribution>;

    fn name(&self) -> String {
        match self.in_bits {
            true => "Ignorance".into(),
            false => "Logarithmic score".into(),
        }
    }

    fn summarise(&self, forecast: Margin) -> Result<Self::Summary> {
        forecast.distribution().cloned()
    }

    fn score(&self, law: &Self::Summary, y: f64) -> Result<f64> {
        Ok(self.in_units(-log_density(&**law, y)?))
    }

    fn score_normal(&self, f: Gaussian, y: f64) -> Option<f64> {
        score_one_normal(self, f, y)
    }

    fn score_normals(&self, forecasts: &[Gaussian], observed: &[f64]) -> Option<Vec<f64>> {
        let mut scores = Vec::from_iter(forecasts.iter().map(|f| f.sd));
        kernels::ln_in_place(&mut scores);
        for (score, (f, &y)) in scores.iter_mut().zip(forecasts.iter().zip(observed)) {
            let z = f.standardise(y);
            *score = self.in_units(0.5 * z * z + *score + LN_SQRT_2PI);
        }
        Some(scores)
    }

    fn score_mixture(&self, f: SmallMixture, y: f64) -> Option<f64> {
        Some(self.in_units(-f.log_density(y)))
    }

    fn expected_normal(&self, f: Gaussian, g: Gaussian) -> Option<f64> {
        let variance = f.sd * f.sd;
        let nats = 0.5 * (libm::log(TAU * variance) + g.mean_square_from(f.mean) / variance);
        Some(self.in_units(nats))
    }

    fn declared(&self) -> Properties {
        Properties::of_density()
    }
}
