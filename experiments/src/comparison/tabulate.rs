//! The tables of means that every comparison has.

use report::StudyKind;
use report::schema::Stem;
use scores::significance::{Estimate, Horizon};
use tables::{Cell, Table};

use super::{Comparison, Contest, Paired, Series};
use crate::study::row;

/// Gives those of the mean, the ratio and the difference.
pub(super) type Intervals<'a> = &'a (dyn Fn(&Tally) -> [Option<[f64; 2]>; 3] + Sync);

/// How one forecast fares under one score, alone and against the reference.
pub(crate) struct Tally<'a> {
    pub(crate) score: usize,
    pub(crate) forecast: usize,
    /// The forecast with itself, and with the reference.
    pub(crate) alone: Paired<'a>,
    pub(crate) paired: Paired<'a>,
    pub(crate) mean: Option<Estimate>,
    pub(crate) ratio: Option<Estimate>,
    pub(crate) difference: Option<Estimate>,
}

impl Tally<'_> {
    /// Of the mean, the ratio and the difference.
    pub(crate) fn intervals(&self) -> [Option<[f64; 2]>; 3] {
        [self.mean, self.ratio, self.difference].map(|estimate| estimate?.interval)
    }

    /// The columns from `lower` to `difference_upper`, with these `intervals`.
    pub(crate) fn interval_cells(&self, intervals: [Option<[f64; 2]>; 3]) -> Vec<Cell> {
        let ends = |ends: Option<[f64; 2]>| ends.unwrap_or([f64::NAN; 2]).map(Cell::from);
        let [mean, ratio, difference] = intervals.map(ends);
        let value = self.difference.map(|difference| difference.value);
        [&mean[..], &ratio, &[value.into()], &difference].concat()
    }

    pub(crate) fn difference_error(&self) -> Option<f64> {
        self.difference?.standard_error
    }

    /// Any mean score of the forecast over, and minus, the reference's overall mean.
    pub(crate) fn comparer(&self) -> impl Fn(f64) -> [f64; 2] {
        let base = Some(self.paired.average(1))
            .filter(|base| base.is_finite())
            .unwrap_or(f64::NAN);
        let unit = self.ratio.map_or(f64::NAN, |_| base);
        move |mean| [mean / unit, mean - base]
    }
}

impl Comparison {
    /// Each score with each forecast, in config order.
    pub(super) fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.scores.len())
            .flat_map(|score| (0..self.forecasts.len()).map(move |forecast| (score, forecast)))
    }

    pub(super) fn key(&self, score: usize, forecast: usize) -> Vec<Cell> {
        row![self.scores[score].name.as_str(), self.name(forecast)]
    }

    fn tally<'a>(&self, series: &'a Series, score: usize, forecast: usize) -> Tally<'a> {
        let [alone, paired] =
            [forecast, self.reference].map(|other| series.paired(score, forecast, other));
        Tally {
            score,
            forecast,
            mean: alone.mean(),
            ratio: self.has_ratio[score].then(|| paired.ratio()).flatten(),
            difference: paired.difference(),
            alone,
            paired,
        }
    }

    /// `extra` gives the cells between `rmse` and `rank`.
    pub(crate) fn summary(
        &self,
        series: &Series,
        contests: &[Contest],
        kind: StudyKind,
        extra: impl Fn(&Tally) -> Vec<Cell>,
    ) -> Table {
        let mut table = Stem::Summary.table(kind);
        let methods = Vec::from_iter(
            self.forecasts
                .iter()
                .map(|forecast| self.method_names(forecast)),
        );
        let standings = Vec::from_iter(
            contests
                .iter()
                .map(|contest| self.standings(series, contest)),
        );
        for (score, forecast) in self.cells() {
            let tally = self.tally(series, score, forecast);
            let (mean, ratio, values) = (tally.mean, tally.ratio, &tally.alone.cases[0]);
            let cells = row![
                mean.map(|mean| mean.value),
                mean.and_then(|mean| mean.standard_error),
                ratio.map(|ratio| ratio.value),
                ratio.and_then(|ratio| ratio.standard_error),
                methods[forecast][score],
                values.len(),
                values.iter().filter(|value| value.is_infinite()).count(),
                series.len() - values.len(),
                self.scores[score].rmse(mean.map(|mean| mean.value)),
            ];
            let standing = standings[score][forecast];
            let place = row![standing.rank, standing.is_among_best];
            table.push([self.key(score, forecast), cells, extra(&tally), place].concat());
        }
        table
    }

    /// The summary of data, and of groups, with these `intervals`.
    pub(crate) fn summary_with_skill(
        &self,
        series: &Series,
        contests: &[Contest],
        intervals: Intervals,
    ) -> Table {
        self.summary(series, contests, StudyKind::Data, |tally| {
            let intervals = intervals(tally);
            let [least, most] = intervals[1].unwrap_or([f64::NAN; 2]);
            let skill = tally.ratio.map(|ratio| 1.0 - ratio.value);
            let last = row![skill, 1.0 - most, 1.0 - least, tally.difference_error()];
            [tally.interval_cells(intervals), last].concat()
        })
    }

    /// The mean of each run of `size` cases, and how it compares with the reference's overall mean.
    pub(crate) fn repetitions(&self, series: &Series, size: usize) -> Table {
        let mut table = Stem::Repetitions.table(StudyKind::Field);
        for (score, forecast) in self.cells() {
            let tally = self.tally(series, score, forecast);
            let values = series.in_runs(score, forecast, size);
            let (compare, reference) = (tally.comparer(), series.of(score, self.reference));
            let may_have_gaps = series.may_have_gaps(score, [forecast, self.reference]);
            let runs = values.chunks(size).zip(reference.chunks(size));
            for (index, (own, reference)) in runs.enumerate() {
                let beside = |other: &[f64]| {
                    let (values, horizons) =
                        ([own, other].map(Into::into), [Horizon::INDEPENDENT; 2]);
                    Paired::new(values, may_have_gaps, None, horizons).average(0)
                };
                let mean = beside(own);
                let shared = may_have_gaps.then(|| beside(reference));
                let [relative, difference] = compare(shared.unwrap_or(mean));
                let cells = row![index + 1, mean, relative, difference];
                table.push([self.key(score, forecast), cells].concat());
            }
        }
        table
    }

    /// Every score of every case; `label` names the cases where they have names.
    pub(crate) fn cases(&self, series: &Series, label: Option<&dyn Fn(usize) -> String>) -> Table {
        let mut table = Stem::Cases.table(label.map_or(StudyKind::Field, |_| StudyKind::Data));
        for (score, forecast) in self.cells() {
            for (case, &value) in series.in_runs(score, forecast, 1).iter().enumerate() {
                let label = label.map(|label| Cell::from(label(case)));
                let key = self.key(score, forecast).into_iter();
                table.push(key.chain(row![case + 1, value]).chain(label).collect());
            }
        }
        table
    }
}
