//! The scores of all cases, by score and forecast.

use scores::significance::Horizon;

use super::Comparison;

/// Some of a study's cases, over its rows of scores.
#[derive(Clone)]
pub(crate) struct Series<'a> {
    rows: &'a [f64],
    scores: usize,
    width: usize,
    cases: Vec<usize>,
    /// How the cases of each forecast depend on each other.
    horizons: Vec<Horizon>,
}

impl<'a> Series<'a> {
    pub(crate) fn new(
        comparison: &Comparison,
        rows: &'a [f64],
        horizon: impl Fn(usize) -> Horizon,
    ) -> Self {
        let (scores, width) = (
            comparison.scores.len(),
            comparison.scores.len() * comparison.forecasts.len(),
        );
        Self {
            rows,
            scores,
            width,
            cases: (0..rows.len() / width).collect(),
            horizons: (0..comparison.forecasts.len()).map(horizon).collect(),
        }
    }

    pub(crate) fn only(&self, cases: Vec<usize>, horizon: Horizon) -> Self {
        Self {
            cases,
            horizons: vec![horizon; self.horizons.len()],
            ..*self
        }
    }

    /// The dependence in a comparison of two forecasts: that of either.
    pub(crate) fn horizon(&self, first: usize, second: usize) -> Horizon {
        match self.horizons[first] {
            Horizon::INDEPENDENT => self.horizons[second],
            horizon => horizon,
        }
    }

    /// One value per case; NaN where the score is undefined.
    pub(crate) fn of(&self, score: usize, forecast: usize) -> Vec<f64> {
        self.cases
            .iter()
            .map(|case| self.rows[case * self.width + forecast * self.scores + score])
            .collect()
    }
}

/// The two series on the cases in which both are defined.
pub(crate) fn shared_cases(first: &[f64], second: &[f64]) -> (Vec<f64>, Vec<f64>) {
    first
        .iter()
        .zip(second)
        .filter(|(a, b)| !a.is_nan() && !b.is_nan())
        .unzip()
}
