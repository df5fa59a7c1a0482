//! Scores against the groups of cases, such as lead times or seasons.

use figures::Sharing;

use super::Plot;
use super::lines::{self, Abscissa};
use crate::comparison::{Comparison, Measure};
use crate::study::{Item, Setting, Study};

pub(super) fn plot(study: &Study, setting: &Setting, scores: &[Item]) -> Option<Plot> {
    let (names, groups): (Vec<_>, Vec<_>) = study.groups(setting).into_iter().unzip();
    if groups.is_empty() {
        return None;
    }
    let key = study.group_key();
    let x = Abscissa::new(key, &names);
    let panel = |score: &Item, measure, forecasts: Vec<&Item>| {
        let estimates = |forecast: &Item| {
            let of = |group: &Comparison| group.on_line(&score.name, &forecast.name, measure);
            groups.iter().map(of).collect()
        };
        lines::panel(study, &score.label, &x, measure, forecasts, estimates)
    };

    let is_compared = study.forecasts.len() > 1;
    let mut panels = Vec::new();
    for score in scores {
        panels.push(panel(
            score,
            Measure::Mean,
            study.forecasts.iter().collect(),
        ));
        panels.extend(is_compared.then(|| panel(score, Measure::Difference, study.contenders())));
    }
    let mut caption = format!(
        "Mean scores by {key}, with 95 % bands that are not adjusted for the number of groups; lower is better."
    );
    if is_compared {
        let reference = &study.reference.label;
        caption += &format!(" Beside each are the paired differences from {reference}.");
    }
    let forecasts = Vec::from_iter(study.forecasts.iter().map(|forecast| &*forecast.name));
    caption += &lines::caveats(study, scores, &forecasts, &Vec::from_iter(&groups));
    let mut plot = Plot::new("groups", &caption, panels)?;
    plot.chart.panel_size = if is_compared {
        (350.0, 200.0)
    } else {
        lines::panel_size(scores.len())
    };
    plot.chart.sharing = Sharing::Free;
    plot.chart.legend = lines::legend(&study.forecasts);
    Some(plot)
}
