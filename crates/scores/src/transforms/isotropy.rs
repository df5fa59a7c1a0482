use std::sync::Arc;

use super::lag::{self, Lag};
use crate::error::{positive, within};
use crate::registry::{Entry, TransformEntry, key};
use crate::{Domain, Ensemble, Result, Transformation};

/// −(g₁ − g₂)² / (2g₁²/N₁ + 2g₂²/N₂), which is near 0 for an isotropic field.
///
/// Each g is the mean of |X(s + h) − X(s)|^order over the N pairs at one of two perpendicular lags.
/// The statistic is 0 when both g are 0.
#[derive(Clone, Copy, Debug)]
pub struct Isotropy {
    lag: isize,
    axes: Axes,
    order: f64,
}

/// The two directions that [`Isotropy`] compares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Axes {
    /// (lag, lag) and (−lag, lag).
    Diagonal,
    /// (lag, 0) and (0, lag).
    Grid,
}

pub(super) const ENTRY: TransformEntry = Entry::new(
    "isotropy",
    "−(g₁ − g₂)² / (2g₁²/N₁ + 2g₂²/N₂), comparing the variograms g along two axes",
    &[
        key("lag", "a whole number from 1"),
        key("axes", "diagonal (default) or grid"),
        key("order", "above 0, default 2; the paper's code uses 1"),
    ],
    |args| {
        let options = [("diagonal", Axes::Diagonal), ("grid", Axes::Grid)];
        let axes = args.choice("axes", &options)?;
        let (lag, order) = (args.count("lag")?, args.number_or("order", 2.0)?);
        Ok(Arc::new(Isotropy::new(lag, axes, order)?))
    },
);

impl Isotropy {
    /// The statistic at `lag` cells along each of `axes`.
    ///
    /// # Errors
    /// If `lag` is 0 or beyond an `i32`, or `order` is not finite and above 0.
    pub fn new(lag: usize, axes: Axes, order: f64) -> Result<Self> {
        within("lag", lag as f64, 1.0..=f64::from(i32::MAX), "at least 1")?;
        Ok(Self {
            lag: lag as isize,
            axes,
            order: positive("order", order)?,
        })
    }

    fn lags(self) -> [Lag; 2] {
        match self.axes {
            Axes::Diagonal => [Lag([self.lag, self.lag]), Lag([-self.lag, self.lag])],
            Axes::Grid => [Lag([self.lag, 0]), Lag([0, self.lag])],
        }
    }
}

impl Transformation for Isotropy {
    fn title(&self) -> String {
        match self.axes {
            Axes::Diagonal => format!("isotropy, lag {}", self.lag),
            Axes::Grid => format!("axial isotropy, lag {}", self.lag),
        }
    }

    fn output(&self, input: &Domain) -> Result<Domain> {
        lag::output(&self.lags(), input)
    }

    fn apply(&self, fields: &Ensemble) -> Result<Ensemble> {
        let output = self.output(fields.domain())?;
        let [(first, n1), (second, n2)] =
            self.lags().map(|lag| lag.mean_powers(fields, self.order));
        let statistic = |(&g1, &g2): (&f64, &f64)| match g1.max(g2) {
            0.0 => 0.0,
            // The statistic has no unit; dividing first keeps the squares in range.
            size => {
                -((g1 - g2) / size).powi(2)
                    / (2.0 * (g1 / size).powi(2) / n1 + 2.0 * (g2 / size).powi(2) / n2)
            }
        };
        fields.derive(output, first.iter().zip(&second).map(statistic).collect())
    }
}
