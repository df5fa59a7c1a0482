//! A heat map of the cases that each score needs to tell each forecast from the reference.

use figures::{Axis, Colour, ColourScale, Mark, Panel};
use tables::Row;

use super::{Plot, row_labels};
use crate::comparison::Comparison;
use crate::power::Power;
use crate::rows::distinct;
use crate::schema::{Cells as _, Column, Stem, Verdict};
use crate::study::{Item, Setting, Study, labels};
use crate::wording::abbreviated;

/// What a tile shows, and what the colour bar says of it.
type Sign = (&'static str, &'static str);

const NOT_COMPARABLE: Sign = ("nc", "not comparable");
const CAVEAT: Sign = ("*", "has a caveat");
const HEAVY_TAIL: Sign = ("?", "too heavy-tailed to say");

pub(super) fn plot(study: &Study) -> Option<Plot> {
    // One case has no spread to plan by.
    study
        .rows(Stem::Summary)
        .find(|row| row.value(Column::N) != Some(1.0))?;
    let forecasts = study.contenders();
    let found: Vec<_> = study
        .rows(Stem::Power)
        .map(|&row| Power::of(row))
        .filter(|found| found.cases_needed.is_some())
        .collect();
    let most = found
        .iter()
        .filter_map(|found| found.cases_needed)
        .fold(100.0, f64::max);
    let colours =
        [ColourScale::log_greens, ColourScale::log_purples].map(|scale| scale(2.0, most.min(1e7)));
    let has_forecasts_in_rows = study.has_leaderboard() && forecasts.len() > study.scores.len();
    let marked = marked_as_exact(study);
    let score_labels = marked.clone().unwrap_or_else(|| labels(&study.scores));
    let forecast_labels = match has_forecasts_in_rows {
        true => row_labels(study, &forecasts),
        false => labels(forecasts.iter().copied()),
    };
    let panel = |setting: &Setting| {
        let of_forecasts = Axis::categories("", forecast_labels.clone());
        let of_scores = Axis::categories("", score_labels.clone());
        let mut panel = match has_forecasts_in_rows {
            true => Panel::new(&setting.title, of_scores, of_forecasts),
            false => Panel::new(&setting.title, of_forecasts, of_scores),
        };
        let mut signs = Vec::new();
        for (y, score) in study.scores.iter().enumerate() {
            for (x, forecast) in forecasts.iter().enumerate() {
                if let Some(row) = setting.comparison.power(&score.name, &forecast.name) {
                    let (colour, text) = tile(row, &setting.comparison, &colours, &mut signs);
                    let at = if has_forecasts_in_rows {
                        (y as f64, x as f64)
                    } else {
                        (x as f64, y as f64)
                    };
                    panel.add(Mark::Tile { at, colour, text });
                }
            }
        }
        (panel, signs)
    };
    let settings = study.settings_with(Stem::Power);
    let reference = &study.reference.label;
    let mut caption = format!(
        "The cases that each score needs to tell each forecast from {reference} with 80 % power (k is a \
         thousand, M a million). In pink or purple cells, with numbers in brackets, the forecast scores better than \
         {reference}. Grey cells show no clear effect, and = marks identical scores."
    );
    if marked.is_some() {
        caption += " A score marked exact sees each forecast's distribution. The others see a sample of members, whose noise costs further cases.";
    }
    let (panels, signs): (Vec<_>, Vec<_>) = settings.map(panel).unzip();
    let mut plot = Plot::new("power", &caption, panels)?;
    let (columns, height) = match has_forecasts_in_rows {
        true => (study.scores.len() as f64, 19.0 * forecasts.len() as f64),
        false => (forecasts.len() as f64, 24.0 * study.scores.len() as f64),
    };
    let width = match plot.chart.panels.len() {
        1 => (84.0 * columns).clamp(170.0, 600.0).max(44.0 * columns),
        _ => (48.0 * columns).max(150.0),
    };
    plot.chart.panel_size = (width, height);
    let better = found.iter().filter(|found| found.scores_better()).count();
    let mut label = "Cases needed for 80 % power".to_owned();
    if better > 0 {
        label +=
            &format!("; green if worse than {reference}, pink or purple and in brackets if better");
    }
    let drawn = signs[..plot.chart.panels.len()].concat();
    for (sign, meaning) in [NOT_COMPARABLE, CAVEAT, HEAVY_TAIL]
        .iter()
        .filter(|sign| drawn.contains(sign))
    {
        label += &format!("; {sign} {meaning}");
    }
    plot.chart.colour_bar = Some((colours[usize::from(2 * better > found.len())], label));
    Some(plot)
}

/// The scores' labels, with a mark on those in closed form. `None` if all are computed alike.
fn marked_as_exact(study: &Study) -> Option<Vec<String>> {
    let mark = |score: &Item| {
        let rows = study
            .rows(Stem::Summary)
            .filter(|row| row.label(Column::Score) == score.name);
        match &distinct(rows.map(|row| row.label(Column::Method)))[..] {
            [only] if only == "exact" => " (exact)",
            [only] if only != "mixed" => "",
            [] => "",
            _ => " (partly exact)",
        }
    };
    let marks = Vec::from_iter(study.scores.iter().map(mark));
    let labelled = study
        .scores
        .iter()
        .zip(&marks)
        .map(|(score, mark)| format!("{}{mark}", score.label));
    marks
        .iter()
        .any(|mark| *mark != marks[0])
        .then(|| labelled.collect())
}

/// Adds the signs that it uses to `signs`.
fn tile(
    row: Row,
    comparison: &Comparison,
    colours: &[ColourScale; 2],
    signs: &mut Vec<Sign>,
) -> (Colour, String) {
    let mut show = |sign: Sign| {
        signs.push(sign);
        sign.0
    };
    let found = Power::of(row);
    let (score, forecast) = (row.label(Column::Score), row.label(Column::Forecast));
    let scores_better = found.scores_better();
    let mut text = match (found.cases_needed, row.value(Column::CasesNeededLower)) {
        (Some(cases), _) if scores_better => format!("({})", abbreviated(cases)),
        (Some(cases), _) => abbreviated(cases),
        (None, Some(least)) => format!("≥{}", abbreviated(least)),
        (None, None) => match comparison.verdict(&score, &forecast) {
            Some(Verdict::Identical) => "=",
            Some(Verdict::NotComparable) => show(NOT_COMPARABLE),
            _ => "n/a",
        }
        .into(),
    };
    text.extend(found.is_heavy_tailed.then(|| show(HEAVY_TAIL)));
    text.extend(comparison.caveat(&score, &forecast).map(|_| show(CAVEAT)));
    let colour = found
        .cases_needed
        .map(|cases| colours[usize::from(scores_better)].colour(cases));
    (colour.unwrap_or(Colour::PALE), text)
}
