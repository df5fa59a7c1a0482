//! The scores of all cases, by score and forecast, with how the cases depend on each other.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use scores::significance::{Horizon, Moments};

use super::columns::into_columns;
use super::{Comparison, Paired};
use crate::score_set::ScoreSet;

/// From this many cases on, a pair's moments are found once and serve every table.
const LONG: usize = 1 << 15;

/// Some or all of a study's cases.
pub(crate) struct Series<'a> {
    scores: &'a ScoreSet,
    /// Each forecast's in turn.
    columns: Vec<Cow<'a, [f64]>>,
    /// Per column, whether it is undefined in some case.
    has_gaps: Vec<bool>,
    /// How the cases, or else their dates, depend on each other for each forecast.
    horizons: Vec<Horizon>,
    /// The rank of each case's date, unless every case has a later one than the last.
    dates: Option<Vec<usize>>,
    pub(super) is_chosen_by_outcome: bool,
    /// By score and pair of forecasts.
    moments: Mutex<HashMap<[usize; 3], Option<Moments>>>,
}

impl<'a> Series<'a> {
    /// Takes over the memory of the `rows`. `None` for a study without scores.
    pub(crate) fn new(
        comparison: &'a Comparison,
        rows: &'a mut Vec<f64>,
        horizon: impl Fn(usize) -> Horizon,
    ) -> Option<Self> {
        let width = comparison.row_width();
        let columns = (width > 0).then(|| into_columns(rows, width))?;
        // Without an early exit the loop vectorises.
        let has_gaps = |column: &&[f64]| column.iter().fold(false, |any, x| any | x.is_nan());
        Some(Self {
            scores: &comparison.scores,
            has_gaps: columns.iter().map(has_gaps).collect(),
            columns: columns.into_iter().map(Cow::Borrowed).collect(),
            horizons: (0..comparison.forecasts.len()).map(horizon).collect(),
            dates: None,
            is_chosen_by_outcome: false,
            moments: Mutex::default(),
        })
    }

    /// These `cases`, in rising order, with another dependence.
    pub(crate) fn only(
        &self,
        cases: &[usize],
        horizon: Horizon,
        dates: Option<Vec<usize>>,
    ) -> Series<'_> {
        let columns = self
            .columns
            .iter()
            .map(|column| match cases.len() == column.len() {
                true => Cow::Borrowed(&**column),
                false => cases.iter().map(|&case| column[case]).collect(),
            });
        Series {
            scores: self.scores,
            columns: columns.collect(),
            has_gaps: self.has_gaps.clone(),
            horizons: vec![horizon; self.horizons.len()],
            dates,
            is_chosen_by_outcome: false,
            moments: Mutex::default(),
        }
    }

    /// These `cases`, which depend on each other as they did. Independent runs become clusters.
    pub(crate) fn among(&self, cases: &[usize], is_chosen_by_outcome: bool) -> Series<'_> {
        let run = self.horizons.iter().find_map(|horizon| match horizon {
            Horizon::IndependentRuns(run) => Some(run),
            _ => None,
        });
        let dates = run.map(|run| cases.iter().map(|case| case / run).collect());
        let mut series = self.only(cases, Horizon::INDEPENDENT, dates);
        if run.is_none() {
            series.horizons.clone_from(&self.horizons);
        }
        Series {
            is_chosen_by_outcome,
            ..series
        }
    }

    pub(super) fn len(&self) -> usize {
        self.columns[0].len()
    }

    /// Whether a score may be undefined in some case of one of these `forecasts`.
    pub(super) fn may_have_gaps(&self, score: usize, forecasts: [usize; 2]) -> bool {
        let has_gaps = |forecast: usize| self.has_gaps[forecast * self.scores.columns() + score];
        self.scores.denominator_of(score).is_some() || forecasts.into_iter().any(has_gaps)
    }

    /// One of the values that are kept of a forecast in each case.
    pub(super) fn column(&self, column: usize, forecast: usize) -> &[f64] {
        &self.columns[forecast * self.scores.columns() + column]
    }

    /// The rank of a case's date.
    pub(super) fn date_of(&self, case: usize) -> usize {
        self.dates.as_ref().map_or(case, |dates| dates[case])
    }

    /// One value per case; NaN where the score is undefined.
    pub(crate) fn of(&self, score: usize, forecast: usize) -> Cow<'_, [f64]> {
        self.in_runs(score, forecast, self.len())
    }

    /// The same, for means over runs of `size` cases.
    pub(super) fn in_runs(&self, score: usize, forecast: usize, size: usize) -> Cow<'_, [f64]> {
        let column = |column: usize| self.column(column, forecast);
        let mut values = Cow::Borrowed(column(score));
        if let Some(denominators) = self.scores.denominator_of(score).map(column) {
            let runs = values
                .to_mut()
                .chunks_mut(size.max(1))
                .zip(denominators.chunks(size.max(1)));
            runs.for_each(|(numerators, denominators)| linearise(numerators, denominators));
        }
        values
    }

    /// Two forecasts on the cases in which both are defined.
    pub(crate) fn paired(&self, score: usize, first: usize, second: usize) -> Paired<'_> {
        let forecasts = [first, second];
        let values = forecasts.map(|forecast| self.of(score, forecast));
        let paired = self.pair(forecasts, values, self.may_have_gaps(score, forecasts));
        if paired.len() < LONG {
            return paired;
        }
        let known = || self.moments.lock().unwrap_or_else(PoisonError::into_inner);
        let found = known().get(&[score, first, second]).copied();
        let moments = found.unwrap_or_else(|| paired.find_moments());
        known()
            .entry([score, second, first])
            .or_insert(moments.map(Moments::swapped));
        known().insert([score, first, second], moments);
        paired.with_moments(moments)
    }

    /// The same from `values` that stand in for the scores of two `forecasts`.
    pub(super) fn pair<'v>(
        &self,
        forecasts: [usize; 2],
        values: [Cow<'v, [f64]>; 2],
        may_have_gaps: bool,
    ) -> Paired<'v> {
        let horizons = forecasts.map(|forecast| self.horizons[forecast]);
        Paired::new(values, may_have_gaps, self.dates.as_deref(), horizons)
    }
}

/// Replaces `numerators` by values whose mean is the ratio of the sums, and whose variance is that
/// ratio's by the delta method.
fn linearise(numerators: &mut [f64], denominators: &[f64]) {
    let defined = numerators
        .iter()
        .zip(denominators)
        .filter(|(numerator, _)| !numerator.is_nan());
    let [count, above, below] = defined.fold([0.0; 3], |[count, above, below], (a, b)| {
        [count + 1.0, above + a, below + b]
    });
    let ratio = above / below;
    for (numerator, denominator) in numerators.iter_mut().zip(denominators) {
        *numerator = ratio + (*numerator - ratio * denominator) * count / below;
    }
}
