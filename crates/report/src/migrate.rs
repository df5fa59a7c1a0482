//! Tables from before 0.1.1 lack some columns that are shown. This is the one place that derives them.

use std::borrow::Cow;
use std::collections::HashMap;

use tables::{Cell, Row, Table};

use crate::Presentation;
use crate::rows::plotted;
use crate::schema::{Cells as _, Column, Stem, Verdict};

/// Standard errors on each side of a 95 % interval.
const Z_95: f64 = 1.959_964;

/// The tables that are shown, each with those of its summary and its tests.
const SHOWN: [[Stem; 3]; 3] = [
    [Stem::Summary, Stem::Summary, Stem::Tests],
    [Stem::Groups, Stem::Groups, Stem::GroupTests],
    [Stem::Repetitions, Stem::Summary, Stem::Tests],
];

/// The tables with every column that is shown.
pub(crate) fn complete<'a>(presentation: &Presentation, tables: &'a [Table]) -> Cow<'a, [Table]> {
    let mut completed = Cow::Borrowed(tables);
    for stems in SHOWN {
        let [Some(own), Some(summary), tests] = stems.map(|stem| {
            tables
                .iter()
                .position(|table| Stem::of(table) == Some(stem))
        }) else {
            continue;
        };
        let current = stems[0].table(presentation.kind);
        let missing = current
            .columns()
            .iter()
            .filter(|name| !tables[own].columns().contains(name));
        let missing: Vec<_> = missing.filter_map(|name| Column::named(name)).collect();
        if !missing.is_empty() {
            let sources = Sources::new(presentation, &tables[summary], tests.map(|at| &tables[at]));
            completed.to_mut()[own] = sources.extend(&tables[own], &missing);
        }
    }
    completed
}

/// The rows that the missing values follow from, by [`Sources::key`].
struct Sources<'a> {
    sweep: &'a [String],
    reference: String,
    rows: HashMap<Vec<String>, Row<'a>>,
}

impl<'a> Sources<'a> {
    fn new(presentation: &'a Presentation, summary: &'a Table, tests: Option<&'a Table>) -> Self {
        let mut names = summary.rows().map(|row| row.label(Column::Forecast));
        let reference = names
            .clone()
            .find(|name| *name == presentation.reference)
            .or(names.next());
        let mut sources = Self {
            sweep: &presentation.sweep,
            reference: reference.unwrap_or_default().into(),
            rows: HashMap::new(),
        };
        for row in summary.rows() {
            let key = sources.key(row, &[&row.label(Column::Forecast)]);
            sources.rows.insert(key, row);
        }
        for row in tests.into_iter().flat_map(Table::rows) {
            let (first, second) = (row.label(Column::Forecast1), row.label(Column::Forecast2));
            let key = sources.key(row, &[&first, &second]);
            sources.rows.insert(key, row);
        }
        sources
    }

    /// The setting, group and score of `row`, with some forecasts.
    fn key(&self, row: Row, forecasts: &[&str]) -> Vec<String> {
        let swept = self.sweep.iter().map(|key| row.text(key).into());
        let own = [Column::Group, Column::Score].map(|column| row.label(column).into());
        let forecasts = forecasts.iter().map(|&name| name.into());
        swept.chain(own).chain(forecasts).collect()
    }

    fn extend(&self, table: &Table, missing: &[Column]) -> Table {
        let mut columns = table.columns().to_vec();
        columns.extend(missing.iter().map(|column| column.name().to_owned()));
        let mut extended = Table::new(table.name(), &columns);
        for row in table.rows() {
            let derived = missing
                .iter()
                .map(|&column| Cell::from(self.derive(row, column)));
            extended.push(row.cells().iter().cloned().chain(derived).collect());
        }
        extended
    }

    fn derive(&self, row: Row, column: Column) -> f64 {
        let (own, reference) = (&*row.label(Column::Forecast), &*self.reference);
        let find = |forecasts: &[&str]| self.rows.get(&self.key(row, forecasts)).copied();
        let base = find(&[reference]).map_or(f64::NAN, |row| plotted(row, Column::Mean));
        let test = find(&[own, reference])
            .map(|test| (test, 1.0))
            .or_else(|| Some((find(&[reference, own])?, -1.0)));
        let is_summary = row.value(Column::Repetition).is_none();
        let difference = match test.filter(|_| is_summary) {
            Some((test, sign)) => sign * plotted(test, Column::Difference),
            None => plotted(row, Column::Mean) - base,
        };
        // The test's statistic is the paired difference over its standard error.
        let error = match test {
            Some((test, _)) if test.verdict() == Some(Verdict::Identical) => 0.0,
            Some((test, _)) => (difference / plotted(test, Column::Statistic)).abs(),
            None => f64::NAN,
        };
        let reach = match column {
            Column::Lower | Column::RelativeLower | Column::DifferenceLower => -Z_95,
            _ => Z_95,
        };
        match column {
            Column::Lower | Column::Upper => {
                plotted(row, Column::Mean) + reach * plotted(row, Column::Mcse)
            }
            Column::Relative => plotted(row, Column::Mean) / base,
            Column::RelativeLower | Column::RelativeUpper => {
                plotted(row, Column::Relative) + reach * plotted(row, Column::RelativeMcse)
            }
            Column::Difference => difference,
            Column::DifferenceMcse => error,
            Column::DifferenceLower | Column::DifferenceUpper => difference + reach * error,
            Column::ExpectedRelative => plotted(row, Column::Expected) / base,
            Column::ExpectedDifference => plotted(row, Column::Expected) - base,
            _ => f64::NAN,
        }
    }
}
