//! What identifies an input's cases.

use std::collections::HashMap;

use super::{Lead, SiteKey, Task, Time};
use crate::LeadUnit;
use crate::distinct::ranked;
use crate::input::{Axis, digit_of};
use crate::labels::calendar::Calendar;
use crate::labels::label::Label;
use crate::labels::names::{are_alike, means_lead};

/// An input's cases, in its own order.
#[derive(Default)]
pub(crate) struct Cases {
    pub(crate) count: usize,
    /// The time, and any further columns of `columns.case`. Files match these by their order, so
    /// their names may differ. There is at least one.
    pub(crate) keys: Vec<CaseAxis>,
    /// When each case was issued, if the time among the keys is not that.
    pub(crate) issue: Option<CaseAxis>,
    pub(crate) lead: Option<Lead>,
    /// Files match these by their names.
    pub(crate) tasks: Vec<Task>,
    /// The columns of a table that could be task keys, but differ within a case.
    pub(crate) site_keys: Vec<SiteKey>,
    /// Whether a table without leads has rows of several issue times in one case.
    pub(crate) pools_issues: bool,
    /// The labels that each key of `group_by` gives the cases, if this file has that key.
    pub(crate) groupings: Vec<Option<CaseAxis>>,
    /// What the file's attributes declare the time to be.
    pub(crate) declared: Time,
    /// What the user says that the time is, or what matching has settled.
    pub(crate) stated: Time,
    /// What the leads count, if they are no durations.
    pub(crate) lead_unit: Option<LeadUnit>,
    pub(crate) lead_offset: f64,
    pub(crate) calendar: Calendar,
    pub(crate) row_numbers: Option<RowNumbers>,
}

impl Cases {
    /// The cases that `picks` gives, each as one of the `parts` and a case of it.
    pub(crate) fn gather(parts: &[&Self], picks: &[(usize, usize)]) -> Self {
        let gather = |axis_of: &dyn Fn(&Self) -> Option<&CaseAxis>| {
            let axes: Vec<_> = parts.iter().copied().map(axis_of).collect::<Option<_>>()?;
            let labels = picks.iter().map(|&(part, case)| axes[part].label(case));
            Some(CaseAxis::like(&axes[0].axis, labels.collect()))
        };
        let gather_task = |task: &Task| {
            let values = gather(&|part| Some(&part.task(task.name())?.values))?;
            Some(Task {
                values,
                ..task.clone()
            })
        };
        let gather_lead = |lead: &Lead| {
            let leads = parts.iter().filter_map(|part| part.lead.as_ref());
            Some(Lead {
                values: gather(&|part| Some(&part.lead.as_ref()?.values))?,
                shortest: leads.filter_map(|lead| lead.shortest.clone()).min(),
                matched_as: None,
                ..*lead
            })
        };
        let first = parts[0];
        Self {
            count: picks.len(),
            keys: (0..first.keys.len())
                .filter_map(|key| gather(&|part| part.keys.get(key)))
                .collect(),
            issue: gather(&|part| part.issue.as_ref()),
            lead: first.lead.as_ref().and_then(gather_lead),
            tasks: first.tasks.iter().filter_map(gather_task).collect(),
            site_keys: Vec::new(),
            groupings: (0..first.groupings.len())
                .map(|key| gather(&|part| part.groupings[key].as_ref()))
                .collect(),
            row_numbers: None,
            ..*first
        }
    }

    /// The key that says when the cases start or verify.
    pub(crate) fn timed(&self) -> &CaseAxis {
        &self.keys[time_key(&self.keys)]
    }

    pub(crate) fn task(&self, name: &str) -> Option<&Task> {
        self.tasks.iter().find(|task| are_alike(task.name(), name))
    }

    pub(crate) fn site_key(&self, name: &str) -> Option<&SiteKey> {
        self.site_keys.iter().find(|key| are_alike(&key.name, name))
    }

