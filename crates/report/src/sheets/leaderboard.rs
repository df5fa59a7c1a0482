//! Many forecasts by rank, with their intervals.

use tables::{Row, round_by_error, round_to_places};

use super::cells::{count, digits, named};
use super::verdicts::against_reference;
use super::{Naming, Sheet};
use crate::Adjustment;
use crate::caveats::{DOUBT_SIGN, DoubtfulTests, is_side_of};
use crate::comparison::{Estimate, Measure, best_measure, caveat};
use crate::rows::{Index, distinct, grouped};
use crate::schema::{Cells as _, Column, Stem, Verdict};
use crate::study::{Item, Setting, Study};
use crate::wording::{counted, listed};

/// The caveats that are spelt out, of those which no comparison with the reference has.
const MOST_OTHER_CAVEATS: usize = 3;

/// One for each score.
pub(crate) fn leaderboards(study: &Study, setting: &Setting, naming: Naming) -> Vec<Sheet> {
    let of_score = |score| leaderboard(study, setting, score, naming);
    let mut sheets = Vec::from_iter(study.scores.iter().map(of_score));
    sheets.retain(|sheet| sheet.height() > 0);
    if let Some(first) = sheets.first_mut() {
        first.explanations.push(explanation(study, setting, naming));
    }
    sheets
}

fn leaderboard(study: &Study, setting: &Setting, score: &Item, naming: Naming) -> Sheet {
    let (comparison, ranked) = (&setting.comparison, study.by_rank(setting, &score.name));
    let summary = |forecast: &&Item| comparison.summary(&score.name, &forecast.name);
    let rows = &Vec::from_iter(ranked.iter().filter_map(summary));
    let measure = best_measure(&score.name, study.forecasts.len(), &[comparison]);
    let estimate = |row: Row| {
        let forecast = row.label(Column::Forecast);
        let is_shown = measure == Measure::Mean || forecast != study.reference.name;
        let is_void = comparison.verdict(&score.name, &forecast) == Some(Verdict::NotComparable);
        (is_shown && !is_void).then(|| comparison.estimate(&score.name, &forecast, measure))
    };
    let error = typical_error(&Vec::from_iter(
        rows.iter().filter_map(|&row| estimate(row)),
    ));
    let spell = |number| round_by_error(number, error);
    let interval = |row| {
        let Estimate { lower, upper, .. } = estimate(row)?;
        (!lower.is_nan() && !upper.is_nan())
            .then(|| format!("{} to\u{A0}{}", spell(lower), spell(upper)))
    };
    let heading = match measure {
        Measure::Relative => "Relative",
        _ => "Difference",
    };
    let doubtful = DoubtfulTests::new(setting, &score.name);
    let place = |row: Row| {
        let forecast = row.label(Column::Forecast);
        let answer = match comparison.is_among_best(&score.name, &forecast) {
            true => "yes",
            false if row.label(Column::AmongBest).is_empty() => return String::new(),
            false => "no",
        };
        answer.to_owned() + &doubtful.mark(&forecast)
    };
    let sheet = Sheet::default()
        .numeric("Rank", rows, count(Column::Rank))
        .text("Forecast", rows, named(study, naming, Column::Forecast))
        .numeric(heading, rows, |row| {
            Some(spell(
                estimate(row).filter(|_| measure != Measure::Mean)?.value,
            ))
        })
        .numeric("95 % interval", rows, interval);
    let mut sheet = against_reference(sheet, study, rows, naming, |_| Some(comparison)).text(
        "Among best",
        rows,
        place,
    );
    if rows
        .iter()
        .any(|row| row.value(Column::Undefined) > Some(0.0))
    {
        let tournament = Index::new(
            setting.rows(Stem::Tournament),
            [Column::Score, Column::Forecast],
        );
        let pairwise = |row: Row| {
            let row = tournament.first([&score.name, &row.label(Column::Forecast)])?;
            Some(round_to_places(row.value(Column::RelativeSkill)?, 3))
        };
        let basis = match rows.iter().any(|&row| pairwise(row).is_some()) {
            true => {
                "Pairwise: the geometric mean of a forecast's ratios to all forecasts, each on the cases that the two share"
            }
            false => "the differences from all forecasts, each on the cases that the two share",
        };
        sheet = sheet
            .numeric("Pairwise", rows, pairwise)
            .numeric("Cases", rows, count(Column::N))
            .explained(format!("The forecasts have different cases, so the rank goes by {basis}. {heading} is against the reference alone, and may be out of order."));
    }
    sheet = sheet.spare("Mean", rows, digits(Column::Mean, 5));
    let is_void = |test: &Row| {
        test.label(Column::Score) == *score.name && test.verdict() == Some(Verdict::NotComparable)
    };
    if setting.rows(Stem::Tests).iter().any(is_void) {
        sheet = sheet.explained("Some pairs are not comparable. A rank counts only the rivals that a forecast can be compared with, so ranks may repeat.".into());
    }
    sheet.shared_caveats = doubts(study, &doubtful, naming);
    sheet.titled(naming(score.clone()))
}

