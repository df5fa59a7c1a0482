//! The figures of the diagnostics, with the uncertainty of each frequency.

use figures::{Axis, Colour, Key, Mark, Panel, Sharing, Style};
use tables::{Row, round_to_digits};

use super::{Plot, lines, share_axis};
use crate::rows::{Index, by_column, numbers, plotted, points, range};
use crate::schema::{Cells as _, Column, Stem};
use crate::study::{Item, Setting, Study};

/// More lines in one panel would be a tangle, so each forecast then gets its own.
const MOST_LINES: usize = 6;

/// The radius of the dots for the fewest and the most values, in pixels.
const DOT_RADII: [f64; 2] = [1.5, 8.0];

/// A whisker is cut at about this multiple of the tallest bar.
const WHISKER_ROOM: f64 = 1.4;

/// One diagnostic at one setting.
struct Diagram<'a> {
    name: &'a str,
    reference: &'a Item,
    forecasts: Vec<(Item, Vec<Row<'a>>)>,
    /// The rows of `flatness.csv`.
    shapes: &'a Index<'a, 2>,
}

type Draw = fn(&Diagram) -> Option<Plot>;

/// A figure per diagnostic.
pub(super) fn plots(study: &Study, setting: &Setting) -> Vec<Plot> {
    let kinds: [(Stem, Draw); 7] = [
        (Stem::Coverage, coverage),
        (Stem::Ranks, histograms),
        (Stem::Reliability, reliability),
        (Stem::Corp, corp),
        (Stem::Spread, spread),
        (Stem::Murphy, murphy),
        (Stem::Roc, roc),
    ];
    let shapes = &Index::new(
        setting.rows(Stem::Flatness),
        [Column::Diagnostic, Column::Forecast],
    );
    let mut plots = Vec::new();
    for (table, draw) in kinds {
        for (name, rows) in by_column(setting.rows(table), Column::Diagnostic) {
            let forecasts = by_column(&rows, Column::Forecast)
                .into_iter()
                .map(|(name, rows)| (study.forecast(&name), rows))
                .collect();
            plots.extend(
                draw(&Diagram {
                    name: &name,
                    reference: &study.reference,
                    forecasts,
                    shapes,
                })
                .map(|mut plot| {
                    plot.chart.title = study.diagnostic(&name).label;
                    plot
                }),
            );
        }
    }
    plots
}

/// The interval of each row's frequency, at the x in each of these `columns`.
fn band(rows: &[Row], columns: &[Column]) -> Vec<[f64; 3]> {
    let at = |&row: &Row| {
        let [lower, upper] =
            [Column::FrequencyLower, Column::FrequencyUpper].map(|end| plotted(row, end));
        Vec::from_iter(columns.iter().map(|&x| [plotted(row, x), lower, upper]))
    };
    let mut triples = Vec::from_iter(rows.iter().flat_map(at));
    // A band of one point is drawn as a bar, where one of no width would not show.
    triples.dedup();
    triples
}

/// The frequency in a `column` of a histogram's row, over the width of its bar.
fn density(row: Row, column: Column) -> f64 {
    plotted(row, column) / (plotted(row, Column::Upper) - plotted(row, Column::Lower))
}

/// The bars set the axis, with some room above them for the whiskers.
fn density_axis(diagram: &Diagram) -> Axis {
    let highest = |column| {
        let rows = diagram.forecasts.iter().flat_map(|(_, rows)| rows);
        range(rows.map(|&row| density(row, column))).map_or(1.0, |(_, high)| high.max(1.0))
    };
    let bar = highest(Column::Frequency);
    let top = highest(Column::FrequencyUpper)
        .min(WHISKER_ROOM * bar)
        .max(bar);
    Axis::linear("Density").between(0.0, 1.06 * top)
}

fn histograms(diagram: &Diagram) -> Option<Plot> {
    let y = density_axis(diagram);
    let panel = |(forecast, rows): &(Item, Vec<Row>)| {
        let x = Axis::linear("Scaled rank or PIT").between(0.0, 1.0);
        let title = match diagram.shapes.first([diagram.name, &forecast.name]) {
            Some(row) if row.value(Column::PSlope).is_some() => {
                format!("{} (shape: {})", forecast.label, row.label(Column::Shape))
            }
            _ => forecast.label.clone(),
        };
        let mut panel = Panel::new(&title, x, y.clone());
        let edges = |row| (plotted(row, Column::Lower), plotted(row, Column::Upper));
        for &row in rows {
            panel.add(Mark::Bar {
                x: edges(row),
                height: density(row, Column::Frequency),
                colour: forecast.style.colour.paler(),
            });
        }
        for &row in rows {
            panel.add(Mark::Whisker {
                x: edges(row),
                ends: (
                    density(row, Column::FrequencyLower),
                    density(row, Column::FrequencyUpper),
                ),
            });
        }
        panel.add(Mark::Horizontal(1.0));
        panel
    };
    let mut caption =
        "Where the observations fall within each forecast. A calibrated forecast has a flat \
                       histogram, at the dashed line."
            .to_owned();
    if diagram.has_bands() {
        caption += " A whisker is its bar's 95 % interval, with an arrowhead where it runs off the axis. In brackets is the result of testing for a slope and for a U or a hump.";
    }
    let mut plot = Plot::new(
        diagram.name,
        &caption,
        diagram.forecasts.iter().map(panel).collect(),
    )?;
    plot.chart.panel_size = if diagram.forecasts.len() <= 2 {
        (320.0, 220.0)
    } else {
        (190.0, 150.0)
    };
    plot.chart.sharing = Sharing::Shared;
    Some(plot)
}

