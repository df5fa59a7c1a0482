//! Maps of where a forecast loses.

use figures::{Axis, ColourScale, Mark, Panel};
use tables::Row;

use super::Plot;
use super::grid::{self, Cells, Located};
use crate::comparison::Measure;
use crate::rows::{by_column, distinct};
use crate::schema::{Cells as _, Column, Stem};
use crate::study::{Item, Setting, Study};

const MOST_SCORES: usize = 12;
/// More stations would hide each other, so they are averaged in cells.
const MOST_DOTS: usize = 4000;

/// A figure per score.
pub(super) fn plots(study: &Study, setting: &Setting) -> Vec<Plot> {
    let by_score = by_column(setting.rows(Stem::Maps), Column::Score)
        .into_iter()
        .take(MOST_SCORES);
    by_score
        .filter_map(|(score, rows)| plot(study, &study.score(&score), &rows))
        .collect()
}

pub(super) fn omission(study: &Study) -> Option<String> {
    let rows = study.settings.first()?.rows(Stem::Maps);
    let scores = distinct(rows.iter().map(|row| row.label(Column::Score))).len();
    (scores > MOST_SCORES)
        .then(|| format!("Maps are drawn for the first {MOST_SCORES} of {scores} scores."))
}

fn plot(study: &Study, score: &Item, rows: &[Row]) -> Option<Plot> {
    let axes = &study.presentation.map_axes;
    let named = |name: &str, column: Column| {
        let label = if name.is_empty() { column.name() } else { name };
        (column, Axis::linear(label))
    };
    let (x, y) = (named(&axes.x, Column::X), named(&axes.y, Column::Y));
    let (across, up) = if axes.x_vertical { (y, x) } else { (x, y) };
    let (measure, column) = match study.forecasts.len() {
        0 | 1 => (Measure::Mean, Column::Mean),
        _ => (Measure::Difference, Column::Difference),
    };

    let locate = |row| Located::of(row, [across.0, up.0, column]);
    let fields: Vec<(Item, Vec<Located>)> = by_column(rows, Column::Forecast)
        .into_iter()
        .filter(|(name, _)| measure == Measure::Mean || *name != study.reference.name)
        .map(|(name, rows)| {
            (
                study.forecast(&name),
                rows.into_iter().map(locate).collect(),
            )
        })
        .collect();
    let all = || fields.iter().flat_map(|(_, field)| field);
    let (xs, ys) = (all().map(|at| at.x), all().map(|at| at.y));
    let cells = if axes.stations {
        (Cells::around(xs)?, Cells::around(ys)?)
    } else {
        (Cells::of_grid(xs)?, Cells::of_grid(ys)?)
    };
    let colours = match grid::central_range(all().map(|at| at.value)) {
        (low, high) if measure == Measure::Mean => ColourScale::sequential(low, high),
        (low, high) => ColourScale::diverging(-high.max(-low), high.max(-low)),
    };

    let panel = |(forecast, field): &(Item, Vec<Located>)| {
        let (x, y) = (cells.0.limit(across.1.clone()), cells.1.limit(up.1.clone()));
        let mut panel = Panel::new(&forecast.label, x, y);
        if axes.stations && field.len() <= MOST_DOTS {
            dots(field, &colours).for_each(|dot| panel.add(dot));
        } else {
            panel.add(grid::raster(field, &cells, &colours));
        }
        panel
    };
    let name = format!("map-{}", score.name);
    let caption = caption(study, score, measure);
    let mut plot = Plot::new(&name, &caption, fields.iter().map(panel).collect())?;
    plot.chart.title.clone_from(&score.label);
    let longer_side = match fields.len() {
        1 => 520.0,
        2 | 4 => 400.0,
        _ => 264.0,
    };
    plot.chart.panel_size = grid::panel_size(&cells, longer_side);
    plot.chart.colour_bar = Some((colours, measure.label(&study.reference.label)));
    Some(plot)
}

/// The largest values come last, so that they lie on top.
fn dots(stations: &[Located], colours: &ColourScale) -> impl Iterator<Item = Mark> {
    let radius = (70.0 / (stations.len() as f64).sqrt()).clamp(2.0, 6.0);
    let mut stations: Vec<&Located> = stations.iter().filter(|at| !at.value.is_nan()).collect();
    stations.sort_by(|a, b| a.value.abs().total_cmp(&b.value.abs()));
    stations.into_iter().map(move |at| Mark::Dot {
        at: (at.x, at.y),
        radius,
        colour: colours.colour(at.value),
    })
}

fn caption(study: &Study, score: &Item, measure: Measure) -> String {
    let (score, reference) = (&score.label, &study.reference.label);
    let subject = match measure {
        Measure::Mean => "the mean at each location".into(),
        _ => format!("where each forecast is worse (red) or better (blue) than {reference}"),
    };
    format!(
        "{score}: {subject}. The most extreme 1 % of values may lie beyond the colour bar; \
         grey cells have no value."
    )
}
