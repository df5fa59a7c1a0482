//! The tables of each group of cases, with verdicts that allow for the number of groups.

use report::schema::{Column, Stem, Verdict};
use report::{Adjustment, StudyKind};
use tables::{Cell, Table};

use super::contest::Contest;
use super::tabulate::Intervals;
use super::{Comparison, Series, adjusted};
use crate::run::append_table;
use crate::study::row;
use crate::totals::Totals;

const LOST_AMONG_GROUPS: &str = "The difference is significant within this group alone, but not once all groups are allowed for; go by `q_value`.";

impl Comparison {
    /// The summary and the tests of each group, which is a label and its cases.
    pub(crate) fn group_tables<'a>(
        &self,
        groups: impl Iterator<Item = (Cell, Series<'a>)>,
        totals: &Totals,
        intervals: Intervals,
        kind: StudyKind,
    ) -> Vec<Table> {
        let (mut tables, mut contested) = (Vec::new(), Vec::new());
        for (label, series) in groups {
            let mut add = |stem: Stem, table: Table| {
                let mut renamed = stem.table(StudyKind::Data);
                renamed.append(table.with_column(Column::Group.name(), label.clone()));
                append_table(&mut tables, renamed);
            };
            let contests = self.contests(&series, totals);
            add(
                Stem::Groups,
                self.summary_with_skill(&series, &contests, intervals),
            );
            if kind == StudyKind::Data
                && let Some(table) = self.tournament(&series, &contests)
            {
                add(Stem::GroupTournament, table);
            }
            contested.push((label, contests));
        }
        if !tables.is_empty() {
            tables.insert(1, self.group_tests(contested));
        }
        tables
    }

    fn group_tests(&self, mut groups: Vec<(Cell, Vec<Contest>)>) -> Table {
        let q_values = q_values(&groups);
        let mut table = Stem::GroupTests.table(StudyKind::Data);
        for (group, (label, contests)) in groups.iter_mut().enumerate() {
            for contest in contests {
                for (pair, within) in self.adjust(contest).into_iter().enumerate() {
                    let names = self.names_of(contest, &contest.meetings[pair]);
                    let q_value = q_values[contest.score][pair][group];
                    let meeting = &mut contest.meetings[pair];
                    let verdict = meeting.verdict(q_value);
                    if verdict == Verdict::NotSignificant
                        && meeting.verdict(within.over_pairs) != verdict
                    {
                        let caveat = format!("{} {LOST_AMONG_GROUPS}", meeting.caveat);
                        meeting.caveat = caveat.trim_start().into();
                    }
                    let cells = [
                        names,
                        meeting.test_cells(within),
                        vec![label.clone()],
                        meeting.later_cells(within),
                        row![q_value, verdict.name()],
                    ];
                    table.push(cells.concat());
                }
            }
        }
        table
    }
}

/// By score, pair and group. Each score and pair is a family of its own.
fn q_values(groups: &[(Cell, Vec<Contest>)]) -> Vec<Vec<Vec<Option<f64>>>> {
    let of_contest = |contest: &Contest| {
        let of_pair = |pair: usize| {
            let outcomes =
                (groups.iter()).map(|(_, contests)| contests[contest.score].meetings[pair].outcome);
            adjusted(Adjustment::Fdr, outcomes)
        };
        (0..contest.meetings.len()).map(of_pair).collect()
    };
    let first = groups.iter().take(1).flat_map(|(_, contests)| contests);
    first.map(of_contest).collect()
}
