//! Every pair of forecasts under one score. Tests, ranks and relative skill all start from these.

use scores::significance::Comparison as Outcome;

use super::{Comparison, Paired, Series};
use crate::study::pairs;
use crate::totals::Totals;

/// Two forecasts on the cases that both have.
pub(super) struct Meeting {
    pub(super) pair: [usize; 2],
    /// `None` if a caveat voids the comparison.
    pub(super) outcome: Option<Outcome>,
    /// The first's mean less the second's.
    pub(super) difference: Option<f64>,
    pub(super) means: [f64; 2],
    pub(super) cases: usize,
    pub(super) caveat: String,
}

/// All meetings under one score, in the order of [`pairs`].
pub(crate) struct Contest {
    pub(super) score: usize,
    pub(super) meetings: Vec<Meeting>,
}

impl Meeting {
    pub(super) fn new(pair: [usize; 2], paired: &Paired, is_void: bool, caveat: String) -> Self {
        let outcome = (!is_void).then(|| paired.test());
        Self {
            pair,
            outcome,
            difference: match outcome {
                Some(Outcome::Tested(test)) => Some(test.difference),
                Some(Outcome::Identical) => Some(0.0),
                _ => paired.difference().map(|difference| difference.value),
            },
            means: [0, 1].map(|side| paired.average(side)),
            cases: paired.len(),
            caveat,
        }
    }

    /// Whether the two have a case in common, and no caveat voids their comparison.
    pub(super) fn is_comparable(&self) -> bool {
        self.outcome.is_some() && self.cases > 0
    }
}

impl Contest {
    /// The comparable meetings of a `forecast`, each with the side that it is on.
    pub(super) fn meetings_of(&self, forecast: usize) -> impl Iterator<Item = (&Meeting, usize)> {
        let comparable = self
            .meetings
            .iter()
            .filter(|meeting| meeting.is_comparable());
        comparable.filter_map(move |meeting| {
            Some((
                meeting,
                meeting.pair.iter().position(|&side| side == forecast)?,
            ))
        })
    }

    /// Whether a caveat voids the comparison of two forecasts.
    pub(crate) fn is_void(&self, first: usize, second: usize) -> bool {
        let pair = [first.min(second), first.max(second)];
        (self.meetings.iter()).any(|meeting| meeting.pair == pair && meeting.outcome.is_none())
    }
}

impl Comparison {
    /// One for each score.
    pub(crate) fn contests(&self, series: &Series, totals: &Totals) -> Vec<Contest> {
        let contest = |score: usize| {
            let meet = |pair: [usize; 2]| {
                let paired = series.paired(score, pair[0], pair[1]);
                let caveats = self.caveats(series, totals, score, pair, &paired);
                Meeting::new(pair, &paired, caveats.is_void, caveats.text())
            };
            Contest {
                score,
                meetings: pairs(self.forecasts.len()).map(meet).collect(),
            }
        };
        (0..self.scores.len()).map(contest).collect()
    }
}
