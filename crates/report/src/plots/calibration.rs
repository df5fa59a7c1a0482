//! Rank histograms, reliability diagrams, coverage, and spread against error.

use figures::{Axis, Mark, Panel, Sharing};
use tables::Row;

use super::{Plot, lines, share_axis};
use crate::rows::{by_column, plotted, points, range};
use crate::schema::{Column, Stem};
use crate::study::{Item, Setting, Study};

/// More lines in one panel would be a tangle, so each forecast then gets its own.
const MOST_LINES: usize = 6;

type Forecasts<'a> = [(Item, Vec<Row<'a>>)];
type Draw = fn(&str, &Forecasts) -> Option<Plot>;

/// A figure per diagnostic.
pub(super) fn plots(study: &Study, setting: &Setting) -> Vec<Plot> {
    let kinds: [(Stem, Draw); 5] = [
        (Stem::Coverage, coverage),
        (Stem::Ranks, histograms),
        (Stem::Reliability, reliability),
        (Stem::Corp, corp),
        (Stem::Spread, spread),
    ];
    let mut plots = Vec::new();
    for (table, draw) in kinds {
        for (name, rows) in by_column(setting.rows(table), Column::Diagnostic) {
            let forecasts: Vec<_> = by_column(&rows, Column::Forecast)
                .into_iter()
                .map(|(name, rows)| (study.forecast(&name), rows))
                .collect();
            plots.extend(draw(&name, &forecasts).map(|mut plot| {
                plot.chart.title = study.diagnostic(&name).label;
                plot
            }));
        }
    }
    plots
}

fn histograms(name: &str, forecasts: &Forecasts) -> Option<Plot> {
    let panel = |(forecast, rows): &(Item, Vec<Row>)| {
        let x = Axis::linear("Scaled rank or PIT").between(0.0, 1.0);
        let y = Axis::linear("Density").starting_at_zero();
        let mut panel = Panel::new(&forecast.label, x, y);
        for &row in rows {
            let (lower, upper) = (plotted(row, Column::Lower), plotted(row, Column::Upper));
            let height = plotted(row, Column::Frequency) / (upper - lower);
            panel.add(Mark::Bar {
                x: (lower, upper),
                height,
                colour: forecast.style.colour,
            });
        }
        panel.add(Mark::Horizontal(1.0));
        panel
    };
    let caption = "Where the observations fall within each forecast. A calibrated forecast has a flat \
                   histogram, at the dashed line.";
    let mut plot = Plot::new(name, caption, forecasts.iter().map(panel).collect())?;
    plot.chart.panel_size = if forecasts.len() <= 2 {
        (320.0, 220.0)
    } else {
        (190.0, 150.0)
    };
    plot.chart.sharing = Sharing::Shared;
    Some(plot)
}

fn probability_axes() -> [Axis; 2] {
    ["Forecast probability", "Observed frequency"].map(share_axis)
}

fn reliability(name: &str, forecasts: &Forecasts) -> Option<Plot> {
    let caption = "How often the event happened, against the probability that it was given. A \
                   reliable forecast follows the diagonal.";
    let line = |rows: &[Row]| points(rows, Column::Probability, Column::Frequency);
    about_the_diagonal(name, caption, forecasts, line, &probability_axes())
}

fn corp(name: &str, forecasts: &Forecasts) -> Option<Plot> {
    let caption = "How often the event happened, against the probability that it was given, by \
                   isotonic regression. A reliable forecast follows the diagonal.";
    let line = |rows: &[Row]| {
        let ends = |&row: &Row| {
            [Column::Lower, Column::Upper]
                .map(|end| (plotted(row, end), plotted(row, Column::Frequency)))
        };
        rows.iter().flat_map(ends).collect()
    };
    // The corners of the steps are no data, but a forecast of one probability has nothing else.
    let mut plain = forecasts.to_vec();
    for (forecast, _) in plain.iter_mut().filter(|(_, rows)| rows.len() > 1) {
        forecast.style.symbol = None;
    }
    about_the_diagonal(name, caption, &plain, line, &probability_axes())
}

fn coverage(name: &str, forecasts: &Forecasts) -> Option<Plot> {
    let caption = "How often the observation lay within each central interval, ends included. Below \
                   the diagonal a forecast is too confident, and above it too cautious.";
    let axes = ["Nominal coverage", "Observed coverage"].map(share_axis);
    let line = |rows: &[Row]| points(rows, Column::Nominal, Column::Frequency);
    about_the_diagonal(name, caption, forecasts, line, &axes)
}

fn spread(name: &str, forecasts: &Forecasts) -> Option<Plot> {
    let line = |rows: &[Row]| points(rows, Column::Spread, Column::Error);
    let pairs = forecasts.iter().flat_map(|(_, rows)| line(rows));
    let (_, high) = range(pairs.flat_map(<[f64; 2]>::from))?;
    let axes = ["Forecast spread", "Error of the forecast mean"]
        .map(|label| Axis::linear(label).between(0.0, 1.08 * high));
    let caption = "Error against spread, in bins of similar spread. Above the diagonal a forecast is \
                   too confident, and below it too cautious.";
    about_the_diagonal(name, caption, forecasts, line, &axes)
}

fn about_the_diagonal(
    name: &str,
    caption: &str,
    forecasts: &Forecasts,
    line: impl Fn(&[Row]) -> Vec<(f64, f64)>,
    axes: &[Axis; 2],
) -> Option<Plot> {
    let is_overlaid = forecasts.len() <= MOST_LINES;
    let panel = |together: &Forecasts| {
        let title = if is_overlaid {
            ""
        } else {
            &together[0].0.label
        };
        let mut panel = Panel::new(title, axes[0].clone(), axes[1].clone());
        panel.add(Mark::Diagonal);
        for (forecast, rows) in together {
            // An empty bin is no gap in the curve.
            let mut line = line(rows);
            line.retain(|(x, y)| x.is_finite() && y.is_finite());
            panel.add(Mark::Line(line, forecast.style));
        }
        panel
    };
    let panels = forecasts
        .chunks(if is_overlaid { MOST_LINES } else { 1 })
        .map(panel);
    let mut plot = Plot::new(name, caption, panels.collect())?;
    plot.chart.panel_size = (190.0, 190.0);
    if is_overlaid {
        plot.chart.panel_size = (340.0, 340.0);
        plot.chart.legend = lines::legend(forecasts.iter().map(|(forecast, _)| forecast));
    }
    Some(plot)
}
