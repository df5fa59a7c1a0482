//! The tables that every comparison has.

use scores::significance::{
    self, Comparison as Outcome, Effect, Horizon, LEVEL, diebold_mariano, holm,
};
use tables::{Cell, Table};

use super::{Comparison, Series, shared_cases};
use crate::study::row;

const SUMMARY: &[&str] = &[
    "score",
    "forecast",
    "mean",
    "mcse",
    "relative",
    "relative_mcse",
    "method",
    "n",
    "infinite",
    "undefined",
    "rmse",
];

fn defined(values: &[f64]) -> Vec<f64> {
    values
        .iter()
        .copied()
        .filter(|value| !value.is_nan())
        .collect()
}

fn mean(values: &[f64]) -> Option<f64> {
    significance::mean(&defined(values), Horizon::INDEPENDENT).map(|mean| mean.value)
}

impl Comparison {
    /// Each score with each forecast, in config order.
    fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.scores.len())
            .flat_map(|score| (0..self.forecasts.len()).map(move |forecast| (score, forecast)))
    }

    fn key(&self, score: usize, forecast: usize) -> Vec<Cell> {
        row![self.scores.scores[score].name.as_str(), self.name(forecast)]
    }

    /// `extra(score, forecast)` gives the cells of the `extra_columns`.
    pub(crate) fn summary(
        &self,
        series: &Series,
        extra_columns: &[&str],
        extra: impl Fn(usize, usize) -> Vec<Cell>,
    ) -> Table {
        let mut table = Table::new("summary", &[SUMMARY, extra_columns].concat());
        let methods: Vec<_> = (0..self.forecasts.len())
            .map(|forecast| self.method_names(forecast))
            .collect();
        for (score, forecast) in self.cells() {
            let all = series.of(score, forecast);
            let (values, (own, reference)) = (
                defined(&all),
                shared_cases(&all, &series.of(score, self.reference)),
            );
            let (mean, ratio) = (
                significance::mean(&values, series.horizon(forecast, forecast)),
                significance::ratio(&own, &reference, series.horizon(forecast, self.reference)),
            );
            let cells = row![
                mean.map(|mean| mean.value),
                mean.and_then(|mean| mean.standard_error),
                ratio.map(|ratio| ratio.value),
                ratio.and_then(|ratio| ratio.standard_error),
                methods[forecast][score],
                values.len(),
                values.iter().filter(|value| value.is_infinite()).count(),
                all.len() - values.len(),
                self.scores.scores[score].rmse(mean.map(|mean| mean.value)),
            ];
            table.push([self.key(score, forecast), cells, extra(score, forecast)].concat());
        }
        table
    }

    /// The mean of each run of `size` cases, and its ratio to the reference's overall mean.
    pub(crate) fn repetitions(&self, series: &Series, size: usize) -> Table {
        let mut table = Table::new(
            "repetitions",
            &["score", "forecast", "repetition", "mean", "relative"],
        );
        for (score, forecast) in self.cells() {
            let values = series.of(score, forecast);
            let base = mean(&shared_cases(&values, &series.of(score, self.reference)).1);
            let base = base.filter(|base| *base > 0.0 && base.is_finite());
            for (index, mean) in values.chunks(size).map(mean).enumerate() {
                let relative = mean.zip(base).map(|(mean, base)| mean / base);
                table.push([self.key(score, forecast), row![index + 1, mean, relative]].concat());
            }
        }
        table
    }

    pub(crate) fn tests(&self, series: &Series) -> Table {
        let columns = [
            "score",
            "forecast_1",
            "forecast_2",
            "difference",
            "statistic",
            "p_value",
            "p_adjusted",
            "verdict",
        ];
        let mut table = Table::new(
            "tests",
            &[&columns[..], &["p_normal", "horizon", "n"]].concat(),
        );
        let count = self.forecasts.len();
        for score in 0..self.scores.len() {
            let values: Vec<_> = (0..count)
                .map(|forecast| series.of(score, forecast))
                .collect();
            let compare = |(first, second): (usize, usize)| {
                let (a, b) = shared_cases(&values[first], &values[second]);
                let difference = mean(&a).zip(mean(&b)).map(|(a, b)| a - b);
                (
                    first,
                    second,
                    difference,
                    diebold_mariano(&a, &b, series.horizon(first, second)),
                    a.len(),
                )
            };
            let pairs: Vec<_> = (0..count)
                .flat_map(|a| (a + 1..count).map(move |b| (a, b)))
                .map(compare)
                .collect();
            let p_value = |outcome| {
                if let Outcome::Tested(test) = outcome {
                    Some(test.p_value)
                } else {
                    None
                }
            };
            let mut adjusted = holm(
                &pairs
                    .iter()
                    .filter_map(|pair| p_value(pair.3))
                    .collect::<Vec<_>>(),
            )
            .into_iter();
            for (first, second, difference, outcome, n) in pairs {
                let none = None::<f64>;
                let cells = match outcome {
                    Outcome::Tested(test) => {
                        let p_adjusted = adjusted.next().unwrap_or(1.0);
                        let verdict = match (p_adjusted < LEVEL, test.difference < 0.0) {
                            (false, _) => "not significant",
                            (true, true) => "first better",
                            (true, false) => "second better",
                        };
                        row![
                            test.difference,
                            test.statistic,
                            test.p_value,
                            p_adjusted,
                            verdict,
                            test.p_normal,
                            test.horizon,
                            n
                        ]
                    }
                    Outcome::Identical => row![0.0, 0.0, 1.0, 1.0, "identical", 1.0, none, n],
                    _ => row![difference, none, none, none, "undefined", none, none, n],
                };
                table.push([self.key(score, first), row![self.name(second)], cells].concat());
            }
        }
        table
    }

    pub(crate) fn power(&self, series: &Series) -> Table {
        let columns = [
            "score",
            "forecast",
            "effect",
            "power",
            "cases_needed",
            "cases_needed_lower",
            "cases_needed_upper",
            "answer",
        ];
        let mut table = Table::new("power", &[&columns[..], &["effect_mcse"]].concat());
        for (score, forecast) in self.cells().filter(|cell| cell.1 != self.reference) {
            let (own, reference) = shared_cases(
                &series.of(score, forecast),
                &series.of(score, self.reference),
            );
            let none = None::<f64>;
            let horizon = series.horizon(forecast, self.reference);
            let cells = match Effect::new(&own, &reference, horizon) {
                Some(effect) => {
                    let needed = effect.cases_needed();
                    let answer = needed
                        .estimate
                        .map_or(format!("more than {}", needed.lower - 1.0), |cases| {
                            cases.to_string()
                        });
                    row![
                        effect.size,
                        effect.power(own.len()),
                        needed.estimate,
                        needed.lower,
                        needed.upper,
                        answer,
                        effect.standard_error
                    ]
                }
                None if diebold_mariano(&own, &reference, horizon) == Outcome::Identical => {
                    row![0.0, 0.0, none, none, none, "identical", none]
                }
                None => row![none, none, none, none, none, "undefined", none],
            };
            table.push([self.key(score, forecast), cells].concat());
        }
        table
    }

    /// Every score of every case; `label` names the cases where they have names.
    pub(crate) fn cases(&self, series: &Series, label: Option<&dyn Fn(usize) -> String>) -> Table {
        let columns = ["score", "forecast", "case", "value", "label"];
        let mut table = Table::new("cases", &columns[..if label.is_some() { 5 } else { 4 }]);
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
