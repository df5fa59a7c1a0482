//! The ensembles of a kernel-width study and their dressed densities (Maynard's figure 1).

use figures::{Axis, Colour, Key, Mark, Panel, Sharing, Style};

use super::Plot;
use crate::rows::{Index, by_column, numbers, points, range};
use crate::schema::{Column, Stem};
use crate::study::Setting;

const BINS: usize = 40;

pub(super) fn plot(setting: &Setting) -> Option<Plot> {
    let blue = Style::nth(0).colour;
    let bars = blue.with_opacity(0.35);
    let line = Style::plain(Style::nth(3).colour);
    let densities = Index::new(setting.rows(Stem::Densities), [Column::Dataset]);

    let mut panels = Vec::new();
    for (name, rows) in by_column(setting.rows(Stem::Members), Column::Dataset) {
        let members = numbers(&rows, Column::Value);
        let density = points(densities.all([&name]), Column::X, Column::Density);
        let mut panel = Panel::new(
            &format!("Data set {name}"),
            Axis::linear("Value"),
            Axis::linear("Density"),
        );
        let covered = density.iter().map(|&(x, _)| x);
        if let Some(range) = range(members.iter().copied().chain(covered)) {
            for bar in histogram(&members, range, bars) {
                panel.add(bar);
            }
        }
        panel.add(Mark::Line(density, line));
        panel.add(Mark::Rug(members, blue));
        panels.push(panel);
    }
    let caption = "The data sets: members of each Duffing ensemble as ticks and as a histogram, and \
                   the dressed density from which the observations are drawn.";
    let mut plot = Plot::new("data-sets", caption, panels)?;
    if plot.chart.panels.len() > 6 {
        plot.chart.panel_size = (182.0, 160.0);
    }
    plot.chart.sharing = Sharing::Free;
    plot.chart.legend = vec![
        (Key::Bar(bars), "members".into()),
        (Key::Line(line), "true density".into()),
    ];
    Some(plot)
}

fn histogram(members: &[f64], (low, high): (f64, f64), colour: Colour) -> Vec<Mark> {
    let width = (high - low) / BINS as f64;
    let mut counts = [0.0; BINS];
    for member in members.iter().filter(|member| member.is_finite()) {
        counts[(((member - low) / width) as usize).min(BINS - 1)] += 1.0;
    }
    let edge = |bin: usize| low + bin as f64 * width;
    let bar = |bin: usize| Mark::Bar {
        x: (edge(bin), edge(bin + 1)),
        height: counts[bin] / (members.len() as f64 * width),
        colour,
    };
    (0..BINS)
        .filter(|&bin| counts[bin] > 0.0)
        .map(bar)
        .collect()
}
