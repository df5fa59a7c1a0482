//! Forecasts by groups under one score: what the figure and the table of a scorecard both show.

use tables::{round_to_digits, round_to_places};

use crate::comparison::{Comparison, Measure, best_measure};
use crate::schema::Verdict;
use crate::study::{Item, Setting, Study};

pub(crate) struct Scorecard<'a> {
    pub(crate) score: &'a Item,
    pub(crate) measure: Measure,
    /// By their overall rank, without the reference.
    pub(crate) forecasts: Vec<&'a Item>,
    pub(crate) groups: &'a [(String, Comparison<'a>)],
}

/// One forecast in one group.
pub(crate) struct Entry {
    /// NaN if there is none, or the comparison is void.
    pub(crate) value: f64,
    pub(crate) is_significant: bool,
    /// The value as it is shown.
    pub(crate) text: String,
    /// Of its verdict and its caveat.
    pub(crate) signs: String,
}

impl<'a> Scorecard<'a> {
    pub(crate) fn new(
        study: &'a Study,
        setting: &Setting,
        groups: &'a [(String, Comparison<'a>)],
        score: &'a Item,
    ) -> Self {
        let mut forecasts = study.by_rank(setting, &score.name);
        forecasts.retain(|forecast| forecast.name != study.reference.name);
        Self {
            measure: best_measure(&score.name, study.forecasts.len(), &[&setting.comparison]),
            score,
            forecasts,
            groups,
        }
    }

    pub(crate) fn entry(&self, forecast: &Item, group: &Comparison) -> Entry {
        let (score, forecast) = (&*self.score.name, &*forecast.name);
        let value = group.on_line(score, forecast, self.measure).value;
        let verdict = group.verdict(score, forecast);
        let arrow = match verdict {
            Some(Verdict::FirstBetter) => "↓",
            Some(Verdict::SecondBetter) => "↑",
            _ => "",
        };
        let text = match self.measure {
            _ if verdict == Some(Verdict::NotComparable) => "nc".into(),
            _ if value.is_nan() => "n/a".into(),
            Measure::Relative if value.abs() < 10.0 => round_to_places(value, 2),
            _ => round_to_digits(value, 2),
        };
        let star = group.caveat(score, forecast).map_or("", |_| "*");
        Entry {
            value,
            is_significant: !arrow.is_empty(),
            text,
            signs: format!("{arrow}{star}"),
        }
    }
}

/// What the signs of an entry mean.
pub(crate) fn explanation(reference: &str) -> String {
    format!(
        "↓ is better than {reference} and ↑ worse, at a false discovery rate of 5 % over all forecasts and groups. \
         * has a caveat, and nc is not comparable."
    )
}
