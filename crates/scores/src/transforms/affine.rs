use std::sync::Arc;

use crate::error::{finite, require};
use crate::law::OwnedMargin;
use crate::registry::{Entry, TransformEntry, key};
use crate::{Domain, Ensemble, Law, Margin, Quantiles, Result, Transformation};

/// scale · x + shift at each cell: a change of units, which keeps every closed form.
#[derive(Clone, Copy, Debug)]
pub struct Affine {
    scale: f64,
    shift: f64,
}

pub(super) const ENTRY: TransformEntry = Entry::new(
    "affine",
    "scale · x + shift at each cell",
    &[
        key("scale", "other than 0, default 1"),
        key("shift", "default 0"),
    ],
    |args| {
        let (scale, shift) = (args.number_or("scale", 1.0)?, args.number_or("shift", 0.0)?);
        Ok(Arc::new(Affine::new(scale, shift)?))
    },
);

impl Affine {
    /// `scale` · x + `shift`, with `scale` other than 0.
    ///
    /// # Errors
    /// Unless both are finite, and `scale` is not 0.
    pub fn new(scale: f64, shift: f64) -> Result<Self> {
        Ok(Self {
            scale: require("scale", scale, scale != 0.0, "finite and other than 0")?,
            shift: finite("shift", shift)?,
        })
    }

    fn at(self, x: f64) -> f64 {
        self.scale * x + self.shift
    }
}

impl Transformation for Affine {
    fn title(&self) -> String {
        let sign = if self.shift < 0.0 { '−' } else { '+' };
        format!("{}x {sign} {}", self.scale, self.shift.abs())
    }

    fn is_pointwise(&self) -> bool {
        true
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        Ok(input.clone())
    }

    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        fields.map(|x| self.at(x))
    }

    fn push_forward(&self, law: &Law) -> Result<Law> {
        if let Ok(field) = law.joint() {
            let (covariance, square) = (field.covariance.clone(), self.scale * self.scale);
            let mean = field.mean.iter().map(|&mean| self.at(mean)).collect();
            return Law::gaussian(law.domain(), mean, move |i, j| square * covariance(i, j));
        }
        law.map_margins(|margin| match margin {
            Margin::Mean(mean) => Ok(OwnedMargin::Mean(self.at(mean))),
            Margin::Quantiles(_) if self.scale > 0.0 => margin.through_increasing(|x| self.at(x)),
            Margin::Quantiles(quantiles) => {
                let mirror = |&(level, x): &(f64, f64)| (1.0 - level, self.at(x));
                let mirrored = Quantiles::as_given(quantiles.pairs().iter().map(mirror))?;
                Ok(OwnedMargin::Quantiles(Arc::new(mirrored)))
            }
            _ => Ok(OwnedMargin::of(distributions::Affine::new(
                margin.distribution()?.clone(),
                self.shift,
                self.scale,
            )?)),
        })
    }
}
