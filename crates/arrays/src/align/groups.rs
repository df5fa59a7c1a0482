//! Sorting cases into the groups that `group_by` asks for.

use std::collections::BTreeSet;

use super::CaseIndex;
use crate::error::{Result, bail};
use crate::input::Input;
use crate::labels::date::{MONTHS, SEASONS};
use crate::labels::label::Label;

#[derive(Default)]
pub(crate) struct Groups {
    pub(crate) labels: Vec<String>,
    pub(crate) of_case: Vec<u32>,
}

impl Groups {
    pub(crate) fn new(inputs: &[Input], cases: &CaseIndex, group_by: Option<&str>) -> Result<Self> {
        let Some(name) = group_by else {
            return Ok(Self::default());
        };
        let stored = (inputs.iter().enumerate())
            .filter_map(|(index, input)| Some((index, input.cases.grouping.as_ref()?)))
            .min_by_key(|(_, grouping)| grouping.axis.labels.is_none());
        let label = |case| match stored {
            Some((input, grouping)) => Ok(grouping.label(cases.in_input(input, case))),
            None => from_date(name, &cases.labels(case)),
        };
        let labels = (0..cases.len()).map(label).collect::<Result<Vec<_>>>()?;
        let distinct: Vec<_> = labels.iter().collect::<BTreeSet<_>>().into_iter().collect();
        let group = |label| distinct.partition_point(|&other| other < label) as u32;
        Ok(Self {
            of_case: labels.iter().map(group).collect(),
            labels: distinct.iter().map(ToString::to_string).collect(),
        })
    }
}

fn from_date(name: &str, labels: &[Label]) -> Result<Label> {
    let period = name.to_lowercase();
    if !matches!(&*period, "month" | "season" | "year") {
        bail!(
            "no file has a column, dimension or coordinate {name:?} along its cases; set \
             `group_by` to one that does, or to \"month\", \"season\" or \"year\""
        );
    }
    let derive = |label: &Label| match (&*period, label) {
        ("year", Label::Date(date)) => Some(Label::Number(date.year.into())),
        ("year", Label::Quarter(year, _)) => Some(Label::Number((*year).into())),
        ("month", Label::Date(date)) => {
            Some(Label::name(&MONTHS[usize::from(date.month) - 1][..3]))
        }
        ("season", Label::Date(date)) => {
            Some(Label::name(SEASONS[usize::from(date.month) / 3 % 4]))
        }
        _ => None,
    };
    match labels.iter().find_map(derive) {
        Some(label) => Ok(label),
        None => bail!(
            "`group_by = {name:?}` needs dates, but a case is labelled {}; name the dates in \
             `columns.case`, or add a {name:?} column",
            labels[0]
        ),
    }
}
