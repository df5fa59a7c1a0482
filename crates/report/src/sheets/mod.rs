//! Tables rounded and headed for people, whether in a terminal or on a page.

mod cells;
mod diagnostics;
mod groups;
mod leaderboard;
mod learning;
mod sheet;
mod verdicts;

use cells::{
    count, decimals, digits, mean, named, number, p_value, skill, standard_error, verbatim,
    with_error,
};
pub(crate) use groups::scorecards;
pub(crate) use leaderboard::leaderboards;
pub(crate) use sheet::{Content, Sheet, SheetColumn};
use tables::{Row, round_by_error};

use crate::comparison::{Measure, best_measure, caveat};
use crate::power::Power;
use crate::schema::{Cells as _, Column, Stem, Verdict};
use crate::study::{Item, Setting, Study};
use crate::wording::percent;

/// What to call a score or forecast: a terminal has room for names only.
pub(crate) type Naming = fn(Item) -> String;

/// The sheet of one table at one setting; empty for a table that is only drawn.
pub(crate) fn of(study: &Study, setting: &Setting, table: Stem, naming: Naming) -> Sheet {
    let build = match table {
        Stem::Summary if study.is_kernel_width() => width_summary,
        Stem::Summary => return score_summary(study, setting, naming),
        Stem::Comparisons => comparisons,
        Stem::Tests | Stem::GroupTests => tests,
        Stem::Power => power,
        Stem::Rejections => rejections,
        Stem::Decomposition | Stem::GroupDecomposition => decomposition,
        Stem::Tournament | Stem::GroupTournament => tournament,
        Stem::Coverage | Stem::GroupCoverage => diagnostics::coverage,
        Stem::Groups => return groups::means(study, setting, naming),
        Stem::Fits => learning::fits,
        Stem::Ranks => diagnostics::histograms,
        Stem::Reliability => diagnostics::reliability,
        Stem::Flatness | Stem::GroupFlatness => diagnostics::flatness,
        Stem::Roc | Stem::GroupRoc => diagnostics::roc,
        Stem::Spread => diagnostics::spread,
        _ => return Sheet::default(),
    };
    build(study, setting.rows(table), naming)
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
        let shown = compared(row, Measure::Relative).or_else(|| compared(row, Measure::Difference));
        shown?.1.map(standard_error)
    };
    let sheet = Sheet::default()
        .text("Score", rows, named(study, naming, Column::Score))
        .text("Forecast", rows, named(study, naming, Column::Forecast))
        .numeric("Mean", rows, |row| mean(study, row))
        .numeric("s.e.", rows, number(Column::Mcse, standard_error))
        .numeric("Relative", rows, |row| on_scale(row, Measure::Relative))
        .numeric("Difference", rows, |row| on_scale(row, Measure::Difference))
        .numeric("s.e.", rows, error);
    verdicts::against_reference(sheet, study, rows, naming, |_| Some(comparison))
}

/// The summary with the columns that only a page has room for.
pub(crate) fn full_summary(study: &Study, setting: &Setting) -> Sheet {
    let rows = setting.rows(Stem::Summary);
    let sheet = of(study, setting, Stem::Summary, |item| item.label);
    if study.is_kernel_width() {
        return sheet;
    }
    let if_any = |column| move |row| count(column)(row).filter(|count| count != "0");
    sheet
        .numeric("Expected", rows, with_error(Column::Expected))
        .numeric("Skill (95 %)", rows, |row| skill(study, row))
        .numeric("RMSE", rows, digits(Column::Rmse, 4))
        .numeric("Infinite", rows, if_any(Column::Infinite))
        .numeric("Undefined", rows, if_any(Column::Undefined))
        .text("Method", rows, verbatim(Column::Method))
}

fn width_summary(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    Sheet::default()
        .text("Score", rows, named(study, naming, Column::Score))
        .numeric("Mean width", rows, with_error(Column::Mean))
        .numeric("s.e.", rows, number(Column::Mcse, standard_error))
        .numeric("Bias", rows, with_error(Column::Bias))
        .numeric("RMSE", rows, digits(Column::Rmse, 3))
        .numeric("At edge", rows, number(Column::ShareAtEdge, percent))
        .numeric("Trials", rows, count(Column::N))
}

