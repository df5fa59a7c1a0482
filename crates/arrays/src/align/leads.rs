//! Lead times that are bare numbers in one file, and durations in another.

use crate::error::{Result, error};
use crate::input::{Axis, Input};
use crate::labels::duration::Duration;

/// Takes bare numbers to count in the unit of the files that have one.
pub(crate) fn share_unit(inputs: &mut [Input], notes: &mut Vec<String>) -> Result<()> {
    let timed: Vec<_> = (inputs.iter())
        .filter_map(|input| {
            Some((
                input.path.clone(),
                first_duration(&input.cases.group.as_ref()?.axis)?,
            ))
        })
        .collect();
    let Some((model, example)) = timed.first() else {
        return Ok(());
    };
    for Input { path, cases, .. } in inputs {
        let Some(axis) = cases.group.as_mut().map(|group| &mut group.axis) else {
            continue;
        };
        let (name, model) = (axis.name.clone(), model.display());
        let Some(labels) = (axis.labels.as_mut())
            .filter(|labels| labels.iter().all(|label| label.number().is_some()))
        else {
            continue;
        };
        if let Some(units) = &axis.units {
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
        let number = labels[labels.len() - 1].clone();
        for label in labels.iter_mut() {
            *label = label.clone().into_lead(Some(example.unit));
        }
        notes.push(format!(
            "{}: {name:?} has no unit, and is taken to count as in {model}, so that {number} is {}",
            path.display(),
            labels[labels.len() - 1]
        ));
        let converted = axis.clone();
        for same in [&mut cases.lead, &mut cases.grouping].into_iter().flatten() {
            if same.axis.name == name {
                same.axis = converted.clone();
            }
        }
    }
    Ok(())
}

fn first_duration(axis: &Axis) -> Option<Duration> {
    axis.labels.as_ref()?.first()?.duration()
}
