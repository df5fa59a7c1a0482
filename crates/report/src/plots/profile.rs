//! Scores along the x axis, to show at which scales or orders forecasts differ.

use super::Plot;
use super::lines::{self, Abscissa};
use crate::comparison::Measure;
use crate::study::{Item, Setting, Study, labels};
use crate::wording::in_words;

pub(super) fn plot(study: &Study, scores: &[Item]) -> Option<Plot> {
    let (shared, terms) =
        varied_key(study, scores).or_else(|| split_shared_start(&labels(scores)))?;
    let x = Abscissa::named(&shared, &terms);
    let forecasts = study.contenders();
    let (measure, caption) = match study.forecasts.len() {
        0 | 1 => (
            Measure::Mean,
            "The mean of each score, with a 95 % band.".to_owned(),
        ),
        _ => (
            Measure::Difference,
            format!(
                "How far each forecast's mean score lies above that of {}, score by score, with \
                 95 % bands. Peaks show where the forecasts differ.",
                study.reference.label
            ),
        ),
    };
    let panel = |setting: &Setting| {
        let (title, comparison) = (&setting.title, &setting.comparison);
        let estimates = |forecast: &Item| {
            let of = |score: &Item| comparison.on_line(&score.name, &forecast.name, measure);
            scores.iter().map(of).collect()
        };
        lines::panel(study, title, &x, measure, study.contenders(), estimates)
    };
    let names: Vec<_> = forecasts.iter().map(|forecast| &*forecast.name).collect();
    let caption = caption + &lines::caveats(study, scores, &names, &study.comparisons());
    let mut plot = Plot::new("", &caption, study.settings.iter().map(panel).collect())?;
    let (width, height) = lines::panel_size(plot.chart.panels.len());
    plot.chart.panel_size = ((20.0 * scores.len() as f64).clamp(width, 840.0), height);
    plot.chart.legend = lines::legend(forecasts);
    Some(plot)
}

/// The one key in which the scores of one block differ, with its value for each.
/// `None` if the user has labelled them by that key.
fn varied_key(study: &Study, scores: &[Item]) -> Option<(String, Vec<String>)> {
    let listed = |item: &Item| {
        study
            .presentation
            .scores
            .iter()
            .find(|score| score.name == item.name)
    };
    let scores = scores.iter().map(listed).collect::<Option<Vec<_>>>()?;
    let first = scores
        .first()
        .filter(|first| scores.iter().all(|score| score.series == first.series))?;
    let values = |place: usize| {
        scores
            .iter()
            .map(|score| Some(score.parameters.get(place)?.1.clone()))
            .collect::<Option<Vec<_>>>()
    };
    let keys = first
        .parameters
        .iter()
        .enumerate()
        .filter_map(|(place, (key, _))| Some((key, values(place)?)));
    let mut varied = keys.filter(|(_, values)| values.iter().any(|value| *value != values[0]));
    let (key, values) = varied.next().filter(|_| varied.next().is_none())?;
    let has_own_label = first.series.replace(&format!("{{{key}}}"), &values[0]) == first.label;
    (!has_own_label).then(|| (in_words(key), values))
}

/// The words that all labels start with, which can name the axis, and what remains of each.
fn split_shared_start(labels: &[String]) -> Option<(String, Vec<String>)> {
    let first = labels.first()?;
    let is_shared = |start: &&str| {
        labels
            .iter()
            .all(|label| label.starts_with(start) && label != start)
    };
    let mut starts = first
        .rmatch_indices([' ', '_'])
        .map(|(gap, _)| &first[..=gap]);
    let start = starts.find(is_shared).unwrap_or_default();
    let terms = labels.iter().map(|label| label[start.len()..].to_owned());
    let shared = start.trim_end_matches([' ', '_', '=', ',', ':']);
    Some((shared.to_owned(), terms.collect()))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_shared_words_name_the_axis() {
        let labels = ["CRPS term, scale = 1", "CRPS term, scale = 12"].map(String::from);
        let (axis, terms) = super::split_shared_start(&labels).unwrap();
        assert_eq!(axis, "CRPS term, scale");
        assert_eq!(terms, ["1", "12"]);
    }
}
