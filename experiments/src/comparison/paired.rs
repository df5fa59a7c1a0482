//! Two forecasts' scores of the same cases. Every standard error, interval and test starts here.

use std::borrow::Cow;

use scores::significance::{
    self, Comparison as Outcome, Effect, Estimate, Horizon, Moments, average, by_cluster,
    diebold_mariano,
};

pub(crate) struct Paired<'a> {
    /// Those in which both are defined.
    pub(crate) cases: [Cow<'a, [f64]>; 2],
    by_date: Option<[Vec<f64>; 2]>,
    pub(crate) horizon: Horizon,
    /// If they are known, they answer in place of the cases.
    moments: Option<Moments>,
}

impl<'a> Paired<'a> {
    /// `dates` has the rank of each case's, and `horizons` the dependence of each forecast's scores.
    pub(super) fn new(
        values: [Cow<'a, [f64]>; 2],
        may_have_gaps: bool,
        dates: Option<&[usize]>,
        horizons: [Horizon; 2],
    ) -> Self {
        let shared = (0..values[0].len())
            .filter(|&case| !values[0][case].is_nan() && !values[1][case].is_nan());
        let dates = dates.map(|dates| Vec::from_iter(shared.clone().map(|case| dates[case])));
        let cases = match may_have_gaps {
            true => values
                .each_ref()
                .map(|values| shared.clone().map(|case| values[case]).collect()),
            false => values,
        };
        Self {
            by_date: dates.map(|dates| cases.each_ref().map(|values| by_cluster(values, &dates))),
            // The dependence in a comparison is that of either forecast.
            horizon: match horizons {
                [_, runs @ Horizon::IndependentRuns(_)] => runs,
                [Horizon::INDEPENDENT, horizon] | [horizon, _] => horizon,
            },
            moments: None,
            cases,
        }
    }

    pub(super) fn find_moments(&self) -> Option<Moments> {
        self.is_independent()
            .then(|| Moments::new(&self.cases[0], &self.cases[1]))?
    }

    pub(super) fn with_moments(self, moments: Option<Moments>) -> Self {
        Self { moments, ..self }
    }

    fn units(&self) -> [&[f64]; 2] {
        [0, 1].map(|side| {
            self.by_date
                .as_ref()
                .map_or(&*self.cases[side], |by_date| &by_date[side])
        })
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
        let mut differences = self.cases[0]
            .iter()
            .zip(&*self.cases[1])
            .map(|(a, b)| a - b);
        let first = differences
            .next()
            .filter(|first| first.is_normal() && self.len() > 1);
        first.is_some_and(|first| {
            differences.all(|other| (other - first).abs() <= 1e-9 * first.abs())
        }) && self.test() != Outcome::Identical
    }

    /// The mean alone of the first or the second; NaN without a case. To the last bit, it does not depend on the dates.
    pub(super) fn average(&self, side: usize) -> f64 {
        let known = self.moments.and_then(|moments| moments.means()[side]);
        known.map_or_else(|| average(&self.cases[side]), |mean| mean.value)
    }

    /// Of the first.
    pub(super) fn mean(&self) -> Option<Estimate> {
        let by_cases = || significance::mean(self.units()[0], self.horizon);
        let mut mean = self
            .moments
            .map_or_else(by_cases, |moments| moments.means()[0])?;
        if self.by_date.is_some() {
            mean.value = Some(self.average(0)).filter(|value| !value.is_nan())?;
        }
        Some(mean)
    }

    fn ask<T>(
        &self,
        of_moments: fn(&Moments) -> T,
        of_cases: fn(&[f64], &[f64], Horizon) -> T,
    ) -> T {
        let [first, second] = self.units();
        self.moments
            .as_ref()
            .map_or_else(|| of_cases(first, second, self.horizon), of_moments)
    }

    pub(super) fn difference(&self) -> Option<Estimate> {
        self.ask(Moments::difference, significance::difference)
    }

    pub(super) fn ratio(&self) -> Option<Estimate> {
        self.ask(Moments::ratio, significance::ratio)
    }

    pub(super) fn test(&self) -> Outcome {
        self.ask(Moments::test, diebold_mariano)
    }

    /// Of one date.
    pub(super) fn effect(&self) -> Option<Effect> {
        self.ask(Moments::effect, Effect::new)
    }
}