fn reliability(diagram: &Diagram) -> Option<Plot> {
    let caption = "How often the event happened, against the probability that it was given. A \
                   reliable forecast follows the diagonal.";
    frequencies_by_probability(diagram, caption, &[Column::Probability])
}

fn corp(diagram: &Diagram) -> Option<Plot> {
    let caption = "How often the event happened, against the probability that it was given, by \
                   isotonic regression. A reliable forecast follows the diagonal.";
    frequencies_by_probability(diagram, caption, &[Column::Lower, Column::Upper])
}

/// Each row's frequency holds at the probabilities in these `columns`.
fn frequencies_by_probability(
    diagram: &Diagram,
    caption: &str,
    columns: &[Column],
) -> Option<Plot> {
    let counts = diagram
        .forecasts
        .iter()
        .flat_map(|(_, rows)| numbers(rows, Column::Count));
    let (fewest, most) = range(counts).unwrap_or((1.0, 1.0));
    let largest = DOT_RADII[1] * if diagram.is_overlaid() { 1.0 } else { 0.7 };
    let marks = |style: Style, rows: &[Row]| {
        let line = rows.iter().flat_map(|row| {
            columns
                .iter()
                .map(|&x| (plotted(*row, x), plotted(*row, Column::Frequency)))
        });
        let dot = |&row: &Row| Mark::Dot {
            at: (
                plotted(row, Column::Probability),
                plotted(row, Column::Frequency),
            ),
            radius: (largest * (plotted(row, Column::Count) / most).sqrt()).max(DOT_RADII[0]),
            colour: style.colour,
        };
        let lines = [
            Mark::Band(band(rows, columns), style.colour),
            curve(line.collect(), without_symbols(style)),
        ];
        lines.into_iter().chain(rows.iter().map(dot)).collect()
    };
    let [fewest, most] = [fewest, most].map(|count| round_to_digits(count, 15));
    let caption = format!(
        "{caption} The area of a dot shows how many values it holds, from {fewest} to {most}."
    );
    let axes = ["Forecast probability", "Observed frequency"].map(share_axis);
    let mut plot = diagram.about_the_diagonal(&caption, &axes, marks)?;
    if diagram.is_overlaid() {
        let mut panel = Panel::new("", axes[0].clone(), Axis::log("Values in each bin"));
        for (forecast, rows) in &diagram.forecasts {
            panel.add(curve(
                points(rows, Column::Probability, Column::Count),
                forecast.style,
            ));
        }
        plot.chart.panels.push(panel);
    }
    Some(plot)
}

fn coverage(diagram: &Diagram) -> Option<Plot> {
    let caption = "How often the observation lay within each central interval, ends included. Below \
                   the diagonal a forecast is too confident, and above it too cautious.";
    let axes = ["Nominal coverage", "Observed coverage"].map(share_axis);
    diagram.about_the_diagonal(caption, &axes, |style, rows| {
        let line = points(rows, Column::Nominal, Column::Frequency);
        vec![
            Mark::Band(band(rows, &[Column::Nominal]), style.colour),
            curve(line, style),
        ]
    })
}

fn spread(diagram: &Diagram) -> Option<Plot> {
    let line = |rows: &[Row]| points(rows, Column::Spread, Column::Error);
    let pairs = diagram.forecasts.iter().flat_map(|(_, rows)| line(rows));
    let (_, high) = range(pairs.flat_map(<[f64; 2]>::from))?;
    let axes = ["Forecast spread", "Error of the forecast mean"]
        .map(|label| Axis::linear(label).between(0.0, 1.08 * high));
    let caption = "Error against spread, in bins of similar spread. Above the diagonal a forecast is \
                   too confident, and below it too cautious.";
    diagram.about_the_diagonal(caption, &axes, |style, rows| vec![curve(line(rows), style)])
}

