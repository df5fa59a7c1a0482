//! The tables and notes of a data study.

use scores::significance::{self, Horizon, block_bootstrap};
use tables::{Cell, Table};

use super::DataStudy;
use crate::comparison::{Series, shared_cases};
use crate::run::append_table;
use crate::stream::Purpose;
use crate::study::{Block, Output, row};
use crate::{Error, Result};

const INTERVALS: &[&str] = &[
    "lower",
    "upper",
    "relative_lower",
    "relative_upper",
    "difference",
    "difference_lower",
    "difference_upper",
    "skill",
    "skill_lower",
    "skill_upper",
];

/// How many labels are looked at to find the length of a run of cases.
const RUN_SAMPLE: usize = 10_000;

impl DataStudy {
    pub(super) fn tabulate(&self, all: &Block, keep_cases: bool) -> Result<Output> {
        let (comparison, horizon) = (
            &self.comparison,
            self.horizon_of(0..self.dataset.case_count()),
        );
        let series = Series::new(comparison, &all.rows, |_| horizon);
        let [maps, screening, scored] = self.own_totals().map(|range| &all.totals[range]);
        if scored == [0.0] {
            return Err(Error::Input(format!(
                "{}: missing values leave nothing to score in any case",
                self.observations
            )));
        }
        let notes = self.screening_notes(screening)?;
        let mut tables = vec![
            self.summary(&series),
            comparison.tests(&series),
            comparison.power(&series),
        ];

        let mut groups = vec![Vec::new(); self.dataset.group_labels().len()];
        for case in 0..self.dataset.case_count() {
            if let Some(group) = self.dataset.group_of(case) {
                groups[group].push(case);
            }
        }
        for (label, cases) in self.dataset.group_labels().iter().zip(groups) {
            let horizon = self.horizon_of(cases.iter().copied());
            let series = series.only(cases, horizon);
            for (stem, table) in [
                ("groups", self.summary(&series)),
                ("group_tests", comparison.tests(&series)),
            ] {
                let mut renamed = Table::new(stem, table.columns());
                renamed.append(table);
                append_table(&mut tables, renamed.with_column("group", label_cell(label)));
            }
        }
        tables.extend(self.maps.table(maps, comparison, self.dataset.layout()));
        tables.extend(comparison.calibration_tables(all));
        tables.extend(
            keep_cases
                .then(|| comparison.cases(&series, Some(&|case| self.dataset.case_label(case)))),
        );
        Ok(Output {
            tables,
            notes: notes.into_iter().chain(all.notes()).collect(),
            ..Output::default()
        })
    }

    /// A label such as "2024-01-05, 48" is a date and a lead time. Cases of one date come in a run.
    fn horizon_of(&self, cases: impl Iterator<Item = usize>) -> Horizon {
        if self.horizon != Horizon::Automatic {
            return self.horizon;
        }
        let labels: Vec<_> = cases
            .take(RUN_SAMPLE)
            .map(|case| self.dataset.case_label(case))
            .collect();
        let runs = labels
            .chunk_by(|a, b| a.split(',').next() == b.split(',').next())
            .count();
        Horizon::AutomaticInRuns((labels.len() as f64 / runs as f64).round() as usize)
    }

    fn summary(&self, series: &Series) -> Table {
        self.comparison
            .summary(series, INTERVALS, |score, forecast| {
                let horizon = series.horizon(forecast, self.comparison.reference);
                let values = series.of(score, forecast);
                let (own, reference) =
                    shared_cases(&values, &series.of(score, self.comparison.reference));
                let bootstrap = |own: &[f64], reference: &[f64]| {
                    let mut rng =
                        self.seed
                            .stream(Purpose::Bootstrap, self.comparison.name(forecast), 0);
                    block_bootstrap(own, reference, horizon, &mut rng)
                };
                let (defined, paired) = (
                    shared_cases(&values, &values).0,
                    bootstrap(&own, &reference),
                );
                let alone = if defined.len() == own.len() && paired.is_some() {
                    paired
                } else {
                    bootstrap(&defined, &defined)
                };
                let ends = |interval: Option<[f64; 2]>| interval.unwrap_or([f64::NAN; 2]);
                let ([lower, upper], [least, most]) = (
                    ends(alone.map(|own| own.mean)),
                    ends(paired.and_then(|pair| pair.ratio)),
                );
                let mean = |values: &[f64]| {
                    significance::mean(values, horizon).map_or(f64::NAN, |mean| mean.value)
                };
                let [below, above] = ends(paired.map(|pair| pair.difference));
                let skill =
                    significance::ratio(&own, &reference, horizon).map(|ratio| 1.0 - ratio.value);
                row![
                    lower,
                    upper,
                    least,
                    most,
                    mean(&own) - mean(&reference),
                    below,
                    above,
                    skill,
                    1.0 - most,
                    1.0 - least
                ]
            })
    }
}

/// A label that is a number stays one, so that a negative one is not guarded as a formula.
fn label_cell(label: &str) -> Cell {
    label
        .parse::<f64>()
        .ok()
        .map(Cell::from)
        .filter(|cell| cell.text() == label)
        .unwrap_or_else(|| label.into())
}
