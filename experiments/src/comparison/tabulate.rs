//! The tables of means that every comparison has.

use report::StudyKind;
use report::schema::Stem;
use scores::significance::{self, Estimate, Horizon};
use tables::{Cell, Table};

use super::{Comparison, Paired, Series};
use crate::study::row;

/// How one forecast fares under one score, alone and against the reference.
pub(crate) struct Standing {
    pub(crate) score: usize,
    pub(crate) forecast: usize,
    /// The forecast with itself, and with the reference.
    pub(crate) alone: Paired,
    pub(crate) paired: Paired,
    pub(crate) mean: Option<Estimate>,
    pub(crate) ratio: Option<Estimate>,
    pub(crate) difference: Option<Estimate>,
}

impl Standing {
    /// Of the mean, the ratio and the difference.
    pub(crate) fn intervals(&self) -> [Option<[f64; 2]>; 3] {
        [self.mean, self.ratio, self.difference].map(|estimate| estimate?.interval)
    }

    /// The columns from `lower` to `difference_upper`, with these `intervals`.
    pub(crate) fn interval_cells(&self, intervals: [Option<[f64; 2]>; 3]) -> Vec<Cell> {
        let [mean, ratio, difference] = intervals.map(|ends| ends.unwrap_or([f64::NAN; 2]));
        let value = self.difference.map(|difference| difference.value);
        row![
            mean[0],
            mean[1],
            ratio[0],
            ratio[1],
            value,
            difference[0],
            difference[1]
        ]
    }

    pub(crate) fn difference_error(&self) -> Option<f64> {
        self.difference?.standard_error
    }

    /// Any mean score of the forecast over, and minus, the reference's overall mean.
    pub(crate) fn comparer(&self) -> impl Fn(f64) -> [f64; 2] {
        let base = Some(mean(&self.paired.cases[1]))
            .filter(|base| base.is_finite())
            .unwrap_or(f64::NAN);
        let unit = self.ratio.map_or(f64::NAN, |_| base);
        move |mean| [mean / unit, mean - base]
    }
}

/// Of the values that are defined; NaN without any.
fn mean(values: &[f64]) -> f64 {
    let defined: Vec<_> = values
        .iter()
        .copied()
        .filter(|value| !value.is_nan())
        .collect();
    significance::mean(&defined, Horizon::INDEPENDENT).map_or(f64::NAN, |mean| mean.value)
}

impl Comparison {
    /// Each score with each forecast, in config order.
    pub(super) fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.scores.len())
            .flat_map(|score| (0..self.forecasts.len()).map(move |forecast| (score, forecast)))
    }

    pub(super) fn key(&self, score: usize, forecast: usize) -> Vec<Cell> {
        row![self.scores.scores[score].name.as_str(), self.name(forecast)]
    }

    fn standing(&self, series: &Series, score: usize, forecast: usize) -> Standing {
        let [alone, paired] =
            [forecast, self.reference].map(|other| series.paired(score, forecast, other));
        Standing {
            score,
            forecast,
            mean: alone.mean(),
            ratio: self.has_ratio[score].then(|| paired.ratio()).flatten(),
            difference: paired.difference(),
            alone,
            paired,
        }
    }

    /// `extra` gives the cells after `rmse`.
    pub(crate) fn summary(
        &self,
        series: &Series,
        kind: StudyKind,
        extra: impl Fn(&Standing) -> Vec<Cell>,
    ) -> Table {
        let mut table = Stem::Summary.table(kind);
        let methods: Vec<_> = (0..self.forecasts.len())
            .map(|forecast| self.method_names(forecast))
            .collect();
        for (score, forecast) in self.cells() {
            let standing = self.standing(series, score, forecast);
            let (mean, ratio, values) = (standing.mean, standing.ratio, &standing.alone.cases[0]);
            let cells = row![
                mean.map(|mean| mean.value),
                mean.and_then(|mean| mean.standard_error),
                ratio.map(|ratio| ratio.value),
                ratio.and_then(|ratio| ratio.standard_error),
                methods[forecast][score],
                values.len(),
                values.iter().filter(|value| value.is_infinite()).count(),
                series.len() - values.len(),
                self.scores.scores[score].rmse(mean.map(|mean| mean.value)),
            ];
            table.push([self.key(score, forecast), cells, extra(&standing)].concat());
        }
        table
    }

    /// The mean of each run of `size` cases, and how it compares with the reference's overall mean.
    pub(crate) fn repetitions(&self, series: &Series, size: usize) -> Table {
        let mut table = Stem::Repetitions.table(StudyKind::Field);
        for (score, forecast) in self.cells() {
            let (values, standing) = (
                series.of(score, forecast),
                self.standing(series, score, forecast),
            );
            let (compare, reference) = (standing.comparer(), series.of(score, self.reference));
            let shared = |(own, other): (&f64, &f64)| if other.is_nan() { f64::NAN } else { *own };
            let shared: Vec<_> = values.iter().zip(&reference).map(shared).collect();
            for (index, (own, shared)) in values.chunks(size).zip(shared.chunks(size)).enumerate() {
                let [relative, difference] = compare(mean(shared));
                table.push(
                    [
                        self.key(score, forecast),
                        row![index + 1, mean(own), relative, difference],
                    ]
                    .concat(),
                );
            }
        }
        table
    }

    /// Every score of every case; `label` names the cases where they have names.
    pub(crate) fn cases(&self, series: &Series, label: Option<&dyn Fn(usize) -> String>) -> Table {
        let mut table = Stem::Cases.table(label.map_or(StudyKind::Field, |_| StudyKind::Data));
        for (score, forecast) in self.cells() {
            for (case, value) in series.of(score, forecast).into_iter().enumerate() {
                let label = label.map(|label| Cell::from(label(case)));
                table.push(
                    self.key(score, forecast)
                        .into_iter()
                        .chain(row![case + 1, value])
                        .chain(label)
                        .collect(),
                );
            }
        }
        table
    }
}
