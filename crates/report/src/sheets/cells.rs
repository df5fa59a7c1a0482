//! Ways to write a column, each as a function of the row.

use tables::{Row, round_by_error, round_to_digits, round_to_places};

use super::Naming;
use crate::comparison::Estimate;
use crate::rows::plotted;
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
    number(column, move |value| round_to_places(value, places))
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
    Some(with_interval(Estimate {
        value: skill,
        lower: plotted(row, Column::SkillLower),
        upper: plotted(row, Column::SkillUpper),
    }))
}

/// Such as "0.52 (0.41 to 0.66)".
pub(super) fn with_interval(estimate: Estimate) -> String {
    match rounded(estimate) {
        (value, Some(interval)) => format!("{value} ({interval})"),
        (value, None) => value,
    }
}

/// The value, and its interval if it has one.
pub(super) fn rounded(
    Estimate {
        value,
        lower,
        upper,
    }: Estimate,
) -> (String, Option<String>) {
    if lower.is_nan() || upper.is_nan() {
        return (round_to_digits(value, 3), None);
    }
    // An interval that is vast beside a skill or a ratio must not round that away.
    let spell = |number: f64| {
        let coarsest = 0.9 * number.abs().max(1.0);
        round_by_error(number, Some(((upper - lower) / 2.0).min(coarsest)))
    };
    (
        spell(value),
        Some(format!("{} to {}", spell(lower), spell(upper))),
    )
}

pub(super) fn p_value(p: f64) -> String {
    match p {
        ..1e-4 => "< 0.0001".into(),
        _ => round_to_digits(p, 2),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vast_interval_leaves_its_value_legible() {
        let (value, lower, upper) = (-0.409, -48.3, 0.62);
        assert_eq!(
            with_interval(Estimate {
                value,
                lower,
                upper
            }),
            "-0.41 (-48 to 0.62)"
        );
    }
}
