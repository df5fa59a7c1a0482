//! A heat map of how readily each score tells each forecast from the reference.

use figures::{Axis, Colour, ColourScale, Mark, Panel};
use tables::Row;

use super::Plot;
use crate::rows::Index;
use crate::study::{Setting, Study, labels};
use crate::wording::abbreviated;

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
                    let (colour, text) = tile(row, &colours);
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
    let caption = format!(
        "The power of the test against {reference} at the size of this study (colour), and the \
         cases needed for 80 % power (numbers; k is a thousand, M a million, = marks identical \
         scores). In purple cells, with numbers in brackets, the forecast scores better than {reference}."
    );
    let mut plot = Plot::new("power", &caption, settings.map(panel).collect())?;
    let columns = forecasts.len() as f64;
    let width = match plot.chart.panels.len() {
        1 => (84.0 * columns).clamp(170.0, 600.0).max(44.0 * columns),
        _ => (48.0 * columns).max(150.0),
    };
    plot.chart.panel_size = (width, 24.0 * study.scores.len() as f64);
    let label = format!(
        "Power, negative where the forecast scores better than {reference}. Numbers: cases needed for 80 % power"
    );
    plot.chart.colour_bar = Some((colours, label));
    Some(plot)
}

fn tile(row: Row, colours: &ColourScale) -> (Colour, String) {
    let scores_better = row.number("effect").is_some_and(|effect| effect < 0.0);
    let power = row.number("power").unwrap_or(0.0);
    let answer = row.text("answer");
    let more_than = answer
        .strip_prefix("more than ")
        .and_then(|count| count.replace(',', "").parse().ok());
    let text = match (row.number("cases_needed"), more_than) {
        (Some(cases), _) if scores_better => format!("({})", abbreviated(cases)),
        (Some(cases), _) => abbreviated(cases),
        (None, Some(cases)) => format!(">{}", abbreviated(cases)),
        (None, None) if answer == "identical" => "=".into(),
        (None, None) => "n/a".into(),
    };
    (
        colours.colour(if scores_better { -power } else { power }),
        text,
    )
}
