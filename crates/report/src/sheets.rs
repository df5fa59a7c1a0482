//! Tables rounded and headed for people, whether in a terminal or on a page.

use std::collections::HashMap;

use tables::{Row, round_by_error, round_to_digits};

use crate::comparison::{Measure, Verdict, best_measure};
use crate::power::Power;
use crate::rows::distinct;
use crate::study::{Item, Setting, Study};
use crate::wording::percent;

/// The columns of a table. Those that are blank throughout are left out.
#[derive(Default)]
pub(crate) struct Sheet {
    pub(crate) columns: Vec<Column>,
    /// Per row, the number of its caveat from 1.
    marks: Vec<Option<usize>>,
    caveats: Vec<String>,
}

pub(crate) struct Column {
    pub(crate) heading: String,
    pub(crate) cells: Vec<String>,
    pub(crate) content: Content,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    /// May be cut short to fit.
    Text,
    Numbers,
    Verdicts,
}

impl Column {
    pub(crate) fn is_numeric(&self) -> bool {
        self.content == Content::Numbers
    }
}

impl Sheet {
    pub(crate) fn height(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    pub(crate) fn text<T: Copy>(
        self,
        heading: &str,
        rows: &[T],
        cell: impl Fn(T) -> String,
    ) -> Self {
        self.with(
            heading,
            rows.iter().copied().map(cell).collect(),
            Content::Text,
        )
    }

    pub(crate) fn numeric<T: Copy>(
        self,
        heading: &str,
        rows: &[T],
        cell: impl Fn(T) -> Option<String>,
    ) -> Self {
        self.with(
            heading,
            rows.iter()
                .map(|&row| cell(row).unwrap_or_default())
                .collect(),
            Content::Numbers,
        )
    }

    /// A column of verdicts, each with the number of its caveat if it has one.
    fn verdicts<T: Copy>(
        mut self,
        heading: &str,
        rows: &[T],
        cell: impl Fn(T) -> (String, Option<String>),
    ) -> Self {
        let (mut cells, caveats): (Vec<_>, Vec<_>) = rows.iter().copied().map(cell).unzip();
        self.caveats = distinct(caveats.iter().flatten().cloned());
        let numbers: HashMap<_, _> = self.caveats.iter().zip(1..).collect();
        self.marks = caveats
            .iter()
            .map(|caveat| numbers.get(caveat.as_ref()?).copied())
            .collect();
        for (cell, mark) in cells.iter_mut().zip(&self.marks) {
            cell.extend(mark.map(|number| format!(" [{number}]")));
        }
        self.with(heading, cells, Content::Verdicts)
    }

    /// The caveats of the first `rows`, each after its number.
    pub(crate) fn footnotes(&self, rows: usize) -> impl Iterator<Item = String> {
        let count = self
            .marks
            .iter()
            .take(rows)
            .flatten()
            .max()
            .copied()
            .unwrap_or(0);
        (1..=count)
            .zip(&self.caveats)
            .map(|(number, caveat)| format!("[{number}] {caveat}"))
    }

    fn with(mut self, heading: &str, cells: Vec<String>, content: Content) -> Self {
        if cells.iter().any(|cell| !cell.is_empty()) {
            self.columns.push(Column {
                heading: heading.to_owned(),
                cells,
                content,
            });
        }
        self
    }
}

/// What to call a score or forecast: a terminal has room for names only.
pub(crate) type Naming = fn(Item) -> String;

/// The summary of one setting, in any kind of study.
pub(crate) fn summary(study: &Study, setting: &Setting, naming: Naming) -> Sheet {
    if study.is_kernel_width() {
        width_summary(study, setting.rows("summary"), naming)
    } else {
        score_summary(study, setting, naming)
    }
}

fn score_summary(study: &Study, setting: &Setting, naming: Naming) -> Sheet {
    let (rows, comparison) = (setting.rows("summary"), &setting.comparison);
    // The value on the scale of `measure` and its standard error, if the score is shown on it.
    let compared = |row: Row, measure: Measure| {
        let (score, forecast) = (row.text("score"), row.text("forecast"));
        let is_shown = best_measure(&score, study.forecasts.len(), &[comparison]) == measure;
        let value = row.number(measure.columns().value)?;
        (is_shown && forecast != study.reference.name)
            .then(|| (value, row.number(measure.columns().error)))
    };
    let on_scale =
        |row, measure| compared(row, measure).map(|(value, error)| round_by_error(value, error));
    let error = |row| {
        compared(row, Measure::Relative)
            .or_else(|| compared(row, Measure::Difference))?
            .1
    };
    let verdict = |row: Row| {
        let (score, forecast) = (row.text("score"), row.text("forecast"));
        let words = comparison.verdict(&score, &forecast).map(Verdict::words);
        (
            words.unwrap_or_default().to_owned(),
            comparison.caveat(&score, &forecast),
        )
    };
    Sheet::default()
        .text("Score", rows, |row| naming(study.score(&row.text("score"))))
        .text("Forecast", rows, |row| {
            naming(study.forecast(&row.text("forecast")))
        })
        .numeric("Mean", rows, |row| {
            // The mean score of given data is exact, and users compare it with other programs'.
            let exact = row
                .number("mean")
                .filter(|_| study.is_data())
                .map(|mean| round_to_digits(mean, 7));
            exact
                .or_else(|| with_error(row, "mean", "mcse"))
                .or(Some("undefined".into()))
        })
        .numeric("s.e.", rows, |row| row.number("mcse").map(standard_error))
        .numeric("Relative", rows, |row| on_scale(row, Measure::Relative))
        .numeric("Difference", rows, |row| on_scale(row, Measure::Difference))
        .numeric("s.e.", rows, |row| error(row).map(standard_error))
        .verdicts(
            &format!("vs {}", naming(study.reference.clone())),
            rows,
            verdict,
        )
}

/// The summary with the columns that only a page has room for.
pub(crate) fn full_summary(study: &Study, setting: &Setting) -> Sheet {
    let rows = setting.rows("summary");
    let sheet = summary(study, setting, |item| item.label);
    if study.is_kernel_width() {
        return sheet;
    }
    sheet
        .numeric("Expected", rows, |row| with_error(row, "expected", "mcse"))
        .numeric("Skill (95 %)", rows, |row| skill(study, row))
        .numeric("RMSE", rows, |row| digits(row, "rmse", 4))
        .numeric("Infinite", rows, |row| {
            count(row, "infinite").filter(|count| count != "0")
        })
        .numeric("Undefined", rows, |row| {
            count(row, "undefined").filter(|count| count != "0")
        })
        .text("Method", rows, |row| row.text("method").into())
}

fn width_summary(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    Sheet::default()
        .text("Score", rows, |row| naming(study.score(&row.text("score"))))
        .numeric("Mean width", rows, |row| with_error(row, "mean", "mcse"))
        .numeric("s.e.", rows, |row| row.number("mcse").map(standard_error))
        .numeric("Bias", rows, |row| with_error(row, "bias", "mcse"))
        .numeric("RMSE", rows, |row| digits(row, "rmse", 3))
        .numeric("At edge", rows, |row| {
            row.number("share_at_edge").map(percent)
        })
        .numeric("Trials", rows, |row| count(row, "n"))
}

pub(crate) fn tests(study: &Study, rows: &[Row]) -> Sheet {
    let forecast = |row: Row, column| study.forecast(&row.text(column)).label;
    let p_value = |row: Row, column| {
        row.number(column).map(|p| {
            if p < 1e-4 {
                "< 0.0001".into()
            } else {
                round_to_digits(p, 2)
            }
        })
    };
    Sheet::default()
        .text("Group", rows, |row| row.text("group").into())
        .text("Score", rows, |row| study.score(&row.text("score")).label)
        .text("First", rows, |row| forecast(row, "forecast_1"))
        .text("Second", rows, |row| forecast(row, "forecast_2"))
        .numeric("Difference", rows, |row| digits(row, "difference", 3))
        .numeric("Statistic", rows, |row| digits(row, "statistic", 3))
        .numeric("p", rows, |row| p_value(row, "p_value"))
        .numeric("Adjusted p", rows, |row| p_value(row, "p_adjusted"))
        .verdicts("Verdict", rows, |row| {
            let caveat = Some(row.text("caveat").into_owned()).filter(|caveat| !caveat.is_empty());
            (row.text("verdict").into(), caveat)
        })
}

pub(crate) fn power(study: &Study, rows: &[Row]) -> Sheet {
    let interval = |row| {
        let lower = count(row, "cases_needed_lower")?;
        Some(format!(
            "{lower} to {}",
            count(row, "cases_needed_upper").unwrap_or("∞".into())
        ))
    };
    Sheet::default()
        .text("Score", rows, |row| study.score(&row.text("score")).label)
        .text("Forecast", rows, |row| {
            study.forecast(&row.text("forecast")).label
        })
        .numeric("Effect", rows, |row| digits(row, "effect", 3))
        .numeric("Power", rows, |row| row.number("power").map(percent))
        .numeric("Cases needed", rows, |row| {
            count(row, "cases_needed").or(Some(row.text("answer").into()))
        })
        .numeric("Interval", rows, interval)
        .numeric("Resampled: cases", rows, |row| count(row, "resampled_size"))
        .numeric("power", rows, |row| {
            row.number("resampled_power").map(percent)
        })
        .numeric("wrong way", rows, |row| {
            row.number("resampled_wrong_way").map(percent)
        })
        .numeric("cases needed", rows, |row| {
            count(row, "resampled_cases_needed")
        })
        .text("Tail", rows, |row| {
            if Power::of(row).is_heavy_tailed {
                "too heavy to say"
            } else {
                ""
            }
            .into()
        })
}

pub(crate) fn groups(study: &Study, rows: &[Row]) -> Sheet {
    Sheet::default()
        .text("Group", rows, |row| row.text("group").into())
        .text("Score", rows, |row| study.score(&row.text("score")).label)
        .text("Forecast", rows, |row| {
            study.forecast(&row.text("forecast")).label
        })
        .numeric("Mean", rows, |row| with_error(row, "mean", "mcse"))
        .numeric("s.e.", rows, |row| row.number("mcse").map(standard_error))
        .numeric("Skill (95 %)", rows, |row| skill(study, row))
        .numeric("Cases", rows, |row| count(row, "n"))
}

pub(crate) fn comparisons(study: &Study, rows: &[Row]) -> Sheet {
    Sheet::default()
        .text("First", rows, |row| study.score(&row.text("score_1")).label)
        .text("Second", rows, |row| {
            study.score(&row.text("score_2")).label
        })
        .numeric("First wins", rows, |row| count(row, "wins_1"))
        .numeric("Draws", rows, |row| count(row, "draws"))
        .numeric("Second wins", rows, |row| count(row, "wins_2"))
        .numeric("Ratio", rows, |row| {
            row.number("ratio").map(|ratio| format!("{ratio:.3}"))
        })
        .numeric("s.e.", rows, |row| {
            row.number("ratio_se").map(|error| format!("{error:.3}"))
        })
}

fn skill(study: &Study, row: Row) -> Option<String> {
    let skill = row
        .number("skill")
        .filter(|_| row.text("forecast") != study.reference.name)?;
    let Some((lower, upper)) = row.number("skill_lower").zip(row.number("skill_upper")) else {
        return Some(round_to_digits(skill, 3));
    };
    let [skill, lower, upper] =
        [skill, lower, upper].map(|value| round_by_error(value, Some((upper - lower) / 2.0)));
    Some(format!("{skill} ({lower} to {upper})"))
}

/// Ends at the same decimal place as the value that it belongs to.
fn standard_error(error: f64) -> String {
    round_by_error(error, Some(error))
}

fn with_error(row: Row, column: &str, error: &str) -> Option<String> {
    Some(round_by_error(row.number(column)?, row.number(error)))
}

fn digits(row: Row, column: &str, digits: usize) -> Option<String> {
    Some(round_to_digits(row.number(column)?, digits))
}

fn count(row: Row, column: &str) -> Option<String> {
    digits(row, column, 7)
}
