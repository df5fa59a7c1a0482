//! Which of the cases' keys tell the time. That goes by what they hold and are called, and never
//! by their order.

use crate::Role;
use crate::input::Axis;
use crate::labels::date::{SEASONS, month_number};
use crate::labels::label::Label;
use crate::labels::names::{self, VALID_TIME};

/// Keys that spell a time together, the most significant first.
const DATE_PARTS: [&str; 6] = ["year", "quarter", "season", "month", "week", "day"];
const TIME_PARTS: [&str; 2] = ["hour", "minute"];

/// Where a case lies in time. The numbers serve only to be compared between cases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// Rises with the time at which the case verifies. Stations and lead times share it.
    pub date: u64,
    /// The same for cases that differ in nothing but their date.
    pub series: u64,
    /// The same for cases that agree in their first key.
    pub first_key: u64,
}

/// The keys that put the cases in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clock {
    /// Their names, the most significant first.
    pub keys: Vec<String>,
    /// False for mere names, which sort but tell no order in time.
    pub is_ordered: bool,
    axes: Vec<usize>,
}

impl Clock {
    /// From the shared `axes`, of which the first `keys` are keys, and the others leads and task keys.
    pub(crate) fn new(axes: &[Axis], keys: usize) -> Self {
        let best =
            |among: &mut dyn Iterator<Item = usize>| among.max_by_key(|&at| merit(&axes[at]));
        let named = |part: &&str| (0..keys).find(|&at| names::normalise(&axes[at].name) == *part);
        let dated =
            |range: std::ops::Range<usize>| best(&mut range.filter(|&at| axes[at].holds_dates()));
        let mut chosen: Vec<_> = match dated(0..keys).or_else(|| dated(keys..axes.len())) {
            Some(date) => vec![date],
            None => DATE_PARTS.iter().filter_map(named).collect(),
        };
        let times: Vec<_> = TIME_PARTS.iter().filter_map(named).collect();
        if chosen.is_empty() {
            chosen.extend(best(&mut (0..keys).filter(|at| !times.contains(at))));
        }
        chosen.extend(Vec::from_iter(
            times.into_iter().filter(|at| !chosen.contains(at)),
        ));
        Self {
            keys: chosen.iter().map(|&at| axes[at].name.clone()).collect(),
            is_ordered: chosen.iter().any(|&at| has_order(&axes[at])),
            axes: chosen,
        }
    }

    /// The numbers of its axes, the most significant first.
    #[inline]
    pub(crate) fn axes(&self) -> &[usize] {
        &self.axes
    }

    /// Of the case with these `positions` on the `axes`.
    pub(super) fn timing(&self, axes: &[Axis], position: impl Fn(usize) -> usize) -> Timing {
        let append = |number: u64, at: usize| number * axes[at].len as u64 + position(at) as u64;
        Timing {
            date: self.axes.iter().copied().fold(0, append),
            series: (0..axes.len())
                .filter(|at| !self.axes.contains(at))
                .fold(0, append),
            first_key: position(0) as u64,
        }
    }
}

/// The greater, the likelier an axis is to be the time. The name settles ties.
fn merit(axis: &Axis) -> impl Ord {
    let role = names::usual_role(&axis.name);
    (
        VALID_TIME.contains(&axis.name),
        role == Some(Role::Case),
        role.is_none(),
        axis.label(0).number().is_some(),
        has_order(axis),
        axis.len,
        &axis.name,
    )
}

fn has_order(axis: &Axis) -> bool {
    let is_name = |label: &Label| match label {
        Label::Text(text) => {
            !text.contains(char::is_numeric)
                && month_number(text).is_none()
                && !SEASONS.contains(&&**text)
        }
        _ => false,
    };
    names::usual_role(&axis.name) != Some(Role::Site) && !axis.labels().iter().any(is_name)
}
