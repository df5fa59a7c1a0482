//! Forecasts given as quantiles.

use crate::error::{finite, probability};
use crate::{Error, Result};

/// Levels such as (1 − 0.8) / 2 and 0.1 differ by rounding alone.
const LEVEL_TOLERANCE: f64 = 1e-9;

/// The quantiles of a forecast at some levels. Nothing is assumed between them.
#[derive(Clone, Debug)]
pub struct Quantiles {
    pairs: Vec<(f64, f64)>,
}

impl Quantiles {
    /// From `(level, value)` pairs in any order. Levels must differ, and quantiles must not cross.
    pub fn new(pairs: impl IntoIterator<Item = (f64, f64)>) -> Result<Self> {
        let mut pairs: Vec<_> = pairs.into_iter().collect();
        if pairs.is_empty() {
            return Err(Error::Shape("no quantile was given".into()));
        }
        for &(level, value) in &pairs {
            probability("level", level)?;
            finite("quantile", value)?;
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        for &[(lower, below), (upper, above)] in pairs.array_windows() {
            if upper - lower < LEVEL_TOLERANCE {
                return Err(Error::Shape(format!("the level {lower} is given twice")));
            }
            if above < below {
                return Err(Error::Shape(format!(
                    "quantiles cross: {below} at level {lower} is above {above} at level {upper}"
                )));
            }
        }
        Ok(Self { pairs })
    }

    pub(crate) fn pairs(&self) -> &[(f64, f64)] {
        &self.pairs
    }

    pub(crate) fn at(&self, level: f64) -> Result<f64> {
        let found = self
            .pairs
            .iter()
            .find(|pair| (pair.0 - level).abs() < LEVEL_TOLERANCE);
        found.map(|pair| pair.1).ok_or_else(|| {
            let levels: Vec<_> = self.pairs.iter().map(|pair| pair.0.to_string()).collect();
            Error::Unsupported(format!(
                "it needs the quantile at level {}, but the forecast gives only {}",
                (level * 1e9).round() / 1e9,
                levels.join(", ")
            ))
        })
    }

    /// The quantiles of `increasing(X)`.
    pub(crate) fn map(&self, increasing: impl Fn(f64) -> f64) -> Result<Self> {
        Self::new(
            self.pairs
                .iter()
                .map(|&(level, value)| (level, increasing(value))),
        )
    }
}
