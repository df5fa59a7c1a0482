use std::sync::Arc;

use super::Mean;
use super::mean::patch_means;
use crate::error::finite;
use crate::law::OwnedMargin;
use crate::registry::{Entry, Parameter, TransformEntry, key};
use crate::{Domain, Ensemble, Law, Patches, Properties, Result, Transformation};

/// 1{x ≥ threshold} at each cell. As a chaining function it turns the CRPS into a Brier score.
#[derive(Clone, Copy, Debug)]
pub struct Indicator {
    threshold: f64,
}

/// The share of the patch that is at or above a threshold. Its expectation has a closed form.
#[derive(Clone, Copy, Debug)]
pub struct ExceedanceFraction(Indicator);

const THRESHOLD: &[Parameter] = &[key("threshold", "a number")];

pub(super) const INDICATOR: TransformEntry = Entry::new(
    "indicator",
    "1{x ≥ threshold} at each cell",
    THRESHOLD,
    |args| Ok(Arc::new(Indicator::new(args.number("threshold")?)?)),
);

pub(super) const FRACTION: TransformEntry = Entry::new(
    "exceedance-fraction",
    "the share of the patch that is ≥ threshold",
    THRESHOLD,
    |args| {
        Ok(Arc::new(ExceedanceFraction::new(
            args.number("threshold")?,
        )?))
    },
);

impl Indicator {
    /// The indicator of reaching `threshold`.
    ///
    /// # Errors
    /// Unless `threshold` is finite.
    pub fn new(threshold: f64) -> Result<Self> {
        Ok(Self {
            threshold: finite("threshold", threshold)?,
        })
    }

    fn probabilities(self, law: &Law, margin: impl Fn(f64) -> Result<OwnedMargin>) -> Result<Law> {
        law.map_margins(|forecast| {
            let law = forecast.distribution()?;
            margin((law.survival(self.threshold) + law.mass(self.threshold)).min(1.0))
        })
    }
}

impl ExceedanceFraction {
    /// The share that reaches `threshold`.
    ///
    /// # Errors
    /// Unless `threshold` is finite.
    pub fn new(threshold: f64) -> Result<Self> {
        Indicator::new(threshold).map(Self)
    }
}

impl Transformation for Indicator {
    fn title(&self) -> String {
        format!("1{{x ≥ {}}}", self.threshold)
    }

    fn is_pointwise(&self) -> bool {
        true
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        Ok(input.clone())
    }

    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        let threshold = self.threshold;
        fields.map(move |x| if x >= threshold { 1.0 } else { 0.0 })
    }

    fn push_forward(&self, law: &Law) -> Result<Law> {
        self.probabilities(law, |p| {
            Ok(OwnedMargin::of(distributions::Binomial::new(1.0, p)?))
        })
    }

    fn properties(&self) -> Properties {
        Properties::jumping_at([self.threshold])
    }
}

impl Transformation for ExceedanceFraction {
    fn title(&self) -> String {
        format!("the share ≥ {}", self.0.threshold)
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        Ok(input.summary())
    }

    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        Mean.apply(&self.0.apply(fields)?)
    }

    fn apply_to_patches(&self, fields: &Ensemble, patches: Patches) -> Option<Result<Ensemble>> {
        let reached = self.0.apply(fields);
        Some(reached.and_then(|reached| patch_means(&reached, patches)))
    }

    fn push_forward(&self, law: &Law) -> Result<Law> {
        Mean.push_forward(&self.0.probabilities(law, |p| Ok(OwnedMargin::Mean(p)))?)
    }

    fn properties(&self) -> Properties {
        self.0.properties()
    }
}
