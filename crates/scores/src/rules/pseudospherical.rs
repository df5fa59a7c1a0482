use std::sync::Arc;

use distributions::Distribution;

use super::power::ALPHA;
use crate::density::{
    density_power, expected_density_power, normal_falloffs, normal_power_integral, power_integral,
    usual_power_integrals,
};
use crate::error::above_one;
use crate::registry::{Entry, RuleEntry};
use crate::univariate::score_one_normal;
use crate::{Gaussian, Margin, Properties, Result, UnivariateRule};

/// The pseudospherical score, −(p(y) / ‖p‖_α)^(α − 1).
#[derive(Clone, Copy, Debug)]
pub struct Pseudospherical {
    alpha: f64,
}

pub(super) const ENTRY: RuleEntry = Entry::new(
    "pseudospherical",
    "−(p(y) / ‖p‖_α)^(α − 1)",
    ALPHA,
    |args| Ok(Arc::new(Pseudospherical::new(args.number("alpha")?)?)),
);

pub(super) const SPHERICAL: RuleEntry =
    Entry::new("spherical", "−p(y) / ‖p‖₂", &[], |_| {
        Ok(Arc::new(Pseudospherical::spherical()))
    });

impl Pseudospherical {
    /// The pseudospherical score of order `alpha` > 1.
    ///
    /// # Errors
    /// Unless `alpha` is finite and above 1.
    pub fn new(alpha: f64) -> Result<Self> {
        Ok(Self {
            alpha: above_one("alpha", alpha)?,
        })
    }

    /// The spherical score, −p(y) / ‖p‖₂.
    pub fn spherical() -> Self {
        Self { alpha: 2.0 }
    }

    /// ‖p‖_α^(α − 1) from ∫p^α.
    fn divisor(self, integral: f64) -> f64 {
        libm::pow(integral, 1.0 - 1.0 / self.alpha)
    }
}

impl UnivariateRule for Pseudospherical {
    /// The distribution and ‖p‖_α^(α − 1).
    type Summary = (Arc<dyn Distribution>, f64);

    fn name(&self) -> String {
        match self.alpha {
            2.0 => "Spherical score".into(),
            alpha => format!("Pseudospherical score, α = {alpha}"),
        }
    }

    fn summarise(&self, forecast: Margin) -> Result<Self::Summary> {
        let law = forecast.distribution()?;
        let integral = power_integral(&**law, self.alpha)?;
        Ok((law.clone(), self.divisor(integral)))
    }

    fn score(&self, (law, divisor): &Self::Summary, y: f64) -> Result<f64> {
        Ok(-density_power(&**law, y, self.alpha - 1.0)? / divisor)
    }

    fn score_normal(&self, f: Gaussian, y: f64) -> Option<f64> {
        score_one_normal(self, f, y)
    }

    fn score_normals(&self, forecasts: &[Gaussian], observed: &[f64]) -> Option<Vec<f64>> {
        let mut scores = usual_power_integrals(forecasts, self.alpha);
        kernels::abs_power_in_place(&mut scores, 1.0 / self.alpha);
        let falloffs = normal_falloffs(forecasts, observed, self.alpha - 1.0);
        for (score, falloff) in scores.iter_mut().zip(falloffs) {
            *score *= -self.alpha.sqrt() * falloff;
        }
        Some(scores)
    }

    fn expected_normal(&self, f: Gaussian, g: Gaussian) -> Option<f64> {
        let divisor = self.divisor(normal_power_integral(f, self.alpha));
        Some(-expected_density_power(f, g, self.alpha - 1.0) / divisor)
    }

    fn declared(&self) -> Properties {
        Properties::of_density()
    }
}
