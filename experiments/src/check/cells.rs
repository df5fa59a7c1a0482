//! Comparing two versions of a table, cell by cell.

use report::schema::{Cells, Column, Holds, Stem};
use std::collections::{BTreeMap, VecDeque};

use tables::{Row, Table, round_to_digits};

use super::Findings;
use crate::Results;
use crate::words::listed;

/// The gap allowed near 0 in a number without a standard error.
const FLOOR: f64 = 1e-12;

pub(super) struct Comparer<'a> {
    pub(super) results: &'a Results,
    pub(super) tolerance: f64,
    pub(super) additions_allowed: bool,
    pub(super) findings: Findings,
}

impl Comparer<'_> {
    pub(super) fn difference(&mut self, line: String) {
        self.findings.differences.push(line);
    }

    /// Records something that only the rerun has.
    pub(super) fn addition(&mut self, line: String) {
        match self.additions_allowed {
            true => self.findings.remarks.push(line),
            false => self.difference(line),
        }
    }

    pub(super) fn compare(&mut self, old: &Table, new: &Table) {
        let (file, stem) = (format!("{}.csv", new.name()), Stem::of(new));
        let (before, after) = (old.columns(), new.columns());
        let (shared, added): (Vec<_>, Vec<_>) = after.iter().partition(|own| before.contains(own));
        for column in added {
            self.addition(format!(
                "{file}: missing column: the baseline has no `{column}`"
            ));
        }
        for column in before.iter().filter(|column| !after.contains(column)) {
            self.difference(format!("{file}: extra column `{column}` in the baseline"));
        }

        let mut keys = shared.clone();
        keys.retain(|column| self.is_key(stem, column));
        let mut stored: BTreeMap<String, VecDeque<Row>> = BTreeMap::new();
        for row in old.rows() {
            let key = describe(row, &keys);
            stored.entry(key).or_default().push_back(row);
        }
        let mut changed_caveats = 0;
        for row in new.rows() {
            let key = describe(row, &keys);
            let Some(before) = stored.get_mut(&key).and_then(VecDeque::pop_front) else {
                self.difference(format!("{file}: missing row: the baseline has no [{key}]"));
                continue;
            };
            for column in &shared {
                let Some(change) = self.change(stem, column, before, row) else {
                    continue;
                };
                // A later release may know of more doubts. One that moves a verdict shows there.
                if self.additions_allowed && Column::named(column) == Some(Column::Caveat) {
                    changed_caveats += 1;
                } else {
                    self.difference(format!("{file} [{key}] {column}: {change}"));
                }
            }
        }
        if changed_caveats > 0 {
            self.addition(format!(
                "{file}: the caveat has changed in {changed_caveats} of the rows"
            ));
        }
        for (key, rows) in stored {
            for _ in rows {
                self.difference(format!("{file}: extra row [{key}] in the baseline"));
            }
        }
    }

    fn is_key(&self, stem: Option<Stem>, column: &str) -> bool {
        stem.zip(Column::named(column))
            .is_some_and(|(stem, column)| stem.has_key(column))
            || self.swept().iter().any(|key| key == column)
    }

    fn swept(&self) -> &[String] {
        &self.results.manifest.presentation.sweep
    }

    /// How a cell differs, if it does.
    fn change(&self, stem: Option<Stem>, column: &str, old: Row, new: Row) -> Option<String> {
        let (before, after) = (old.text(column), new.text(column));
        if before == after {
            return None;
        }
        let [before, after] =
            [&*before, &*after].map(|text| if text.is_empty() { "(empty)" } else { text });
        let change = format!("old {before}, new {after}");
        let (Some(a), Some(b)) = (old.number(column), new.number(column)) else {
            return Some(change);
        };
        let column = Column::named(column);
        let error = stem
            .zip(column)
            .and_then(|(stem, column)| self.standard_error(stem, column, new))
            .filter(|error| error.is_normal());
        // Scores may be tiny in their own units, so the floor shrinks with their standard error.
        let floor = FLOOR
            * self
                .summary_of(new)
                .and_then(|row| row.value(Column::Mcse))
                .filter(|_| column.is_some_and(|column| column.holds() == Holds::Score))
                .map_or(1.0, |e| e.min(1.0));
        let gap = (a - b).abs();
        if a == b || (gap.is_finite() && gap <= floor.max(self.tolerance * a.abs().max(b.abs()))) {
            return None;
        }
        let Some(error) = error.filter(|_| gap.is_finite()) else {
            return Some(change);
        };
        let errors = round_to_digits(gap / error, 2);
        Some(format!("{change} ({errors} standard errors)"))
    }

    fn standard_error(&self, stem: Stem, column: Column, row: Row) -> Option<f64> {
        match (stem, column) {
            (Stem::Repetitions, Column::Mean | Column::Relative) => {
                let summary = self.summary_of(row)?;
                let repetitions = self.results.table(stem.name())?.rows().len()
                    / self.results.table(Stem::Summary.name())?.rows().len();
                let unit = match column {
                    Column::Mean => 1.0,
                    _ => summary.value(Column::Relative)? / summary.value(Column::Mean)?,
                };
                Some(unit * summary.value(Column::Mcse)? * (repetitions as f64).sqrt())
            }
            (Stem::Cases, Column::Value) => self
                .summary_of(row)
                .and_then(|row| Some(row.value(Column::Mcse)? * row.value(Column::N)?.sqrt())),
            (_, Column::Mean | Column::Bias | Column::Lower | Column::Upper | Column::Expected) => {
                row.value(Column::Mcse)
            }
            (_, Column::Relative | Column::Skill) => row.value(Column::RelativeMcse),
            (_, Column::Ratio) => row.value(Column::RatioSe),
            (_, Column::Effect) => row.value(Column::EffectMcse),
            (_, Column::Difference) => row.value(Column::DifferenceMcse).or_else(|| {
                Some((row.value(Column::Difference)? / row.value(Column::Statistic)?).abs())
            }),
            (_, Column::Statistic) => Some(1.0),
            _ => None,
        }
    }

    /// The rerun's summary of the score and forecast that `row` is about.
    fn summary_of(&self, row: Row) -> Option<Row<'_>> {
        let forecast = match row.label(Column::Forecast) {
            label if label.is_empty() => row.label(Column::Forecast1),
            label => label,
        };
        let same = |summary: &Row, key: &str| summary.text(key) == row.text(key);
        let mut rows = self.results.table(Stem::Summary.name())?.rows();
        rows.find(|summary| {
            same(summary, Column::Score.name())
                && summary.label(Column::Forecast) == forecast
                && self.swept().iter().all(|key| same(summary, key))
        })
    }
}

fn describe(row: Row, keys: &[&String]) -> String {
    let given = keys.iter().filter(|key| !row.text(key).is_empty());
    listed(given.map(|key| format!("{key} {}", row.text(key))))
}
