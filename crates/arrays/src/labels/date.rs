//! Dates, however they are spelled.

use super::calendar::{Calendar, Date};
use crate::source::DateOrder;

pub(crate) const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
pub(crate) const SEASONS: [&str; 4] = ["DJF", "MAM", "JJA", "SON"];

/// What is known, beyond the text, about the dates in a file.
#[derive(Clone, Copy, Default)]
pub(crate) struct DateStyle {
    pub(crate) order: Option<DateOrder>,
    pub(crate) calendar: Calendar,
}

/// Text with the shape of a date, whose numbers may still be in doubt.
pub(crate) struct Spelling {
    numbers: [u32; 3],
    /// The order, where the spelling itself settles it.
    order: Option<DateOrder>,
    has_century: bool,
    /// In milliseconds.
    since_midnight: i64,
}

impl Spelling {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (date, since_midnight) = split_clock(text)?;
        let words: Vec<_> = date
            .split(['-', '/', '.', ',', ' '])
            .filter(|w| !w.is_empty())
            .collect();
        let (year_first, day_first) = (Some(DateOrder::YearFirst), Some(DateOrder::DayFirst));
        let is_month = |word| month_number(word).is_some();
        let (words, order) = match words[..] {
            [digits] if digits.len() == 8 && text.contains(':') => (
                [digits.get(..4)?, digits.get(4..6)?, digits.get(6..)?],
                year_first,
            ),
            // 2020.5 is a number.
            [year, month] if year.len() == 4 && month.len() <= 3 && !date.contains(['.', ',']) => {
                ([year, month, "1"], year_first)
            }
            [month, year] if year.len() == 4 && (is_month(month) || date.contains('/')) => {
                ([year, month, "1"], year_first)
            }
            [month, day, year] if is_month(month) => ([day, month, year], day_first),
            [year, month, day] if year.len() == 4 => ([year, month, day], year_first),
            // Nobody who writes dots puts the month first.
            [day, month, year] if is_month(month) || (date.contains('.') && year.len() == 4) => {
                ([day, month, year], day_first)
            }
            [first, second, third] => ([first, second, third], None),
            _ => return None,
        };
        let year = words[if order == year_first { 0 } else { 2 }];
        let middle = month_number(words[1]).or_else(|| digits(words[1]))?;
        matches!(year.len(), 2 | 4).then_some(Self {
            numbers: [digits(words[0])?, middle, digits(words[2])?],
            order,
            has_century: year.len() == 4,
            since_midnight,
        })
    }

    /// The orders worth trying when none is given.
    pub(crate) fn possible_orders(&self) -> &'static [DateOrder] {
        use DateOrder::{DayFirst, MonthFirst, YearFirst};
        if self.has_century {
            &[DayFirst, MonthFirst]
        } else {
            &[DayFirst, MonthFirst, YearFirst]
        }
    }

    /// The date, if it exists when read in this order.
    pub(crate) fn read(&self, order: DateOrder, calendar: Calendar) -> Option<Date> {
        let [first, second, third] = self.numbers;
        let (year, month, day) = match self.order.unwrap_or(order) {
            DateOrder::DayFirst => (third, second, first),
            DateOrder::MonthFirst => (third, first, second),
            DateOrder::YearFirst => (first, second, third),
        };
        let year = match year {
            _ if self.has_century => year,
            0..69 => year + 2000,
            _ => year + 1900,
        };
        calendar.moment([year, month, day], self.since_midnight)
    }
}

/// Reads `YYYYMM[DD[hh[mm[ss]]]]`, in years that a serial number is unlikely to imitate.
pub(crate) fn compact(text: &str, calendar: Calendar) -> Option<Date> {
    if !matches!(text.len(), 6 | 8 | 10 | 12 | 14) {
        return None;
    }
    let year = digits(text.get(..4)?).filter(|year| (1800..2200).contains(year))?;
    let pair = |at: usize, default| {
        if at < text.len() {
            digits(text.get(at..at + 2)?)
        } else {
            Some(default)
        }
    };
    let (hour, minute, second) = (pair(8, 0)?, pair(10, 0)?, pair(12, 0)?);
    (hour < 24 && minute < 60 && second < 60).then_some(())?;
    let clock = Date::on_clock([hour, minute, second]);
    calendar.moment([year, pair(4, 1)?, pair(6, 1)?], clock.into())
}

