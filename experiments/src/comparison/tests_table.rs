//! `tests.csv`: a verdict on every pair of forecasts.

use report::schema::{Stem, Verdict};
use report::{Adjustment, StudyKind};
use scores::significance::{Comparison as Outcome, Horizon};
use tables::{Cell, Table};

use super::contest::{Contest, Meeting};
use super::{Comparison, Paired, adjusted};
use crate::Fault;
use crate::study::row;

/// A meeting's p-value after each adjustment within its contest.
#[derive(Clone, Copy)]
pub(super) struct Adjusted {
    pub(super) over_pairs: Option<f64>,
    /// `None` unless the reference is one of the two.
    over_reference: Option<Option<f64>>,
}

impl Comparison {
    pub(crate) fn tests(&self, contests: &[Contest]) -> Table {
        let mut table = Stem::Tests.table(StudyKind::default());
        for contest in contests {
            for (meeting, adjusted) in contest.meetings.iter().zip(self.adjust(contest)) {
                let names = self.names_of(contest, meeting);
                let cells = [
                    names,
                    meeting.test_cells(adjusted),
                    meeting.later_cells(adjusted),
                ];
                table.push(cells.concat());
            }
        }
        table
    }

    /// The score and the two forecasts.
    pub(super) fn names_of(&self, contest: &Contest, meeting: &Meeting) -> Vec<Cell> {
        let [first, second] = meeting.pair;
        [self.key(contest.score, first), row![self.name(second)]].concat()
    }

    /// One for each meeting.
    pub(super) fn adjust(&self, contest: &Contest) -> Vec<Adjusted> {
        let has_reference = |meeting: &&Meeting| meeting.pair.contains(&self.reference);
        let (all, outcome) = (contest.meetings.iter(), |meeting: &Meeting| meeting.outcome);
        let over_pairs = adjusted(self.adjustment, all.clone().map(outcome));
        let with_reference = all.clone().filter(has_reference).map(outcome);
        let mut over_reference = adjusted(self.adjustment, with_reference).into_iter();
        all.zip(over_pairs)
            .map(|(meeting, over_pairs)| Adjusted {
                over_pairs,
                over_reference: has_reference(&meeting).then(|| over_reference.next().flatten()),
            })
            .collect()
    }
}

impl Meeting {
    /// The cells from `difference` to `n`.
    pub(super) fn test_cells(&self, adjusted: Adjusted) -> Vec<Cell> {
        let ([statistic, p_value, p_normal], horizon) = match self.outcome {
            Some(Outcome::Tested(test)) => (
                [test.statistic, test.p_value, test.p_normal],
                Some(test.horizon),
            ),
            Some(Outcome::Identical) => ([0.0, 1.0, 1.0], None),
            _ => ([f64::NAN; 3], None),
        };
        let (p_adjusted, verdict) = (
            adjusted.over_pairs,
            self.verdict(adjusted.over_pairs).name(),
        );
        row![
            self.difference,
            statistic,
            p_value,
            p_adjusted,
            verdict,
            p_normal,
            horizon,
            self.cases
        ]
    }

    /// The cells from `df` to `verdict_reference`.
    pub(super) fn later_cells(&self, adjusted: Adjusted) -> Vec<Cell> {
        let freedom = match self.outcome {
            Some(Outcome::Tested(test)) => Some(test.degrees_of_freedom),
            _ => None,
        };
        let verdict = adjusted.over_reference.map(|p_value| self.verdict(p_value));
        row![
            freedom,
            &self.caveat,
            adjusted.over_reference.flatten(),
            verdict.map(Verdict::name)
        ]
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
    let p_value = adjusted(Adjustment::default(), [meeting.outcome].into_iter())[0];
    let alone = Adjusted {
        over_pairs: p_value,
        over_reference: Some(p_value),
    };
    let mut table = Stem::Tests.table(StudyKind::default());
    let names = row!["", "first", "second"];
    table.push([names, meeting.test_cells(alone), meeting.later_cells(alone)].concat());
    Ok(table)
}
