//! The widths that each score estimates: as boxes, and pair by pair (Maynard's figures 2 and 4).

use std::cmp::{Ordering, Reverse};

use figures::{Axis, Colour, Key, Mark, Panel, Sharing, Style};

use super::Plot;
use crate::rows::{Index, grouped, numbers, range};
use crate::schema::{Cells as _, Column, Stem};
use crate::study::{Item, Setting, Study, labels};

pub(super) fn boxes(study: &Study) -> Option<Plot> {
    let panel = |setting: &Setting| {
        let x = Axis::categories("", labels(&study.scores));
        let mut panel = Panel::new(&setting.title, x, Axis::linear("Estimated width"));
        if let Some(truth) = true_width(study, setting) {
            panel.add(Mark::Horizontal(truth));
        }
        let estimates = Index::new(setting.rows(Stem::Estimates), [Column::Score]);
        for (x, score) in study.scores.iter().enumerate() {
            let values = numbers(estimates.all([&score.name]), Column::Width);
            panel.add(Mark::Box {
                x: x as f64,
                values,
                colour: score.style.colour,
            });
        }
        panel
    };
    let settings = study.settings_with(Stem::Estimates);
    let caption = "The width at which each score is lowest, over all data sets and repetitions. Boxes \
                   span the quartiles and whiskers the minimum and maximum.";
    let mut plot = Plot::new("estimates", caption, settings.map(panel).collect())?;
    let scores = study.scores.len() as f64;
    plot.chart.panel_size = match plot.chart.panels.len() {
        1 => ((64.0 * scores).clamp(300.0, 820.0), 280.0),
        _ => ((28.0 * scores).clamp(200.0, 820.0), 200.0),
    };
    plot.chart.sharing = Sharing::Shared;
    plot.chart.legend = vec![(Key::Guide, "true width".into())];
    Some(plot)
}

/// The swept true width if there is one.
pub(super) fn true_width(study: &Study, setting: &Setting) -> Option<f64> {
    let mut swept = study.presentation.sweep.iter().zip(&setting.values);
    let swept = swept.find(|(key, _)| *key == "design.true_width");
    swept
        .and_then(|(_, value)| value.parse().ok())
        .or(study.presentation.true_width)
}

/// A scatter plot for each pair of scores.
pub(super) fn pairs(study: &Study, setting: &Setting) -> Vec<Plot> {
    let plot = |(x, y): &(String, String)| {
        let truth = true_width(study, setting)?;
        pair(setting, &study.score(x), &study.score(y), truth)
    };
    study.presentation.pairs.iter().filter_map(plot).collect()
}

fn pair(setting: &Setting, first: &Item, second: &Item, truth: f64) -> Option<Plot> {
    let trials = paired_estimates(setting, first, second);
    let (low, high) = range(trials.iter().flat_map(|&(x, y)| [x, y]))?;
    // Equal reach on both sides of the truth puts the triangles' edges on the diagonals.
    let reach = 1.1 * (truth - low).max(high - truth).max(0.02 * truth.abs());
    let (low, high) = (truth - reach, truth + reach);
    let axis = |score: &Item| {
        Axis::linear(&format!("Width estimated by {}", score.label)).between(low, high)
    };
    let mut panel = Panel::new("", axis(first), axis(second));
    panel.add(Mark::Shade(vec![
        (low, low),
        (high, low),
        (low, high),
        (high, high),
    ]));
    panel.add(Mark::Horizontal(truth));
    panel.add(Mark::Vertical(truth));

    let closer = |score: &Item| format!("{} closer", score.label);
    let outcomes = [
        (Ordering::Less, Style::nth(0).colour, closer(first)),
        (Ordering::Equal, Colour::GREY, "draw".to_owned()),
        (Ordering::Greater, Style::nth(3).colour, closer(second)),
    ];
    let mut spots = grouped(trials.iter().copied(), |(x, y)| (x.to_bits(), y.to_bits()));
    spots.sort_by_key(|(_, alike)| Reverse(alike.len()));
    let most_alike = spots.first()?.1.len() as f64;
    // The more spots there are, the smaller each must be to stay clear of the next.
    let largest_radius = (130.0 / (spots.len() as f64).sqrt()).clamp(1.2, 12.0);
    let unit_radius = (largest_radius / most_alike.sqrt()).min(4.0);
    let mut legend = Vec::new();
    for (outcome, colour, label) in outcomes {
        let mut count = 0;
        for (_, alike) in spots
            .iter()
            .filter(|(_, alike)| closeness(alike[0], truth) == outcome)
        {
            let radius = (unit_radius * (alike.len() as f64).sqrt()).max(1.0);
            panel.add(Mark::Dot {
                at: alike[0],
                radius,
                colour: colour.with_opacity(0.7),
            });
            count += alike.len();
        }
        legend.push((Key::Dot(colour), format!("{label}: {count}")));
    }

    let caption = format!(
        "The widths estimated by {0} and by {1} from the same observations. The cross-hairs meet at \
         the true width, and in the shaded triangles {0} is closer to it. Discs grow with the number \
         of trials that coincide.",
        first.label, second.label,
    );
    let name = format!("{}-vs-{}", first.name, second.name);
    let mut plot = Plot::new(&name, &caption, vec![panel])?;
    plot.chart.panel_size = (420.0, 420.0);
    plot.chart.legend = legend;
    Some(plot)
}

fn paired_estimates(setting: &Setting, first: &Item, second: &Item) -> Vec<(f64, f64)> {
    let rows = setting.rows(Stem::Estimates);
    let trials = Index::new(rows, [Column::Score, Column::Dataset, Column::Repetition]);
    let pair = |row: &tables::Row| {
        let (dataset, repetition) = (row.label(Column::Dataset), row.label(Column::Repetition));
        let other = trials.first([&second.name, &dataset, &repetition])?;
        row.value(Column::Width)
            .zip(other.value(Column::Width))
            .filter(|(x, y)| x.is_finite() && y.is_finite())
    };
    rows.iter()
        .filter(|row| row.label(Column::Score) == first.name)
        .filter_map(pair)
        .collect()
}

/// Compares the distances from the truth. Those that differ only by rounding are equal.
fn closeness((x, y): (f64, f64), truth: f64) -> Ordering {
    let lead = (x - truth).abs() - (y - truth).abs();
    if lead.abs() <= 1e-9 * truth.abs() {
        Ordering::Equal
    } else {
        lead.total_cmp(&0.0)
    }
}