/// Reads `2008Q1`, `2008-Q1` or `Q1 2008` as a year and a quarter.
pub(crate) fn quarter(text: &str) -> Option<(i32, u8)> {
    let (before, after) = text.split_once(['Q', 'q'])?;
    let (quarter, after) = after.split_at_checked(1)?;
    let year = format!("{before}{after}");
    let year = year.trim_matches([' ', '-', '/', ':']);
    let quarter = digits(quarter).filter(|quarter| (1..=4).contains(quarter))?;
    (year.len() == 4).then_some((digits(year)? as i32, quarter as u8))
}

/// Whether a text has the shape of a date or a quarter.
pub(crate) fn is_date(text: &str) -> bool {
    Spelling::parse(text).is_some() || quarter(text).is_some()
}

/// The number, from 1, of an English month name or its abbreviation.
pub(crate) fn month_number(word: &str) -> Option<u32> {
    let abbreviates = |name: &&str| {
        name.get(..word.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(word))
    };
    (word.len() >= 3)
        .then(|| MONTHS.iter().position(abbreviates))?
        .map(|index| index as u32 + 1)
}

fn digits(text: &str) -> Option<u32> {
    (text.len() <= 4 && text.bytes().all(|byte| byte.is_ascii_digit()))
        .then(|| text.parse().ok())?
}

/// Splits off the time of day, if any, as milliseconds since midnight UTC.
fn split_clock(text: &str) -> Option<(&str, i64)> {
    let start = match text.find(':') {
        Some(colon) => text[..colon].rfind([' ', 'T', '_'])?,
        // NumPy prints whole hours as 2020-01-01T06.
        None if text.len() == 13 && text.as_bytes()[10] == b'T' => 10,
        None => return Some((text, 0)),
    };
    let rest = &text[start + 1..];
    let end = rest
        .find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.')
        .unwrap_or(rest.len());
    let mut fields = rest[..end].split(':');
    let mut hour = digits(fields.next()?)?;
    let minute = fields.next().map_or(Some(0), digits)?;
    let second: f64 = fields
        .next()
        .map_or(Some(0.0), |field| field.parse().ok())?;

    let suffix = rest[end..].trim().to_ascii_uppercase();
    let mut zone = suffix.as_str();
    for (half, first_hour) in [("AM", 0), ("PM", 12)] {
        if let Some(after) = zone.strip_prefix(half) {
            (hour, zone) = (hour % 12 + first_hour, after.trim());
        }
    }
    let minutes = i64::from(hour * 60 + minute) - minutes_east(zone)?;
    let milliseconds = (hour <= 24 && minute < 60 && second < 61.0)
        .then(|| minutes * 60_000 + (second * 1000.0).round() as i64)?;
    Some((&text[..start], milliseconds))
}

pub(crate) fn minutes_east(zone: &str) -> Option<i64> {
    let offset = ["UTC", "GMT", "Z"]
        .iter()
        .find_map(|name| zone.strip_prefix(name))
        .unwrap_or(zone);
    let sign = match offset.chars().next() {
        None => return Some(0),
        Some('+') => 1,
        Some('-') => -1,
        Some(_) => return None,
    };
    let figures = offset[1..].replace(':', "");
    let number = i64::from(digits(&figures)?);
    let (hours, minutes) = match offset[1..].split_once(':') {
        Some((hours, minutes)) => (digits(hours)?.into(), digits(minutes)?.into()),
        None if figures.len() <= 2 => (number, 0),
        None => (number / 100, number % 100),
    };
    (hours < 24 && minutes < 60).then_some(sign * (hours * 60 + minutes))
}
