//! A heat map of how readily each score tells each forecast from the reference.

use figures::{Axis, Colour, ColourScale, Mark, Panel};
use tables::Row;

use super::Plot;
use crate::comparison::{Comparison, Verdict};
use crate::power::Power;
use crate::rows::{Index, distinct};
use crate::study::{Setting, Study, labels};
use crate::wording::abbreviated;

const SIGNS: [(&str, &str); 3] = [
    ("nc", "not comparable"),
    ("*", "has a caveat"),
    ("?", "too heavy-tailed to say"),
];

pub(super) fn plot(study: &Study) -> Option<Plot> {
    let forecasts = study.contenders();
    let colours = ColourScale::merit(-1.0, 1.0);
    let panel = |setting: &Setting| {
        let x = Axis::categories("", labels(forecasts.iter().copied()));
        let mut panel = Panel::new(
            &setting.label,
            x,
            Axis::categories("", labels(&study.scores)),
        );
        let power = Index::new(setting.rows("power"), ["score", "forecast"]);
        for (y, score) in study.scores.iter().enumerate() {
            for (x, forecast) in forecasts.iter().enumerate() {
                if let Some(row) = power.first([&score.name, &forecast.name]) {
                    let (colour, text) = tile(row, &setting.comparison, &colours);
                    panel.add(Mark::Tile {
                        at: (x as f64, y as f64),
                        colour,
                        text,
                    });
                }
            }
        }
        panel
    };
    let settings = study
        .settings
        .iter()
        .filter(|setting| !setting.rows("power").is_empty());
    let reference = &study.reference.label;
    let rows = study
        .settings
        .iter()
        .flat_map(|setting| setting.rows("power"));
    let size =
        match distinct(rows.filter_map(|row| row.number("resampled_size").map(|size| size as u64)))
            [..]
        {
            [] => "at the size of this study".to_owned(),
            [size] => format!("with {size} resampled cases"),
            _ => "with the resampled cases of one repetition".to_owned(),
        };
    let caption = format!(
        "The power of the test against {reference} {size} (colour), and the cases needed for 80 % \
         power (numbers; k is a thousand, M a million). In purple cells, with numbers in brackets, the \
         forecast scores better than {reference}. Identical scores are marked =."
    );
    let mut plot = Plot::new("power", &caption, settings.map(panel).collect())?;
    let columns = forecasts.len() as f64;
    let width = match plot.chart.panels.len() {
        1 => (84.0 * columns).clamp(170.0, 600.0).max(44.0 * columns),
        _ => (48.0 * columns).max(150.0),
    };
    plot.chart.panel_size = (width, 24.0 * study.scores.len() as f64);
    let mut label = format!(
        "Power {size}; negative where the forecast scores better than {reference}. Numbers: cases needed for 80 % power"
    );
    let texts = plot
        .chart
        .panels
        .iter()
        .flat_map(Panel::marks)
        .filter_map(|mark| match mark {
            Mark::Tile { text, .. } => Some(text),
            _ => None,
        });
    for (sign, meaning) in SIGNS
        .iter()
        .filter(|(sign, _)| texts.clone().any(|text| text.contains(sign)))
    {
        label += &format!("; {sign} {meaning}");
    }
    plot.chart.colour_bar = Some((colours, label));
    Some(plot)
}

fn tile(row: Row, comparison: &Comparison, colours: &ColourScale) -> (Colour, String) {
    let (found, score, forecast) = (Power::of(row), row.text("score"), row.text("forecast"));
    let scores_better = found.effect.is_some_and(|effect| effect < 0.0);
    let mut text = match (found.cases_needed, row.number("cases_needed_lower")) {
        (Some(cases), _) if scores_better => format!("({})", abbreviated(cases)),
        (Some(cases), _) => abbreviated(cases),
        (None, Some(least)) => format!("≥{}", abbreviated(least)),
        (None, None) => match comparison.verdict(&score, &forecast) {
            Some(Verdict::Identical) => "=",
            Some(Verdict::NotComparable) => "nc",
            _ => "n/a",
        }
        .into(),
    };
    text.extend(found.is_heavy_tailed.then_some('?'));
    text.extend(comparison.caveat(&score, &forecast).map(|_| '*'));
    let power = found.power.unwrap_or(0.0);
    (
        colours.colour(if scores_better { -power } else { power }),
        text,
    )
}