fn roc(diagram: &Diagram) -> Option<Plot> {
    let caption = "The share of events that are warned of, against the share of other cases, as the \
                   probability that triggers a warning falls. Higher is better, and the diagonal is chance.";
    let axes = ["False alarm rate", "Hit rate"].map(share_axis);
    diagram.about_the_diagonal(caption, &axes, |style, rows| {
        let mut line = points(rows, Column::FalseAlarmRate, Column::HitRate);
        // A curve starts with no warning at all.
        if line.iter().any(|(x, _)| x.is_finite()) {
            line.insert(0, (0.0, 0.0));
        }
        vec![curve(line, style)]
    })
}

fn murphy(diagram: &Diagram) -> Option<Plot> {
    let caption = "The mean loss of a user who acts when the forecast is above each threshold; lower is \
                   better. A forecast whose curve is nowhere higher wins by every consistent score.";
    let axes = [
        Axis::linear("Decision threshold"),
        Axis::linear("Mean elementary score").starting_at_zero(),
    ];
    let line = |rows: &[Row]| points(rows, Column::Theta, Column::Mean);
    // A curve that is alone in its panel needs the reference's to be judged by.
    let grey = Style::plain(Colour::GREY);
    let guide = (diagram.forecasts.iter())
        .find(|(forecast, _)| !diagram.is_overlaid() && forecast.name == diagram.reference.name)
        .map(|(_, rows)| curve(line(rows), grey));
    let mut plot = diagram.plot(caption, &axes, guide.as_ref(), |style, rows| {
        vec![curve(line(rows), without_symbols(style))]
    })?;
    if diagram.is_overlaid() {
        plot.chart.panel_size = lines::panel_size(1);
        plot.chart.legend = Vec::from_iter(diagram.forecasts.iter().map(|(forecast, _)| {
            (
                Key::Line(without_symbols(forecast.style)),
                forecast.label.clone(),
            )
        }));
    }
    let key = (
        Key::Line(grey),
        format!("{} (reference)", diagram.reference.label),
    );
    plot.chart.legend.extend(guide.map(|_| key));
    plot.chart.sharing = Sharing::Shared;
    Some(plot)
}

fn without_symbols(mut style: Style) -> Style {
    style.symbol = None;
    style
}

/// An empty bin is no gap in the curve.
fn curve(mut points: Vec<(f64, f64)>, style: Style) -> Mark {
    points.retain(|(x, y)| x.is_finite() && y.is_finite());
    Mark::Line(points, style)
}

impl Diagram<'_> {
    fn is_overlaid(&self) -> bool {
        self.forecasts.len() <= MOST_LINES
    }

    fn has_bands(&self) -> bool {
        let mut rows = self.forecasts.iter().flat_map(|(_, rows)| rows);
        rows.any(|row| row.value(Column::FrequencyLower).is_some())
    }

    fn about_the_diagonal(
        &self,
        caption: &str,
        axes: &[Axis; 2],
        marks: impl Fn(Style, &[Row]) -> Vec<Mark>,
    ) -> Option<Plot> {
        self.plot(caption, axes, Some(&Mark::Diagonal), marks)
    }

    /// All forecasts in one panel, or each in its own, over any `guide`.
    fn plot(
        &self,
        caption: &str,
        axes: &[Axis; 2],
        guide: Option<&Mark>,
        marks: impl Fn(Style, &[Row]) -> Vec<Mark>,
    ) -> Option<Plot> {
        let panel = |together: &[(Item, Vec<Row>)]| {
            let title = if self.is_overlaid() {
                ""
            } else {
                &together[0].0.label
            };
            let mut panel = Panel::new(title, axes[0].clone(), axes[1].clone());
            let all = together
                .iter()
                .flat_map(|(forecast, rows)| marks(forecast.style, rows));
            let (bands, rest): (Vec<_>, Vec<_>) =
                all.partition(|mark| matches!(mark, Mark::Band(..)));
            bands
                .into_iter()
                .chain(guide.cloned())
                .chain(rest)
                .for_each(|mark| panel.add(mark));
            panel
        };
        let panels = self
            .forecasts
            .chunks(if self.is_overlaid() { MOST_LINES } else { 1 });
        let bands = if self.has_bands() {
            " Bands are 95 % intervals of each point."
        } else {
            ""
        };
        let mut plot = Plot::new(
            self.name,
            &format!("{caption}{bands}"),
            panels.map(panel).collect(),
        )?;
        plot.chart.panel_size = (190.0, 190.0);
        if self.is_overlaid() {
            plot.chart.panel_size = (340.0, 340.0);
            plot.chart.legend = lines::legend(self.forecasts.iter().map(|(forecast, _)| forecast));
        }
        Some(plot)
    }
}
