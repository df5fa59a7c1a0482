//! Lead times that are bare numbers.

use crate::error::{Result, bail, error};
use crate::input::{Axis, Cases, Input, Time};
use crate::labels::duration::{Duration, seconds_in};
use crate::{LeadUnit, Source, TimeOf};

/// Takes in what the user says of a source's times, and a unit of the calendar that its file states.
pub(crate) fn apply_stated(cases: &mut Cases, source: &Source) -> Result<()> {
    cases.stated = match source.time {
        Some(TimeOf::Start) => Time::Start,
        Some(TimeOf::Valid) => Time::Valid,
        None => Time::Unmarked,
    };
    let Some(lead) = cases.lead.as_ref().map(|lead| lead.axis.clone()) else {
        if source.lead_unit.is_some() || source.lead_offset != 0.0 {
            bail!(
                "it has no lead times for `lead_unit` or `lead_offset`; name them in `columns.group`"
            );
        }
        return Ok(());
    };
    let in_file = || {
        let unit = lead.units.as_ref()?.to_lowercase();
        format!("{}s", unit.trim_end_matches('s')).parse().ok()
    };
    (cases.lead_unit, cases.lead_offset) = (source.lead_unit.or_else(in_file), source.lead_offset);
    let seconds = source
        .lead_unit
        .and_then(|unit| seconds_in(&unit.to_string()));
    if let (Some(own), Some(unit)) = (first_duration(&lead), source.lead_unit)
        && Some(own.unit) != seconds
    {
        bail!(
            "{:?} has lead times such as {own}, but `lead_unit` is {unit}; leave it out",
            lead.name
        );
    }
    if seconds.is_some() {
        cases.replace_lead(|axis| count_in(axis, seconds), &lead.name);
    }
    Ok(())
}

/// Turns bare numbers into durations, in a unit of so many `seconds`.
fn count_in(axis: &mut Axis, seconds: Option<f64>) {
    axis.units = None;
    for label in axis.labels.iter_mut().flatten() {
        *label = label.clone().into_lead(seconds);
    }
}

impl LeadUnit {
    pub(super) fn months(self) -> Option<f64> {
        match self {
            Self::Months => Some(1.0),
            Self::Quarters => Some(3.0),
            Self::Years => Some(12.0),
            _ => None,
        }
    }
}

/// Takes bare numbers to count in the unit of the files that have one.
pub(crate) fn share_unit(inputs: &mut [Input], notes: &mut Vec<String>) -> Result<()> {
    let timed: Vec<_> = (inputs.iter())
        .filter_map(|input| {
            let example = first_duration(&input.cases.group.as_ref()?.axis)?;
            Some((input.path.clone(), example))
        })
        .collect();
    let Some((model, example)) = timed.first() else {
        return Ok(());
    };
    for Input { path, cases, .. } in inputs {
        let unit = cases.lead_unit.map(|unit| unit.to_string());
        let Some(axis) = cases.group.as_mut().map(|group| &mut group.axis) else {
            continue;
        };
        let (name, model) = (axis.name.clone(), model.display());
        if axis.labels.is_none() || axis.labels().iter().any(|label| label.number().is_none()) {
            continue;
        }
        if let Some(units) = axis.units.as_ref().or(unit.as_ref()) {
            let error = error!(
                "{name:?} is in {units}, but {model} has lead times such as {example}; convert one of them"
            );
            return Err(error.in_file(path));
        }
        if let Some((other, _)) = timed.iter().find(|(_, own)| own.unit != example.unit) {
            let error = error!(
                "{name:?} has no unit, and {model} and {} count in different ones; write its lead times as in \"48h\"",
                other.display()
            );
            return Err(error.in_file(path));
        }
        let last = axis.labels().len() - 1;
        let number = axis.label(last);
        count_in(axis, Some(example.unit));
        notes.push(format!(
            "{}: {name:?} has no unit, and is taken to count as in {model}, so that {number} is {}",
            path.display(),
            axis.label(last)
        ));
        let converted = axis.clone();
        cases.replace_lead(|same| *same = converted.clone(), &name);
    }
    Ok(())
}

fn first_duration(axis: &Axis) -> Option<Duration> {
    axis.labels().first()?.duration()
}
