use std::sync::Arc;

use crate::registry::{Entry, TransformEntry};
use crate::{Domain, Ensemble, Result, Transformation};

/// The least or greatest value in the patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extreme {
    /// The least value.
    Minimum,
    /// The greatest value.
    Maximum,
}

pub(super) const MINIMUM: TransformEntry =
    Entry::new("minimum", "the least value in the patch", &[], |_| {
        Ok(Arc::new(Extreme::Minimum))
    });

pub(super) const MAXIMUM: TransformEntry =
    Entry::new("maximum", "the greatest value in the patch", &[], |_| {
        Ok(Arc::new(Extreme::Maximum))
    });

impl Transformation for Extreme {
    fn title(&self) -> String {
        format!("the {self:?}").to_lowercase()
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        Ok(input.summary())
    }

    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        let mut cells = fields.domain().present();
        let mut extremes = fields.cell(cells.next().unwrap_or(0)).to_vec();
        for cell in cells {
            for (extreme, &x) in extremes.iter_mut().zip(fields.cell(cell)) {
                *extreme = match self {
                    Self::Minimum => extreme.min(x),
                    Self::Maximum => extreme.max(x),
                };
            }
        }
        fields.derive(fields.domain().summary(), extremes)
    }
}
