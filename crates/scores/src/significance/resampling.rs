//! The power of the test for differences of any shape, by drawing them again.

use rand::Rng;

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

fn shuffle<T>(items: &mut [T], rng: &mut impl Rng) {
    for last in (1..items.len()).rev() {
        let partner = (u128::from(rng.next_u64()) * (last as u128 + 1)) >> 64;
        items.swap(last, partner as usize);
    }
}

fn plus(a: Sums, b: Sums) -> Sums {
    [a[0] + b[0], a[1] + b[1]]
}

/// The place of each of `len` items in a random order. Unlike a shuffle, it touches no memory.
fn random_places<R: Rng>(len: usize, rng: &mut R) -> impl Fn(usize) -> usize + use<R> {
    let bits = len.next_power_of_two().ilog2();
    let keys = [(); 3].map(|()| [rng.next_u64(), rng.next_u64() | 1]);
    // Each step can be undone, so the numbers below 2^bits only trade places.
    let mix = move |start: u64| {
        keys.iter().fold(start, |x, &[offset, odd]| {
            let x = x.wrapping_mul(odd).wrapping_add(offset) & ((1 << bits) - 1);
            x ^ (x >> (bits / 2))
        })
    };
    move |item| {
        let mut place = mix(item as u64);
        while place >= len as u64 {
            place = mix(place);
        }
        place as usize
    }
}

/// Samples of 1, 2, 4, ... `cases`, for each size of which there are enough, cut from the start of
/// one random order. Only the last pool, which the larger ones are made of, has all the cases.
fn cut_pools(mut cases: impl ExactSizeIterator<Item = Sums>, rng: &mut impl Rng) -> Vec<Vec<Sums>> {
    /// Places that are found ahead, so that the misses of the cache that they cause overlap.
    const BATCH: usize = 256;
    let place_of = random_places(cases.len(), rng);
    let last = (cases.len() / REPLICATES).ilog2() as usize;
    let mut pools = vec![vec![[0.0; 2]; REPLICATES]; last];
    pools.push(vec![[0.0; 2]; cases.len() >> last]);
    let (len, mut places) = (cases.len(), Vec::with_capacity(BATCH));
    for first in (0..len).step_by(BATCH) {
        places.extend((first..len.min(first + BATCH)).map(&place_of));
        // A case goes to the first pool that reaches its place, and the later ones inherit it.
        for (place, sums) in places.drain(..).zip(&mut cases) {
            let pool = last.min((2 * (place / REPLICATES) + 1).ilog2() as usize);
            if let Some(sample) = pools[pool].get_mut(place >> pool) {
                *sample = plus(*sample, sums);
            }
        }
    }
    for pool in 1..=last {
        for sample in 0..REPLICATES / 2 {
            pools[pool][sample] =
                plus(pools[pool - 1][2 * sample], pools[pool - 1][2 * sample + 1]);
        }
    }
    pools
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
        let differences = scores.iter().zip(reference).map(|(a, b)| a - b);
        let unit = differences.clone().fold(
            0.0,
            |most: f64, d| if d.abs() > most { d.abs() } else { most },
        );
        let singles = differences.map(|d| d / unit).map(|d| [d, d * d]);
        let (cases, total) = (singles.len(), singles.clone().fold([0.0; 2], plus));
        spread(cases as f64, total)?;
        let mut resampler = Self {
            pools: Vec::new(),
            is_worse: total[0] > 0.0,
            rng,
        };
        if cases < 4 * REPLICATES {
            // Each case is used equally often, so that no pool's mean strays from the data's.
            resampler.add_pool(Vec::from_iter(singles).repeat(REPLICATES.div_ceil(cases)));
        } else {
            for pool in cut_pools(singles, &mut resampler.rng) {
                resampler.add_pool(pool);
            }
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
            self.add_pool(pairs.map(|(&a, &b)| plus(a, b)).collect());
        }
        let mut samples = vec![[0.0; 2]; REPLICATES];
        for (_, pool) in self
            .pools
            .iter()
            .enumerate()
            .filter(|(bit, _)| cases >> bit & 1 == 1)
        {
            for (sample, part) in samples.iter_mut().zip(pool) {
                *sample = plus(*sample, *part);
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

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// Means of k draws without replacement from n have (1 − k/n) / k of the variance of one.
    #[test]
    fn pools_of_ordered_cases_vary_as_random_samples_do() {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let patterns: [fn(usize, usize) -> bool; 3] =
            [|i, n| i < n / 2, |i, _| i % 2 == 0, |i, _| i / 64 % 2 == 0];
        for n in [4 * REPLICATES, 4 * REPLICATES + 128, 300_032] {
            for is_high in patterns {
                let cases = (0..n).map(|i| [if is_high(i, n) { 1.0 } else { -1.0 }, 1.0]);
                let pools = cut_pools(cases, &mut rng);
                for (doubled, pool) in pools.iter().enumerate() {
                    let k = f64::from(1 << doubled);
                    assert!(pool.iter().all(|sample| sample[1] == k));
                    let squares: f64 = pool.iter().map(|sample| sample[0].powi(2)).sum();
                    let ratio = squares / pool.len() as f64 / (k * (1.0 - k / n as f64));
                    let error = (2.0 / pool.len() as f64).sqrt();
                    assert!((ratio - 1.0).abs() < 4.5 * error, "{ratio} for {k} of {n}");
                }
                let total: f64 = pools[pools.len() - 1].iter().map(|sample| sample[0]).sum();
                assert_eq!(total, 0.0);
            }
        }
    }
}
