//! The scores of all cases, by score and forecast, with how the cases depend on each other.

use scores::significance::{
    self, Comparison as Outcome, Effect, Estimate, Horizon, by_cluster, diebold_mariano,
};

use super::Comparison;

/// Some of a study's cases, over its rows of scores.
#[derive(Clone)]
pub(crate) struct Series<'a> {
    rows: &'a [f64],
    scores: usize,
    width: usize,
    cases: Vec<usize>,
    /// How the cases, or else their dates, depend on each other for each forecast.
    horizons: Vec<Horizon>,
    /// The rank of each case's date, unless every case has a later one than the last.
    dates: Option<Vec<usize>>,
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
            dates: None,
        }
    }

    pub(crate) fn only(
        &self,
        cases: Vec<usize>,
        horizon: Horizon,
        dates: Option<Vec<usize>>,
    ) -> Self {
        Self {
            cases,
            horizons: vec![horizon; self.horizons.len()],
            dates,
            ..*self
        }
    }

    pub(super) fn len(&self) -> usize {
        self.cases.len()
    }

    /// One value per case; NaN where the score is undefined.
    pub(crate) fn of(&self, score: usize, forecast: usize) -> Vec<f64> {
        self.cases
            .iter()
            .map(|case| self.rows[case * self.width + forecast * self.scores + score])
            .collect()
    }

    /// Two forecasts on the cases in which both are defined.
    pub(crate) fn paired(&self, score: usize, first: usize, second: usize) -> Paired {
        self.pair(
            [first, second],
            &self.of(score, first),
            &self.of(score, second),
        )
    }

    /// The same from values that stand in for the scores of two `forecasts`.
    pub(super) fn pair(&self, forecasts: [usize; 2], first: &[f64], second: &[f64]) -> Paired {
        let shared =
            (0..first.len()).filter(|&case| !first[case].is_nan() && !second[case].is_nan());
        let cases =
            [first, second].map(|values| Vec::from_iter(shared.clone().map(|case| values[case])));
        let by_date = self.dates.as_ref().map(|dates| {
            let dates = Vec::from_iter(shared.map(|case| dates[case]));
            cases.each_ref().map(|values| by_cluster(values, &dates))
        });
        // The dependence in a comparison is that of either forecast.
        let horizon = match forecasts.map(|forecast| self.horizons[forecast]) {
            [Horizon::INDEPENDENT, horizon] | [horizon, _] => horizon,
        };
        Paired {
            cases,
            by_date,
            horizon,
        }
    }
}

/// Two forecasts' scores of the same cases. Every standard error, interval and test starts here.
pub(crate) struct Paired {
    pub(crate) cases: [Vec<f64>; 2],
    by_date: Option<[Vec<f64>; 2]>,
    pub(crate) horizon: Horizon,
}

impl Paired {
    fn units(&self) -> &[Vec<f64>; 2] {
        self.by_date.as_ref().unwrap_or(&self.cases)
    }

    pub(crate) fn len(&self) -> usize {
        self.cases[0].len()
    }

    pub(crate) fn dates(&self) -> usize {
        self.units()[0].len()
    }

    pub(super) fn is_independent(&self) -> bool {
        self.horizon == Horizon::INDEPENDENT && self.dates() == self.len()
    }

    /// Whether several cases all differ by one amount, other than 0, up to rounding.
    pub(super) fn has_constant_difference(&self) -> bool {
        let mut differences = self.cases[0].iter().zip(&self.cases[1]).map(|(a, b)| a - b);
        let first = differences
            .next()
            .filter(|first| first.is_normal() && self.len() > 1);
        first.is_some_and(|first| {
            differences.all(|other| (other - first).abs() <= 1e-9 * first.abs())
        }) && self.test() != Outcome::Identical
    }

    /// Of the first.
    pub(super) fn mean(&self) -> Option<Estimate> {
        let mut mean = significance::mean(&self.units()[0], self.horizon)?;
        if self.by_date.is_some() {
            // To the last bit, the mean does not depend on the dates.
            mean.value = significance::mean(&self.cases[0], Horizon::INDEPENDENT)?.value;
        }
        Some(mean)
    }

    pub(super) fn difference(&self) -> Option<Estimate> {
        let [first, second] = self.units();
        significance::difference(first, second, self.horizon)
    }

    pub(super) fn ratio(&self) -> Option<Estimate> {
        let [first, second] = self.units();
        significance::ratio(first, second, self.horizon)
    }

    pub(super) fn test(&self) -> Outcome {
        let [first, second] = self.units();
        diebold_mariano(first, second, self.horizon)
    }

    /// Of one date.
    pub(super) fn effect(&self) -> Option<Effect> {
        let [first, second] = self.units();
        Effect::new(first, second, self.horizon)
    }
}
