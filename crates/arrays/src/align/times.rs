//! Whether a file's times are when forecasts start or when they verify.

use std::collections::BTreeSet;

use crate::LeadUnit;
use crate::error::{InFile, Result, bail, error};
use crate::input::{Axis, CaseAxis, Cases, Input, Time, time_key};
use crate::labels::duration::Duration;
use crate::labels::label::Label;
use crate::labels::names::{LEAD_FROM_TIME, START_TIME, VALID_TIME};

/// Moves start times on to when they verify, unless the observations go by start time too.
pub(crate) fn reconcile(inputs: &mut [Input], notes: &mut Vec<String>) -> Result<()> {
    if inputs[0].cases.timed().axis.labels.is_none() {
        return Ok(());
    }
    let observed = &inputs[0].cases;
    let by_start = match observed.lead {
        Some(_) => time(observed) != Time::Valid && has_later_lead(observed),
        // Analyses often declare a reference time, so without a lead only the name tells.
        None => {
            observed.stated == Time::Start
                || (observed.stated != Time::Valid
                    && START_TIME.contains(&observed.timed().axis.name))
        }
    };
    let can_verify = |Input { cases, .. }: &Input| match time(cases) {
        Time::Start => valid_times(cases).is_some(),
        Time::Valid => true,
        Time::Unmarked => cases.lead.is_none(),
    };
    let keeps_start = by_start && (observed.group.is_some() || !inputs.iter().all(can_verify));
    let (observations, forecasts) = inputs.split_at_mut(1);
    let observations = &mut observations[0];
    if by_start && !keeps_start {
        verify(observations, notes)?;
    }
    for forecast in forecasts {
        let key = &forecast.cases.timed().axis;
        if key.labels.is_none() {
            continue;
        }
        if forecast.cases.lead.is_none() {
            if !by_start && time(&forecast.cases) == Time::Start {
                notes.push(format!(
                    "{}: {:?} is when the forecasts start, and without a lead time each is scored at \
                     its start; if they verify later, add a `lead` with a unit, or a `valid_time`",
                    forecast.path.display(),
                    key.name
                ));
            }
            continue;
        }
        match keeps_start {
            true => check_same_start(&forecast.cases, observations),
            false => verify(forecast, notes),
        }
        .in_file(&forecast.path)?;
        part_by_lead(&mut forecast.cases);
    }
    Ok(())
}

/// Lets the lead time tell apart forecasts of different starts that verify together.
fn part_by_lead(cases: &mut Cases) {
    if let ([key], None) = (&cases.keys[..], &cases.group) {
        let times: BTreeSet<_> = (0..cases.count).map(|case| key.label(case)).collect();
        let parts = |lead: &CaseAxis| lead.axis.len > 1 && times.len() < cases.count;
        cases.group = cases.lead.clone().filter(parts);
    }
}

fn time(cases: &Cases) -> Time {
    let name = &cases.timed().axis.name;
    let lead = cases.lead.as_ref();
    let counts_from_time = lead.is_some_and(|lead| LEAD_FROM_TIME.contains(&lead.axis.name));
    match (cases.stated, cases.declared) {
        _ if VALID_TIME.contains(name) => Time::Valid,
        (Time::Start | Time::Valid, _) => cases.stated,
        _ if START_TIME.contains(name) => Time::Start,
        (_, Time::Unmarked) if counts_from_time => Time::Start,
        (_, declared) => declared,
    }
}

/// When each case starts, if the file tells.
pub(crate) fn starts(cases: &Cases) -> Option<Vec<Label>> {
    let (key, all) = (cases.timed(), 0..cases.count);
    match (&cases.start, &cases.lead, time(cases)) {
        (Some(start), ..) => Some(all.map(|case| start.label(case)).collect()),
        (None, Some(_), Time::Start) => Some(all.map(|case| key.label(case)).collect()),
        (None, lead, _) => all
            .map(|case| moved(cases, key.label(case), lead.as_ref()?.label(case), -1.0))
            .collect(),
    }
}

/// When each observation was made; `None` if they go by a start and a lead without a unit.
pub(crate) fn moments(cases: &Cases) -> Option<CaseAxis> {
    let is_by_start = time(cases) != Time::Valid && has_later_lead(cases);
    if is_by_start {
        valid_times(cases)
    } else {
        Some(cases.timed().clone())
    }
}

/// Whether there is a lead time other than 0, at which starting and verifying are one.
fn has_later_lead(cases: &Cases) -> bool {
    let is_zero = |label: Label| {
        label.number() == Some(0.0) || label.duration().is_some_and(|own| own.milliseconds == 0)
    };
    (cases.lead.iter()).any(|lead| {
        cases.lead_offset != 0.0 || !(0..lead.axis.len).all(|at| is_zero(lead.axis.label(at)))
    })
}

