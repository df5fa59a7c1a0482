//! The column of verdicts against the reference.

use tables::Row;

use super::{Naming, Sheet};
use crate::caveats::NamedCaveats;
use crate::comparison::Comparison;
use crate::schema::{Cells as _, Column, Verdict};
use crate::study::Study;

/// Adds it to a `sheet` of these `rows` of means, each of which is part of some `comparison`.
pub(super) fn against_reference<'c, 'r: 'c>(
    sheet: Sheet,
    study: &Study,
    rows: &[Row],
    naming: Naming,
    comparison: impl Fn(Row) -> Option<&'c Comparison<'r>>,
) -> Sheet {
    let caveat =
        |row: Row| comparison(row)?.caveat(&row.label(Column::Score), &row.label(Column::Forecast));
    let reference = naming(study.reference.clone());
    let found = rows.iter().filter_map(|&row| {
        let caveat = caveat(row)?;
        Some((naming(study.item(row, Column::Forecast)), caveat))
    });
    let named = NamedCaveats::new(found, &reference, study.contenders().len());
    sheet.verdicts(&format!("vs {reference}"), rows, |row| {
        let (score, forecast) = (row.label(Column::Score), row.label(Column::Forecast));
        let verdict = comparison(row).and_then(|comparison| comparison.verdict(&score, &forecast));
        // Sorted by rank, the reference may be anywhere among the rows.
        let is_named = study.has_leaderboard() && forecast == study.reference.name;
        let otherwise = if is_named { "reference" } else { "" };
        let words = verdict.map_or(otherwise, Verdict::words).to_owned();
        (words, caveat(row).and_then(|caveat| named.of(&caveat)))
    })
}
