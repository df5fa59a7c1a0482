//! The figures of a study: one module for each kind.

mod boxes;
mod calibration;
mod curves;
mod data_sets;
mod estimates;
mod fits;
mod grid;
mod groups;
mod leaderboard;
mod lines;
mod maps;
mod power;
mod profile;
mod rejections;
mod samples;
mod score_curves;
mod scorecards;
mod win_ratios;

use figures::{Chart, Panel, Sharing};
use tables::terminal::shorten_apart;

use crate::rows::grouped;
use crate::study::{Item, Setting, Study, labels};
use crate::wording::joined;
use crate::{Axis, Figure, FigureKind};

/// Limits that keep a large study's figures legible and few. The tables always hold everything.
const MOST_PANELS: usize = 36;
const MOST_SETTINGS_DRAWN: usize = 4;

/// The characters of a forecast's label beside a row. One long label would else take half the figure.
const LONGEST_ROW_LABEL: usize = 26;

/// A chart with its name and caption.
pub(crate) struct Plot {
    pub(crate) name: String,
    pub(crate) caption: String,
    pub(crate) chart: Chart,
    /// Whether the presentation asked for it by this name.
    pub(crate) is_requested: bool,
}

impl Plot {
    /// `None` if there is no panel.
    fn new(name: &str, caption: &str, mut panels: Vec<Panel>) -> Option<Self> {
        let mut caption = caption.to_owned();
        if panels.len() > MOST_PANELS {
            caption += &format!(
                " Only the first {MOST_PANELS} of {} panels are drawn.",
                panels.len()
            );
            panels.truncate(MOST_PANELS);
        }
        let mut chart = Some(Chart::new(panels)).filter(|chart| !chart.panels.is_empty())?;
        chart.description.clone_from(&caption);
        Some(Self {
            name: name.to_owned(),
            caption,
            chart,
            is_requested: false,
        })
    }

    /// One with a `suffix` is a twin of the figure that was asked for.
    fn named_by(mut self, figure: &Figure, suffix: &str) -> Self {
        (self.name, self.is_requested) = (format!("{}{suffix}", figure.name), suffix.is_empty());
        self.chart.title = figure.title.clone().unwrap_or_default();
        self
    }
}

#[derive(Default)]
pub(crate) struct Gallery {
    pub(crate) plots: Vec<Plot>,
    /// Which of them answers the study's question.
    pub(crate) main: usize,
    /// Sentences on what was not drawn.
    pub(crate) omissions: Vec<String>,
}

/// The labels of `forecasts` that have a row each. A forecast has the same one in every figure.
fn row_labels(study: &Study, forecasts: &[&Item]) -> Vec<String> {
    let short = shorten_apart(&labels(&study.forecasts), LONGEST_ROW_LABEL);
    let label = |forecast: &&Item| {
        let index = study
            .forecasts
            .iter()
            .position(|known| known.name == forecast.name);
        index.map_or(&forecast.label, |index| &short[index]).clone()
    };
    forecasts.iter().map(label).collect()
}

/// An axis of shares, with room for a point at either end.
fn share_axis(label: &str) -> figures::Axis {
    figures::Axis::linear(label).between(-0.03, 1.03)
}

