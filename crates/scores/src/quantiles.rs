//! Forecasts given as quantiles.

use crate::error::{finite, probability};
use crate::{Error, Result};

/// Levels such as (1 − 0.8) / 2 and 0.1 differ by rounding alone.
const LEVEL_TOLERANCE: f64 = 1e-9;

/// The quantiles of a forecast at some levels. Nothing is assumed between them.
///
/// ```
/// use scores::{Compose, Domain, Field, Law, Quantiles, rules::QuantileScore};
///
/// let law = Law::from_quantiles(&Domain::scalar(), |_| Quantiles::new([(0.25, 1.0), (0.75, 3.0)]))?;
/// assert_eq!(QuantileScore::new(0.75)?.evaluate_exact(&law, &Field::scalar(7.0)?)?, 3.0);
/// # Ok::<(), scores::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Quantiles {
    pairs: Vec<(f64, f64)>,
}

impl Quantiles {
    /// From `(level, value)` pairs in any order. Levels must differ, and quantiles must not cross.
    ///
    /// # Errors
    /// As for [`as_given`](Self::as_given), and if they cross or a level is 0 or 1.
    pub fn new(pairs: impl IntoIterator<Item = (f64, f64)>) -> Result<Self> {
        let quantiles = Self::as_given(pairs)?;
        for &(level, _) in &quantiles.pairs {
            probability("level", level)?;
        }
        quantiles.check_order().map(|()| quantiles)
    }

    /// As [`new`](Self::new), but quantiles may cross, and levels may be 0 and 1. Each quantile's
    /// score is defined all the same.
    ///
    /// # Errors
    /// If there is none, a value is not finite, or a level repeats or lies outside 0 to 1.
    pub fn as_given(pairs: impl IntoIterator<Item = (f64, f64)>) -> Result<Self> {
        let mut pairs: Vec<_> = pairs.into_iter().collect();
        if pairs.is_empty() {
            return Err(Error::Shape("no quantile was given".into()));
        }
        for &(level, value) in &pairs {
            if level != 0.0 && level != 1.0 {
                probability("level", level)?;
            }
            finite("quantile", value)?;
        }
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        match pairs
            .array_windows()
            .find(|[a, b]| b.0 - a.0 < LEVEL_TOLERANCE)
        {
            Some([(level, _), _]) => Err(Error::Shape(format!("the level {level} is given twice"))),
            None => Ok(Self { pairs }),
        }
    }

    /// Fails if a quantile lies above one of a higher level.
    ///
    /// # Errors
    /// With the first two that cross.
    pub fn check_order(&self) -> Result<()> {
        match self.pairs.array_windows().find(|[a, b]| b.1 < a.1) {
            Some([(lower, below), (upper, above)]) => Err(Error::Shape(format!(
                "quantiles cross: {below} at level {lower} is above {above} at level {upper}"
            ))),
            None => Ok(()),
        }
    }

    /// The same values, given to the levels in rising order.
    pub fn sorted(mut self) -> Self {
        let mut values = Vec::from_iter(self.pairs.iter().map(|pair| pair.1));
        values.sort_by(f64::total_cmp);
        self.pairs
            .iter_mut()
            .zip(values)
            .for_each(|(pair, value)| pair.1 = value);
        self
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
        let pairs = self.pairs.iter();
        Self::as_given(pairs.map(|&(level, value)| (level, increasing(value))))
    }
}
