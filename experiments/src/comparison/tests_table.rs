//! `tests.csv`: a verdict on every pair of forecasts.

use report::schema::Stem;
use report::{Adjustment, StudyKind};
use scores::significance::{Comparison as Outcome, Horizon};
use tables::{Cell, Table};

use super::contest::{Contest, Meeting};
use super::{Adjusted, Comparison, Paired, adjusted};
use crate::Fault;
use crate::study::row;

/// A meeting after each adjustment within its family.
#[derive(Clone, Copy)]
pub(super) struct Adjustments {
    pub(super) over_pairs: Adjusted,
    /// `None` unless the reference is one of the two.
    pub(super) over_reference: Option<Adjusted>,
}

impl Comparison {
    pub(crate) fn tests(&self, contests: &[Contest]) -> Table {
        let mut table = Stem::Tests.table(StudyKind::default());
        for contest in contests {
            let adjustments = self.adjust(self.adjustment, contest.meetings.iter());
            for (meeting, adjustments) in contest.meetings.iter().zip(adjustments) {
                let names = self.names_of(contest, meeting);
                table.push([names, meeting.cells(adjustments, None)].concat());
            }
        }
        table
    }

    /// The score and the two forecasts.
    pub(super) fn names_of(&self, contest: &Contest, meeting: &Meeting) -> Vec<Cell> {
        let [first, second] = meeting.pair;
        [self.key(contest.score, first), row![self.name(second)]].concat()
    }

    /// Adjusts each of the `meetings` over them all, and over those with the reference.
    pub(super) fn adjust<'a>(
        &self,
        adjustment: Adjustment,
        meetings: impl Iterator<Item = &'a Meeting> + Clone,
    ) -> Vec<Adjustments> {
        let has_reference = |meeting: &&Meeting| meeting.pair.contains(&self.reference);
        let outcome = |meeting: &Meeting| meeting.outcome;
        let over_pairs = adjusted(adjustment, meetings.clone().map(outcome));
        let with_reference = meetings.clone().filter(has_reference).map(outcome);
        let mut over_reference = adjusted(adjustment, with_reference).into_iter();
        meetings
            .zip(over_pairs)
            .map(|(meeting, over_pairs)| Adjustments {
                over_pairs,
                over_reference: has_reference(&meeting)
                    .then(|| over_reference.next())
                    .flatten(),
            })
            .collect()
    }
}

impl Meeting {
    /// The cells from `difference` to `verdict_reference`, with that of the `group` if there is one.
    pub(super) fn cells(&self, adjustments: Adjustments, group: Option<&Cell>) -> Vec<Cell> {
        let ([statistic, p_value, p_normal], horizon, freedom) = match self.outcome {
            Some(Outcome::Tested(test)) => (
                [test.statistic, test.p_value, test.p_normal],
                Some(test.horizon),
                Some(test.degrees_of_freedom),
            ),
            Some(Outcome::Identical) => ([0.0, 1.0, 1.0], None, None),
            _ => ([f64::NAN; 3], None, None),
        };
        let Adjustments {
            over_pairs,
            over_reference,
        } = adjustments;
        let mut cells = row![
            self.difference,
            statistic,
            p_value,
            over_pairs.p_value,
            over_pairs.verdict.name(),
            p_normal,
            horizon,
            self.cases
        ];
        cells.extend(group.cloned());
        cells.extend(row![
            freedom,
            &self.caveat,
            over_reference.and_then(|adjusted| adjusted.p_value),
            over_reference.map(|adjusted| adjusted.verdict.name())
        ]);
        cells
    }
}

/// The row of `tests.csv` for two forecasts' scores of the same cases, where NaN is undefined.
///
/// # Errors
/// Unless they are equally many.
pub fn test(first: &[f64], second: &[f64], horizon: Horizon) -> Result<Table, Fault> {
    test_by_date(first, second, None, horizon)
}

/// As [`test()`], where the cases of one date are a cluster. `dates` has the rank of each case's.
///
/// # Errors
/// Unless the scores and the ranks are equally many, and each rank is below that number.
pub fn test_by_date(
    first: &[f64],
    second: &[f64],
    dates: Option<&[usize]>,
    horizon: Horizon,
) -> Result<Table, Fault> {
    let are_ranks = |dates: &[usize]| {
        dates.len() == first.len() && dates.iter().all(|&rank| rank < dates.len())
    };
    if !dates.is_none_or(are_ranks) {
        return Err(Fault::data("each score needs the rank of its date"));
    }
    if first.len() != second.len() {
        return Err(Fault::data(format!(
            "{} scores cannot be paired with {}",
            first.len(),
            second.len()
        )));
    }
    let paired = Paired::new([first.into(), second.into()], true, dates, [horizon; 2]);
    let meeting = Meeting::new([0, 1], &paired, false, String::new());
    let unadjusted = adjusted(Adjustment::default(), [meeting.outcome].into_iter())[0];
    let alone = Adjustments {
        over_pairs: unadjusted,
        over_reference: Some(unadjusted),
    };
    let mut table = Stem::Tests.table(StudyKind::default());
    let names = row!["", "first", "second"];
    table.push([names, meeting.cells(alone, None)].concat());
    Ok(table)
}
