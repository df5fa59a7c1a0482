//! An ensemble of the observations at other times.

use std::collections::HashSet;

use super::record::{Moment, Record, TimeKeys};
use crate::Pool;
use crate::align::CaseIndex;
use crate::error::{Result, bail};
use crate::input::{Input, Made, Placement, check_case_size};
use crate::labels::calendar::Date;

const DAY: i64 = 86_400_000;
/// Observations that are further apart are daily ones, whose clock may shift with summer time.
const LONGEST_STEP_WITHIN_A_DAY: i64 = 22 * DAY / 24;
/// A year of 365 days, in which a day has one number whether or not its own year is longer.
const COMMON_YEAR: i32 = 2001;
/// The weather of one day tells of that of about this many days on either side.
const NEIGHBOURING_DAYS: i64 = 10;
/// With a smaller share of neighbours among its members, a climatology gains about 1 % or less.
const HARMLESS_SHARE: f64 = 0.02;
/// The nearest neighbour tells of a case if its mean error is below this share of all members'.
const TELLING_ERROR: f64 = 0.9;
/// The cases, and the locations, at which neighbours are examined.
const EXAMINED: usize = 200;

pub(super) struct Climatology {
    record: Record,
    pool: Pool,
    /// The days on either side of the verifying time that are left out.
    gap: u16,
    /// The milliseconds between observations, if there are several a day.
    step: Option<i64>,
    /// The most members that any case has.
    pub(super) width: usize,
}

impl Climatology {
    pub(super) fn new(observed: &Input, cases: &CaseIndex, pool: Pool, gap: u16) -> Result<Self> {
        let record = Record::new(observed, cases, TimeKeys::Coarsest)?;
        let undated = record
            .moments
            .iter()
            .find(|moment| moment[0].date().is_none());
        if let Some(moment) = undated.filter(|_| pool != Pool::All || gap > 0) {
            bail!(
                "a climatology by month, by a window or with a gap needs dates, but a case is labelled {}",
                moment[0]
            );
        }
        let mut climatology = Self {
            step: usual_step(&record).filter(|&step| step <= LONGEST_STEP_WITHIN_A_DAY),
            record,
            pool,
            gap,
            width: 0,
        };
        climatology.width = climatology.most_members();
        if climatology.width == 0 {
            let time = climatology.step.map_or("", |_| " at the same time of day");
            let window = if pool == Pool::All {
                ""
            } else {
                ", or widen its window"
            };
            let gap = if gap > 0 { " beyond the `gap`" } else { "" };
            bail!(
                "there is no other observation{time}{gap} to make a climatology of; add some{window}"
            );
        }
        check_case_size(&[climatology.record.locations, climatology.width])?;
        Ok(climatology)
    }

    pub(super) fn describe(&self) -> String {
        let pool = match self.pool {
            Pool::All => "all other observations".into(),
            Pool::Month => "the month's other observations".into(),
            Pool::Window(days) => format!("the other observations within {days} days of the year"),
        };
        let gap = match self.gap {
            0 => String::new(),
            days => format!(", but none within {days} days of the case"),
        };
        pool + self.step.map_or("", |_| " at the same time of day") + &gap
    }

    /// Whether enough members are observations of the days around the verifying one, and the nearest
    /// is enough like it, for the ensemble to beat the true climate.
    pub(super) fn holds_neighbours(&self) -> bool {
        let (record, cases) = (&self.record, self.record.verifying.len());
        let (mut members, mut neighbours) = (0, 0);
        let (mut of_nearest, mut of_all) = (MeanError::default(), MeanError::default());
        for case in (0..cases).step_by(cases / EXAMINED + 1) {
            let (moment, observed) = (
                record.around(case).0,
                record.of_case(record.verifying[case]),
            );
            let apart = |other: usize| self.days_apart(moment, &record.moments[other]);
            let is_neighbour =
                |&other: &usize| apart(other).is_some_and(|days| days <= NEIGHBOURING_DAYS);
            let all = Vec::from_iter(self.members(case));
            let near = all.iter().copied().filter(is_neighbour);
            (members, neighbours) = (members + all.len(), neighbours + near.clone().count());
            if let Some(nearest) = near.min_by_key(|&other| apart(other)) {
                of_nearest.add(record.of_case(nearest), observed);
                for &other in all.iter().step_by(all.len() / EXAMINED + 1) {
                    of_all.add(record.of_case(other), observed);
                }
            }
        }
        neighbours as f64 > HARMLESS_SHARE * members as f64
            && of_nearest.value() < TELLING_ERROR * of_all.value()
    }

