//! One field drawn from the truth and one from each forecast.

use figures::{Axis, ColourScale, Panel};

use super::Plot;
use super::grid::{self, Cells, Located};
use crate::rows::{grouped, plotted};
use crate::schema::{Cells as _, Column, Stem};
use crate::study::{Setting, Study};

pub(super) fn plot(study: &Study, setting: &Setting) -> Option<Plot> {
    let rows = setting.rows(Stem::Samples);
    let column = |name| rows.iter().map(move |&row| plotted(row, name));
    // One number is no picture.
    column(Column::X)
        .chain(column(Column::Y))
        .find(|&index| index > 1.0)?;
    let cells = (
        Cells::of_grid(column(Column::X))?,
        Cells::of_grid(column(Column::Y))?,
    );
    let (low, high) = grid::central_range(column(Column::Value));
    let colours = ColourScale::sequential(low, high);

    let mut panels = Vec::new();
    for ((role, name), rows) in grouped(rows, |row| {
        (row.label(Column::Role), row.label(Column::Name))
    }) {
        let title = if role == "truth" {
            "Truth".into()
        } else {
            study.forecast(&name).label
        };
        let locate = |&row| Located::of(row, [Column::X, Column::Y, Column::Value]);
        let field: Vec<Located> = rows.into_iter().map(locate).collect();
        let mut panel = Panel::new(&title, Axis::bare(), Axis::bare());
        panel.add(grid::raster(&field, &cells, &colours));
        panels.push(panel);
    }
    let caption = "One field drawn from the truth and one from each forecast, on one colour scale, \
                   with x to the right and y upwards. They come from the same random numbers \
                   where they can, so they differ only as their models do.";
    let mut plot = Plot::new("samples", caption, panels)?;
    let is_crowded = plot.chart.panels.len() > 8;
    plot.chart.panel_size = grid::panel_size(&cells, if is_crowded { 160.0 } else { 200.0 });
    plot.chart.colour_bar = Some((colours, "Value".into()));
    Some(plot)
}
