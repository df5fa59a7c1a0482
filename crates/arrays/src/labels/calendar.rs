//! The calendars of climate models, and adding time in them.

use std::fmt::{self, Display};

use super::names::normalise;

const DAY: i64 = 86_400_000;

/// A moment in UTC. It is kept in fields because model calendars have days such as 30 February.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Date {
    pub(crate) year: i32,
    pub(crate) month: u8,
    pub(crate) day: u8,
    pub(crate) millisecond: u32,
}

impl Date {
    /// The milliseconds since midnight at an hour, a minute and a second.
    pub(crate) fn on_clock(clock: [impl Into<u32>; 3]) -> u32 {
        let [hour, minute, second] = clock.map(Into::into);
        1000 * ((hour * 60 + minute) * 60 + second)
    }
}

impl Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}-{:02}-{:02}", self.year, self.month, self.day)?;
        let (second, fraction) = (self.millisecond / 1000, self.millisecond % 1000);
        if self.millisecond > 0 {
            write!(
                f,
                "T{:02}:{:02}:{:02}",
                second / 3600,
                second / 60 % 60,
                second % 60
            )?;
        }
        if fraction > 0 {
            write!(f, ".{fraction:03}")?;
        }
        Ok(())
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Calendar {
    #[default]
    Gregorian,
    Julian,
    NoLeap,
    AllLeap,
    Days360,
}

impl Calendar {
    /// `None` for a name that is unknown, or whose days are not all of one length (`utc`).
    pub(crate) fn from_cf(name: &str) -> Option<Self> {
        Some(match normalise(name).trim_end_matches('s') {
            "" | "standard" | "gregorian" | "prolepticgregorian" | "iso8601" => Self::Gregorian,
            "julian" => Self::Julian,
            "noleap" | "365day" | "365" => Self::NoLeap,
            "allleap" | "366day" | "366" => Self::AllLeap,
            "360day" | "360" | "uniform30day" => Self::Days360,
            _ => return None,
        })
    }

    /// Its CF name.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Gregorian => "proleptic_gregorian",
            Self::Julian => "julian",
            Self::NoLeap => "noleap",
            Self::AllLeap => "all_leap",
            Self::Days360 => "360_day",
        }
    }

    /// Words to follow a time, unless the calendar is the everyday one.
    pub(crate) fn remark(self) -> String {
        match self {
            Self::Gregorian => String::new(),
            _ => format!(" of the {} calendar", self.name()),
        }
    }

    fn days_in(self, year: i32, month: u8) -> i64 {
        match (self, month) {
            (Self::Days360, _) | (_, 4 | 6 | 9 | 11) => 30,
            (Self::Gregorian, 2) if year % 100 == 0 && year % 400 != 0 => 28,
            (Self::Gregorian | Self::Julian, 2) if year % 4 == 0 => 29,
            (Self::AllLeap, 2) => 29,
            (_, 2) => 28,
            _ => 31,
        }
    }

    /// So long after a day's midnight, if this calendar or the everyday one has that day.
    pub(crate) fn moment(self, [year, month, day]: [u32; 3], milliseconds: i64) -> Option<Date> {
        let midnight = Date {
            year: year.try_into().ok()?,
            month: month
                .try_into()
                .ok()
                .filter(|month| (1..=12).contains(month))?,
            day: day.try_into().ok()?,
            millisecond: 0,
        };
        self.add(midnight, milliseconds)
            .or_else(|| Self::Gregorian.add(midnight, milliseconds))
    }

    /// The same day of a later month, or that month's last.
    pub(crate) fn add_months(self, date: Date, months: i32) -> Date {
        let months = i32::from(date.month) - 1 + months;
        let (year, month) = (
            date.year + months.div_euclid(12),
            months.rem_euclid(12) as u8 + 1,
        );
        Date {
            year,
            month,
            day: date.day.min(self.days_in(year, month) as u8),
            ..date
        }
    }

    /// The days before a date in its year.
    pub(crate) fn day_of_year(self, date: Date) -> i64 {
        (1..date.month)
            .map(|month| self.days_in(date.year, month))
            .sum::<i64>()
            + i64::from(date.day)
            - 1
    }

    pub(crate) fn year_length(self, year: i32) -> i64 {
        (1..=12).map(|month| self.days_in(year, month)).sum()
    }

    /// The milliseconds from one date to another.
    pub(crate) fn between(self, from: Date, to: Date) -> i64 {
        let since_first_year = |date: Date| {
            let days: i64 = (from.year.min(to.year)..date.year)
                .map(|year| self.year_length(year))
                .sum();
            (days + self.day_of_year(date)) * DAY + i64::from(date.millisecond)
        };
        since_first_year(to) - since_first_year(from)
    }

    /// `None` if the calendar has no such date.
    pub(crate) fn add(self, date: Date, milliseconds: i64) -> Option<Date> {
        let (mut year, mut month, mut day) = (date.year, date.month, i64::from(date.day));
        (1..=self.days_in(year, month))
            .contains(&day)
            .then_some(())?;
        let since_midnight = i64::from(date.millisecond) + milliseconds;
        day += since_midnight.div_euclid(DAY);
        while day < 1 {
            (year, month) = if month == 1 {
                (year - 1, 12)
            } else {
                (year, month - 1)
            };
            day += self.days_in(year, month);
        }
        while day > self.days_in(year, month) {
            day -= self.days_in(year, month);
            (year, month) = if month == 12 {
                (year + 1, 1)
            } else {
                (year, month + 1)
            };
        }
        Some(Date {
            year,
            month,
            day: day as u8,
            millisecond: since_midnight.rem_euclid(DAY) as u32,
        })
    }
}
