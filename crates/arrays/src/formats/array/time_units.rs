//! Times that are stored as counts of `UNIT since DATE`.

use netcdf_reader::cf::time::{CfCalendar, CfTimeRef, decode_time_exact, parse_time_units};

use crate::error::{Result, bail};
use crate::labels::calendar::{Calendar, Date};
use crate::labels::date::minutes_east;
use crate::labels::duration::seconds_in;
use crate::labels::label::Label;
use crate::labels::names::normalise;

/// The unit and the origin, if these are the units of dates.
pub(crate) fn split(units: &str) -> Option<(&str, &str)> {
    const SINCE: &str = " since ";
    let at = units.to_ascii_lowercase().find(SINCE)?;
    Some((units[..at].trim(), units[at + SINCE.len()..].trim()))
}

/// The origin's day, and the seconds from its midnight in UTC. As in UDUNITS, leading zeros and
/// the later fields may be left out, and a zone may follow.
fn origin(text: &str) -> Option<(String, f64)> {
    let text = text.to_ascii_uppercase();
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let (sign, mut rest) = text
        .strip_prefix('-')
        .map_or(("", &*text), |rest| ("-", rest));
    let mut date = Vec::new();
    if digits(rest) == 8 {
        date.extend([&rest[..4], &rest[4..6], &rest[6..8]]);
        rest = &rest[8..];
    }
    while date.len() < 3 && digits(rest) > 0 {
        let (field, after) = rest.split_at(digits(rest));
        date.push(field);
        rest = after
            .strip_prefix(['-', '/'])
            .filter(|_| date.len() < 3)
            .unwrap_or(after);
    }
    (1..=5).contains(&date.first()?.len()).then_some(())?;
    date.resize(3, "1");

    let rest = rest.strip_prefix(['T', '_']).unwrap_or(rest).trim_start();
    let end = rest.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.');
    let (clock, zone) = rest.split_at(end.unwrap_or(rest.len()));
    let fields: Vec<_> = match clock.len() {
        0 => Vec::new(),
        4 | 6 if digits(clock) == clock.len() => (0..clock.len())
            .step_by(2)
            .map(|at| &clock[at..at + 2])
            .collect(),
        _ => clock.split(':').collect(),
    };
    (fields.len() <= 3).then_some(())?;
    let mut seconds = 0.0;
    let units = [(3600.0, 24.0), (60.0, 59.0), (1.0, 60.0)];
    for (field, (unit, limit)) in fields.iter().zip(units) {
        seconds += unit * field.parse().ok().filter(|&count: &f64| count <= limit)?;
    }
    let zone = zone.replace(' ', "");
    let plus = if digits(&zone) > 0 { "+" } else { "" };
    let east = minutes_east(&format!("{plus}{zone}"))?;
    let day = format!("{sign}{}", date.join("-"));
    Some((day, seconds - 60.0 * east as f64))
}

fn calendar(name: &str) -> Result<CfCalendar> {
    match Calendar::from_cf(name) {
        // The standard calendar is Julian before 1582, which matters to origins such as the year 1.
        Some(Calendar::Gregorian) if matches!(&*normalise(name), "" | "standard" | "gregorian") => {
            Ok(CfCalendar::Standard)
        }
        Some(calendar) => Ok(CfCalendar::parse(calendar.name())),
        None => bail!(
            "the calendar {name:?} is not read; set the attribute `calendar` to standard, \
             proleptic_gregorian, julian, noleap, all_leap or 360_day"
        ),
    }
}

/// Decodes counts of `UNIT since DATE`.
pub(crate) fn dates(counts: &[f64], units: &str, calendar_name: &str) -> Result<Vec<Label>> {
    let calendar = calendar(calendar_name)?;
    let Some(scale) = Scale::parse(units, calendar) else {
        bail!(
            "cannot read the time units {units:?}; use a form like \"days since 2000-01-01 00:00 +01:00\""
        );
    };
    let label = |(position, &count): (usize, &f64)| match scale.date(count) {
        _ if count.is_nan() => Ok(Label::Missing),
        Some(date) => Ok(Label::Date(date)),
        None => bail!("{count} {units}, at position {position}, is not a date; correct it"),
    };
    (1..).zip(counts).map(label).collect()
}

struct Scale {
    /// Seconds since the origin's midnight.
    midnight: CfTimeRef,
    start: f64,
    step: Step,
}

#[derive(Clone, Copy)]
enum Step {
    Seconds(f64),
    Months(f64),
}

impl Scale {
    fn parse(units: &str, calendar: CfCalendar) -> Option<Self> {
        let (unit, origin_text) = split(units)?;
        let (day, start) = origin(origin_text)?;
        let step = match unit.to_lowercase().trim_end_matches('s') {
            "month" => Step::Months(1.0),
            "year" => Step::Months(12.0),
            _ => Step::Seconds(seconds_in(unit)?),
        };
        let midnight = parse_time_units(&format!("seconds since {day}"), calendar).ok()?;
        Some(Self {
            midnight,
            start,
            step,
        })
    }

    fn date(&self, count: f64) -> Option<Date> {
        let mut reference = self.midnight.clone();
        let milliseconds = match self.step {
            // Fractions of days and hours are inexact, and never meant to be finer than a second.
            Step::Seconds(unit) if unit > 1.0 => (count * unit).round() * 1000.0,
            Step::Seconds(unit) => (count * unit * 1000.0).round(),
            Step::Months(unit) => {
                let months = count * unit + f64::from(reference.epoch.month - 1);
                let year = f64::from(reference.epoch.year) + (months / 12.0).floor();
                (year.abs() < 1e5).then_some(())?;
                reference.epoch.year = year as i32;
                reference.epoch.month = months.floor().rem_euclid(12.0) as u8 + 1;
                ((months - months.floor()) * 30.0 * 86_400_000.0).round()
            }
        } + (self.start * 1000.0).round();
        (milliseconds.abs() < 1e15).then_some(())?;
        let time = decode_time_exact((milliseconds / 1000.0).floor(), &reference).ok()?;
        let clock = Date::on_clock([time.hour, time.minute, time.second]);
        let date = Date {
            year: time.year,
            month: time.month,
            day: time.day,
            millisecond: clock + milliseconds.rem_euclid(1000.0) as u32,
        };
        (1..=12).contains(&date.month).then_some(date)
    }
}
