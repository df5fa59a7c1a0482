//! What the cases show of each forecast, for the caveats: sums that follow the diagnostics' totals.

use scores::{Field, Law, Score};

use super::Comparison;
use crate::score_set::Method;
use crate::source::{Forecast, Part};
use crate::study::Block;

/// Per forecast: its cases, the members that it had, and those dropped as incomplete; then both
/// again, as a score of one number sees them.
const MEMBER_TALLIES: usize = 5;

/// The size of an ensemble as it was scored.
#[derive(Clone, Copy)]
pub(super) struct Size {
    /// On average over the cases.
    pub(super) kept: f64,
    /// Of the members that had any value.
    pub(super) lost_share: f64,
}

impl Comparison {
    /// The length of the totals that a comparison takes, at the start of a block's.
    pub(crate) fn totals(&self) -> usize {
        self.tallies_of(self.forecasts.len())
    }

    fn tallies_of(&self, forecast: usize) -> usize {
        self.diagnostic_totals() + forecast * (MEMBER_TALLIES + 2 * self.scores.len())
    }

    /// Records one case of a forecast whose members may vary in number.
    pub(super) fn tally_members(&self, forecast: usize, given: &Forecast, block: &mut Block) {
        let kept = given
            .stored_members()
            .or(self.forecasts[forecast].members)
            .unwrap_or(0);
        let sums = block.totals[self.tallies_of(forecast)..].iter_mut();
        let whole = [kept as f64, given.incomplete as f64];
        let add = |[cells, values]: [usize; 2], part: &Part| {
            [
                cells + part.cells.len(),
                values + part.cells.len() * part.forecast.stored_members().unwrap_or(0),
            ]
        };
        let local = match given.parts.iter().fold([0; 2], add) {
            [0, _] => whole,
            [cells, values] => [values as f64 / cells as f64, 0.0],
        };
        sums.zip([1.0].into_iter().chain(whole).chain(local))
            .for_each(|(sum, count)| *sum += count);
    }

    /// `None` if the score takes the forecast as a distribution.
    pub(super) fn size(&self, totals: &[f64], score: usize, forecast: usize) -> Option<Size> {
        let places = if self.keeps_gapped_members(score) {
            [0, 3, 4]
        } else {
            [0, 1, 2]
        };
        let [cases, kept, lost] = places.map(|at| totals[self.tallies_of(forecast) + at]);
        let is_sampled = self.forecasts[forecast].methods[score] == Some(Method::Ensemble);
        (is_sampled && cases > 0.0).then(|| Size {
            kept: kept / cases,
            lost_share: lost / (kept + lost),
        })
    }

    /// Records where one case was scored by a probability, and where by a density.
    pub(super) fn tally_masses(
        &self,
        (index, score): (usize, &Score),
        forecast: usize,
        law: &Law,
        observed: &Field,
        block: &mut Block,
    ) {
        let counts = score
            .masses_and_densities(law, observed)
            .unwrap_or_default();
        let sums =
            block.totals[self.tallies_of(forecast) + MEMBER_TALLIES + 2 * index..].iter_mut();
        sums.zip(counts)
            .for_each(|(sum, count)| *sum += count as f64);
    }

    pub(super) fn masses_and_densities(
        &self,
        totals: &[f64],
        score: usize,
        forecast: usize,
    ) -> [f64; 2] {
        [0, 1].map(|at| totals[self.tallies_of(forecast) + MEMBER_TALLIES + 2 * score + at])
    }
}
