//! Tables rounded and headed for people, whether in a terminal or on a page.

use std::collections::HashMap;

use tables::{Row, round_by_error, round_to_digits};

use crate::comparison::{Measure, best_measure};
use crate::power::Power;
use crate::rows::distinct;
use crate::schema::{Cells as _, Column, Stem, Verdict};
use crate::study::{Item, Setting, Study};
use crate::wording::percent;

/// The columns of a table. Those that are blank throughout are left out.
#[derive(Default)]
pub(crate) struct Sheet {
    pub(crate) columns: Vec<SheetColumn>,
    /// Per row, the number of its caveat from 1.
    marks: Vec<Option<usize>>,
    caveats: Vec<String>,
}

pub(crate) struct SheetColumn {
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

impl SheetColumn {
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
            self.columns.push(SheetColumn {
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
        width_summary(study, setting.rows(Stem::Summary), naming)
    } else {
        score_summary(study, setting, naming)
    }
}

fn score_summary(study: &Study, setting: &Setting, naming: Naming) -> Sheet {
    let (rows, comparison) = (setting.rows(Stem::Summary), &setting.comparison);
    // The value on the scale of `measure` and its standard error, if the score is shown on it.
    let compared = |row: Row, measure: Measure| {
        let (score, forecast) = (row.label(Column::Score), row.label(Column::Forecast));
        let is_shown = best_measure(&score, study.forecasts.len(), &[comparison]) == measure;
        let value = row.value(measure.columns().value)?;
        (is_shown && forecast != study.reference.name)
            .then(|| (value, row.value(measure.columns().error)))
    };
    let on_scale =
        |row, measure| compared(row, measure).map(|(value, error)| round_by_error(value, error));
    let error = |row| {
        compared(row, Measure::Relative)
            .or_else(|| compared(row, Measure::Difference))?
            .1
    };
    let verdict = |row: Row| {
        let (score, forecast) = (row.label(Column::Score), row.label(Column::Forecast));
        let words = comparison.verdict(&score, &forecast).map(Verdict::words);
        (
            words.unwrap_or_default().to_owned(),
            comparison.caveat(&score, &forecast),
        )
    };
    Sheet::default()
        .text("Score", rows, |row| {
            naming(study.score(&row.label(Column::Score)))
        })
        .text("Forecast", rows, |row| {
            naming(study.forecast(&row.label(Column::Forecast)))
        })
        .numeric("Mean", rows, |row| mean(study, row))
        .numeric("s.e.", rows, |row| {
            row.value(Column::Mcse).map(standard_error)
        })
        .numeric("Relative", rows, |row| on_scale(row, Measure::Relative))
        .numeric("Difference", rows, |row| on_scale(row, Measure::Difference))
        .numeric("s.e.", rows, |row| error(row).map(standard_error))
        .verdicts(
            &format!("vs {}", naming(study.reference.clone())),
            rows,
            verdict,
        )
}

fn mean(study: &Study, row: Row) -> Option<String> {
    // The mean score of given data is exact, and users compare it with other programs'.
    let exact = row
        .value(Column::Mean)
        .filter(|_| study.is_data())
        .map(|mean| round_to_digits(mean, 7));
    exact
        .or_else(|| with_error(row, Column::Mean, Column::Mcse))
        .or(Some("undefined".into()))
}

/// The summary with the columns that only a page has room for.
pub(crate) fn full_summary(study: &Study, setting: &Setting) -> Sheet {
    let rows = setting.rows(Stem::Summary);
    let sheet = summary(study, setting, |item| item.label);
    if study.is_kernel_width() {
        return sheet;
    }
    sheet
        .numeric("Expected", rows, |row| {
            with_error(row, Column::Expected, Column::Mcse)
        })
        .numeric("Skill (95 %)", rows, |row| skill(study, row))
        .numeric("RMSE", rows, |row| digits(row, Column::Rmse, 4))
        .numeric("Infinite", rows, |row| {
            count(row, Column::Infinite).filter(|count| count != "0")
        })
        .numeric("Undefined", rows, |row| {
            count(row, Column::Undefined).filter(|count| count != "0")
        })
        .text("Method", rows, |row| row.label(Column::Method).into())
}

fn width_summary(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    Sheet::default()
        .text("Score", rows, |row| {
            naming(study.score(&row.label(Column::Score)))
        })
        .numeric("Mean width", rows, |row| {
            with_error(row, Column::Mean, Column::Mcse)
        })
        .numeric("s.e.", rows, |row| {
            row.value(Column::Mcse).map(standard_error)
        })
        .numeric("Bias", rows, |row| {
            with_error(row, Column::Bias, Column::Mcse)
        })
        .numeric("RMSE", rows, |row| digits(row, Column::Rmse, 3))
        .numeric("At edge", rows, |row| {
            row.value(Column::ShareAtEdge).map(percent)
        })
        .numeric("Trials", rows, |row| count(row, Column::N))
}

pub(crate) fn tests(study: &Study, rows: &[Row]) -> Sheet {
    let forecast = |row: Row, column| study.forecast(&row.label(column)).label;
    let p_value = |row: Row, column| {
        row.value(column).map(|p| {
            if p < 1e-4 {
                "< 0.0001".into()
            } else {
                round_to_digits(p, 2)
            }
        })
    };
    Sheet::default()
        .text("Group", rows, |row| row.label(Column::Group).into())
        .text("Score", rows, |row| {
            study.score(&row.label(Column::Score)).label
        })
        .text("First", rows, |row| forecast(row, Column::Forecast1))
        .text("Second", rows, |row| forecast(row, Column::Forecast2))
        .numeric("Difference", rows, |row| digits(row, Column::Difference, 3))
        .numeric("Statistic", rows, |row| digits(row, Column::Statistic, 3))
        .numeric("p", rows, |row| p_value(row, Column::PValue))
        .numeric("Adjusted p", rows, |row| p_value(row, Column::PAdjusted))
        .verdicts("Verdict", rows, |row| {
            let caveat =
                Some(row.label(Column::Caveat).into_owned()).filter(|caveat| !caveat.is_empty());
            (row.label(Column::Verdict).into(), caveat)
        })
}

pub(crate) fn power(study: &Study, rows: &[Row]) -> Sheet {
    let interval = |row| {
        let lower = count(row, Column::CasesNeededLower)?;
        Some(format!(
            "{lower} to {}",
            count(row, Column::CasesNeededUpper).unwrap_or("∞".into())
        ))
    };
    Sheet::default()
        .text("Score", rows, |row| {
            study.score(&row.label(Column::Score)).label
        })
        .text("Forecast", rows, |row| {
            study.forecast(&row.label(Column::Forecast)).label
        })
        .numeric("Effect", rows, |row| digits(row, Column::Effect, 3))
        .numeric("Power", rows, |row| row.value(Column::Power).map(percent))
        .numeric("Cases needed", rows, |row| {
            count(row, Column::CasesNeeded).or(Some(row.label(Column::Answer).into()))
        })
        .numeric("Interval", rows, interval)
        .numeric("Resampled: cases", rows, |row| {
            count(row, Column::ResampledSize)
        })
        .numeric("power", rows, |row| {
            row.value(Column::ResampledPower).map(percent)
        })
        .numeric("wrong way", rows, |row| {
            row.value(Column::ResampledWrongWay).map(percent)
        })
        .numeric("cases needed", rows, |row| {
            count(row, Column::ResampledCasesNeeded)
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

pub(crate) fn rejections(study: &Study, rows: &[Row]) -> Sheet {
    let share = |column| move |row: Row| Some(format!("{:.1} %", 100.0 * row.value(column)?));
    Sheet::default()
        .text("Score", rows, |row| {
            study.score(&row.label(Column::Score)).label
        })
        .text("Forecast", rows, |row| {
            study.forecast(&row.label(Column::Forecast)).label
        })
        .numeric("Found worse", rows, share(Column::Worse))
        .numeric("Found better", rows, share(Column::Better))
        .numeric("No test", rows, share(Column::Undefined))
        .numeric("Lower mean", rows, share(Column::LowerMean))
}

pub(crate) fn decomposition(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    let term = |column| move |row: Row| Some(format!("{:.5}", row.value(column)?));
    Sheet::default()
        .text("Event", rows, |row| {
            naming(study.diagnostic(&row.label(Column::Diagnostic)))
        })
        .text("Forecast", rows, |row| {
            naming(study.forecast(&row.label(Column::Forecast)))
        })
        .numeric("Brier", rows, term(Column::Mean))
        .numeric("Miscalibration", rows, term(Column::Miscalibration))
        .numeric("Discrimination", rows, term(Column::Discrimination))
        .numeric("Uncertainty", rows, term(Column::Uncertainty))
}

/// The group if there is one, the score and the forecast.
fn by_forecast(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    Sheet::default()
        .text("Group", rows, |row| row.label(Column::Group).into())
        .text("Score", rows, |row| {
            naming(study.score(&row.label(Column::Score)))
        })
        .text("Forecast", rows, |row| {
            naming(study.forecast(&row.label(Column::Forecast)))
        })
}

pub(crate) fn tournament(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    by_forecast(study, rows, naming)
        .numeric("Relative skill", rows, |row| {
            digits(row, Column::RelativeSkill, 4)
        })
        .numeric("Scaled", rows, |row| digits(row, Column::ScaledSkill, 4))
        .numeric("Rivals", rows, |row| count(row, Column::Rivals))
        .numeric("Cases", rows, |row| count(row, Column::N))
}

/// In percent, with a column for each nominal coverage.
pub(crate) fn coverage(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    let subject = |row: &Row| {
        [Column::Group, Column::Diagnostic, Column::Forecast]
            .map(|column| row.label(column).into_owned())
    };
    let lines: Vec<_> = rows.chunk_by(|a, b| subject(a) == subject(b)).collect();
    let mut levels: Vec<_> = rows
        .iter()
        .filter_map(|row| row.value(Column::Nominal))
        .collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    let sheet = Sheet::default()
        .text("Group", &lines, |line| line[0].label(Column::Group).into())
        .text("Covered", &lines, |line| {
            naming(study.diagnostic(&line[0].label(Column::Diagnostic)))
        })
        .text("Forecast", &lines, |line| {
            naming(study.forecast(&line[0].label(Column::Forecast)))
        });
    levels.into_iter().fold(sheet, |sheet, level| {
        sheet.numeric(
            &format!("{}%", (1e4 * level).round() / 100.0),
            &lines,
            |line| {
                let own = line
                    .iter()
                    .find(|row| row.value(Column::Nominal) == Some(level))?;
                Some(format!("{:.1}", 100.0 * own.value(Column::Frequency)?))
            },
        )
    })
}

pub(crate) fn groups(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    by_forecast(study, rows, naming)
        .numeric("Mean", rows, |row| mean(study, row))
        .numeric("s.e.", rows, |row| {
            row.value(Column::Mcse).map(standard_error)
        })
        .numeric("Skill (95 %)", rows, |row| skill(study, row))
        .numeric("Cases", rows, |row| count(row, Column::N))
}

pub(crate) fn comparisons(study: &Study, rows: &[Row]) -> Sheet {
    Sheet::default()
        .text("First", rows, |row| {
            study.score(&row.label(Column::Score1)).label
        })
        .text("Second", rows, |row| {
            study.score(&row.label(Column::Score2)).label
        })
        .numeric("First wins", rows, |row| count(row, Column::Wins1))
        .numeric("Draws", rows, |row| count(row, Column::Draws))
        .numeric("Second wins", rows, |row| count(row, Column::Wins2))
        .numeric("Ratio", rows, |row| {
            row.value(Column::Ratio).map(|ratio| format!("{ratio:.3}"))
        })
        .numeric("s.e.", rows, |row| {
            row.value(Column::RatioSe)
                .map(|error| format!("{error:.3}"))
        })
}

fn skill(study: &Study, row: Row) -> Option<String> {
    let skill = row
        .value(Column::Skill)
        .filter(|_| row.label(Column::Forecast) != study.reference.name)?;
    let Some((lower, upper)) = row
        .value(Column::SkillLower)
        .zip(row.value(Column::SkillUpper))
    else {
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

fn with_error(row: Row, column: Column, error: Column) -> Option<String> {
    Some(round_by_error(row.value(column)?, row.value(error)))
}

fn digits(row: Row, column: Column, digits: usize) -> Option<String> {
    Some(round_to_digits(row.value(column)?, digits))
}

fn count(row: Row, column: Column) -> Option<String> {
    digits(row, column, 7)
}
