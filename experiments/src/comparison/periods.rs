//! The dates of a study in a few periods.
//!
//! A bin of a diagnostic or a point of a map keeps one sum for each period, and not for each date.
//! Those sums give its long-run variance, in a room that does not grow with the study.

use std::ops::Range;

use scores::significance::Horizon;

use crate::source::Source;
use crate::sums::add_to;
use crate::totals::SumsByPeriod;

/// A year of daily cases has a period for each date.
pub(super) const MOST_PERIODS: usize = 512;
const FEWEST_PERIODS: usize = 16;
/// One forecast's diagnostic keeps about so many sums for all its groups, and so joins periods.
const MOST_SUMS: usize = 1 << 18;
/// A simulation's periods leave room for this many frequencies, so that they seldom need joining.
const USUAL_FREQUENCIES: usize = 129;

/// Consecutive dates, numbered from 0. They depend on the study alone.
pub(crate) struct Periods {
    numbering: Numbering,
    /// The dates in each, but for a last one that is shorter.
    dates: usize,
    count: usize,
    /// For each group of cases, the periods from its first to its last.
    spans: Vec<usize>,
}

enum Numbering {
    /// The period of each case.
    Listed(Vec<u16>),
    /// Each run of `cases` starts a period, and has `periods` of them.
    InRuns { cases: usize, periods: usize },
}

/// The periods of a study, and how far the dependence between its dates reaches.
#[derive(Clone, Copy)]
pub(crate) struct PeriodHorizon<'a> {
    pub(crate) periods: &'a Periods,
    /// The horizon of the dates, which is longer than that of the periods.
    pub(crate) horizon: Horizon,
}

/// The number of periods that there is room for, if each keeps so many `sums`.
fn affordable_periods(sums: usize) -> usize {
    (MOST_SUMS / sums.max(1)).clamp(FEWEST_PERIODS, MOST_PERIODS)
}

impl Periods {
    pub(crate) fn of_dates(source: &dyn Source) -> Self {
        let keys = || (0..source.cases()).map(|case| source.keys(case));
        let mut distinct = Vec::from_iter(keys().map(|keys| keys.date));
        distinct.sort_unstable();
        distinct.dedup();
        let dates = distinct.len().div_ceil(MOST_PERIODS).max(1);
        let starts = Vec::from_iter(distinct.into_iter().step_by(dates));
        let mut ends = vec![[usize::MAX, 0]; source.groups().len()];
        let of_cases = keys().map(|keys| {
            let period = starts
                .partition_point(|&start| start <= keys.date)
                .saturating_sub(1);
            if let Some([first, last]) = keys.group.and_then(|group| ends.get_mut(group)) {
                (*first, *last) = (period.min(*first), period.max(*last));
            }
            period as u16
        });
        Self {
            numbering: Numbering::Listed(of_cases.collect()),
            dates,
            count: starts.len(),
            spans: ends
                .iter()
                .map(|[first, last]| last.saturating_sub(*first) + 1)
                .collect(),
        }
    }

    /// For so many `repetitions` of `size` cases. A period is a part of one, or several whole ones.
    pub(crate) fn of_repetitions(size: usize, repetitions: usize, groups: usize) -> Self {
        let most = affordable_periods(USUAL_FREQUENCIES * groups);
        let together = repetitions.div_ceil(most).max(1);
        let (cases, runs) = (
            size.max(1) * together,
            repetitions.div_ceil(together).max(1),
        );
        let dates = cases.div_ceil(most / runs);
        let periods = cases.div_ceil(dates);
        Self {
            numbering: Numbering::InRuns { cases, periods },
            dates,
            count: runs * periods,
            spans: vec![runs * periods; groups],
        }
    }

    pub(crate) fn of_case(&self, case: usize) -> usize {
        match self.numbering {
            Numbering::Listed(ref periods) => periods[case].into(),
            Numbering::InRuns { cases, periods } => {
                case / cases * periods + case % cases / self.dates
            }
        }
    }

    /// The first of some `cases`, and those after it in the same period.
    pub(super) fn first_stretch(&self, cases: Range<usize>) -> Range<usize> {
        let length = match self.numbering {
            Numbering::Listed(ref periods) => periods[cases.clone()]
                .chunk_by(u16::eq)
                .next()
                .map_or(0, <[u16]>::len),
            Numbering::InRuns { cases: run, .. } => {
                let place = cases.start % run;
                (self.dates - place % self.dates).min(run - place)
            }
        };
        cases.start..cases.end.min(cases.start + length)
    }

    /// How many periods to join, so that there are at `most` so many.
    pub(crate) fn joined_for(&self, most: usize) -> usize {
        self.count.div_ceil(most).max(1)
    }

    /// How many periods a diagnostic of so many `frequencies` joins, for one `group` or for all cases.
    pub(super) fn joined_in(&self, group: Option<usize>, frequencies: usize) -> usize {
        match group.and_then(|group| self.spans.get(group)) {
            Some(span) => span.div_ceil(affordable_periods(frequencies * self.spans.len())),
            None => self.joined_for(affordable_periods(frequencies)),
        }
    }
}

impl PeriodHorizon<'_> {
    /// The horizon of sums over so many `joined` periods.
    pub(crate) fn horizon_of(self, joined: usize) -> Horizon {
        self.horizon.over_periods(self.periods.dates * joined)
    }

    /// Such `sums` in order of time, each list of this `length`, with their horizon. Those of an
    /// independent run become one.
    pub(super) fn series(
        self,
        sums: &SumsByPeriod,
        length: usize,
        joined: usize,
    ) -> (Vec<Vec<[f64; 2]>>, Horizon) {
        let (per_unit, horizon) = match (self.horizon, &self.periods.numbering) {
            (Horizon::IndependentRuns(_), &Numbering::InRuns { periods, .. }) => {
                (periods, Horizon::INDEPENDENT)
            }
            _ => (1, self.horizon_of(joined)),
        };
        let mut units = SumsByPeriod::new();
        for (period, terms) in sums {
            let unit = units
                .entry(period * joined / per_unit)
                .or_insert_with(|| vec![[0.0; 2]; length]);
            add_to(unit.as_flattened_mut(), terms.as_flattened());
        }
        (units.into_values().collect(), horizon)
    }
}
