//! Bins for values whose range is not known in advance.

use scores::calibration::Bin;
use serde::{Deserialize, Serialize};

use crate::sums::add_to;

/// The step is at least 2^-40 of the largest value, so that a bin's number fits its type.
const FINEST_STEP: i32 = -40;

/// The multiples of a power of two. Bin j has the values above multiple j − 1, up to multiple j.
///
/// A coarser lattice joins whole bins of a finer one. So the finest that covers all values in
/// `most_steps` has the same bins, however the values were split among batches.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Lattice {
    exponent: i32,
    most_steps: i64,
}

impl Lattice {
    /// The sums of some `terms` by the bin of their value, on the finest lattice that covers them.
    pub(super) fn sum(terms: &[(f64, Bin)], most_steps: usize) -> Option<(Self, Vec<(i64, Bin)>)> {
        let values = terms.iter().map(|&(value, _)| (value, value));
        let (low, high) = values.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let finest = Self {
            exponent: libm::ilogb(low.abs().max(high.abs()).max(1e-200)) + FINEST_STEP,
            most_steps: most_steps as i64,
        };
        let ends = [low, high].map(|end| (end / finest.value(1)).ceil() as i64);
        let lattice = finest.covering(ends);
        let ([first, last], per_step) = (
            ends.map(|end| lattice.renumber(end, finest)),
            lattice.value(1).recip(),
        );
        let mut bins = vec![Bin::default(); (last - first + 1) as usize];
        for (value, term) in terms {
            let number = ((value * per_step).ceil() as i64).clamp(first, last);
            add_to(&mut bins[(number - first) as usize], term);
        }
        let filled = (first..)
            .zip(bins)
            .filter(|(_, bin)| *bin != Bin::default());
        Some((lattice, filled.collect()))
    }

    pub(crate) fn value(self, number: i64) -> f64 {
        libm::scalbn(number as f64, self.exponent)
    }

    /// The bin that holds bin `number` of a `finer` lattice.
    pub(crate) fn renumber(self, number: i64, finer: Self) -> i64 {
        -(-number >> (self.exponent - finer.exponent).min(62))
    }

    /// This or the first coarser one that covers these two of its bins.
    pub(crate) fn covering(self, [first, last]: [i64; 2]) -> Self {
        let mut coarser = self;
        while coarser.renumber(last, self) - coarser.renumber(first, self) > self.most_steps {
            coarser.exponent += 1;
        }
        coarser
    }

    pub(crate) fn is_coarser_than(self, other: Self) -> bool {
        self.exponent > other.exponent
    }
}
