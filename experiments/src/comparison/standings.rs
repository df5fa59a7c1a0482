//! The order of the forecasts under one score, and which of them may be the best.

use scores::significance::{Comparison as Outcome, average, is_among_best};

use super::contest::Contest;
use super::{Comparison, Series};

/// Both are `None` for a forecast that can be compared with none of its rivals.
#[derive(Clone, Copy)]
pub(super) struct Standing {
    /// From 1. Forecasts that tie share the better rank.
    pub(super) rank: Option<usize>,
    pub(super) is_among_best: Option<bool>,
}

impl Comparison {
    /// One for each forecast.
    pub(super) fn standings(&self, series: &Series, contest: &Contest) -> Vec<Standing> {
        let merits = self.merits(series, contest);
        let standing = |(forecast, &merit): (usize, &f64)| {
            let (mut tests, mut twins, mut is_outdone) = (Vec::new(), Vec::new(), false);
            for (meeting, side) in contest.meetings_of(forecast) {
                match meeting.outcome {
                    Some(Outcome::Tested(test)) if side == 0 => tests.push(test),
                    Some(Outcome::Tested(test)) => tests.push(test.swapped()),
                    Some(Outcome::Identical) => twins.push(meeting.pair[1 - side]),
                    // An infinite mean needs no test to lose.
                    _ => {
                        is_outdone |= meeting.means[side] - meeting.means[1 - side] == f64::INFINITY
                    }
                }
            }
            let is_ahead =
                |(rival, other): &(usize, &f64)| **other < merit && !twins.contains(rival);
            let is_placed = !merit.is_nan();
            Standing {
                rank: is_placed.then(|| 1 + merits.iter().enumerate().filter(is_ahead).count()),
                is_among_best: is_placed.then(|| !is_outdone && is_among_best(&tests)),
            }
        };
        merits.iter().enumerate().map(standing).collect()
    }

    /// What each forecast is ranked by, lowest first; NaN if it has no place.
    ///
    /// Means of different cases say more of the cases than of the forecasts, so the pairs then decide.
    fn merits(&self, series: &Series, contest: &Contest) -> Vec<f64> {
        let (score, count) = (contest.score, self.forecasts.len());
        let of_cases = |forecast: usize| {
            let alone = series.paired(score, forecast, forecast);
            (alone.average(0), alone.len())
        };
        let (means, cases): (Vec<_>, Vec<_>) = (0..count).map(of_cases).unzip();
        let mut comparable = contest
            .meetings
            .iter()
            .filter(|meeting| meeting.is_comparable());
        let have_same_cases =
            comparable.all(|meeting| meeting.pair.map(|side| cases[side]) == [meeting.cases; 2]);
        let merit = |forecast: usize| match means[forecast] {
            _ if count > 1 && contest.meetings_of(forecast).next().is_none() => f64::NAN,
            mean if have_same_cases || !mean.is_finite() => mean,
            // A perfect forecast has no ratio to its rivals, and none of them beats it.
            0.0 if self.has_ratio[score] => 0.0,
            _ if self.has_ratio[score] => contest.relative_skill(forecast).value,
            _ => mean_difference(contest, forecast),
        };
        (0..count).map(merit).collect()
    }
}

/// The counterpart of relative skill for a score without ratios. A forecast also meets itself.
fn mean_difference(contest: &Contest, forecast: usize) -> f64 {
    let differences = (contest.meetings_of(forecast))
        .map(|(meeting, side)| meeting.means[side] - meeting.means[1 - side])
        .filter(|difference| difference.is_finite());
    average(&Vec::from_iter(differences.chain([0.0])))
}
