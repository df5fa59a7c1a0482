//! The power of the test for differences of any shape, by drawing them again.

use rand::Rng;

use super::diebold_mariano::differences;
use super::long_run::critical_value;
use super::power::TARGET_POWER;

/// Samples of each size, which gives a power to ±0.005.
const REPLICATES: usize = 8192;

/// No larger sample is tried.
const MOST_CASES: u64 = 1 << 40;

/// The sum and the sum of squares of a sample: all that the test looks at.
type Sums = [f64; 2];

/// n times the sum of squared deviations; `None` if the differences are all equal, up to rounding.
fn spread(n: f64, [sum, squares]: Sums) -> Option<f64> {
    Some(n * squares - sum * sum).filter(|spread| *spread > 1e-12 * n * squares)
}

fn shuffle<T: Copy>(items: &mut [T], rng: &mut impl Rng) {
    /// Partners that are fetched together, so that their misses of the cache overlap.
    const BATCH: usize = 64;
    let mut partners = [0; BATCH];
    for end in (2..=items.len()).rev().step_by(BATCH) {
        let lasts = (end.saturating_sub(BATCH).max(1)..end).rev();
        for (partner, last) in partners.iter_mut().zip(lasts.clone()) {
            *partner = ((u128::from(rng.next_u64()) * (last as u128 + 1)) >> 64) as usize;
        }
        std::hint::black_box(partners.map(|partner| items[partner]));
        lasts
            .zip(partners)
            .for_each(|(last, partner)| items.swap(last, partner));
    }
}

/// Runs the test for independent cases on samples drawn with replacement from paired scores.
///
/// Two samples of 2ᵏ cases make one of 2ᵏ⁺¹, so the cost grows only with the logarithm of the size.
#[derive(Debug)]
pub struct Resampler<R> {
    /// Samples of 1, 2, 4, ... cases, each list in a random order of its own.
    pools: Vec<Vec<Sums>>,
    is_worse: bool,
    rng: R,
}

/// How often the two-sided test at 5 %, unadjusted, rejects. A sample whose differences are all equal
/// does not count: it has only missed the rare cases that decide.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rejections {
    /// In the direction of the mean difference.
    pub power: f64,
    /// In the other direction.
    pub wrong_way: f64,
}

impl<R: Rng> Resampler<R> {
    /// `None` unless the scores are finite and their differences vary.
    pub fn new(scores: &[f64], reference: &[f64], rng: R) -> Option<Self> {
        let mut differences = differences(scores, reference);
        let unit = differences.iter().fold(
            0.0,
            |most: f64, d| if d.abs() > most { d.abs() } else { most },
        );
        differences.iter_mut().for_each(|d| *d /= unit);
        let sums = |cases: &[f64]| {
            cases
                .iter()
                .fold([0.0; 2], |[sum, squares], d| [sum + d, squares + d * d])
        };
        let (cases, total) = (differences.len(), sums(&differences));
        spread(cases as f64, total)?;
        let mut resampler = Self {
            pools: Vec::new(),
            is_worse: total[0] > 0.0,
            rng,
        };
        if cases < 4 * REPLICATES {
            // Each case is used equally often, so that no pool's mean strays from the data's.
            let single = Vec::from_iter(differences.chunks(1).map(sums));
            resampler.add_pool(single.repeat(REPLICATES.div_ceil(cases)));
            return Some(resampler);
        }
        // One shuffle serves every size of which there are enough samples. Only the last, which
        // the larger ones are made of, needs all the cases.
        shuffle(&mut differences, &mut resampler.rng);
        let doublings = (cases / REPLICATES).ilog2();
        for doubled in 0..=doublings {
            let kept = if doubled == doublings {
                cases
            } else {
                REPLICATES
            };
            resampler.add_pool(
                differences
                    .chunks_exact(1 << doubled)
                    .take(kept)
                    .map(sums)
                    .collect(),
            );
        }
        Some(resampler)
    }

    fn add_pool(&mut self, mut pool: Vec<Sums>) {
        shuffle(&mut pool, &mut self.rng);
        self.pools.push(pool);
    }

    /// With samples of this many `cases`.
    pub fn rejections(&mut self, cases: u64) -> Rejections {
        while let Some(pool) = self
            .pools
            .last()
            .filter(|_| cases >> (self.pools.len() - 1) > 1)
        {
            let stride = if pool.len() >= 2 * REPLICATES { 2 } else { 1 };
            let pairs = pool.iter().zip(pool.iter().cycle().skip(1)).step_by(stride);
            self.add_pool(pairs.map(|(a, b)| [a[0] + b[0], a[1] + b[1]]).collect());
        }
        let mut samples = vec![[0.0; 2]; REPLICATES];
        for (_, pool) in self
            .pools
            .iter()
            .enumerate()
            .filter(|(bit, _)| cases >> bit & 1 == 1)
        {
            for (sample, part) in samples.iter_mut().zip(pool) {
                *sample = [sample[0] + part[0], sample[1] + part[1]];
            }
        }
        let (n, critical) = (cases as f64, critical_value(cases as f64 - 1.0));
        let share = |is_worse: bool| {
            let rejects = |&&[sum, squares]: &&Sums| {
                (sum > 0.0) == is_worse
                    && spread(n, [sum, squares])
                        .is_some_and(|spread| sum * sum * (n - 1.0) > critical * critical * spread)
            };
            samples.iter().filter(rejects).count() as f64 / REPLICATES as f64
        };
        Rejections {
            power: share(self.is_worse),
            wrong_way: share(!self.is_worse),
        }
    }

    /// The cases from which on the power is 80 %, to within 1 %, searched for around `guess`.
    pub fn cases_needed(&mut self, guess: u64) -> Option<u64> {
        let mut suffices = |cases| self.rejections(cases).power >= TARGET_POWER;
        // From above, because a small sample that lacks the rare cases may reject more often.
        let mut enough = guess.max(2).saturating_mul(2);
        while enough <= MOST_CASES && !suffices(enough) {
            enough *= 2;
        }
        if enough > MOST_CASES {
            return None;
        }
        while suffices(enough / 2) {
            enough /= 2;
        }
        let mut too_few = enough / 2;
        while enough - too_few > (enough / 100).max(1) {
            let middle = too_few.midpoint(enough);
            *(if suffices(middle) {
                &mut enough
            } else {
                &mut too_few
            }) = middle;
        }
        Some(enough)
    }
}
