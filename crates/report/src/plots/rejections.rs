//! Rejection rates in both directions, along a key or a parameter of the scores.

use figures::{Key, Mark, Panel, Style};
use tables::Row;

use super::curves::{Stop, series_title, tracks};
use super::lines::{self, Abscissa};
use super::{Plot, share_axis};
use crate::rows::{grouped, plotted};
use crate::schema::{Cells as _, Column, Stem};
use crate::study::{Item, Setting, Study};
use crate::wording::joined;

/// What a two-sided test at 5 % gives in each direction when there is no difference.
const CHANCE: f64 = 0.025;

/// A point is marked if this share of its repetitions has no test.
const NOTABLE_UNDEFINED: f64 = 0.01;

/// The rows along one line, each with its x.
type Line<'a> = Vec<(String, Option<Row<'a>>)>;

/// Lines that are drawn together, one for each entry of the legend, and their title.
type Sheaf<'a> = (String, Vec<Line<'a>>);

pub(super) fn plot<'a>(study: &'a Study, scores: &[Item], against: Option<&str>) -> Option<Plot> {
    let first_parameter = || Some(&*parameters(study, scores.first()?).first()?.0);
    let is_of_scores = |key: &&str| {
        let mut of_scores = scores.iter().flat_map(|score| parameters(study, score));
        let is_swept = study.presentation.sweep.iter().any(|swept| swept == key);
        !is_swept && of_scores.any(|own| own.0 == *key)
    };
    let (key, legend, sheaves) = match (against.filter(is_of_scores), tracks(study, against)) {
        (None, Some((key, tracks))) => {
            let mut sheaves = Vec::new();
            for track in tracks {
                let line = |score: &Item| {
                    let point = |stop: &Stop<'a>| {
                        let row = row(stop.setting, &score.name, stop.forecast);
                        (stop.x.clone(), row)
                    };
                    track.stops.iter().map(point).collect()
                };
                let lines = scores.iter().map(line).collect();
                sheaves.push((track.title, lines));
            }
            (key, scores.to_vec(), sheaves)
        }
        (key, _) => {
            let key = key.or_else(first_parameter).unwrap_or("score");
            let (legend, sheaves) = along_scores(study, scores, key);
            (key, legend, sheaves)
        }
    };
    let reference = &study.reference.label;
    let mut panels = Vec::new();
    for (title, lines) in &sheaves {
        for (column, verdict) in [
            (Column::Worse, "found worse"),
            (Column::Better, "found better"),
        ] {
            let title = joined(&[title, verdict], ": ");
            panels.push(panel(&title, key, column, &legend, lines));
        }
    }
    let mut caption = format!(
        "The share of repetitions whose own two-sided test at 5 % finds a forecast worse than {reference}, and better. \
         Without a difference, both lie at the dashed line."
    );
    let mut points = sheaves.iter().flat_map(|(_, lines)| lines).flatten();
    let has_undefined = points.any(|(_, row)| lacks_tests(*row));
    if has_undefined {
        caption += " At a hollow diamond some repetitions have no test, because a score is infinite or the differences are all equal. They count as finding nothing.";
    }
    let mut plot = Plot::new("rejections", &caption, panels)?;
    plot.chart.panel_size = lines::panel_size(2);
    plot.chart.legend = lines::legend(&legend);
    plot.chart.legend.extend(
        has_undefined.then(|| (Key::Target, "no test in 1 % of repetitions or more".into())),
    );
    Some(plot)
}

fn lacks_tests(row: Option<Row>) -> bool {
    row.is_some_and(|row| plotted(row, Column::Undefined) >= NOTABLE_UNDEFINED)
}

fn parameters<'a>(study: &Study<'a>, score: &Item) -> &'a [(String, String)] {
    listed(study, score).map_or(&[], |listed| &listed.parameters)
}

fn listed<'a>(study: &Study<'a>, score: &Item) -> Option<&'a crate::Score> {
    let mut scores = study.presentation.scores.iter();
    scores.find(|listed| listed.name == score.name)
}

fn row<'a>(setting: &Setting<'a>, score: &str, forecast: &str) -> Option<Row<'a>> {
    let mut rows = setting.rows(Stem::Rejections).iter().copied();
    rows.find(|row| row.label(Column::Score) == score && row.label(Column::Forecast) == forecast)
}

/// A line for each series of scores, and a sheaf for each setting and forecast. Scores without the
/// parameter `key` go by their labels.
fn along_scores<'a>(study: &Study<'a>, scores: &[Item], key: &str) -> (Vec<Item>, Vec<Sheaf<'a>>) {
    let placed = scores.iter().map(|score| {
        let value = parameters(study, score).iter().find(|own| own.0 == key);
        match listed(study, score).zip(value) {
            Some((listed, (_, x))) => {
                let mark = if listed.proper { "" } else { " (improper)" };
                let title = series_title(&listed.series, &listed.parameters, key);
                (title + mark, x, score)
            }
            None => ("Other scores".into(), &score.label, score),
        }
    });
    let series = grouped(placed, |(title, ..)| title.clone());
    let mut sheaves = Vec::new();
    for setting in &study.settings {
        for forecast in study.contenders() {
            let point = |&(_, x, score): &(String, &String, &Item)| {
                (x.clone(), row(setting, &score.name, &forecast.name))
            };
            let lines = series
                .iter()
                .map(|(_, scores)| scores.iter().map(point).collect());
            let title = joined(&[&forecast.label, &setting.title], ", ");
            sheaves.push((title, lines.collect()));
        }
    }
    let item = |(index, (label, _)): (usize, &(String, _))| Item {
        name: label.clone(),
        label: label.clone(),
        style: Style::nth(index),
    };
    (series.iter().enumerate().map(item).collect(), sheaves)
}

fn panel(title: &str, key: &str, column: Column, legend: &[Item], lines: &[Line]) -> Panel {
    let values = Vec::from_iter(lines.iter().flatten().map(|point| point.0.clone()));
    let x = Abscissa::new(key, &values);
    let mut panel = Panel::new(title, x.axis, share_axis("Share of repetitions"));
    panel.add(Mark::Horizontal(CHANCE));
    let (mut positions, mut undefined) = (x.positions.into_iter(), Vec::new());
    for (item, line) in legend.iter().zip(lines) {
        let mut points = Vec::new();
        for (&(_, row), x) in line.iter().zip(positions.by_ref()) {
            let share = row.map_or(f64::NAN, |row| plotted(row, column));
            points.push((x, share));
            undefined.extend(lacks_tests(row).then_some(Mark::Target(x, share)));
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        panel.add(Mark::Line(points, item.style));
    }
    undefined.into_iter().for_each(|mark| panel.add(mark));
    panel
}
