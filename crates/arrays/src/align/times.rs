//! Whether a file's times are when forecasts start or when they verify.

use std::collections::BTreeSet;

use crate::error::{Result, bail, error};
use crate::input::{Axis, CaseAxis, Cases, Input, Positions, Time, time_key};
use crate::labels::label::Label;
use crate::labels::names::{START_TIME, VALID_TIME};

/// Moves start times on to when they verify, unless the observations go by start time too.
pub(crate) fn reconcile(inputs: &mut [Input], notes: &mut Vec<String>) -> Result<()> {
    if timed(&inputs[0].cases).axis.labels.is_none() {
        return Ok(());
    }
    let observed = &inputs[0].cases;
    let by_start = match observed.lead {
        Some(_) => time(observed) != Time::Valid && has_later_lead(observed),
        // Analyses often declare a reference time, so without a lead only the name tells.
        None => START_TIME.contains(&timed(observed).axis.name),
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
        let key = &timed(&forecast.cases).axis;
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
        .map_err(|error| error.in_file(&forecast.path))?;
        part_by_lead(&mut forecast.cases);
    }
    Ok(())
}

/// Lets the lead time tell apart forecasts of different starts that verify together.
fn part_by_lead(cases: &mut Cases) {
    if let ([key], None) = (&cases.keys[..], &cases.group) {
        let times: BTreeSet<_> = (0..cases.count).map(|case| key.label(case)).collect();
        cases.group = cases
            .lead
            .clone()
            .filter(|lead| lead.axis.len > 1 && times.len() < cases.count);
    }
}

fn timed(cases: &Cases) -> &CaseAxis {
    &cases.keys[time_key(&cases.keys)]
}

fn time(cases: &Cases) -> Time {
    let name = &timed(cases).axis.name;
    if VALID_TIME.contains(name) {
        Time::Valid
    } else if START_TIME.contains(name) {
        Time::Start
    } else {
        cases.declared
    }
}

/// Whether there is a lead time other than 0, at which starting and verifying are one.
fn has_later_lead(cases: &Cases) -> bool {
    let is_zero = |label: Label| {
        label.number() == Some(0.0) || label.duration().is_some_and(|own| own.milliseconds == 0)
    };
    (cases.lead.iter()).any(|lead| !(0..lead.axis.len).all(|at| is_zero(lead.axis.label(at))))
}

/// Makes the cases go by the time of the observation.
fn verify(Input { path, cases, .. }: &mut Input, notes: &mut Vec<String>) -> Result<()> {
    let Some(lead) = cases.lead.as_ref().filter(|_| has_later_lead(cases)) else {
        return Ok(());
    };
    let (key, lead, path) = (&timed(cases).axis, &lead.axis.name, path.display());
    let name = &key.name;
    match time(cases) {
        Time::Start => {
            let valid = valid_times(cases).ok_or_else(|| {
                error!(
                    "{name:?} is when the forecasts start, but the observations go by when they verify; \
                     add a `valid_time` column or coordinate, or give {name:?} as dates and {lead:?} \
                     with a unit such as hours or days"
                )
            })?;
            notes.push(format!("{path}: {name:?} is when the forecasts start, so they verify at {name:?} + {lead:?}"));
            let position = time_key(&cases.keys);
cases.keys[position] = valid;
        }
        Time::Unmarked if matches!(key.label(0), Label::Date(_)) => notes.push(format!(
            "{path}: {name:?} is taken as the time of the observation, whatever the {lead:?}; if it is \
             when the forecasts start, rename it \"init\", and if not, \"valid_time\""
        )),
        _ => {}
    }
    Ok(())
}

/// Start plus lead for each case, if they are dates and durations.
fn valid_times(cases: &Cases) -> Option<CaseAxis> {
    let (key, lead) = (timed(cases), cases.lead.as_ref()?);
    let sum = |case| match (key.label(case), lead.label(case)) {
        (Label::Date(start), Label::Duration(lead)) => cases.calendar.add(start, lead.milliseconds),
        _ => None,
    };
    let dates: Vec<_> = (0..cases.count).map(sum).collect::<Option<_>>()?;
    let distinct = Vec::from_iter(dates.iter().copied().collect::<BTreeSet<_>>());
    let positions = dates
        .iter()
        .map(|date| distinct.partition_point(|other| other < date) as u32);
    let positions = Positions::Listed(positions.collect());
    let name = format!("{} + {}", key.axis.name, lead.axis.name);
    Some(CaseAxis {
        axis: Axis::labelled(&name, distinct.into_iter().map(Label::Date).collect()),
        positions,
    })
}

/// Refuses a forecast that cannot be matched with observations that go by start time.
fn check_same_start(forecast: &Cases, observations: &Input) -> Result<()> {
    let (observed, path) = (&observations.cases, observations.path.display());
    let (name, observed_name) = (&timed(forecast).axis.name, &timed(observed).axis.name);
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
