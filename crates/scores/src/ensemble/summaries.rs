//! What several scores and diagnostics need of one ensemble, computed once.

use std::sync::OnceLock;

use kernels::{Distances, Moments, Sorted};

use super::Ensemble;
use crate::{Point, ScoreMap};

/// Each is computed when it is first asked for.
#[derive(Debug, Default)]
pub(super) struct Summaries {
    sorted: OnceLock<Sorted>,
    moments: OnceLock<Vec<Moments>>,
}

/// A copy starts afresh, since most copies are made to be changed.
impl Clone for Summaries {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Ensemble {
    /// Each cell's members in rising order, unless they have weights.
    #[inline]
    pub(crate) fn sorted(&self) -> Option<&Sorted> {
        let sort = || Sorted::new(&self.values);
        self.weights
            .is_none()
            .then(|| self.summaries.sorted.get_or_init(sort))
    }

    /// Each cell's mean and variance.
    #[inline]
    pub(crate) fn moments(&self) -> &[Moments] {
        self.summaries
            .moments
            .get_or_init(|| match (self.values.rows(), &self.weights) {
                (Some(rows), None) => kernels::row_moments(rows),
                _ => {
                    // The iterator does not know its length, and is faster when it drives the loop.
                    let mut all = Vec::with_capacity(self.domain.cells());
                    kernels::cell_moments(self.view()).for_each(|cell| all.push(cell));
                    all
                }
            })
    }

    /// A score of each cell that is a function of the mean's error and of the variance.
    pub(crate) fn map_moments(
        &self,
        observed: &[f64],
        mut score: impl FnMut(f64, f64) -> f64,
    ) -> ScoreMap {
        let of_cell = |(moments, &y): (&Moments, &f64)| {
            score(
                Point::new(moments.anchor, moments.offset).minus(y),
                moments.variance,
            )
        };
        ScoreMap::from_values(
            &self.domain,
            self.moments().iter().zip(observed).map(of_cell).collect(),
        )
    }

    /// E T(X) at each cell. `features` replaces one member's values from some cell on by T of them.
    pub(crate) fn expectations(&self, features: impl Fn(usize, &mut [f64])) -> Vec<f64> {
        /// Cells taken at once, so that they stay in cache while each member is added.
        const CHUNK_CELLS: usize = 512;
        let mut means = vec![0.0; self.domain.cells()];
        for (chunk, means) in means.chunks_mut(CHUNK_CELLS).enumerate() {
            let (first, mut values) = (chunk * CHUNK_CELLS, vec![0.0; means.len()]);
            for member in 0..self.members() {
                self.values.copy_entry(member, first, &mut values);
                features(first, &mut values);
                let weight = self.member_weight(member);
                means
                    .iter_mut()
                    .zip(&values)
                    .for_each(|(mean, value)| *mean += weight * value);
            }
        }
        means
    }

    /// Each cell's mean distances from its observation and between its members.
    pub(crate) fn distances(&self, observed: &[f64]) -> Vec<Distances> {
        // It is faster to sort and sum in one step, unless the members are sorted already.
        match (
            self.summaries.sorted.get(),
            self.values.rows(),
            &self.weights,
        ) {
            (Some(sorted), ..) => sorted.distances(observed),
            (None, Some(_), None) => kernels::row_distances(&self.values, observed),
            _ => kernels::cell_distances(self.view(), observed),
        }
    }

    /// Each cell's probabilities of not exceeding the `threshold`, and of exceeding it.
    pub(crate) fn splits_at(&self, threshold: f64) -> Vec<[f64; 2]> {
        if self.weights.is_some() {
            return kernels::cell_shares(self.view(), threshold).collect();
        }
        let counts = kernels::cell_counts(&self.values, &vec![threshold; self.domain.cells()]);
        let members = self.members() as f64;
        let split = |[_, up_to]: [u32; 2]| {
            let up_to = f64::from(up_to);
            [up_to / members, (members - up_to) / members]
        };
        counts.into_iter().map(split).collect()
    }
}
