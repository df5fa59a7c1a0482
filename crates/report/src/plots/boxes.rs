//! A panel per score, with a box or an interval per forecast.

use figures::{Axis, Key, Mark, Panel};

use super::Plot;
use crate::comparison::{Comparison, Measure, best_measure};
use crate::rows::{Index, numbers};
use crate::schema::{Column, Stem, Verdict};
use crate::study::{Item, Study, labels};

const CAVEAT: &str = "*";

/// The flags above the boxes, with what they mean.
const FLAGS: [(&str, &str); 7] = [
    ("ns", "not significantly different"),
    ("=", "identical scores"),
    ("∞", "infinite mean"),
    ("−∞", "infinitely negative mean"),
    ("n/a", "undefined mean"),
    ("nc", "not comparable"),
    (CAVEAT, "see the caveat in tests.csv"),
];

/// Longer names would take more room under each row than its panels do: a legend gives them once.
const LONGEST_TICK: usize = 30;

pub(super) fn plot(study: &Study, scores: &[Item]) -> Option<Plot> {
    let setting = study
        .settings
        .first()
        .filter(|_| !study.forecasts.is_empty())?;
    let comparison = &setting.comparison;
    let rows = setting.rows(Stem::Repetitions);
    let repetitions = Index::new(rows, [Column::Score, Column::Forecast]);
    let has_boxes = rows.len() > setting.rows(Stem::Summary).len();

    let (ticks, mut legend) = forecast_ticks(study);

    let mut keys = Vec::new();
    let mut panels = Vec::new();
    for score in scores {
        let measure = best_measure(&score.name, study.forecasts.len(), &[comparison]);
        let mut panel = Panel::new(
            &score.label,
            Axis::categories("", ticks.clone()),
            Axis::linear(&measure.label(&study.reference.label)),
        );
        if let Some(parity) = measure.parity() {
            panel.add(Mark::Horizontal(parity));
        }
        for (position, forecast) in study.forecasts.iter().enumerate() {
            let (x, colour) = (position as f64, forecast.style.colour);
            let (score, forecast) = (&*score.name, &*forecast.name);

            panel.add(if has_boxes {
                let values = numbers(repetitions.all([score, forecast]), measure.columns().value);
                Mark::Box { x, values, colour }
            } else {
                let estimate = comparison.estimate(score, forecast, measure);
                Mark::Interval {
                    at: (x, estimate.value),
                    ends: (estimate.lower, estimate.upper),
                    colour,
                }
            });
            // A paired interval leaves out the noise of the reference's mean, which this mark has.
            if let Some(expected) = comparison.number(score, forecast, measure.columns().expected)
                && (has_boxes || measure == Measure::Mean)
            {
                panel.add(Mark::Target(x, expected));
                keys.push(Key::Target);
            }
            let caveat = comparison.caveat(score, forecast).map(|_| CAVEAT);
            let flags: Vec<_> = flag(comparison, score, forecast)
                .into_iter()
                .chain(caveat)
                .collect();
            if !flags.is_empty() {
                panel.add(Mark::Flag(x, flags.concat()));
                keys.extend(flags.into_iter().map(|flag| Key::Flag(flag.into())));
            }
        }
        panels.push(panel);
    }

    let mut plot = Plot::new("", &caption(study, has_boxes), panels)?;
    let forecasts = study.forecasts.len() as f64;
    plot.chart.panel_size = match scores.len() {
        1 => ((62.0 * forecasts).clamp(240.0, 800.0), 260.0),
        2 => (
            (46.0 * forecasts).clamp(240.0, 380.0).max(18.0 * forecasts),
            230.0,
        ),
        _ => (
            (30.0 * forecasts)
                .clamp(190.0, 236.0)
                .max(20.5 * forecasts)
                .min(860.0),
            190.0,
        ),
    };
    let flags = FLAGS.map(|(flag, meaning)| (Key::Flag(flag.into()), meaning.to_owned()));
    let entries = flags
        .into_iter()
        .chain([(Key::Target, "expected score".into())]);
    legend.extend(entries.filter(|(key, _)| keys.contains(key)));
    plot.chart.legend = legend;
    Some(plot)
}

/// The forecasts' labels, or else numbers and the legend that explains them.
fn forecast_ticks(study: &Study) -> (Vec<String>, Vec<(Key, String)>) {
    let labels = labels(&study.forecasts);
    if labels
        .iter()
        .all(|label| label.chars().count() <= LONGEST_TICK)
    {
        return (labels, Vec::new());
    }
    let numbered = |(number, forecast): (usize, &Item)| {
        let entry = format!("{number}: {}", forecast.label);
        (number.to_string(), (Key::Bar(forecast.style.colour), entry))
    };
    (1..).zip(&study.forecasts).map(numbered).unzip()
}

fn flag(comparison: &Comparison, score: &str, forecast: &str) -> Option<&'static str> {
    match comparison.number(score, forecast, Column::Mean) {
        None => Some("n/a"),
        Some(f64::INFINITY) => Some("∞"),
        Some(f64::NEG_INFINITY) => Some("−∞"),
        Some(_) => match comparison.verdict(score, forecast)? {
            Verdict::NotSignificant => Some("ns"),
            Verdict::Identical => Some("="),
            Verdict::NotComparable => Some("nc"),
            _ => None,
        },
    }
}

fn caption(study: &Study, has_boxes: bool) -> String {
    let mut caption = String::from(if has_boxes {
        "Mean score in each repetition; lower is better. Boxes span the quartiles and whiskers \
         the minimum and maximum."
    } else {
        "Mean scores with 95 % intervals; lower is better."
    });
    if study.forecasts.len() > 1 {
        let reference = &study.reference.label;
        caption += &format!(
            " The dashed line is the overall mean of {reference}, against which each forecast is tested."
        );
    }
    caption
}
