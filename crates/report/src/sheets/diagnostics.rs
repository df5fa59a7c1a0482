//! Histograms and diagrams in a few numbers.

use tables::{Row, round_to_digits};

use super::cells::{decimals, named, number, p_value, verbatim};
use super::{Naming, Sheet};
use crate::rows::{numbers, range};
use crate::schema::{Cells as _, Column};
use crate::study::Study;

/// The rows of each diagnostic and forecast, and a sheet that names them.
fn by_subject<'a, 'r>(
    study: &Study,
    rows: &'a [Row<'r>],
    naming: Naming,
    heading: &str,
) -> (Vec<&'a [Row<'r>]>, Sheet) {
    let is_one_line = |a: &Row, b: &Row| {
        [Column::Group, Column::Diagnostic, Column::Forecast]
            .iter()
            .all(|&key| a.label(key) == b.label(key))
    };
    let lines = Vec::from_iter(rows.chunk_by(is_one_line));
    let firsts = Vec::from_iter(lines.iter().map(|line| line[0]));
    let sheet = Sheet::default()
        .text("Group", &firsts, verbatim(Column::Group))
        .text(heading, &firsts, named(study, naming, Column::Diagnostic))
        .text("Forecast", &firsts, named(study, naming, Column::Forecast));
    (lines, sheet)
}

/// In percent.
pub(super) fn histograms(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    let (lines, sheet) = by_subject(study, rows, naming, "Histogram");
    let percent = |share: f64| format!("{:.1}", 100.0 * share);
    let extremes = |line: &[Row]| range(numbers(line, Column::Frequency));
    sheet
        .numeric("Flat %", &lines, |line| {
            Some(percent(1.0 / line.len() as f64))
        })
        .numeric("First bar", &lines, |line| {
            line.first()?.value(Column::Frequency).map(percent)
        })
        .numeric("Last bar", &lines, |line| {
            line.last()?.value(Column::Frequency).map(percent)
        })
        .numeric("Lowest", &lines, |line| Some(percent(extremes(line)?.0)))
        .numeric("Highest", &lines, |line| Some(percent(extremes(line)?.1)))
}

pub(super) fn flatness(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    let (_, sheet) = by_subject(study, rows, naming, "Histogram");
    sheet
        .numeric("Slope", rows, decimals(Column::Slope, 3))
        .numeric("p", rows, number(Column::PSlope, p_value))
        .numeric("Curvature", rows, decimals(Column::Curvature, 3))
        .numeric("p", rows, number(Column::PCurvature, p_value))
        .verdicts("Shape", rows, |row| (row.label(Column::Shape).into(), None))
        .explained("The shape allows for making both tests; each p is unadjusted.".into())
}

/// In percent, with a column for each nominal coverage. The ends of the band have a line each.
pub(super) fn coverage(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    let (subjects, _) = by_subject(study, rows, naming, "Covered");
    let mut lines = Vec::new();
    for subject in subjects {
        lines.push((subject, Column::Frequency));
        if !numbers(subject, Column::FrequencyLower).is_empty() {
            lines
                .extend([Column::FrequencyLower, Column::FrequencyUpper].map(|end| (subject, end)));
        }
    }
    let firsts = Vec::from_iter(lines.iter().map(|(subject, _)| subject[0]));
    let mut levels = numbers(rows, Column::Nominal);
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    let mut sheet = Sheet::default()
        .text("Group", &firsts, verbatim(Column::Group))
        .text("Covered", &firsts, named(study, naming, Column::Diagnostic))
        .text("Forecast", &lines, |(subject, column)| match column {
            Column::FrequencyLower => "\u{A0}\u{A0}from".into(),
            Column::FrequencyUpper => "\u{A0}\u{A0}to".into(),
            _ => named(study, naming, Column::Forecast)(subject[0]),
        });
    if lines.iter().any(|(_, column)| *column != Column::Frequency) {
        sheet = sheet.explained(
            "The lines \"from\" and \"to\" give the 95 % interval of each coverage.".into(),
        );
    }
    levels.into_iter().fold(sheet, |sheet, level| {
        let heading = format!("{}%", (1e4 * level).round() / 100.0);
        let is_at_level = |row: &&Row| row.value(Column::Nominal) == Some(level);
        sheet.numeric(&heading, &lines, |(subject, column)| {
            let share = subject.iter().find(is_at_level)?.value(column)?;
            Some(format!("{:.1}", 100.0 * share))
        })
    })
}

pub(super) fn roc(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    let (lines, sheet) = by_subject(study, rows, naming, "ROC curve");
    let area = |line: &[Row]| decimals(Column::Area, 4)(line[0]);
    let sheet = sheet.numeric("Area", &lines, |line| {
        area(line).or(Some("undefined".into()))
    });
    match lines.iter().all(|line| area(line).is_some()) {
        true => sheet,
        false => {
            sheet.explained("A ROC curve needs cases with the event and cases without it.".into())
        }
    }
}

pub(super) fn reliability(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    let (lines, sheet) = by_subject(study, rows, naming, "Reliability");
    ends(
        sheet,
        &lines,
        [
            ("Probability", Column::Probability),
            ("Frequency", Column::Frequency),
        ],
    )
}

pub(super) fn spread(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    let (lines, sheet) = by_subject(study, rows, naming, "Spread against error");
    ends(
        sheet,
        &lines,
        [("Spread", Column::Spread), ("Error", Column::Error)],
    )
}

/// Both coordinates of a diagram's first and last point.
fn ends(sheet: Sheet, lines: &[&[Row]], axes: [(&str, Column); 2]) -> Sheet {
    let shown = |row: Option<&Row>, column| Some(round_to_digits(row?.value(column)?, 3));
    let [(x_name, x), (y_name, y)] = axes;
    sheet
        .numeric(
            &format!("First: {}", x_name.to_lowercase()),
            lines,
            |line| shown(line.first(), x),
        )
        .numeric(&y_name.to_lowercase(), lines, |line| shown(line.first(), y))
        .numeric(&format!("Last: {}", x_name.to_lowercase()), lines, |line| {
            shown(line.last(), x)
        })
        .numeric(&y_name.to_lowercase(), lines, |line| shown(line.last(), y))
}