fn tests(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    let verdict = |row: Row| {
        let verdict = Verdict::of(row, Column::VerdictGroups).or(row.verdict());
        (verdict.map_or("", Verdict::name).into(), caveat(row))
    };
    Sheet::default()
        .text("Group", rows, verbatim(Column::Group))
        .text("Score", rows, named(study, naming, Column::Score))
        .text("First", rows, named(study, naming, Column::Forecast1))
        .text("Second", rows, named(study, naming, Column::Forecast2))
        .numeric("Difference", rows, digits(Column::Difference, 3))
        .numeric("Statistic", rows, digits(Column::Statistic, 3))
        .numeric("p", rows, number(Column::PValue, p_value))
        .numeric("Adjusted p", rows, number(Column::PAdjusted, p_value))
        .numeric(
            "q over groups and pairs",
            rows,
            number(Column::QValue, p_value),
        )
        .verdicts("Verdict", rows, verdict)
}

fn power(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    let needed = |row| count(Column::CasesNeeded)(row).or(Some(row.label(Column::Answer).into()));
    let interval = |row| {
        let lower = count(Column::CasesNeededLower)(row)?;
        let upper = count(Column::CasesNeededUpper)(row).unwrap_or("∞".into());
        Some(format!("{lower} to {upper}"))
    };
    let tail = |row| match Power::of(row).is_heavy_tailed {
        true => "too heavy to say".into(),
        false => String::new(),
    };
    Sheet::default()
        .text("Score", rows, named(study, naming, Column::Score))
        .text("Forecast", rows, named(study, naming, Column::Forecast))
        .numeric("Effect", rows, digits(Column::Effect, 3))
        .numeric("Power", rows, number(Column::Power, percent))
        .numeric("Cases needed", rows, needed)
        .numeric("Interval", rows, interval)
        .numeric("Resampled: cases", rows, count(Column::ResampledSize))
        .numeric("power", rows, number(Column::ResampledPower, percent))
        .numeric(
            "wrong way",
            rows,
            number(Column::ResampledWrongWay, percent),
        )
        .numeric("cases needed", rows, count(Column::ResampledCasesNeeded))
        .text("Tail", rows, tail)
}

fn rejections(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    let share = |column| number(column, |share| format!("{:.1} %", 100.0 * share));
    Sheet::default()
        .text("Score", rows, named(study, naming, Column::Score))
        .text("Forecast", rows, named(study, naming, Column::Forecast))
        .numeric("Found worse", rows, share(Column::Worse))
        .numeric("Found better", rows, share(Column::Better))
        .numeric("No test", rows, share(Column::Undefined))
        .numeric("Lower mean", rows, share(Column::LowerMean))
}

fn decomposition(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    Sheet::default()
        .text("Group", rows, verbatim(Column::Group))
        .text("Event", rows, named(study, naming, Column::Diagnostic))
        .text("Forecast", rows, named(study, naming, Column::Forecast))
        .numeric("Brier", rows, decimals(Column::Mean, 5))
        .numeric("Miscalibration", rows, decimals(Column::Miscalibration, 5))
        .numeric("Discrimination", rows, decimals(Column::Discrimination, 5))
        .numeric("Uncertainty", rows, decimals(Column::Uncertainty, 5))
}

/// The group if there is one, the score and the forecast.
fn by_forecast(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    Sheet::default()
        .text("Group", rows, verbatim(Column::Group))
        .text("Score", rows, named(study, naming, Column::Score))
        .text("Forecast", rows, named(study, naming, Column::Forecast))
}

fn tournament(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    by_forecast(study, rows, naming)
        .numeric("Relative skill", rows, digits(Column::RelativeSkill, 4))
        .numeric("Scaled", rows, digits(Column::ScaledSkill, 4))
        .numeric("Rivals", rows, count(Column::Rivals))
        .numeric("Cases", rows, count(Column::N))
}

fn comparisons(study: &Study, rows: &[Row], naming: Naming) -> Sheet {
    Sheet::default()
        .text("First", rows, named(study, naming, Column::Score1))
        .text("Second", rows, named(study, naming, Column::Score2))
        .numeric("First wins", rows, count(Column::Wins1))
        .numeric("Draws", rows, count(Column::Draws))
        .numeric("Second wins", rows, count(Column::Wins2))
        .numeric("Ratio", rows, decimals(Column::Ratio, 3))
        .numeric("s.e.", rows, decimals(Column::RatioSe, 3))
}
