//! Discrimination curves: a line per score, against a swept key or a forecast's parameter.

use figures::Panel;

use super::Plot;
use super::lines::{self, Abscissa};
use crate::Forecast;
use crate::comparison::{Measure, best_measure};
use crate::rows::{distinct, grouped};
use crate::schema::{Column, Stem};
use crate::study::{Item, Setting, Study, setting_label};
use crate::wording::{in_words, joined};

/// The comparisons that one panel's lines run through.
pub(super) struct Track<'a> {
    pub(super) title: String,
    pub(super) stops: Vec<Stop<'a>>,
}

pub(super) struct Stop<'a> {
    pub(super) x: String,
    pub(super) setting: &'a Setting<'a>,
    pub(super) forecast: &'a str,
}

pub(super) fn plot(
    study: &Study,
    scores: &[Item],
    against: Option<&str>,
    is_effect: bool,
) -> Option<Plot> {
    let (key, tracks) = tracks(study, against)?;
    draw(study, "", scores, key, &tracks, is_effect)
}

/// Along `against`, or else the richest swept key or the first parameter; with that key.
pub(super) fn tracks<'a>(
    study: &'a Study,
    against: Option<&str>,
) -> Option<(&'a str, Vec<Track<'a>>)> {
    let presentation = study.presentation;
    let parameters = presentation
        .forecasts
        .iter()
        .flat_map(|forecast| &forecast.parameters);
    let parameters: Vec<&str> = parameters.map(|(key, _)| key.as_str()).collect();
    let swept = presentation.sweep.iter().map(String::as_str);
    let keys: Vec<&str> = swept.chain(parameters.iter().copied()).collect();
    let named = against.and_then(|name| {
        let exact = keys.iter().find(|&&key| key == name);
        exact
            .or_else(|| keys.iter().find(|key| last_part(key) == last_part(name)))
            .copied()
    });
    let key = named
        .or_else(|| richest_swept_key(study))
        .or(parameters.first().copied())?;
    let tracks = match presentation.sweep.iter().position(|swept| swept == key) {
        Some(position) => along_sweep(study, position),
        None => along_parameter(study, &presentation.forecasts, key),
    };
    Some((key, tracks))
}

/// A figure for each parameter over which a series of forecasts alone is expanded.
pub(super) fn of_each_series(study: &Study) -> Vec<Plot> {
    let forecasts = study.presentation.forecasts.iter();
    let expanded = forecasts.filter(|forecast| forecast.parameters.len() == 1);
    let by_key = grouped(expanded, |&forecast| forecast.parameters[0].0.as_str());
    let plot = |(key, forecasts): (&str, Vec<&Forecast>)| {
        let mut tracks = along_parameter(study, forecasts, key);
        tracks.retain(|track| track.stops.len() > 1);
        let name = format!("against-{}", last_part(key));
        [(format!("{name}-effect"), true), (name, false)]
            .map(|(name, is_effect)| draw(study, &name, &study.scores, key, &tracks, is_effect))
    };
    by_key.into_iter().flat_map(plot).flatten().collect()
}

fn last_part(key: &str) -> &str {
    key.rsplit('.').next().unwrap_or(key)
}

/// The first of the keys with the most values, numeric ones before others.
fn richest_swept_key<'a>(study: &Study<'a>) -> Option<&'a str> {
    let richness = |&(position, _): &(usize, &String)| {
        let values = distinct(study.settings.iter().map(|at| &at.values[position]));
        let is_numeric = values.iter().all(|value| value.parse::<f64>().is_ok());
        (is_numeric && values.len() > 1, values.len())
    };
    let keys = study.presentation.sweep.iter().enumerate();
    keys.rev().max_by_key(richness).map(|(_, key)| key.as_str())
}

/// A track for each forecast and each setting of the other keys.
fn along_sweep<'a>(study: &'a Study, position: usize) -> Vec<Track<'a>> {
    let by_other_keys = grouped(&study.settings, |setting| {
        let mut pairs = Vec::from_iter(study.presentation.sweep.iter().zip(&setting.values));
        pairs.remove(position);
        setting_label(pairs.into_iter(), in_words)
    });
    let mut tracks = Vec::new();
    for (others, settings) in by_other_keys {
        for forecast in study.contenders() {
            let stops = settings.iter().map(|setting| Stop {
                x: setting.values[position].clone(),
                setting,
                forecast: &forecast.name,
            });
            tracks.push(Track {
                title: joined(&[&forecast.label, &others], ", "),
                stops: stops.collect(),
            });
        }
    }
    tracks
}