    /// The lead, if it is part of what the cases are matched by.
    pub(crate) fn matched_lead(&self) -> Option<&Lead> {
        self.lead.as_ref().filter(|lead| lead.is_matched)
    }

    /// The lead, if a key of `group_by` means that.
    pub(crate) fn lead_named(&self, name: &str) -> Option<&Lead> {
        let is_named = |lead: &&Lead| means_lead(name) || are_alike(lead.name(), name);
        self.lead.as_ref().filter(is_named)
    }

    /// Whether the keys and these further `axes` tell all cases apart.
    pub(crate) fn are_told_apart<'a>(&'a self, axes: impl Iterator<Item = &'a CaseAxis>) -> bool {
        let mut classes = vec![0; self.count];
        let mut count = 1;
        for axis in self.keys.iter().chain(axes) {
            if count < self.count {
                count = subdivide(&mut classes, axis.label_numbers(self.count));
            }
        }
        count >= self.count
    }
}

/// Splits the `classes` of some items by a further key, numbers them in order of first
/// appearance, and counts them.
pub(crate) fn subdivide(classes: &mut [u32], positions: impl IntoIterator<Item = u32>) -> usize {
    let mut numbers = HashMap::new();
    let mut previous = None;
    for (class, position) in classes.iter_mut().zip(positions) {
        let (pair, next) = ((*class, position), numbers.len() as u32);
        *class = match previous {
            Some((same, number)) if same == pair => number,
            _ => *numbers.entry(pair).or_insert(next),
        };
        previous = Some((pair, *class));
    }
    numbers.len()
}

/// The index that pandas or R saved beside rows that have no other label.
pub(crate) struct RowNumbers {
    /// The column's name, usually empty.
    pub(crate) name: String,
    pub(crate) numbers: Vec<i64>,
}

/// An axis, and where each case lies on it.
#[derive(Clone)]
pub(crate) struct CaseAxis {
    pub(crate) axis: Axis,
    pub(crate) positions: Positions,
}

/// Which of a file's keys says when its cases start or verify.
pub(crate) fn time_key(keys: &[CaseAxis]) -> usize {
    keys.iter()
        .position(|key| key.axis.holds_dates())
        .unwrap_or(0)
}

#[derive(Clone)]
pub(crate) enum Positions {
    /// The position advances once in so many cases, and wraps around.
    Every(usize),
    Listed(Vec<u32>),
}

impl CaseAxis {
    /// Cases that have nothing but their order.
    pub(crate) fn by_position(count: usize) -> Self {
        Self {
            axis: Axis::unlabelled("case", count),
            positions: Positions::Every(1),
        }
    }

    /// From each case's label, under the name and the units of `model`.
    pub(crate) fn like(model: &Axis, labels: Vec<Label>) -> Self {
        let (distinct, positions) = ranked(&labels);
        Self {
            positions: Positions::Listed(positions),
            axis: Axis {
                units: model.units.clone(),
                len: distinct.len(),
                labels: model.labels.is_some().then_some(distinct),
                ..Axis::unlabelled(&model.name, 0)
            },
        }
    }

    #[inline]
    pub(crate) fn position(&self, case: usize) -> usize {
        match &self.positions {
            Positions::Every(stride) => {
                digit_of(case as u64, *stride as u64, self.axis.len as u64) as usize
            }
            Positions::Listed(positions) => positions[case] as usize,
        }
    }

    /// A number for each of `count` cases, which is the same where their labels are.
    fn label_numbers(&self, count: usize) -> impl Iterator<Item = u32> {
        let ranks = self.axis.labels.as_deref().map(|labels| ranked(labels).1);
        (0..count).map(move |case| match &ranks {
            Some(ranks) => ranks[self.position(case)],
            None => self.position(case) as u32,
        })
    }

    pub(crate) fn label(&self, case: usize) -> Label {
        self.axis.label(self.position(case))
    }
}
