//! The tables of each group of cases, with verdicts that allow for the number of groups.

use report::schema::{Column, Stem};
use report::{Adjustment, StudyKind};
use tables::{Cell, Table};

use super::contest::Contest;
use super::tabulate::Intervals;
use super::{Comparison, Series};
use crate::run::append_table;
use crate::study::row;
use crate::totals::Totals;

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
            tables.insert(1, self.group_tests(&contested));
        }
        tables
    }

    fn group_tests(&self, groups: &[(Cell, Vec<Contest>)]) -> Table {
        // A family is all groups of one score, so that a whole scorecard seldom has a false verdict.
        let over_groups = |score: usize| {
            let meetings = groups
                .iter()
                .flat_map(|(_, contests)| &contests[score].meetings);
            self.adjust(Adjustment::Fdr, meetings).into_iter()
        };
        let mut families = Vec::from_iter((0..self.scores.len()).map(over_groups));
        let mut table = Stem::GroupTests.table(StudyKind::Data);
        for (label, contests) in groups {
            for (contest, family) in contests.iter().zip(&mut families) {
                let within_group = self.adjust(self.adjustment, contest.meetings.iter());
                let meetings = contest.meetings.iter().zip(within_group);
                for ((meeting, within_group), over_groups) in meetings.zip(family) {
                    let overall = over_groups.over_reference.unwrap_or(over_groups.over_pairs);
                    let cells = [
                        self.names_of(contest, meeting),
                        meeting.cells(within_group, Some(label)),
                        row![overall.p_value, overall.verdict.name()],
                    ];
                    table.push(cells.concat());
                }
            }
        }
        table
    }
}
