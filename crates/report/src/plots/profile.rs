//! Scores along the x axis, to show at which scales or orders forecasts differ.

use super::Plot;
use super::lines::{self, Abscissa};
use crate::comparison::Measure;
use crate::study::{Item, Setting, Study, labels};

pub(super) fn plot(study: &Study, scores: &[Item]) -> Option<Plot> {
    let (shared, terms) = split_shared_start(&labels(scores))?;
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
    let caption = caption + lines::caveats(scores, &names, &study.comparisons());
    let mut plot = Plot::new("", &caption, study.settings.iter().map(panel).collect())?;
    let (width, height) = lines::panel_size(plot.chart.panels.len());
    plot.chart.panel_size = ((20.0 * scores.len() as f64).clamp(width, 840.0), height);
    plot.chart.legend = lines::legend(forecasts);
    Some(plot)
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
