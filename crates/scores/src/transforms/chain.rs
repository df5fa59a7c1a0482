use std::sync::Arc;

use distributions::Censored;

use crate::law::OwnedMargin;
use crate::registry::{Entry, TransformEntry};
use crate::{Domain, Ensemble, Law, Margin, Properties, Result, Transformation, Weight, weight};

/// The chaining function of a [`Weight`], an antiderivative of it, at each cell.
///
/// A kernel score after it is the threshold-weighted score; for an upper tail it is max(x, t).
#[derive(Clone, Copy, Debug)]
pub struct Chain(pub Weight);

macro_rules! chain_of {
    ($weight:expr, $about:literal) => {
        Entry::new($weight.name, $about, $weight.parameters, |args| {
            Ok(Arc::new(Chain(($weight.build)(args)?)))
        })
    };
}

pub(super) const UPPER_TAIL: TransformEntry =
    chain_of!(weight::UPPER_TAIL, "max(x, threshold) at each cell");
pub(super) const LOWER_TAIL: TransformEntry =
    chain_of!(weight::LOWER_TAIL, "min(x, threshold) at each cell");
pub(super) const INTERVAL: TransformEntry =
    chain_of!(weight::INTERVAL, "min(max(x, lower), upper) at each cell");
pub(super) const GAUSSIAN_CDF: TransformEntry = chain_of!(
    weight::GAUSSIAN_CDF,
    "the integral of the weight Φ((x − mean) / sd) at each cell"
);

impl Transformation for Chain {
    fn title(&self) -> String {
        format!("the part {}", self.0)
    }

    fn properties(&self) -> Properties {
        Properties {
            needs_quadrature: self.0.bounds().is_none(),
            chained_weight: Some(self.0),
            ..Properties::default()
        }
    }

    fn is_pointwise(&self) -> bool {
        true
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        Ok(input.clone())
    }

    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        fields.map(|x| self.0.chain(x))
    }

    fn push_forward(&self, law: &Law) -> Result<Law> {
        law.map_margins(|margin| match (margin, self.0.bounds()) {
            (Margin::Distribution(inner), Some((lower, upper))) => {
                Ok(OwnedMargin::of(Censored::new(inner.clone(), lower, upper)?))
            }
            (Margin::Distribution(inner), None) => Ok(OwnedMargin::Chained(inner.clone(), self.0)),
            _ => margin.through_increasing(|x| self.0.chain(x)),
        })
    }
}
