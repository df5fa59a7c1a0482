//! Whether a sample has enough of the events that decide a score.
//!
//! Such a score differs a little in ordinary cases, in favour of the forecast that expects less of
//! the event, and much in the few others. A sample that lacks those looks conclusive, and nothing in
//! the differences shows it. So the events are counted.

use scores::Events;
use scores::significance::Comparison as Outcome;

use super::Caveats;
use crate::comparison::{Comparison, Paired, Series};

/// From this many dates with an event on, the test keeps its level.
const ENOUGH_DATES: usize = 15;

/// An event on this share of the dates is not rare, and the test allows for few dates by itself.
const COMMON_SHARE: f64 = 0.15;

/// An outcome counts as an event from this share of the largest on. Under a smooth weight, every
/// outcome differs a little from the usual one.
const LEAST_SHARE_OF_LARGEST: f64 = 0.1;

/// Outcomes that agree to this are one, whose mean was taken over different locations.
const ROUNDING: f64 = 1e-12;

/// The usual outcome is the median of about this many cases.
const CASES_FOR_MEDIAN: usize = 1000;

impl Comparison {
    pub(super) fn check_events(
        &self,
        series: &Series,
        score: usize,
        pair: [usize; 2],
        paired: &Paired,
        caveats: &mut Caveats,
    ) {
        let Some((events, column)) = self.scores.events_of(score) else {
            return;
        };
        let values = pair.map(|forecast| series.column(column, forecast));
        // A case that one forecast lacks is not tested, and so its event does not count.
        let shared = || {
            let pairs = values[0].iter().zip(values[1]).enumerate();
            pairs.filter(|(_, (a, b))| !a.is_nan() && !b.is_nan())
        };
        let outcomes = shared().map(|(case, (a, b))| (case, a.max(*b)));
        let count = match events {
            Events::Misses => {
                let missed = outcomes.filter(|(_, share)| *share > 0.0);
                count_dates(series, missed.map(|(case, _)| case))
            }
            Events::Weights => count_dates(series, far_from(0.0, outcomes)),
            Events::Outcomes | Events::Sides => {
                let usual = median(outcomes.clone().map(|(_, outcome)| outcome), paired.len());
                count_dates(series, far_from(usual, outcomes))
            }
        };
        let what = match events {
            Events::Misses => "an observation beyond the quantiles that are scored",
            _ => "the event that the score turns on",
        };
        if shared().next().is_none() {
            return;
        }
        if let Some((few, unit)) = if_few(count, paired) {
            let verb = if count > 1 { "have" } else { "has" };
            return caveats.add(false, format!(
                "{few} {verb} {what}, and with so few the test often favours the forecast that expects fewer; add {unit} until {ENOUGH_DATES} have one, or score a less extreme event."
            ));
        }
        check_differences(series, score, pair, paired, caveats);
    }

    /// The share of all observed values that have a score's event, where that is known.
    pub(super) fn frequency_of_event(
        &self,
        series: &Series,
        score: usize,
        forecast: usize,
    ) -> Option<f64> {
        let (events, column) = self.scores.events_of(score)?;
        let outcomes = series
            .column(column, forecast)
            .iter()
            .filter(|outcome| !outcome.is_nan());
        let share = || outcomes.clone().sum::<f64>() / outcomes.clone().count() as f64;
        match events {
            Events::Weights => Some(share()),
            Events::Sides => Some(0.5 - (share() - 0.5).abs()),
            Events::Outcomes | Events::Misses => None,
        }
    }
}

/// Many events may tell nothing, as when no member of either ensemble has them. Then the few others decide.
fn check_differences(
    series: &Series,
    score: usize,
    pair: [usize; 2],
    paired: &Paired,
    caveats: &mut Caveats,
) {
    let [first, second] = pair.map(|forecast| series.of(score, forecast));
    let differences = first.iter().zip(&*second).map(|(a, b)| a - b).enumerate();
    let differences = differences.filter(|(_, difference)| !difference.is_nan());
    let usual = median(
        differences.clone().map(|(_, difference)| difference),
        paired.len(),
    );
    let count = count_dates(series, far_from(usual, differences));
    if let Some((few, unit)) = if_few(count, paired)
        && count > 0
        && matches!(paired.test(), Outcome::Tested(_))
    {
        let verb = if count > 1 { "show" } else { "shows" };
        caveats.add(false, format!(
            "{few} {verb} a large difference between the scores, and with so few the test rejects too often; add {unit}, or score a less extreme event."
        ));
    }
}

/// If `count` dates are too few, the words for them, and what the dates are called.
fn if_few(count: usize, paired: &Paired) -> Option<(String, &'static str)> {
    let dates = paired.dates();
    if dates < 2 || count >= ENOUGH_DATES || count as f64 >= COMMON_SHARE * dates as f64 {
        return None;
    }
    let unit = if dates < paired.len() {
        "dates"
    } else {
        "cases"
    };
    let few = match count {
        0 => format!("None of the {dates} {unit}"),
        _ => format!("Only {count} of the {dates} {unit}"),
    };
    Some((few, unit))
}

/// The median of an even sample of the `values`, of which there are about `count`. It is 0 without any.
fn median(values: impl Iterator<Item = f64>, count: usize) -> f64 {
    let mut sample = Vec::from_iter(values.step_by(count / CASES_FOR_MEDIAN + 1));
    sample.sort_by(f64::total_cmp);
    sample.get(sample.len() / 2).copied().unwrap_or(0.0)
}

/// The cases whose outcome lies far from the `usual` one.
fn far_from(
    usual: f64,
    outcomes: impl Iterator<Item = (usize, f64)> + Clone,
) -> impl Iterator<Item = usize> {
    let distances = outcomes.clone().map(|(_, outcome)| (outcome - usual).abs());
    let largest = distances.fold(0.0, f64::max);
    let least = (LEAST_SHARE_OF_LARGEST * largest).max(ROUNDING * usual.abs());
    outcomes
        .filter(move |(_, outcome)| (outcome - usual).abs() > least)
        .map(|(case, _)| case)
}

/// The number of dates among these `cases`, or [`ENOUGH_DATES`] if there are more.
fn count_dates(series: &Series, cases: impl Iterator<Item = usize>) -> usize {
    let mut dates = Vec::new();
    for date in cases.map(|case| series.date_of(case)) {
        if !dates.contains(&date) {
            dates.push(date);
        }
        if dates.len() == ENOUGH_DATES {
            break;
        }
    }
    dates.len()
}
