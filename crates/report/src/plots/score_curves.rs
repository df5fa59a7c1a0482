//! Mean score against kernel width (Maynard's figure 3).

use figures::{Axis, Colour, Key, Mark, Panel, Sharing, Style};

use super::estimates::true_width;
use super::{Plot, lines};
use crate::rows::{by_column, distinct, points, range};
use crate::schema::{Cells as _, Column, Stem};
use crate::study::{Setting, Study};

pub(super) fn plot(study: &Study, setting: &Setting) -> Option<Plot> {
    let rows = setting.rows(Stem::Curves);
    let data_sets = distinct(rows.iter().map(|row| row.label(Column::Dataset)));
    // The levels of data sets differ far more than each curve does, and would flatten them all.
    let is_shifted = data_sets.len() > 1;
    let style = |index| Style::plain(Style::nth(index).colour);

    let mut panels = Vec::new();
    for (score, rows) in by_column(rows, Column::Score) {
        let y = Axis::linear(if is_shifted {
            "Mean score above its minimum"
        } else {
            "Mean score"
        });
        let mut panel = Panel::new(&study.score(&score).label, Axis::linear("Kernel width"), y);
        if let Some(truth) = true_width(study, setting) {
            panel.add(Mark::Vertical(truth));
        }
        let mut minima = Vec::new();
        for (name, rows) in by_column(&rows, Column::Dataset) {
            let mut curve = points(&rows, Column::Width, Column::Mean);
            curve.sort_by(|a, b| a.0.total_cmp(&b.0));
            let Some((lowest, _)) = range(curve.iter().map(|&(_, mean)| mean)) else {
                continue;
            };
            let shift = if is_shifted { lowest } else { 0.0 };
            let style = style(data_sets.iter().take_while(|&other| *other != name).count());
            let best = curve.iter().find(|&&(_, mean)| mean == lowest);
            minima.extend(best.map(|&(width, _)| Mark::Dot {
                at: (width, lowest - shift),
                radius: 3.2,
                colour: style.colour,
            }));
            curve.iter_mut().for_each(|(_, mean)| *mean -= shift);
            panel.add(Mark::Line(curve, style));
        }
        minima.into_iter().for_each(|minimum| panel.add(minimum));
        panels.push(panel);
    }

    let caption = "Mean score against the forecast's kernel width, pooled over repetitions. In the \
                   long run a proper score is lowest at the true width.";
    let mut plot = Plot::new("score-curves", caption, panels)?;
    plot.chart.panel_size = lines::panel_size(plot.chart.panels.len());
    plot.chart.sharing = Sharing::Free;
    if is_shifted {
        let entry = |(index, name)| (Key::Line(style(index)), format!("data set {name}"));
        plot.chart.legend = data_sets.iter().enumerate().map(entry).collect();
    }
    plot.chart.legend.extend([
        (Key::Dot(Colour::GREY), "minimum".into()),
        (Key::Guide, "true width".into()),
    ]);
    Some(plot)
}
