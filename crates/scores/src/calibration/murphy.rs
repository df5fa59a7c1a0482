//! Murphy diagrams (Ehm, Gneiting, Jordan and Krüger 2016).

use super::bins::{Bin, joined};
use crate::error::{finite, probability};
use crate::{Error, Margin, Result};

/// The mean elementary score of a point forecast x, at each decision threshold θ.
///
/// Every consistent score is a mixture of these, so a forecast whose curve is nowhere higher wins
/// by all of them. The score is 0 unless min(x, y) ≤ θ < max(x, y).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Murphy(Functional);

/// What the point forecast is of the distribution.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Functional {
    Mean,
    Quantile(f64),
    Probability(f64),
}

impl Murphy {
    /// The diagram of the mean. Its score is |y − θ| / 2, whose integral is a quarter of the squared error.
    pub const MEAN: Self = Self(Functional::Mean);

    /// The diagram of the quantile at a `level` α. Its score is α if x < y, and else 1 − α. The
    /// integral is the pinball loss.
    ///
    /// # Errors
    /// Unless `level` is above 0 and below 1.
    pub fn of_quantile(level: f64) -> Result<Self> {
        let level = probability("level", level)?;
        Ok(Self(Functional::Quantile(level)))
    }

    /// The diagram of the probability above a `threshold`. With y = 1 for the event, its score is
    /// |y − θ|, whose integral is half the Brier score.
    ///
    /// # Errors
    /// Unless `threshold` is finite.
    pub fn of_probability(threshold: f64) -> Result<Self> {
        Ok(Self(Functional::Probability(finite(
            "threshold",
            threshold,
        )?)))
    }

    /// The threshold, if the diagram is of a probability.
    pub fn threshold(self) -> Option<f64> {
        match self.0 {
            Functional::Probability(threshold) => Some(threshold),
            Functional::Mean | Functional::Quantile(_) => None,
        }
    }

    /// The two values of θ between which a forecast loses, each with what changes there.
    ///
    /// Such a bin holds the change in the number of forecasts that lose, in the weighted score's
    /// value at θ = 0 and in its slope. The first also has the forecast's weight.
    ///
    /// # Errors
    /// If the forecast has no finite mean, or lacks the quantile or the probability.
    pub fn changes(self, forecast: Margin, y: f64, weight: f64) -> Result<[(f64, Bin); 2]> {
        let (x, y) = match self.0 {
            Functional::Mean => (forecast.mean()?.minus(0.0), y),
            Functional::Quantile(level) => (forecast.quantile(level)?.minus(0.0), y),
            Functional::Probability(threshold) => {
                (forecast.split_at(threshold)?[1], f64::from(y > threshold))
            }
        };
        if !x.is_finite() || !y.is_finite() {
            return Err(Error::Undefined(
                "the point forecast or the observation is not finite".into(),
            ));
        }
        let away = if x < y { -1.0 } else { 1.0 };
        let [start, slope] = match self.0 {
            Functional::Mean => [-y * away / 2.0, away / 2.0],
            Functional::Quantile(level) => [if x < y { level } else { 1.0 - level }, 0.0],
            Functional::Probability(_) => [-y * away, away],
        }
        .map(|term| weight * term);
        Ok([
            (x.min(y), [1.0, start, slope, weight]),
            (x.max(y), [-1.0, -start, -slope, 0.0]),
        ])
    }

    /// The mean score at each θ, given in rising order with the sum of the [changes](Self::changes)
    /// since the one before.
    pub fn curve(self, changes: &[(f64, Bin)]) -> Vec<[f64; 2]> {
        let weight: f64 = changes.iter().map(|(_, bin)| bin[3]).sum();
        let (mut sums, mut curve) = (Bin::default(), Vec::new());
        for &(theta, bin) in changes {
            sums = joined(sums, bin);
            // Where no forecast loses, what is left of the sums is rounding.
            if sums[0] == 0.0 {
                sums = Bin::default();
            }
            curve.push([theta, (sums[1] + sums[2] * theta).max(0.0) / weight]);
        }
        if self.threshold().is_some() {
            curve.retain(|[theta, _]| (0.0..=1.0).contains(theta));
        }
        curve
    }
}
