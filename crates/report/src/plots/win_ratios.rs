//! A heat map of how often each score's estimate beats each other's (Maynard's table 1).

use figures::{Axis, ColourScale, Mark, Panel};

use super::Plot;
use crate::schema::{Cells as _, Column, Stem};
use crate::study::{Setting, Study, labels};

pub(super) fn plot(study: &Study) -> Option<Plot> {
    let colours = ColourScale::merit(0.0, 1.0);
    let position = |name: &str| {
        let index = study.scores.iter().position(|score| score.name == name)?;
        Some(index as f64)
    };
    let panel = |setting: &Setting| {
        let axis = Axis::categories("", labels(&study.scores));
        let mut panel = Panel::new(&setting.title, axis.clone(), axis);
        for row in setting.rows(Stem::Comparisons) {
            let [first, second] =
                [Column::Score1, Column::Score2].map(|column| position(&row.label(column)));
            if let (Some(first), Some(second), Some(ratio)) =
                (first, second, row.value(Column::Ratio))
            {
                for (at, ratio) in [((second, first), ratio), ((first, second), 1.0 - ratio)] {
                    let (colour, text) = (colours.colour(ratio), format!("{ratio:.2}"));
                    panel.add(Mark::Tile { at, colour, text });
                }
            }
        }
        panel
    };
    let settings = study.settings_with(Stem::Comparisons);
    let caption = "The share of trials in which the row's score estimates the width more closely than \
                   the column's, with a draw counting half. A green row is a good estimator.";
    let mut plot = Plot::new("win-ratios", caption, settings.map(panel).collect())?;
    let scores = study.scores.len() as f64;
    let cell = if plot.chart.panels.len() == 1 {
        (440.0 / scores).clamp(30.0, 110.0)
    } else {
        32.0
    };
    plot.chart.panel_size = ((cell * scores).max(150.0), (0.7 * cell).min(44.0) * scores);
    plot.chart.colour_bar = Some((colours, "Win ratio of the row against the column".into()));
    Some(plot)
}