/// A track for each setting, each series, and each value of the series' other parameters.
fn along_parameter<'a>(
    study: &'a Study,
    forecasts: impl IntoIterator<Item = &'a Forecast>,
    key: &str,
) -> Vec<Track<'a>> {
    let with_value = forecasts.into_iter().filter_map(|forecast| {
        let (_, value) = forecast.parameters.iter().find(|(name, _)| name == key)?;
        Some((forecast, *value))
    });
    let by_series = grouped(with_value, |&(forecast, _)| {
        let title = series_title(&forecast.series, &forecast.parameters, key);
        (&forecast.series, title)
    });
    let mut tracks = Vec::new();
    for setting in &study.settings {
        for ((_, title), members) in &by_series {
            let stops = members.iter().map(|(forecast, value)| Stop {
                x: value.to_string(),
                setting,
                forecast: &forecast.name,
            });
            tracks.push(Track {
                title: joined(&[title, &setting.title], ", "),
                stops: stops.collect(),
            });
        }
    }
    tracks
}

/// The name of the series without its placeholders, and its parameters other than `key`.
pub(super) fn series_title(
    series: &str,
    parameters: &[(String, impl std::fmt::Display)],
    key: &str,
) -> String {
    let literal = series.split(['{', '}']).step_by(2);
    let words = literal.map(|part| part.trim_matches(['-', '_', ' ', '=']));
    let mut title = joined(&words.collect::<Vec<_>>(), " ");
    for (name, value) in parameters.iter().filter(|(name, _)| name != key) {
        title = joined(&[&title, &format!("{name} = {value}")], ", ");
    }
    title
}

/// The effect is drawn only where there are scores to compare.
fn draw(
    study: &Study,
    name: &str,
    scores: &[Item],
    key: &str,
    tracks: &[Track],
    is_effect: bool,
) -> Option<Plot> {
    if is_effect && (scores.len() < 2 || study.rows(Stem::Power).next().is_none()) {
        return None;
    }
    // Ratios and differences cannot share an axis, so each gets its own panels.
    let comparisons = study.comparisons();
    let by_measure = grouped(scores, |score| match is_effect {
        true => Measure::Effect,
        false => best_measure(&score.name, study.forecasts.len(), &comparisons),
    });
    let mut panels: Vec<Panel> = Vec::new();
    for (measure, scores) in &by_measure {
        for Track { title, stops } in tracks {
            let values = Vec::from_iter(stops.iter().map(|stop| stop.x.clone()));
            let x = Abscissa::new(key, &values);
            let estimates = |score: &Item| {
                let at = |stop: &Stop| {
                    stop.setting
                        .comparison
                        .on_line(&score.name, stop.forecast, *measure)
                };
                stops.iter().map(at).collect()
            };
            let scores = scores.iter().copied();
            panels.push(lines::panel(study, title, &x, *measure, scores, estimates));
        }
    }
    let mut caption = match is_effect {
        true => format!(
            "The mean difference of each score over its standard deviation, against {key}, with 95 % bands. The higher a line, the fewer cases that score needs."
        ),
        false => format!(
            "Scores against {key}, with 95 % bands; lower is better. A larger ratio need not be easier to detect."
        ),
    };
    if study.forecasts.len() > 1 {
        let reference = &study.reference.label;
        caption += &format!(
            " Where a band clears the dashed line, the score tells the forecast from {reference}."
        );
    }
    let has_gap = |stop: &Stop| {
        let mean = |score: &Item| {
            stop.setting
                .comparison
                .number(&score.name, stop.forecast, Column::Mean)
        };
        scores.iter().filter_map(mean).any(f64::is_infinite)
    };
    let stops = || tracks.iter().flat_map(|track| &track.stops);
    if stops().any(has_gap) {
        caption += " Some means are infinite, and are not drawn.";
    }
    let forecasts = distinct(stops().map(|stop| stop.forecast));
    caption += &lines::caveats(study, scores, &forecasts, &comparisons);
    let mut plot = Plot::new(name, &caption, panels)?;
    plot.chart.panel_size = lines::panel_size(plot.chart.panels.len());
    plot.chart.legend = lines::legend(scores);
    Some(plot)
}
