//! Tables from before 0.1.1 lack some columns that are shown. This is the one place that derives them.

use std::borrow::Cow;
use std::collections::HashMap;

use tables::{Cell, Row, Table};

use crate::rows::plotted;
use crate::{Presentation, StudyKind};

/// Standard errors on each side of a 95 % interval.
const Z_95: f64 = 1.959_964;

/// Each table with the table of its summary, that of its tests, and the columns that it may lack.
const NEEDS: [(&str, &str, &str, &str); 3] = [
    ("summary", "summary", "tests", AGAINST_REFERENCE),
    ("groups", "groups", "group_tests", AGAINST_REFERENCE),
    ("repetitions", "summary", "tests", "relative difference"),
];
const AGAINST_REFERENCE: &str = "lower upper relative_lower relative_upper difference difference_mcse \
    difference_lower difference_upper expected_relative expected_difference";

/// The tables with every column that is shown.
pub(crate) fn complete<'a>(presentation: &Presentation, tables: &'a [Table]) -> Cow<'a, [Table]> {
    let mut completed = Cow::Borrowed(tables);
    let find = |name: &str| tables.iter().position(|table| table.name() == name);
    for (name, summary, tests, columns) in NEEDS {
        let (Some(position), Some(summary)) = (find(name), find(summary)) else {
            continue;
        };
        let table = &tables[position];
        let lacks = |column: &&str| !table.columns().iter().any(|known| known == column);
        // A data study has no expected scores, so `difference_mcse` is what tells a table's age.
        let is_current = name != "repetitions" && !lacks(&"difference_mcse");
        let missing: Vec<_> = columns.split_whitespace().filter(lacks).collect();
        if !(is_current || missing.is_empty() || presentation.kind == StudyKind::KernelWidth) {
            let sources = Sources::new(
                presentation,
                &tables[summary],
                find(tests).map(|at| &tables[at]),
            );
            completed.to_mut()[position] = sources.extend(table, &missing);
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
        let mut names = summary.rows().map(|row| row.text("forecast"));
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
            sources
                .rows
                .insert(sources.key(row, &[&row.text("forecast")]), row);
        }
        for row in tests.into_iter().flat_map(Table::rows) {
            sources.rows.insert(
                sources.key(row, &[&row.text("forecast_1"), &row.text("forecast_2")]),
                row,
            );
        }
        sources
    }

    /// The setting, group and score of `row`, with some forecasts.
    fn key(&self, row: Row, forecasts: &[&str]) -> Vec<String> {
        let columns = self
            .sweep
            .iter()
            .map(String::as_str)
            .chain(["group", "score"]);
        columns
            .map(|column| row.text(column).into())
            .chain(forecasts.iter().map(|&name| name.into()))
            .collect()
    }

    fn extend(&self, table: &Table, missing: &[&str]) -> Table {
        let columns: Vec<_> = table
            .columns()
            .iter()
            .map(String::as_str)
            .chain(missing.iter().copied())
            .collect();
        let mut extended = Table::new(table.name(), &columns);
        for row in table.rows() {
            let derived = missing
                .iter()
                .map(|column| Cell::from(self.value(row, column)));
            extended.push(row.cells().iter().cloned().chain(derived).collect());
        }
        extended
    }

    fn value(&self, row: Row, column: &str) -> f64 {
        let (own, reference) = (&*row.text("forecast"), &*self.reference);
        let find = |forecasts: &[&str]| self.rows.get(&self.key(row, forecasts)).copied();
        let base = find(&[reference]).map_or(f64::NAN, |row| plotted(row, "mean"));
        let test = find(&[own, reference])
            .map(|test| (test, 1.0))
            .or_else(|| Some((find(&[reference, own])?, -1.0)));
        let is_summary = row.number("repetition").is_none();
        let difference = match test.filter(|_| is_summary) {
            Some((test, sign)) => sign * plotted(test, "difference"),
            None => plotted(row, "mean") - base,
        };
        // The test's statistic is the paired difference over its standard error.
        let error = match test {
            Some((test, _)) if test.text("verdict") == "identical" => 0.0,
            Some((test, _)) => (difference / plotted(test, "statistic")).abs(),
            None => f64::NAN,
        };
        let reach = if column.ends_with("lower") {
            -Z_95
        } else {
            Z_95
        };
        match column {
            "lower" | "upper" => plotted(row, "mean") + reach * plotted(row, "mcse"),
            "relative" => plotted(row, "mean") / base,
            "relative_lower" | "relative_upper" => {
                plotted(row, "relative") + reach * plotted(row, "relative_mcse")
            }
            "difference" => difference,
            "difference_mcse" => error,
            "difference_lower" | "difference_upper" => difference + reach * error,
            "expected_relative" => plotted(row, "expected") / base,
            _ => plotted(row, "expected") - base,
        }
    }
}
