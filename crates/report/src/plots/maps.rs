//! Maps of where a forecast loses.

use figures::{Axis, Colour, ColourScale, Key, Mark, Panel};
use tables::Row;

use super::Plot;
use super::grid::{self, Cells, Located};
use crate::comparison::Measure;
use crate::rows::{by_column, distinct};
use crate::schema::{Cells as _, Column, Stem, Verdict};
use crate::study::{Item, Setting, Study};

const MOST_SCORES: usize = 12;
/// More stations would hide each other, so they are averaged in cells.
const MOST_DOTS: usize = 4000;
/// The least distance between the dots that stipple a raster, in pixels.
const STIPPLE_SPACING: f64 = 6.0;

/// One forecast's map.
struct ForecastMap {
    forecast: Item,
    values: Vec<Located>,
    /// The value is 1 where the verdict names a winner, 0 where it names none, and NaN without a verdict.
    significance: Vec<Located>,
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
    let maps: Vec<ForecastMap> = by_column(rows, Column::Forecast)
        .into_iter()
        .filter(|(name, _)| measure == Measure::Mean || *name != study.reference.name)
        .map(|(name, rows)| ForecastMap {
            forecast: study.forecast(&name),
            values: locate(&rows, column),
            significance: Vec::from_iter(rows.iter().map(|&row| Located {
                value: significance(row),
                ..Located::of(row, [across.0, up.0, column])
            })),
        })
        .collect();
    let all = || maps.iter().flat_map(|map| &map.values);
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

    let longer_side = match maps.len() {
        1 => 520.0,
        2 | 4 => 400.0,
        _ => 264.0,
    };
    let size = grid::panel_size(&cells, longer_side);
    let panel = |map: &ForecastMap| {
        let (x, y) = (cells.0.limit(across.1.clone()), cells.1.limit(up.1.clone()));
        let mut panel = Panel::new(&map.forecast.label, x, y);
        let candidates = if axes.stations && map.values.len() <= MOST_DOTS {
            dots(map, &colours)
                .into_iter()
                .for_each(|dot| panel.add(dot));
            map.significance.clone()
        } else {
            panel.add(grid::raster(&map.values, &cells, &colours));
            grid::thinned(
                &map.significance,
                &cells,
                [size.0, size.1].map(|side| side / STIPPLE_SPACING),
            )
        };
        let significant = candidates.iter().filter(|at| at.value > 0.0);
        panel.add(Mark::Stipple(significant.map(|at| (at.x, at.y)).collect()));
        panel
    };
    let name = format!("map-{}", score.name);
    let mut caption = caption(study, score, measure);
    let is_tested = maps
        .iter()
        .flat_map(|map| &map.significance)
        .any(|at| !at.value.is_nan());
    if is_tested {
        caption += " Dots mark the differences that are significant at a false discovery rate of 5 % over each map.";
    }
    let mut plot = Plot::new(&name, &caption, maps.iter().map(panel).collect())?;
    plot.chart.title.clone_from(&score.label);
    plot.chart.panel_size = size;
    plot.chart
        .legend
        .extend(is_tested.then(|| (Key::Stipple, "significant".into())));
    plot.chart.colour_bar = Some((colours, measure.label(&study.reference.label)));
    Some(plot)
}

fn significance(row: Row) -> f64 {
    row.verdict().map_or(f64::NAN, |verdict| {
        f64::from(matches!(
            verdict,
            Verdict::FirstBetter | Verdict::SecondBetter
        ))
    })
}

/// The significant stations come last, and else the largest values, so that they lie on top.
/// A few significant ones in a crowd are also enlarged and ringed.
fn dots(map: &ForecastMap, colours: &ColourScale) -> Vec<Mark> {
    let radius = (70.0 / (map.values.len() as f64).sqrt()).clamp(2.0, 6.0);
    let is_significant = map.significance.iter().map(|at| at.value > 0.0);
    let significant = is_significant.clone().filter(|&is_so| is_so).count();
    let enlarged = (45.0 / (significant as f64).sqrt()).min(5.0);
    let mut stations = Vec::from_iter(map.values.iter().zip(is_significant));
    stations.retain(|(at, _)| !at.value.is_nan());
    stations.sort_by(|(a, _), (b, _)| a.value.abs().total_cmp(&b.value.abs()));
    stations.sort_by_key(|&(_, is_significant)| is_significant);
    let mut marks = Vec::new();
    for (station, is_significant) in stations {
        let (at, colour) = ((station.x, station.y), colours.colour(station.value));
        let dot = |radius, colour| Mark::Dot { at, radius, colour };
        if is_significant && enlarged > radius {
            marks.extend([dot(enlarged + 1.0, Colour::INK), dot(enlarged, colour)]);
        } else {
            marks.push(dot(radius, colour));
        }
    }
    marks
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_significant_station_in_a_crowd_is_drawn_last_and_larger() {
        let stations = |value: fn(f64) -> f64| {
            Vec::from_iter((0..900).map(f64::from).map(|x| Located {
                x,
                y: 0.0,
                value: value(x),
            }))
        };
        let (name, label, style) = (String::new(), String::new(), figures::Style::nth(0));
        let map = ForecastMap {
            forecast: Item { name, label, style },
            values: stations(|x| x),
            significance: stations(|x| f64::from(x == 3.0)),
        };
        let marks = dots(&map, &ColourScale::diverging(-900.0, 900.0));
        let [
            Mark::Dot { radius: usual, .. },
            ..,
            Mark::Dot { at, radius, .. },
        ] = marks[..]
        else {
            panic!("the stations are not dots");
        };
        assert!(at == (3.0, 0.0) && radius > 2.0 * usual);
    }
}
