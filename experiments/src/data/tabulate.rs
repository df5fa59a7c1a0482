//! The tables and notes of a data study.

use report::StudyKind;
use report::schema::{Column, Stem};
use scores::significance::{Horizon, block_bootstrap};
use tables::{Cell, Table};

use super::DataStudy;
use super::dependence::Variance;
use crate::comparison::{Paired, Series, Standing};
use crate::run::append_table;
use crate::stream::Purpose;
use crate::study::{Block, Output, row};
use crate::{Error, Result};

impl DataStudy {
    pub(super) fn tabulate(&self, all: &Block, keep_cases: bool) -> Result<Output> {
        let (comparison, dataset) = (&self.comparison, &self.dataset);
        let whole = Series::new(comparison, &all.rows, |_| Horizon::INDEPENDENT);
        let series = self
            .dependence
            .select(dataset, &whole, (0..dataset.case_count()).collect());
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
            comparison.tests(&series, &all.totals),
            comparison.power(&series, &all.totals, self.seed, None),
        ];

        let mut groups = vec![Vec::new(); self.dataset.group_labels().len()];
        for case in 0..self.dataset.case_count() {
            if let Some(group) = self.dataset.group_of(case) {
                groups[group].push(case);
            }
        }
        for (label, cases) in self.dataset.group_labels().iter().zip(groups) {
            let series = self.dependence.select(dataset, &whole, cases);
            for (stem, table) in [
                (Stem::Groups, self.summary(&series)),
                (Stem::GroupTests, comparison.tests(&series, &all.totals)),
            ] {
                let mut renamed = stem.table(StudyKind::Data);
                renamed.append(table.with_column(Column::Group.name(), label_cell(label)));
                append_table(&mut tables, renamed);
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

    fn summary(&self, series: &Series) -> Table {
        self.comparison
            .summary(series, StudyKind::Data, |standing| {
                let intervals = match self.dependence.variance {
                    Variance::Cosine => standing.intervals(),
                    Variance::Bartlett => self.bootstrap(standing),
                };
                let [least, most] = intervals[1].unwrap_or([f64::NAN; 2]);
                let skill = standing.ratio.map(|ratio| 1.0 - ratio.value);
                let last = row![skill, 1.0 - most, 1.0 - least, standing.difference_error()];
                [standing.interval_cells(intervals), last].concat()
            })
    }

    /// The percentile intervals of the mean, the ratio and the difference.
    fn bootstrap(&self, standing: &Standing) -> [Option<[f64; 2]>; 3] {
        let bootstrap = |pair: &Paired| {
            let mut rng = self.seed.stream(
                Purpose::Bootstrap,
                self.comparison.name(standing.forecast),
                0,
            );
            block_bootstrap(&pair.cases[0], &pair.cases[1], pair.horizon, &mut rng)
        };
        let paired = bootstrap(&standing.paired);
        let alone = paired
            .filter(|_| standing.alone.len() == standing.paired.len())
            .or_else(|| bootstrap(&standing.alone));
        [
            alone.map(|own| own.mean),
            standing.ratio.and(paired).and_then(|pair| pair.ratio),
            paired.map(|pair| pair.difference),
        ]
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
