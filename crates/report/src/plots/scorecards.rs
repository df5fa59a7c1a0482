//! A heat map of many forecasts by groups, for each score.

use figures::{Axis, Colour, ColourScale, Key, Mark, Panel};

use super::grid::central_range;
use super::{Plot, row_labels};
use crate::comparison::Measure;
use crate::scorecard::{self, Scorecard};
use crate::study::{Setting, Study};
use crate::wording::in_words;

/// With more groups a tile has no room for its number.
const MOST_WITH_NUMBERS: usize = 14;
const MOST_GROUPS: usize = 100;

pub(super) fn plots(study: &Study, setting: &Setting) -> Vec<Plot> {
    let groups = study.groups(setting);
    let drawn = &groups[..groups.len().min(MOST_GROUPS)];
    let scores = study.scores.iter().filter(|_| !groups.is_empty());
    scores
        .filter_map(|score| {
            plot(
                study,
                &Scorecard::new(study, setting, drawn, score),
                groups.len(),
            )
        })
        .collect()
}

fn plot(study: &Study, card: &Scorecard, all_groups: usize) -> Option<Plot> {
    let (reference, key) = (&study.reference.label, study.group_key());
    let mut entries = Vec::new();
    for (y, forecast) in card.forecasts.iter().enumerate() {
        for (x, (_, group)) in card.groups.iter().enumerate() {
            entries.push(((x as f64, y as f64), card.entry(forecast, group)));
        }
    }
    let colours = colour_scale(card.measure, entries.iter().map(|(_, entry)| entry.value));
    let names = card.groups.iter().map(|(name, _)| name.clone());
    let x = Axis::categories(&in_words(key), names.collect());
    let y = Axis::categories("", row_labels(study, &card.forecasts));
    let (mut panel, has_numbers) = (
        Panel::new(&card.score.label, x, y),
        card.groups.len() <= MOST_WITH_NUMBERS,
    );
    for (at, entry) in &entries {
        panel.add(Mark::Tile {
            at: *at,
            colour: if entry.value.is_nan() {
                Colour::PALE
            } else {
                colours.colour(entry.value)
            },
            text: if has_numbers {
                format!("{}{}", entry.text, entry.signs)
            } else {
                String::new()
            },
        });
    }
    let mut caption = format!(
        "{} by {key}, with the forecasts in their overall order: blue is lower than {reference}, and red higher. ",
        card.score.label
    );
    let mut legend = Vec::new();
    if has_numbers {
        caption += &scorecard::explanation(reference);
        legend.extend(
            [("↓", "better"), ("↑", "worse")]
                .map(|(sign, meaning)| (Key::Flag(sign.into()), meaning.into())),
        );
    } else {
        let significant = entries.iter().filter(|(_, entry)| entry.is_significant);
        panel.add(Mark::Stipple(significant.map(|(at, _)| *at).collect()));
        caption += "A dot marks a difference at a false discovery rate of 5 % over all forecasts and groups. The tables give any caveats.";
        legend.push((Key::Stipple, "significant".into()));
    }
    if all_groups > card.groups.len() {
        caption += &format!(" Only the first {MOST_GROUPS} of {all_groups} groups are drawn.");
    }
    let mut plot = Plot::new(
        &format!("scorecard-{}", card.score.name),
        &caption,
        vec![panel],
    )?;
    let width = (56.0 * card.groups.len() as f64).clamp(170.0, 784.0);
    plot.chart.panel_size = (width, 19.0 * card.forecasts.len() as f64);
    plot.chart.colour_bar = Some((colours, card.measure.label(reference)));
    plot.chart.legend = legend;
    Some(plot)
}

/// White where a forecast equals the reference.
fn colour_scale(measure: Measure, values: impl Iterator<Item = f64>) -> ColourScale {
    let (low, high) = central_range(values);
    let Some(parity) = measure.parity() else {
        return ColourScale::diverging(low, high);
    };
    let reach = (high - parity).max(parity - low);
    // No ratio is below 0, so one far above 2 would leave the better forecasts pale.
    let reach = if measure == Measure::Relative {
        reach.min(1.0)
    } else {
        reach
    };
    ColourScale::diverging(parity - reach, parity + reach)
}