pub(crate) fn gallery(study: &Study) -> Gallery {
    let mut gallery = Gallery::default();
    if study.is_kernel_width() {
        gallery.add_per_setting(study, data_sets::plot);
        gallery.add_per_setting(study, |at| estimates::pairs(study, at));
        gallery.add_per_setting(study, |at| score_curves::plot(study, at));
        gallery.main = gallery.plots.len();
        gallery.plots.extend(estimates::boxes(study));
        gallery.plots.extend(win_ratios::plot(study));
        return gallery;
    }
    let everything = [Figure {
        name: "scores".into(),
        scores: Vec::from_iter(study.scores.iter().map(|score| score.name.clone())),
        ..Figure::default()
    }];
    let requested = &study.presentation.figures[..];
    let figures = if requested.is_empty() {
        &everything
    } else {
        requested
    };
    if study.has_leaderboard() {
        gallery.add_per_setting(study, |at| leaderboard::plot(study, at));
    }
    for figure in figures {
        let scores: Vec<Item> = figure.scores.iter().map(|name| study.score(name)).collect();
        if figure.kind == FigureKind::Groups {
            gallery.add_per_setting(study, |at| {
                groups::plot(study, at, &scores).map(|plot| plot.named_by(figure, ""))
            });
        }
        for is_effect in [false, true] {
            let plot = scores_figure(study, figure, &scores, is_effect);
            gallery.plots.extend(plot);
        }
    }
    gallery.plots.extend(curves::of_each_series(study));
    if study.has_leaderboard() {
        gallery.add_per_setting(study, |at| scorecards::plots(study, at));
    }
    gallery.plots.extend(power::plot(study));
    if !study.has_leaderboard()
        && figures
            .iter()
            .all(|figure| figure.kind != FigureKind::Groups)
    {
        gallery.add_per_setting(study, |at| groups::plot(study, at, &study.scores));
    }
    gallery.add_per_setting(study, |at| fits::plot(study, at));
    gallery.add_per_setting(study, |at| maps::plots(study, at));
    gallery.add_per_setting(study, |at| calibration::plots(study, at));
    gallery.add_per_setting(study, |at| samples::plot(study, at));
    gallery.omissions.extend(maps::omission(study));
    gallery
}

impl Gallery {
    /// Adds what `draw` gives at a few settings, spread from the first to the last.
    fn add_per_setting<Plots: IntoIterator<Item = Plot>>(
        &mut self,
        study: &Study,
        draw: impl Fn(&Setting) -> Plots,
    ) {
        let count = study.settings.len();
        let drawn = count.min(MOST_SETTINGS_DRAWN);
        let mut plots = Vec::new();
        for index in (0..drawn).map(|step| step * (count - 1) / (drawn - 1).max(1)) {
            let setting = &study.settings[index];
            plots.extend(draw(setting).into_iter().map(|plot| (index, plot)));
        }
        if drawn < count && !plots.is_empty() {
            let omission = format!(
                "Figures of a single setting are drawn for {drawn} of the {count} settings."
            );
            if !self.omissions.contains(&omission) {
                self.omissions.push(omission);
            }
        }
        for (index, mut plot) in grouped(plots, |(_, plot)| plot.name.clone())
            .into_iter()
            .flat_map(|(_, alike)| alike)
        {
            let label = &study.settings[index].title;
            if !label.is_empty() {
                plot.name += &format!("-setting-{}", index + 1);
                plot.chart.title = joined(&[&plot.chart.title, label], ", ");
            }
            self.plots.push(plot);
        }
    }
}

fn scores_figure(study: &Study, figure: &Figure, scores: &[Item], is_effect: bool) -> Option<Plot> {
    let against = figure.against.as_deref();
    let boxes = || (!is_effect).then(|| boxes::plot(study, scores))?;
    let mut plot = match figure.kind {
        FigureKind::Groups => None,
        FigureKind::Profile | FigureKind::Rejections if is_effect => None,
        FigureKind::Profile => profile::plot(study, scores),
        FigureKind::Rejections => rejections::plot(study, scores, against),
        FigureKind::Box if study.settings.len() == 1 => boxes(),
        FigureKind::Box | FigureKind::Curve => {
            curves::plot(study, scores, against, is_effect).or_else(boxes)
        }
    }?;
    plot.chart.sharing = match figure.axis {
        Axis::Auto => Sharing::Auto,
        Axis::Shared => Sharing::Shared,
        Axis::Free => Sharing::Free,
    };
    Some(plot.named_by(figure, if is_effect { "-effect" } else { "" }))
}