/// Makes the cases go by the time of the observation.
fn verify(Input { path, cases, .. }: &mut Input, notes: &mut Vec<String>) -> Result<()> {
    let Some(lead) = cases.lead.as_ref().filter(|_| has_later_lead(cases)) else {
        return Ok(());
    };
    let (key, lead, path) = (&cases.timed().axis, &lead.axis.name, path.display());
    let name = &key.name;
    match time(cases) {
        Time::Start => {
            let valid = valid_times(cases).ok_or_else(|| {
                error!(
                    "{name:?} is when the forecasts start, but the observations go by when they verify; \
                     add a `valid_time` column or coordinate, or set `lead_unit` to what {lead:?} counts, \
                     such as hours, days or years"
                )
            })?;
            let offset = if cases.lead_offset == 0.0 { String::new() } else { format!(" {:+}", cases.lead_offset) };
            notes.push(format!("{path}: {name:?} is when the forecasts start, so they verify at {name:?} + {lead:?}{offset}"));
            let position = time_key(&cases.keys);
            cases.start = Some(std::mem::replace(&mut cases.keys[position], valid));
            cases.stated = Time::Valid;
        }
        Time::Unmarked if matches!(key.label(0), Label::Date(_)) => notes.push(format!(
            "{path}: {name:?} is taken as the time of the observation, whatever the {lead:?}; if it is \
             when the forecasts start, set `time = \"start\"`, and if not, `time = \"valid\"`"
        )),
        _ => {}
    }
    Ok(())
}

/// A time moved by a lead and the offset, forwards or with a `sign` of −1 back.
fn moved(cases: &Cases, time: Label, lead: Label, sign: f64) -> Option<Label> {
    let calendar = cases.calendar;
    if let Label::Duration(lead) = lead {
        let offset = Duration::new(cases.lead_offset, lead.unit)?;
        let milliseconds = sign as i64 * (lead.milliseconds + offset.milliseconds);
        return calendar.add(time.date()?, milliseconds).map(Label::Date);
    }
    let unit = cases.lead_unit?;
    let count = sign * (lead.number()? + cases.lead_offset);
    let whole = |count: f64| (count.fract() == 0.0 && count.abs() < 1e5).then_some(count as i32);
    match time {
        Label::Number(time) => {
            matches!(unit, LeadUnit::Years | LeadUnit::Steps).then_some(Label::Number(time + count))
        }
        Label::Date(date) => {
            let months = whole(count * unit.months()?)?;
            Some(Label::Date(calendar.add_months(date, months)))
        }
        Label::Quarter(year, quarter) => {
            let quarters = i32::from(quarter) - 1 + whole(count * unit.months()? / 3.0)?;
            let year = year + quarters.div_euclid(4);
            Some(Label::Quarter(year, quarters.rem_euclid(4) as u8 + 1))
        }
        _ => None,
    }
}

/// Start plus lead for each case, if they can be added.
fn valid_times(cases: &Cases) -> Option<CaseAxis> {
    let (key, lead) = (cases.timed(), cases.lead.as_ref()?);
    let times = (0..cases.count)
        .map(|case| moved(cases, key.label(case), lead.label(case), 1.0))
        .collect::<Option<_>>()?;
    let name = format!("{} + {}", key.axis.name, lead.axis.name);
    Some(CaseAxis::like(&Axis::labelled(&name, Vec::new()), times))
}

/// Refuses a forecast that cannot be matched with observations that go by start time.
fn check_same_start(forecast: &Cases, observations: &Input) -> Result<()> {
    let (observed, path) = (&observations.cases, observations.path.display());
    let (name, observed_name) = (&forecast.timed().axis.name, &observed.timed().axis.name);
    if time(forecast) == Time::Valid {
        bail!(
            "{name:?} is when the forecasts verify, but {observed_name:?} in {path} may be when \
             they start; set `columns.case` to the same kind of time in both, under the same name"
        );
    }
    // Two axes of lead times are matched like any others.
    if let (Some(own), Some(expected)) = (&forecast.lead, &observed.lead)
        && (forecast.group.is_none() || observed.group.is_none())
        && let (Some(leads), Some(observed_leads)) = (&own.axis.labels, &expected.axis.labels)
    {
        let differ = |a: &Label, b: &Label| {
            let unit = a.duration().or(b.duration()).map(|duration| duration.unit);
            a.clone().into_lead(unit) != b.clone().into_lead(unit)
        };
        let mut pairs = leads
            .iter()
            .flat_map(|a| observed_leads.iter().map(move |b| (a, b)));
        if let Some((lead, observed_lead)) = pairs.find(|(a, b)| differ(a, b)) {
            bail!(
                "{:?} is {lead}, but {observed_lead} in {path}; `select` the same lead time in both, \
                 or give both a `valid_time`",
                own.axis.name
            );
        }
    }
    Ok(())
}
