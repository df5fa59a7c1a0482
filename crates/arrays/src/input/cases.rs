//! What identifies an input's cases.

use super::Axis;
use crate::LeadUnit;
use crate::distinct::ranked;
use crate::labels::calendar::Calendar;
use crate::labels::label::Label;

/// An input's cases, in its own order.
#[derive(Default)]
pub(crate) struct Cases {
    pub(crate) count: usize,
    /// What identifies a case, apart from its group. Never empty.
    pub(crate) keys: Vec<CaseAxis>,
    /// The axis, such as lead time, that multiplies the cases.
    pub(crate) group: Option<CaseAxis>,
    /// What each key of `group_by` names, if this file has it.
    pub(crate) groupings: Vec<Option<CaseAxis>>,
    /// Each case's lead time, even if only one is selected.
    pub(crate) lead: Option<CaseAxis>,
    /// When each case starts, if the key is not that.
    pub(crate) start: Option<CaseAxis>,
    /// What attributes declare the first key to be, and what the user says that it is.
    pub(crate) declared: Time,
    pub(crate) stated: Time,
    /// What lead times count that are no durations.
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
        let first = parts[0];
        Self {
            count: picks.len(),
            keys: (0..first.keys.len())
                .filter_map(|key| gather(&|part| part.keys.get(key)))
                .collect(),
            group: gather(&|part| part.group.as_ref()),
            groupings: (0..first.groupings.len())
                .map(|key| gather(&|part| part.groupings[key].as_ref()))
                .collect(),
            lead: gather(&|part| part.lead.as_ref()),
            start: gather(&|part| part.start.as_ref()),
            row_numbers: None,
            ..*first
        }
    }

    /// All that identifies a case: its keys, and then its group.
    pub(crate) fn axes(&self) -> impl Iterator<Item = &CaseAxis> {
        self.keys.iter().chain(&self.group)
    }

    /// The key that says when the cases start or verify.
    pub(crate) fn timed(&self) -> &CaseAxis {
        &self.keys[time_key(&self.keys)]
    }

    /// Changes the axis of lead times, wherever it stands.
    pub(crate) fn replace_lead(&mut self, mut change: impl FnMut(&mut Axis), name: &str) {
        let all = [&mut self.group, &mut self.lead]
            .into_iter()
            .chain(&mut self.groupings);
        all.flatten()
            .filter(|own| own.axis.name == name)
            .for_each(|own| change(&mut own.axis));
    }
}

/// What a time is the time of.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Time {
    /// When a forecast starts.
    Start,
    /// When it verifies.
    Valid,
    #[default]
    Unmarked,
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

    pub(crate) fn position(&self, case: usize) -> usize {
        match &self.positions {
            Positions::Every(stride) => case / stride % self.axis.len,
            Positions::Listed(positions) => positions[case] as usize,
        }
    }

    pub(crate) fn label(&self, case: usize) -> Label {
        self.axis.label(self.position(case))
    }
}
