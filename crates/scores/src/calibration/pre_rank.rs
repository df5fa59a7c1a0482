//! Ranks of whole fields.

use super::Rank;
use crate::{Ensemble, Error, Field, Result, Sample};

/// A way to order the members and the observation as vectors, for a multivariate rank histogram.
///
/// To rank by a statistic of each field alone, transform the fields and use [`Rank::of`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PreRank {
    /// How many of the vectors are at or below this one in every component.
    Multivariate,
    /// The mean over components of its rank, with ties averaged.
    Average,
    /// The mean over components of the number of pairs of vectors whose range holds it.
    /// Central vectors rank high.
    BandDepth,
}

impl PreRank {
    /// The rank of the observation's pre-rank among those of the members.
    pub fn rank(self, ensemble: &Ensemble, observed: &Field) -> Result<Rank> {
        let domain = observed.domain();
        ensemble.domain().check_same(domain)?;
        if domain.is_vacant() {
            return Err(Error::undefined("no location is left to rank"));
        }
        let members = ensemble.members();
        let value = |cell: usize, k: usize| {
            ensemble
                .cell(cell)
                .get(k)
                .copied()
                .unwrap_or(observed.values()[cell])
        };
        let mut pre_ranks = vec![0.0; members + 1];
        if self == Self::Multivariate {
            let dominates = |a, b| {
                domain
                    .present()
                    .all(|cell| value(cell, b) <= value(cell, a))
            };
            for (a, pre_rank) in pre_ranks.iter_mut().enumerate() {
                *pre_rank = (0..=members).filter(|&b| dominates(a, b)).count() as f64;
            }
        } else {
            let mut sorted = Vec::with_capacity(members + 1);
            for cell in domain.present() {
                sorted.clear();
                sorted.extend((0..=members).map(|k| (value(cell, k), k)));
                sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
                let mut below = 0;
                for tied in sorted.chunk_by(|a, b| a.0 == b.0) {
                    let term = self.term(below, members + 1 - below - tied.len());
                    tied.iter()
                        .for_each(|&(_, k)| pre_ranks[k] += domain.weight(cell) * term);
                    below += tied.len();
                }
            }
        }
        Ok(Rank::among(
            Sample::new(&pre_ranks[..members], ensemble.at(0).weights()),
            pre_ranks[members],
        ))
    }

    /// One component's part, up to a constant and a positive factor. Whole numbers keep ties exact.
    fn term(self, below: usize, above: usize) -> f64 {
        let (below, above) = (below as f64, above as f64);
        // A pair misses the value only if both are below it or both above.
        if self == Self::Average {
            below - above
        } else {
            -below * (below - 1.0) - above * (above - 1.0)
        }
    }
}
