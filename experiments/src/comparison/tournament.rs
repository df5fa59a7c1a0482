//! `tournament.csv`: the pairwise relative skill of Cramer et al. (2022), which ranks forecasts
//! that do not all have the same cases.

use report::StudyKind;
use report::schema::Stem;
use tables::Table;

use super::contest::{Contest, Meeting};
use super::{Comparison, Series};
use crate::study::row;
use crate::words::listed;

/// A note names this many forecasts.
const MOST_NAMED: usize = 5;

pub(super) struct RelativeSkill {
    /// NaN without a rival.
    pub(super) value: f64,
    rivals: usize,
}

impl Meeting {
    /// The logarithm of the first's mean over the second's, unless either is 0 or infinite.
    pub(super) fn log_ratio(&self) -> Option<f64> {
        Some(libm::log(self.means[0] / self.means[1])).filter(|lead| lead.is_finite())
    }
}

impl Contest {
    pub(super) fn relative_skill(&self, forecast: usize) -> RelativeSkill {
        let leads = self
            .meetings_of(forecast)
            .filter_map(|(meeting, side)| Some([1.0, -1.0][side] * meeting.log_ratio()?));
        let (sum, rivals) = leads.fold((0.0, 0), |(sum, rivals), lead| (sum + lead, rivals + 1));
        // Each also meets itself.
        let value = if rivals > 0 {
            libm::exp(sum / (rivals + 1) as f64)
        } else {
            f64::NAN
        };
        RelativeSkill { value, rivals }
    }
}

impl Comparison {
    fn with_ratios<'a>(&self, contests: &'a [Contest]) -> impl Iterator<Item = &'a Contest> {
        (contests.iter())
            .filter(|contest| self.has_ratio[contest.score] && !contest.meetings.is_empty())
    }

    /// `None` without two forecasts, and a score whose ratios mean something.
    pub(crate) fn tournament(&self, series: &Series, contests: &[Contest]) -> Option<Table> {
        let mut table = Stem::Tournament.table(StudyKind::Data);
        for contest in self.with_ratios(contests) {
            let of_reference = contest.relative_skill(self.reference).value;
            for forecast in 0..self.forecasts.len() {
                let values = series.of(contest.score, forecast);
                let cases = values.iter().filter(|value| !value.is_nan()).count();
                let RelativeSkill { value, rivals } = contest.relative_skill(forecast);
                let cells = row![value, value / of_reference, rivals, cases];
                table.push([self.key(contest.score, forecast), cells].concat());
            }
        }
        Some(table).filter(|table| table.rows().next().is_some())
    }

    /// For each score whose relative skill leaves out pairs that have no ratio, a note on why.
    pub(crate) fn notes_on_tournament(&self, contests: &[Contest]) -> Vec<String> {
        let note = |contest: &Contest| {
            let is_cause = |&forecast: &usize| {
                contest.meetings_of(forecast).any(|(meeting, side)| {
                    let mean = meeting.means[side];
                    meeting.log_ratio().is_none() && !(mean > 0.0 && mean.is_finite())
                })
            };
            let causes = (0..self.forecasts.len()).filter(is_cause);
            let mut names = Vec::from_iter(causes.map(|cause| format!("`{}`", self.name(cause))));
            if names.len() > MOST_NAMED + 1 {
                let others = format!("{} others", names.len() - MOST_NAMED);
                names.splice(MOST_NAMED.., [others]);
            }
            (!names.is_empty()).then(|| format!(
                "Relative skill by `{}` leaves out the pairs in which {} has a mean that is not positive and finite, since they have no ratio.",
                self.scores[contest.score].name,
                listed(names)
            ))
        };
        self.with_ratios(contests).filter_map(note).collect()
    }
}