/// What the sign of doubt means, and the caveats that the column of verdicts does not show.
fn doubts(study: &Study, DoubtfulTests(tests): &DoubtfulTests, naming: Naming) -> Vec<String> {
    if tests.is_empty() {
        return Vec::new();
    }
    let meaning = format!(
        "{DOUBT_SIGN} Some of this forecast's tests have a caveat, so it may be among the best, or left out, by mistake. tests.csv has the caveat of every pair."
    );
    let pair = |&test: &Row| {
        let [first, second] =
            [Column::Forecast1, Column::Forecast2].map(|side| naming(study.item(test, side)));
        format!("{first} against {second}")
    };
    let others = grouped(tests.iter().copied(), |&test| {
        caveat(test).unwrap_or_default()
    })
    .into_iter()
    .filter(|(_, tests)| {
        !tests
            .iter()
            .any(|&test| is_side_of(test, &study.reference.name))
    })
    .take(MOST_OTHER_CAVEATS)
    .map(|(caveat, tests)| {
        let pairs = listed(&Vec::from_iter(tests.iter().map(pair)));
        format!("{DOUBT_SIGN} {caveat} This concerns {pairs}.")
    });
    std::iter::once(meaning).chain(others).collect()
}

/// The error by which all rows are rounded, so that they end at one decimal place: the median half
/// width of the intervals, kept within bounds that give a typical value two to five digits.
fn typical_error(estimates: &[Estimate]) -> Option<f64> {
    let median = |of: fn(&Estimate) -> f64| {
        let mut sizes = Vec::from_iter(estimates.iter().map(of));
        sizes.retain(|size| size.is_finite() && *size > 0.0);
        sizes.sort_by(f64::total_cmp);
        sizes.get(sizes.len() / 2).copied()
    };
    let size = median(|at| at.value.abs())?;
    let error = median(|at| (at.upper - at.lower) / 2.0).unwrap_or(0.0);
    Some(error.max(0.002 * size).min(0.9 * size))
}

fn explanation(study: &Study, setting: &Setting, naming: Naming) -> String {
    let reference = naming(study.reference.clone());
    let tested = |score: &Item| {
        let verdict = |forecast: &Item| setting.comparison.verdict(&score.name, &forecast.name);
        study
            .forecasts
            .iter()
            .filter_map(verdict)
            .filter(|verdict| verdict.is_tested())
            .count()
    };
    let comparisons = match distinct(study.scores.iter().map(tested))[..] {
        [count] => format!("the {}", counted(count, "tested comparison")),
        _ => "each score's tested comparisons".into(),
    };
    let adjustment = match study.presentation.adjustment {
        Adjustment::Holm => {
            "by Holm's method; `adjust = \"fdr\"` finds more differences, at the risk of a few false ones"
        }
        Adjustment::Fdr => "at a false discovery rate of 5 %",
    };
    format!(
        "A forecast is among the best if it was tested and no rival clearly beats it. The verdicts allow for {comparisons} with {reference} {adjustment}. The intervals are not adjusted."
    )
}
