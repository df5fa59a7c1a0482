use std::sync::Arc;

use distributions::Distribution;

use crate::density::{
    density_power, expected_density_power, normal_falloffs, normal_power_integral, power_integral,
    usual_power_integrals,
};
use crate::error::above_one;
use crate::registry::{Entry, Parameter, RuleEntry, key};
use crate::univariate::score_one_normal;
use crate::{Gaussian, Margin, Properties, Result, UnivariateRule};

/// The power score, (α − 1) ∫p^α − α p(y)^(α − 1).
#[derive(Clone, Copy, Debug)]
pub struct Power {
    /// `None` is α = 2 under its own name.
    alpha: Option<f64>,
}

pub(super) const ALPHA: &[Parameter] = &[key("alpha", "α, above 1")];

pub(super) const ENTRY: RuleEntry = Entry::new(
    "power",
    "(α − 1) ∫p^α − α p(y)^(α − 1)",
    ALPHA,
    |args| Ok(Arc::new(Power::new(args.number("alpha")?)?)),
);

pub(super) const QUADRATIC: RuleEntry = Entry::new(
    "quadratic",
    "∫p² − 2 p(y), also called proper linear",
    &[],
    |_| Ok(Arc::new(Power::quadratic())),
);

impl Power {
    /// The power score of order `alpha` > 1.
    ///
    /// # Errors
    /// Unless `alpha` is finite and above 1.
    pub fn new(alpha: f64) -> Result<Self> {
        Ok(Self {
            alpha: Some(above_one("alpha", alpha)?),
        })
    }

    /// The quadratic or proper linear score, ∫p² − 2 p(y).
    pub fn quadratic() -> Self {
        Self { alpha: None }
    }

    fn alpha(self) -> f64 {
        self.alpha.unwrap_or(2.0)
    }
}

impl UnivariateRule for Power {
    /// The distribution and ∫p^α.
    type Summary = (Arc<dyn Distribution>, f64);

    fn name(&self) -> String {
        self.alpha.map_or("Quadratic score".into(), |alpha| {
            format!("Power score, α = {alpha}")
        })
    }

    fn summarise(&self, forecast: Margin) -> Result<Self::Summary> {
        let law = forecast.distribution()?;
        Ok((law.clone(), power_integral(&**law, self.alpha())?))
    }

    fn score(&self, (law, integral): &Self::Summary, y: f64) -> Result<f64> {
        let alpha = self.alpha();
        Ok((alpha - 1.0) * integral - alpha * density_power(&**law, y, alpha - 1.0)?)
    }

    fn score_normal(&self, f: Gaussian, y: f64) -> Option<f64> {
        score_one_normal(self, f, y)
    }

    fn score_normals(&self, forecasts: &[Gaussian], observed: &[f64]) -> Option<Vec<f64>> {
        let alpha = self.alpha();
        let mut scores = usual_power_integrals(forecasts, alpha);
        let falloffs = normal_falloffs(forecasts, observed, alpha - 1.0);
        for (score, falloff) in scores.iter_mut().zip(falloffs) {
            *score *= alpha - 1.0 - alpha * alpha.sqrt() * falloff;
        }
        Some(scores)
    }

    fn expected_normal(&self, f: Gaussian, g: Gaussian) -> Option<f64> {
        let alpha = self.alpha();
        let expected = expected_density_power(f, g, alpha - 1.0);
        Some((alpha - 1.0) * normal_power_integral(f, alpha) - alpha * expected)
    }

    fn declared(&self) -> Properties {
        Properties::of_density()
    }
}
