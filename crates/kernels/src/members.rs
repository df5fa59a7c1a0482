//! A borrowed ensemble, and the two expectations that kernel scores take over it.

use fearless_simd::prelude::*;

use crate::vector::{Doubles, LANES, Vector, keep_first, load, load_as};

/// The members of an ensemble.
#[derive(Clone, Copy, Debug)]
pub struct Members<'a> {
    /// Cell-major values, `values[cell * count + member]`.
    pub values: &'a [f64],
    /// The number of members M, at least 1.
    pub count: usize,
    /// One weight ≥ 0 per member, summing to 1; `None` gives each 1/M.
    pub weights: Option<&'a [f64]>,
}

/// The two terms of the CRPS and the energy score, which are `to_observed - between / 2`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Distances {
    /// Σₘ wₘ ‖xₘ − y‖.
    pub to_observed: f64,
    /// Σₘ Σₙ wₘ wₙ ‖xₘ − xₙ‖, over all ordered pairs.
    pub between: f64,
}

impl Members<'_> {
    /// The number of cells, after checking that the fields agree.
    pub(crate) fn cells(&self) -> usize {
        assert!(self.count > 0, "an ensemble needs a member");
        assert_eq!(
            self.values.len() % self.count,
            0,
            "every cell needs a value per member"
        );
        if let Some(weights) = self.weights {
            assert_eq!(weights.len(), self.count, "one weight per member");
        }
        self.values.len() / self.count
    }

    /// Panics unless `observed` has one value per cell.
    pub(crate) fn assert_matches(&self, observed: &[f64]) {
        assert_eq!(self.cells(), observed.len(), "one observation per cell");
    }

    /// A member's weight times [`Self::total_weight`]. Equal weights are 1, which rounds nothing.
    #[inline(always)]
    pub(crate) fn weight(&self, member: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[member])
    }

    /// [`Self::weight`] of the members from `first`, and 0 past the last member.
    #[inline(always)]
    pub(crate) fn block_weights<S: Simd, V: Doubles<S>>(&self, simd: S, first: usize) -> V {
        match self.weights {
            Some(weights) => load_as(simd, weights, first),
            None => keep_first(V::splat(simd, 1.0), self.count - first),
        }
    }

    #[inline(always)]
    pub(crate) fn total_weight(&self) -> f64 {
        self.weights.map_or(self.count as f64, |_| 1.0)
    }

    /// The members from `first` at one cell, and 0 past the last member.
    #[inline(always)]
    pub(crate) fn block<S: Simd, V: Doubles<S>>(&self, simd: S, cell: usize, first: usize) -> V {
        keep_first(
            load_as(simd, self.values, cell * self.count + first),
            self.count - first,
        )
    }

    /// Σₘ [`Self::weight`] · `term`(xₘ) at one cell.
    #[inline(always)]
    pub(crate) fn weighted_sum<S: Simd>(
        &self,
        simd: S,
        cell: usize,
        term: impl Fn(Vector<S>) -> Vector<S>,
    ) -> f64 {
        let (start, last) = (cell * self.count, (self.count - 1) / LANES * LANES);
        let mut sum = keep_first(
            term(load(simd, self.values, start + last)),
            self.count - last,
        );
        let blocks = self.values[start..][..last].as_chunks::<LANES>().0;
        if let Some(weights) = self.weights {
            sum *= load(simd, weights, last);
            for (&block, &weights) in blocks.iter().zip(weights.as_chunks::<LANES>().0) {
                sum += term(Vector::simd_from(simd, block)) * Vector::simd_from(simd, weights);
            }
        } else {
            for &block in blocks {
                sum += term(Vector::simd_from(simd, block));
            }
        }
        sum.reduce_sum()
    }

    /// One result per cell, which `fill` makes for a few cells at a time so that both stay in cache.
    pub(crate) fn in_batches<T: Clone + Default>(
        self,
        fill: impl Fn(Members, &mut [T]),
    ) -> impl Iterator<Item = T> {
        const BATCH_CELLS: usize = 128;
        let len = self.cells().clamp(1, BATCH_CELLS) * self.count;
        self.values.chunks(len).flat_map(move |values| {
            let mut out = vec![T::default(); values.len() / self.count];
            fill(Members { values, ..self }, &mut out);
            out
        })
    }

    /// Turns sums over members and over unordered pairs, by [`Self::weight`], into means.
    #[inline(always)]
    pub(crate) fn mean_distances(&self, to_observed: f64, between: f64) -> Distances {
        let total = self.total_weight();
        Distances {
            to_observed: to_observed / total,
            between: 2.0 * between / (total * total),
        }
    }
}
