//! Comparing two versions of a table, cell by cell.

use std::collections::{BTreeMap, VecDeque};

use tables::{Row, Table, round_to_digits};

use super::Findings;
use crate::Results;

/// The columns that say what a row is about, in whichever tables have them.
const KEYS: &[&str] = &[
    "score",
    "score_1",
    "score_2",
    "diagnostic",
    "role",
    "name",
    "forecast",
    "forecast_1",
    "forecast_2",
    "dataset",
    "repetition",
    "case",
    "member",
    "group",
    "bin",
    "site",
];

/// The gap allowed near 0 in a number without a standard error.
const FLOOR: f64 = 1e-12;

pub(super) struct Comparer<'a> {
    pub(super) results: &'a Results,
    pub(super) tolerance: f64,
    pub(super) additions_allowed: bool,
}

impl Comparer<'_> {
    /// Records something that only the rerun has.
    pub(super) fn addition(&self, line: String, findings: &mut Findings) {
        if self.additions_allowed {
            &mut findings.remarks
        } else {
            &mut findings.differences
        }
        .push(line);
    }

    pub(super) fn compare(&self, old: &Table, new: &Table, findings: &mut Findings) {
        let file = format!("{}.csv", new.name());
        let (shared, added): (Vec<_>, Vec<_>) = new
            .columns()
            .iter()
            .partition(|column| old.columns().contains(column));
        added.iter().for_each(|column| {
            self.addition(
                format!("{file}: missing column: the baseline has no `{column}`"),
                findings,
            )
        });
        let extra = old
            .columns()
            .iter()
            .filter(|column| !new.columns().contains(column));
        findings
            .differences
            .extend(extra.map(|column| format!("{file}: extra column `{column}` in the baseline")));

        let keys: Vec<_> = shared
            .iter()
            .copied()
            .filter(|column| self.is_key(new.name(), column))
            .collect();
        let mut stored: BTreeMap<String, VecDeque<Row>> = BTreeMap::new();
        old.rows().for_each(|row| {
            stored
                .entry(describe(row, &keys))
                .or_default()
                .push_back(row)
        });
        for row in new.rows() {
            let key = describe(row, &keys);
            let Some(before) = stored.get_mut(&key).and_then(VecDeque::pop_front) else {
                findings
                    .differences
                    .push(format!("{file}: missing row: the baseline has no [{key}]"));
                continue;
            };
            for column in &shared {
                let change = self.change(new.name(), column, before, row);
                findings
                    .differences
                    .extend(change.map(|change| format!("{file} [{key}] {column}: {change}")));
            }
        }
        for (key, rows) in stored {
            findings.differences.extend(
                rows.iter()
                    .map(|_| format!("{file}: extra row [{key}] in the baseline")),
            );
        }
    }

    fn is_key(&self, table: &str, column: &str) -> bool {
        let by_place = matches!(
            (table, column),
            ("curves", "width") | ("samples" | "maps", "x" | "y")
        );
        by_place || KEYS.contains(&column) || self.swept().iter().any(|key| key == column)
    }

    fn swept(&self) -> &[String] {
        &self.results.manifest.presentation.sweep
    }

    /// How a cell differs, if it does.
    fn change(&self, table: &str, column: &str, old: Row, new: Row) -> Option<String> {
        let (before, after) = (old.text(column), new.text(column));
        if before == after {
            return None;
        }
        let shown = |text: &str| {
            if text.is_empty() {
                "(empty)".to_owned()
            } else {
                text.to_owned()
            }
        };
        let change = format!("old {}, new {}", shown(&before), shown(&after));
        let (Some(a), Some(b)) = (old.number(column), new.number(column)) else {
            return Some(change);
        };
        let error = self
            .standard_error(table, column, new)
            .filter(|error| error.is_normal());
        // Scores may be tiny in their own units, so the floor shrinks with their standard error.
        let floor = FLOOR
            * self
                .summary_of(new)
                .and_then(|row| row.number("mcse"))
                .filter(|_| in_score_units(column))
                .map_or(1.0, |e| e.min(1.0));
        if a == b
            || ((a - b).is_finite()
                && (a - b).abs() <= floor.max(self.tolerance * a.abs().max(b.abs())))
        {
            return None;
        }
        Some(match error.filter(|_| (a - b).is_finite()) {
            Some(error) => format!(
                "{change} ({} standard errors)",
                round_to_digits((b - a).abs() / error, 2)
            ),
            None => change,
        })
    }

    fn standard_error(&self, table: &str, column: &str, row: Row) -> Option<f64> {
        match (table, column) {
            ("repetitions", "mean" | "relative") => {
                let summary = self.summary_of(row)?;
                let repetitions = self.results.table(table)?.rows().len()
                    / self.results.table("summary")?.rows().len();
                let unit = if column == "mean" {
                    1.0
                } else {
                    summary.number("relative")? / summary.number("mean")?
                };
                Some(unit * summary.number("mcse")? * (repetitions as f64).sqrt())
            }
            ("cases", "value") => self
                .summary_of(row)
                .and_then(|row| Some(row.number("mcse")? * row.number("n")?.sqrt())),
            (_, "mean" | "bias" | "lower" | "upper" | "expected") => row.number("mcse"),
            (_, "relative" | "skill") => row.number("relative_mcse"),
            (_, "ratio") => row.number("ratio_se"),
            (_, "effect") => row.number("effect_mcse"),
            (_, "difference") => row
                .number("difference_mcse")
                .or_else(|| Some((row.number("difference")? / row.number("statistic")?).abs())),
            (_, "statistic") => Some(1.0),
            _ => None,
        }
    }

    /// The rerun's summary of the score and forecast that `row` is about.
    fn summary_of(&self, row: Row) -> Option<Row<'_>> {
        let forecast = if row.text("forecast").is_empty() {
            row.text("forecast_1")
        } else {
            row.text("forecast")
        };
        let same = |summary: &Row, key: &str| summary.text(key) == row.text(key);
        self.results.table("summary")?.rows().find(|summary| {
            same(summary, "score")
                && summary.text("forecast") == forecast
                && self.swept().iter().all(|key| same(summary, key))
        })
    }
}

fn in_score_units(column: &str) -> bool {
    [
        "mean",
        "mcse",
        "value",
        "expected",
        "expected_difference",
        "lower",
        "upper",
    ]
    .contains(&column)
        || column.starts_with("difference")
}

fn describe(row: Row, keys: &[&String]) -> String {
    let given = keys.iter().filter(|key| !row.text(key).is_empty());
    given
        .map(|key| format!("{key} {}", row.text(key)))
        .collect::<Vec<_>>()
        .join(", ")
}
