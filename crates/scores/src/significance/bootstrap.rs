//! Intervals for means of autocorrelated scores.

use rand::{Rng, RngExt};

use super::LEVEL;
use super::diebold_mariano::differences;
use super::long_run::Horizon;
use super::means::{average, standardised};
use crate::Sample;

const REPLICATES: usize = 2000;

/// 95 % percentile intervals, each as `[lower, upper]`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Intervals {
    /// Of the mean score.
    pub mean: [f64; 2],
    /// Of the mean score minus the reference's.
    pub difference: [f64; 2],
    /// Of the mean score over the reference's, if that is positive in every replicate.
    pub ratio: Option<[f64; 2]>,
}

/// The circular block bootstrap of paired series; `None` for one case or infinite scores.
///
/// A block is as long as the horizon of the scores or of their differences, and at least n^⅓.
pub fn block_bootstrap(
    scores: &[f64],
    reference: &[f64],
    horizon: Horizon,
    rng: &mut impl Rng,
) -> Option<Intervals> {
    let n = scores.len();
    if n < 2 || n != reference.len() || !(average(scores) + average(reference)).is_finite() {
        return None;
    }
    let reach = |series: &[f64]| horizon.of(&standardised(series).0);
    let block = reach(scores)
        .max(reach(&differences(scores, reference)))
        .max(libm::cbrt(n as f64) as usize);
    let (own, other) = (Circular::new(scores), Circular::new(reference));
    let replicate = |_| {
        let mut sums = [0.0; 2];
        for filled in (0..n).step_by(block) {
            let (start, length) = (
                rng.random_range(0..n as u64) as usize,
                block.min(n - filled),
            );
            sums[0] += own.block_sum(start, length);
            sums[1] += other.block_sum(start, length);
        }
        [
            own.mean + sums[0] / n as f64,
            other.mean + sums[1] / n as f64,
        ]
    };
    let means: Vec<_> = (0..REPLICATES).map(replicate).collect();
    let interval = |statistic: fn(&[f64; 2]) -> f64| {
        let values: Vec<_> = means.iter().map(statistic).collect();
        [LEVEL / 2.0, 1.0 - LEVEL / 2.0]
            .map(|level| Sample::new(&values, None).quantile(level).value())
    };
    Some(Intervals {
        mean: interval(|pair| pair[0]),
        difference: interval(|pair| pair[0] - pair[1]),
        ratio: means
            .iter()
            .all(|pair| pair[1] > 0.0)
            .then(|| interval(|pair| pair[0] / pair[1])),
    })
}

/// Running sums of the deviations over two turns, so that any block costs one subtraction.
struct Circular {
    mean: f64,
    sums: Vec<f64>,
}

impl Circular {
    fn new(series: &[f64]) -> Self {
        let (mean, mut sum) = (average(series), 0.0);
        let running = series.iter().chain(series).map(|x| {
            sum += x - mean;
            sum
        });
        Self {
            mean,
            sums: std::iter::once(0.0).chain(running).collect(),
        }
    }

    fn block_sum(&self, start: usize, length: usize) -> f64 {
        self.sums[start + length] - self.sums[start]
    }
}
