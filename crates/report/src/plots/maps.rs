//! Maps of where a forecast loses.

use figures::{Axis, ColourScale, Key, Mark, Panel};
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
/// A place is stippled if its `q_value` is below this.
const FALSE_DISCOVERY_RATE: f64 = 0.05;
/// The least distance between the dots that stipple a raster, in pixels.
const STIPPLE_SPACING: f64 = 6.0;

/// One forecast's map.
struct Field {
    forecast: Item,
    values: Vec<Located>,
    q_values: Vec<Located>,
}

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

    let locate = |rows: &[Row], column| {
        Vec::from_iter(
            rows.iter()
                .map(|&row| Located::of(row, [across.0, up.0, column])),
        )
    };
    let fields: Vec<Field> = by_column(rows, Column::Forecast)
        .into_iter()
        .filter(|(name, _)| measure == Measure::Mean || *name != study.reference.name)
        .map(|(name, rows)| Field {
            forecast: study.forecast(&name),
            values: locate(&rows, column),
            q_values: locate(&rows, Column::QValue),
        })
        .collect();
    let all = || fields.iter().flat_map(|field| &field.values);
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

    let longer_side = match fields.len() {
        1 => 520.0,
        2 | 4 => 400.0,
        _ => 264.0,
    };
    let size = grid::panel_size(&cells, longer_side);
    let panel = |field: &Field| {
        let (x, y) = (cells.0.limit(across.1.clone()), cells.1.limit(up.1.clone()));
        let mut panel = Panel::new(&field.forecast.label, x, y);
        let candidates = if axes.stations && field.values.len() <= MOST_DOTS {
            dots(&field.values, &colours).for_each(|dot| panel.add(dot));
            field.q_values.clone()
        } else {
            panel.add(grid::raster(&field.values, &cells, &colours));
            grid::thinned(
                &field.q_values,
                &cells,
                [size.0, size.1].map(|side| side / STIPPLE_SPACING),
            )
        };
        let significant = candidates
            .iter()
            .filter(|at| at.value < FALSE_DISCOVERY_RATE);
        panel.add(Mark::Stipple(significant.map(|at| (at.x, at.y)).collect()));
        panel
    };
    let name = format!("map-{}", score.name);
    let mut caption = caption(study, score, measure);
    let is_tested = fields
        .iter()
        .flat_map(|field| &field.q_values)
        .any(|at| !at.value.is_nan());
    if is_tested {
        caption += " Dots mark the differences that are significant at a false discovery rate of 5 % over each map.";
    }
    let mut plot = Plot::new(&name, &caption, fields.iter().map(panel).collect())?;
    plot.chart.title.clone_from(&score.label);
    plot.chart.panel_size = size;
    plot.chart
        .legend
        .extend(is_tested.then(|| (Key::Stipple, "significant".into())));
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
