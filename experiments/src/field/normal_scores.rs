//! One standard normal number for each case, which any range of cases can be given at once.

use std::ops::Range;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// Cases that share a stream, since starting one costs as much as dozens of draws. It is fixed for good.
const SEGMENT: usize = 64;

/// A stationary AR(1) series along each repetition.
pub(super) struct NormalScores {
    rng: ChaCha8Rng,
    autocorrelation: f64,
    observations: usize,
    /// The score before each segment, if that matters.
    carried: Vec<f64>,
}

impl NormalScores {
    /// For the first `cases`, in repetitions of `observations`.
    pub(super) fn new(
        rng: ChaCha8Rng,
        autocorrelation: f64,
        observations: usize,
        cases: usize,
    ) -> Self {
        let mut scores = Self {
            rng,
            autocorrelation,
            observations,
            carried: Vec::new(),
        };
        if autocorrelation != 0.0 {
            scores.carried.push(0.0);
            for segment in 1..cases.div_ceil(SEGMENT) {
                scores.carried.extend(scores.segment(segment - 1).last());
            }
        }
        scores
    }

    fn segment(&self, segment: usize) -> impl Iterator<Item = f64> + use<> {
        let (mut rng, rho, observations) =
            (self.rng.clone(), self.autocorrelation, self.observations);
        rng.set_stream(segment as u64);
        let mut last = self.carried.get(segment).copied().unwrap_or(0.0);
        let fresh = (1.0 - rho * rho).sqrt();
        (segment * SEGMENT..(segment + 1) * SEGMENT).map(move |case| {
            let new: f64 = rng.sample(StandardNormal);
            last = if rho == 0.0 || case % observations == 0 {
                new
            } else {
                rho * last + fresh * new
            };
            last
        })
    }

    pub(super) fn of(&self, cases: Range<usize>) -> Vec<f64> {
        let mut scores = Vec::with_capacity(cases.len());
        for segment in cases.start / SEGMENT..cases.end.div_ceil(SEGMENT) {
            let first = segment * SEGMENT;
            let own = self.segment(segment).take(cases.end - first);
            scores.extend(own.skip(cases.start.saturating_sub(first)));
        }
        scores
    }
}
