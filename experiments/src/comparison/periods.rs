//! The dates of a study in a few periods.
//!
//! A bin of a diagnostic or a point of a map keeps one sum for each period, and not for each date.
//! Those sums give its long-run variance, in a room that does not grow with the study.

use scores::significance::Horizon;

use crate::source::Source;

/// A year of daily cases has a period for each date.
const MOST_PERIODS: usize = 512;

/// Consecutive dates, numbered from 0. They depend on the study alone.
pub(crate) struct Periods {
    numbering: Numbering,
    /// The dates in each, but for a last one that is shorter.
    dates: usize,
    count: usize,
}

enum Numbering {
    /// The period of each case.
    Listed(Vec<u16>),
}

/// How some sums by period depend on each other.
#[derive(Clone, Copy)]
pub(crate) struct Dependent<'a> {
    pub(crate) periods: &'a Periods,
    /// Of the dates.
    pub(crate) horizon: Horizon,
}

impl Periods {
    pub(crate) fn of_dates(source: &dyn Source) -> Self {
        let of_cases = Vec::from_iter((0..source.cases()).map(|case| source.keys(case).date));
        let mut distinct = of_cases.clone();
        distinct.sort_unstable();
        distinct.dedup();
        let dates = distinct.len().div_ceil(MOST_PERIODS).max(1);
        let starts = Vec::from_iter(distinct.into_iter().step_by(dates));
        let period = |date: &u64| (starts.partition_point(|start| start <= date) - 1) as u16;
        Self {
            numbering: Numbering::Listed(of_cases.iter().map(period).collect()),
            dates,
            count: starts.len(),
        }
    }

    pub(crate) fn of_case(&self, case: usize) -> usize {
        match self.numbering {
            Numbering::Listed(ref periods) => periods[case].into(),
        }
    }

    /// How many periods to join, so that there are at `most` so many.
    pub(crate) fn joined_for(&self, most: usize) -> usize {
        self.count.div_ceil(most).max(1)
    }
}

impl Dependent<'_> {
    /// Of sums over so many `joined` periods.
    pub(crate) fn horizon_of(self, joined: usize) -> Horizon {
        self.horizon.over_periods(self.periods.dates * joined)
    }
}
