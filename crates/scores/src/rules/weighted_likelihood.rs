use std::sync::Arc;

use distributions::{Distribution, Normal};

use crate::density::log_density;
use crate::registry::{Arguments, Built, Entry, RuleEntry};
use crate::weight::{WEIGHT, no_weight};
use crate::{Gaussian, Margin, Properties, Result, Rule, UnivariateRule, Weight};

/// Logarithmic scores that attend to weighted outcomes, with W = E w(X).
#[derive(Clone, Copy, Debug)]
pub struct WeightedLikelihood {
    weight: Weight,
    censored: bool,
}

pub(super) const CENSORED: RuleEntry = Entry::new(
    "censored-likelihood",
    "−w(y) ln p(y) − (1 − w(y)) ln(1 − E w(X))",
    &[WEIGHT],
    |args| build(args, WeightedLikelihood::censored),
);

pub(super) const CONDITIONAL: RuleEntry = Entry::new(
    "conditional-likelihood",
    "−w(y) ln(p(y) / E w(X))",
    &[WEIGHT],
    |args| build(args, WeightedLikelihood::conditional),
);

fn build(args: &Arguments, new: fn(Weight) -> WeightedLikelihood) -> Built<Arc<dyn Rule>> {
    Ok(Arc::new(new(Weight::from_arguments(args)?)))
}

impl WeightedLikelihood {
    /// −w(y) ln p(y) − (1 − w(y)) ln(1 − W).
    pub fn censored(weight: Weight) -> Self {
        Self {
            weight,
            censored: true,
        }
    }

    /// −w(y) ln(p(y) / W), which does not judge W itself.
    pub fn conditional(weight: Weight) -> Self {
        Self {
            weight,
            censored: false,
        }
    }

    /// `log_inside` gives ln W, and `log_outside` ln(1 − W). Each is called only if it is needed.
    fn score_with(
        self,
        law: &dyn Distribution,
        y: f64,
        log_inside: impl Fn() -> f64,
        log_outside: impl Fn() -> f64,
    ) -> Result<f64> {
        let w = self.weight.at(y);
        // A term without weight is 0 even where its logarithm is infinite.
        let within = if w > 0.0 {
            -w * log_density(law, y)?
        } else {
            0.0
        };
        match self.censored {
            true if w < 1.0 => Ok(within - (1.0 - w) * log_outside()),
            false if w > 0.0 => match log_inside() {
                inside if inside.is_infinite() => Err(no_weight()),
                inside => Ok(within + w * inside),
            },
            _ => Ok(within),
        }
    }
}

impl UnivariateRule for WeightedLikelihood {
    /// The distribution, ln W and ln(1 − W).
    type Summary = (Arc<dyn Distribution>, [f64; 2]);

    fn name(&self) -> String {
        match self.censored {
            true => format!("Censored likelihood {}", self.weight),
            false => format!("Conditional likelihood {}", self.weight),
        }
    }

    fn summarise(&self, forecast: Margin) -> Result<Self::Summary> {
        let law = forecast.distribution()?;
        let log_mass = |inside| self.weight.log_mass(&**law, inside);
        Ok((law.clone(), [true, false].map(log_mass)))
    }

    fn score(&self, (law, [inside, outside]): &Self::Summary, y: f64) -> Result<f64> {
        self.score_with(&**law, y, || *inside, || *outside)
    }

    fn score_normal(&self, f: Gaussian, y: f64) -> Option<f64> {
        let law = Normal::new(f.mean, f.sd).ok()?;
        let log_inside = || self.weight.log_mass(&law, true);
        let log_outside = || self.weight.log_mass(&law, false);
        self.score_with(&law, y, log_inside, log_outside).ok()
    }

    fn declared(&self) -> Properties {
        Properties::of_density().and(self.weight.properties())
    }
}
