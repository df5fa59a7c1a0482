//! Lines with bands, over numbers or names: what curves, profiles and groups have in common.

use figures::{Axis, Key, Mark, Panel};

use crate::comparison::{Comparison, Estimate, Measure};
use crate::rows::{distinct, levels, range};
use crate::study::{Item, Study};
use crate::wording::{in_words, listed};

/// On a linear axis, a ratio above this would flatten the lines of less sensitive scores.
const STEEP_RATIO: f64 = 10.0;

/// An x axis through values that are spelt in a table.
pub(super) struct Abscissa {
    pub(super) axis: Axis,
    /// Where each of the values lies on the axis.
    pub(super) positions: Vec<f64>,
}

impl Abscissa {
    /// Numeric if every value is a number, and logarithmic if that spaces them more evenly.
    pub(super) fn new(key: &str, values: &[String]) -> Self {
        let label = &in_words(key);
        let number = |value: &String| value.parse().ok().filter(|value: &f64| value.is_finite());
        let Some(positions) = values.iter().map(number).collect::<Option<Vec<f64>>>() else {
            return Self::named(label, values);
        };
        let levels = levels(positions.iter().copied());
        let mut axis = if suits_logarithms(&levels) {
            Axis::log(label)
        } else {
            Axis::linear(label)
        };
        if levels.len() <= 10 && levels.iter().all(|level| level.to_string().len() <= 7) {
            axis = axis.with_ticks(levels);
        }
        Self { axis, positions }
    }

    pub(super) fn named(label: &str, values: &[String]) -> Self {
        let names = distinct(values.iter().cloned());
        let position = |value| names.iter().take_while(|&name| name != value).count() as f64;
        Self {
            positions: values.iter().map(position).collect(),
            axis: Axis::categories(label, names),
        }
    }
}

fn suits_logarithms(levels: &[f64]) -> bool {
    let &[first, _, .., last] = levels else {
        return false;
    };
    let widest_gap = |along: fn(f64) -> f64| {
        let gaps = levels
            .windows(2)
            .map(|pair| along(pair[1]) - along(pair[0]));
        gaps.fold(0.0, f64::max) / (along(last) - along(first))
    };
    first > 0.0 && last >= 8.0 * first && widest_gap(f64::ln) < widest_gap(|level| level)
}

/// A panel with a line for each item, whose `estimates` match the values of `x` in order.
pub(super) fn panel<'a>(
    study: &Study,
    title: &str,
    x: &Abscissa,
    measure: Measure,
    items: impl IntoIterator<Item = &'a Item>,
    estimates: impl Fn(&Item) -> Vec<Estimate>,
) -> Panel {
    let label = measure.label(&study.reference.label);
    let lines = Vec::from_iter(items.into_iter().map(|item| (item, estimates(item))));
    let values = range(lines.iter().flat_map(|line| &line.1).map(|at| at.value));
    let is_steep = values.is_some_and(|(low, high)| low > 0.0 && high > STEEP_RATIO);
    let y = if measure == Measure::Relative && is_steep {
        Axis::log(&label)
    } else {
        Axis::linear(&label)
    };
    let mut panel = Panel::new(title, x.axis.clone(), y);
    if let Some(parity) = measure.parity() {
        panel.add(Mark::Horizontal(parity));
    }
    let mut strokes = Vec::new();
    for (item, estimates) in &lines {
        let mut placed: Vec<(f64, &Estimate)> =
            x.positions.iter().copied().zip(estimates).collect();
        placed.sort_by(|a, b| a.0.total_cmp(&b.0));
        let band = placed.iter().map(|(x, at)| [*x, at.lower, at.upper]);
        panel.add(Mark::Band(band.collect(), item.style.colour));
        let line = placed.iter().map(|(x, at)| (*x, at.value));
        strokes.push(Mark::Line(line.collect(), item.style));
    }
    strokes.into_iter().for_each(|stroke| panel.add(stroke));
    panel
}

/// The end of a caption, if any of these scores and forecasts has a caveat.
pub(super) fn caveats(
    study: &Study,
    scores: &[Item],
    forecasts: &[&str],
    comparisons: &[&Comparison],
) -> String {
    let has_caveat = |forecast: &&&str| {
        let applies = |at: &&Comparison| {
            scores
                .iter()
                .any(|score| at.caveat(&score.name, forecast).is_some())
        };
        comparisons.iter().any(applies)
    };
    let doubted = forecasts.iter().filter(has_caveat);
    match &distinct(doubted.map(|forecast| study.forecast(forecast).label))[..] {
        [] => String::new(),
        labels => format!(
            " Comparisons of {} with {} have a caveat, which the tests give. Those that are void are not drawn.",
            listed(labels),
            study.reference.label
        ),
    }
}

pub(super) fn legend<'a>(items: impl IntoIterator<Item = &'a Item>) -> Vec<(Key, String)> {
    items
        .into_iter()
        .map(|item| (Key::Line(item.style), item.label.clone()))
        .collect()
}

/// Two or four panels get two wide columns.
pub(super) fn panel_size(panels: usize) -> (f64, f64) {
    match panels {
        1 => (480.0, 300.0),
        2 | 4 => (360.0, 240.0),
        _ => (236.0, 190.0),
    }
}

#[cfg(test)]
mod tests {
    use super::suits_logarithms;

    #[test]
    fn geometric_steps_get_a_log_axis() {
        assert!(suits_logarithms(&[2.0, 5.0, 10.0, 50.0]));
        assert!(!suits_logarithms(&[10.0, 40.0, 70.0, 100.0]));
        assert!(!suits_logarithms(&[0.0, 1.0, 10.0, 100.0]));
    }
}
