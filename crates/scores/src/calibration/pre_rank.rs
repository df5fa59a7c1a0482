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
    /// The length of the minimum spanning tree of the other vectors. Outlying vectors rank low.
    SpanningTree,
    /// The energy score of the other vectors at this one. Outlying vectors rank high.
    Energy,
}

impl PreRank {
    /// The rank of the observation's pre-rank among those of the members.
    ///
    /// # Errors
    /// If the two have different locations, or none is present.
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
        } else if matches!(self, Self::SpanningTree | Self::Energy) {
            let distance = |a, b| {
                let square = |cell| domain.weight(cell) * (value(cell, a) - value(cell, b)).powi(2);
                domain.present().map(square).sum::<f64>().sqrt()
            };
            let from = |a| (0..=members).map(|b| distance(a, b)).collect();
            let distances: Vec<Vec<f64>> = (0..=members).map(from).collect();
            for (a, pre_rank) in pre_ranks.iter_mut().enumerate() {
                *pre_rank = match self {
                    // The others' pairs are all pairs less its own, so the score rises with this sum.
                    Self::Energy => ascending_sum(distances[a].clone()),
                    _ => ascending_sum(tree_without(a, &distances)),
                };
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
        let others = Sample::new(&pre_ranks[..members], ensemble.at(0).weights());
        Ok(Rank::among(others, pre_ranks[members]))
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

/// Equal terms give equal sums in whatever order they come, which keeps ties exact.
fn ascending_sum(mut terms: Vec<f64>) -> f64 {
    terms.sort_unstable_by(f64::total_cmp);
    terms.iter().sum()
}

/// The edges of the minimum spanning tree of all points but one, by Prim's algorithm.
fn tree_without(left_out: usize, distances: &[Vec<f64>]) -> Vec<f64> {
    // Each point outside the tree, with its distance from the tree.
    let mut outside: Vec<_> = (0..distances.len())
        .filter(|&point| point != left_out)
        .map(|point| (point, f64::INFINITY))
        .collect();
    let (mut edges, mut nearest) = (Vec::new(), 0);
    while !outside.is_empty() {
        let (joined, edge) = outside.swap_remove(nearest);
        edges.push(edge);
        nearest = 0;
        for index in 0..outside.len() {
            let (point, gap) = outside[index];
            outside[index].1 = gap.min(distances[joined][point]);
            if outside[index].1 < outside[nearest].1 {
                nearest = index;
            }
        }
    }
    // The first point joins by no edge.
    edges.split_off(1)
}
