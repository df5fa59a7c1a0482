//! Ways to write a column, each as a function of the row.

use tables::{Row, round_by_error, round_to_digits};

use super::Naming;
use crate::schema::{Cells as _, Column};
use crate::study::Study;

pub(super) fn verbatim(column: Column) -> impl Fn(Row) -> String {
    move |row| row.label(column).into()
}

pub(super) fn named(study: &Study, naming: Naming, column: Column) -> impl Fn(Row) -> String {
    move |row| naming(study.item(row, column))
}

pub(super) fn number(
    column: Column,
    spell: impl Fn(f64) -> String,
) -> impl Fn(Row) -> Option<String> {
    move |row| row.value(column).map(&spell)
}

pub(super) fn digits(column: Column, digits: usize) -> impl Fn(Row) -> Option<String> {
    number(column, move |value| round_to_digits(value, digits))
}

pub(super) fn decimals(column: Column, places: usize) -> impl Fn(Row) -> Option<String> {
    number(column, move |value| format!("{value:.places$}"))
}

pub(super) fn count(column: Column) -> impl Fn(Row) -> Option<String> {
    digits(column, 7)
}

/// Rounded by the standard error of the mean.
pub(super) fn with_error(column: Column) -> impl Fn(Row) -> Option<String> {
    move |row| Some(round_by_error(row.value(column)?, row.value(Column::Mcse)))
}

/// Ends at the same decimal place as the value that it belongs to.
pub(super) fn standard_error(error: f64) -> String {
    round_by_error(error, Some(error))
}

pub(super) fn mean(study: &Study, row: Row) -> Option<String> {
    Some(match row.value(Column::Mean) {
        // The mean score of given data is exact, and users compare it with other programs'.
        Some(mean) if study.is_data() => round_to_digits(mean, 7),
        Some(mean) => round_by_error(mean, row.value(Column::Mcse)),
        None => "undefined".into(),
    })
}

pub(super) fn skill(study: &Study, row: Row) -> Option<String> {
    let is_contender = row.label(Column::Forecast) != study.reference.name;
    let skill = row.value(Column::Skill).filter(|_| is_contender)?;
    let ends = [Column::SkillLower, Column::SkillUpper].map(|end| row.value(end));
    let [Some(lower), Some(upper)] = ends else {
        return Some(round_to_digits(skill, 3));
    };
    let [skill, lower, upper] =
        [skill, lower, upper].map(|value| round_by_error(value, Some((upper - lower) / 2.0)));
    Some(format!("{skill} ({lower} to {upper})"))
}