    /// To the nearest whole day, if both are dates.
    fn days_apart(&self, moment: &Moment, other: &Moment) -> Option<i64> {
        let between = self
            .record
            .calendar
            .between(moment[0].date()?, other[0].date()?);
        Some((between.abs() + DAY / 2) / DAY)
    }

    /// Counts the members of one case of each kind, since the others of its kind have as many.
    fn most_members(&self) -> usize {
        let mut seen = HashSet::new();
        let is_new_kind = |&case: &usize| {
            let (moment, series) = self.record.around(case);
            let date = moment[0].date();
            let day = date
                .filter(|_| self.pool != Pool::All || self.gap > 0)
                .map(|date| (date.month, date.day));
            let time = self.step.and(date).map(|date| date.millisecond);
            // A gap takes fewer members near the ends of the record, and beside missing days.
            let year = date.filter(|_| self.gap > 0).map(|date| date.year);
            seen.insert((series[0], day, time, year))
        };
        let kinds = (0..self.record.verifying.len()).filter(is_new_kind);
        kinds
            .map(|case| self.members(case).count())
            .max()
            .unwrap_or(0)
    }

    /// The observations that a shared case draws on.
    fn members(&self, case: usize) -> impl Iterator<Item = usize> {
        let (moment, series) = self.record.around(case);
        let calendar = self.record.calendar;
        let day_of_year = move |date| {
            calendar.day_of_year(Date {
                year: COMMON_YEAR,
                ..date
            })
        };
        let (day, year) = (
            moment[0].date().map_or(0, day_of_year),
            calendar.year_length(COMMON_YEAR),
        );
        let is_alike = move |(date, other): (Date, Date)| {
            let apart = around_circle(date.millisecond.into(), other.millisecond.into(), DAY);
            let is_in_season = match self.pool {
                Pool::All => true,
                Pool::Month => date.month == other.month,
                Pool::Window(days) => around_circle(day, day_of_year(other), year) <= days.into(),
            };
            is_in_season && self.step.is_none_or(|step| 2 * apart < step)
        };
        series.iter().copied().filter(move |&other| {
            let other = &self.record.moments[other];
            let is_beyond_gap = |days: i64| days > self.gap.into();
            other != moment
                && moment[0].date().zip(other[0].date()).is_none_or(is_alike)
                && (self.gap == 0 || self.days_apart(moment, other).is_none_or(is_beyond_gap))
        })
    }
}

/// The mean absolute difference of pairs of fields, at some of their locations.
#[derive(Default)]
struct MeanError {
    sum: f64,
    count: usize,
}

impl MeanError {
    fn add(&mut self, first: &[f64], second: &[f64]) {
        let pairs = first.iter().zip(second).step_by(first.len() / EXAMINED + 1);
        for error in pairs
            .map(|(a, b)| (a - b).abs())
            .filter(|error| error.is_finite())
        {
            (self.sum, self.count) = (self.sum + error, self.count + 1);
        }
    }

    fn value(&self) -> f64 {
        self.sum / self.count.max(1) as f64
    }
}

/// The distance of two points on a circle of this `length`.
fn around_circle(a: i64, b: i64, length: i64) -> i64 {
    (a - b).abs().min(length - (a - b).abs())
}

/// The lower quartile of the milliseconds between observations, which neither gaps nor a few extra ones move.
fn usual_step(record: &Record) -> Option<i64> {
    let step = |&[a, b]: &[usize; 2]| {
        let (from, to) = (record.moments[a][0].date()?, record.moments[b][0].date()?);
        Some(record.calendar.between(from, to))
    };
    let pairs = record
        .series
        .iter()
        .flat_map(|series| series.array_windows());
    let mut steps: Vec<_> = pairs.filter_map(step).collect();
    steps.sort_unstable();
    steps.get(steps.len() / 4).copied()
}

impl Made for Climatology {
    fn fill(&self, case: usize, placements: &[Placement], out: &mut [f64]) {
        for (member, other) in self.members(case).take(self.width).enumerate() {
            let observed = self.record.of_case(other);
            for &Placement { location, place } in placements {
                out[place * self.width + member] = observed[location];
            }
        }
    }

    fn lack(&self) -> &'static str {
        "no other observation for climatology"
    }
}
