//! The order of the forecasts under one score, and which of them may be the best.

use scores::significance::{Comparison as Outcome, average, is_among_best};

use super::contest::{Contest, Meeting};
use super::{Comparison, Series};

/// A forecast's place under one score.
#[derive(Clone, Copy)]
pub(super) struct Standing {
    /// From 1, among the rivals that it can be compared with. Forecasts that tie share the better
    /// rank. `None` if nothing places it.
    pub(super) rank: Option<usize>,
    /// `None` if no test says anything of it.
    pub(super) is_among_best: Option<bool>,
}

/// What the forecasts are ranked by.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Basis {
    Mean,
    RelativeSkill,
    MeanDifference,
}

impl Comparison {
    /// One for each forecast.
    pub(super) fn standings(&self, series: &Series, contest: &Contest) -> Vec<Standing> {
        let (basis, merits) = self.merits(series, contest);
        let is_placed = placed(contest, basis, &merits);
        let standing = |forecast: usize| Standing {
            rank: rank(contest, forecast, basis, &merits, &is_placed),
            is_among_best: may_be_best(contest, forecast),
        };
        (0..merits.len()).map(standing).collect()
    }

    /// The number that each forecast is ranked by, lowest first; NaN if it has none.
    ///
    /// Means of different cases say more of the cases than of the forecasts, so the pairs then decide.
    fn merits(&self, series: &Series, contest: &Contest) -> (Basis, Vec<f64>) {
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
        if comparable.all(|meeting| meeting.pair.map(|side| cases[side]) == [meeting.cases; 2]) {
            (Basis::Mean, means)
        } else if self.has_ratio[score] {
            let skills = (0..count).map(|forecast| contest.relative_skill(forecast).value);
            (Basis::RelativeSkill, skills.collect())
        } else {
            let differences = (0..count).map(|forecast| mean_difference(contest, forecast));
            (Basis::MeanDifference, differences.collect())
        }
    }
}

/// One more than the number of rivals that are ahead of a `forecast`.
fn rank(
    contest: &Contest,
    forecast: usize,
    basis: Basis,
    merits: &[f64],
    is_placed: &[bool],
) -> Option<usize> {
    let is_ahead = |meeting: &&Meeting| {
        let Some(side) = meeting.pair.iter().position(|&side| side == forecast) else {
            return false;
        };
        let [mean, rival_mean] = [meeting.means[side], meeting.means[1 - side]];
        // The merits leave out a pair that has no finite ratio or difference, so its own means decide.
        let is_left_out = match basis {
            Basis::Mean => false,
            Basis::RelativeSkill => meeting.log_ratio().is_none(),
            Basis::MeanDifference => !(mean - rival_mean).is_finite(),
        };
        match meeting.outcome {
            None | Some(Outcome::Identical) => false,
            _ if is_left_out && meeting.cases > 0 => rival_mean < mean,
            _ => merits[meeting.pair[1 - side]] < merits[forecast],
        }
    };
    let has_places = |meeting: &&Meeting| meeting.pair.iter().all(|&side| is_placed[side]);
    let ahead = contest.meetings.iter().filter(has_places).filter(is_ahead);
    is_placed[forecast].then(|| 1 + ahead.count())
}

/// Whether each forecast gets a rank. It needs a rival that it can be compared with. Where the cases
/// differ, one shared case is too little to place it among forecasts that share more.
fn placed(contest: &Contest, basis: Basis, merits: &[f64]) -> Vec<bool> {
    let shares_several = |meeting: &Meeting| meeting.is_comparable() && meeting.cases > 1;
    let needs_several = basis != Basis::Mean && contest.meetings.iter().any(shares_several);
    let is_placed = |(forecast, merit): (usize, &f64)| {
        let mut meetings = contest.meetings_of(forecast);
        let has_rival = meetings.any(|(meeting, _)| !needs_several || shares_several(meeting));
        let lacks_mean = basis == Basis::Mean && merit.is_nan();
        !lacks_mean && (has_rival || merits.len() == 1)
    };
    merits.iter().enumerate().map(is_placed).collect()
}

/// Whether no rival clearly beats a `forecast`. `None` if it was neither tested nor found identical
/// to a rival, unless its mean is infinite, which needs no test to lose.
fn may_be_best(contest: &Contest, forecast: usize) -> Option<bool> {
    let (mut tests, mut has_twin) = (Vec::new(), false);
    for (meeting, side) in contest.meetings_of(forecast) {
        match meeting.outcome {
            Some(Outcome::Tested(test)) if side == 0 => tests.push(test),
            Some(Outcome::Tested(test)) => tests.push(test.swapped()),
            Some(Outcome::Identical) => has_twin = true,
            _ if meeting.means[side] - meeting.means[1 - side] == f64::INFINITY => {
                return Some(false);
            }
            _ => {}
        }
    }
    (has_twin || !tests.is_empty()).then(|| is_among_best(&tests))
}

/// The counterpart of relative skill for a score without ratios. A forecast also meets itself.
fn mean_difference(contest: &Contest, forecast: usize) -> f64 {
    let differences = (contest.meetings_of(forecast))
        .map(|(meeting, side)| meeting.means[side] - meeting.means[1 - side])
        .filter(|difference| difference.is_finite());
    average(&Vec::from_iter(differences.chain([0.0])))
}
