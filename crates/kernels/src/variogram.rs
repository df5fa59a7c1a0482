//! Variogram scores over runs of cell pairs.

use fearless_simd::prelude::*;

use crate::Members;
use crate::dispatch::vectorised;
use crate::power::Power;
use crate::vector::{LANES, Vector, keep_first, load, splat};

/// The cell pairs (`first + t`, `second + t`) for t < `len`, all of one weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PairRun {
    /// The first cell of the first pair.
    pub first: usize,
    /// The second cell of the first pair.
    pub second: usize,
    /// The number of pairs.
    pub len: usize,
    /// The weight of each pair.
    pub weight: f64,
}

/// Σ over pairs (i, j) of `weight` · cᵢ cⱼ (Σₘ wₘ |xₘᵢ − xₘⱼ|ᵖ − |yᵢ − yⱼ|ᵖ)², with c = `cell_weights`
/// and p > 0.
///
/// # Panics
/// Unless `observed` and `cell_weights` have one value per cell and the runs stay among the cells.
pub fn ensemble_variogram(
    members: Members,
    observed: &[f64],
    p: f64,
    runs: &[PairRun],
    cell_weights: Option<&[f64]>,
) -> f64 {
    /// Runs whose expectations are held at once.
    const BATCH_RUNS: usize = 64;
    members.assert_matches(observed);
    let mut expected = Vec::new();
    let mut score = 0.0;
    for runs in runs.chunks(BATCH_RUNS) {
        expected.resize(runs.iter().map(|run| run.len).sum(), 0.0);
        vectorised!(simd => Power::specialise(p, #[inline(always)] |power| {
            fill_expectations(simd, members, power, runs, &mut expected)
        }));
        score += exact_variogram(&expected, observed, p, runs, cell_weights);
    }
    score
}

/// [`ensemble_variogram`] with each E|Xᵢ − Xⱼ|ᵖ given in `expected`, run after run.
///
/// # Panics
/// Unless `expected` has one value per pair, `cell_weights` has one per cell and the runs stay
/// among the cells.
pub fn exact_variogram(
    expected: &[f64],
    observed: &[f64],
    p: f64,
    runs: &[PairRun],
    cell_weights: Option<&[f64]>,
) -> f64 {
    assert!(
        cell_weights.is_none_or(|weights| weights.len() == observed.len()),
        "one weight per cell"
    );
    vectorised!(simd => Power::specialise(p, #[inline(always)] |power| match cell_weights {
        None => sum_squared_errors(simd, expected, observed, power, runs, None),
        Some(weights) => sum_squared_errors(simd, expected, observed, power, runs, Some(weights)),
    }))
}

/// Sets Σₘ wₘ |xₘᵢ − xₘⱼ|ᵖ for each pair, with members in the lanes.
#[inline(always)]
fn fill_expectations<S: Simd>(
    simd: S,
    members: Members,
    power: Power,
    runs: &[PairRun],
    expected: &mut [f64],
) {
    let Members {
        values,
        count,
        weights,
    } = members;
    let zero = splat(simd, 0.0);
    let last = (count - 1) / LANES * LANES;
    let last_weights = members.block_weights(simd, last);
    let mut expected = expected.iter_mut();
    for run in runs {
        for (t, expected) in (0..run.len).zip(&mut expected) {
            let (i, j) = ((run.first + t) * count, (run.second + t) * count);
            let last_gap = keep_first(
                load(simd, values, i + last) - load(simd, values, j + last),
                count - last,
            );
            let mut sum = power.add(zero, last_gap);
            let blocks = values[i..i + last]
                .chunks_exact(LANES)
                .zip(values[j..j + last].chunks_exact(LANES));
            if let Some(weights) = weights {
                sum *= last_weights;
                for ((a, b), weights) in blocks.zip(weights.chunks_exact(LANES)) {
                    let gap = Vector::from_slice(simd, a) - Vector::from_slice(simd, b);
                    sum += power.add(zero, gap) * Vector::from_slice(simd, weights);
                }
            } else {
                for (a, b) in blocks {
                    sum = power.add(
                        sum,
                        Vector::from_slice(simd, a) - Vector::from_slice(simd, b),
                    );
                }
            }
            *expected = sum.reduce_sum() / members.total_weight();
        }
    }
}

/// The score from its expectations, with the pairs of a run in the lanes.
#[inline(always)]
fn sum_squared_errors<S: Simd>(
    simd: S,
    expected: &[f64],
    observed: &[f64],
    power: Power,
    runs: &[PairRun],
    cell_weights: Option<&[f64]>,
) -> f64 {
    let mut total = splat(simd, 0.0);
    let mut pairs = 0;
    for run in runs {
        assert!(
            run.first.max(run.second) + run.len <= observed.len(),
            "runs must stay among the cells"
        );
        let mut sum = splat(simd, 0.0);
        let mut t = 0;
        while t < run.len {
            let (i, j, left) = (run.first + t, run.second + t, run.len - t);
            let gap = keep_first(load(simd, observed, i) - load(simd, observed, j), left);
            let error = power.add(-keep_first(load(simd, expected, pairs + t), left), gap);
            sum = match cell_weights {
                Some(c) => (error * load(simd, c, i)).mul_add(error * load(simd, c, j), sum),
                None => error.mul_add(error, sum),
            };
            t += LANES;
        }
        total = sum.mul_add(run.weight, total);
        pairs += run.len;
    }
    assert_eq!(pairs, expected.len(), "one expectation per pair");
    total.reduce_sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Case, EXPONENTS, Random, assert_within, on_every_set};

    fn random_run(random: &mut Random, cells: usize) -> PairRun {
        let len = random.between(0, cells);
        let [first, second] = [(); 2].map(|()| random.between(0, cells - len));
        PairRun {
            first,
            second,
            len,
            weight: random.uniform(0.0, 2.0),
        }
    }

    /// The expectations, the score, and the most it moves if each expectation moves by 1e-14.
    fn definition(
        case: &Case,
        p: f64,
        runs: &[PairRun],
        c: Option<&[f64]>,
    ) -> (Vec<f64>, f64, f64) {
        let (mut expected, mut score, mut tolerance) = (Vec::new(), 0.0, 0.0);
        for run in runs {
            for (i, j) in (run.first..).zip(run.second..).take(run.len) {
                let term = |m| case.weight(m) * (case.value(i, m) - case.value(j, m)).abs().powf(p);
                let mean: f64 = (0..case.count).map(term).sum();
                let error = (mean - (case.observed[i] - case.observed[j]).abs().powf(p)).abs();
                let weight = run.weight * c.map_or(1.0, |c| c[i] * c[j]);
                expected.push(mean);
                score += weight * error * error;
                tolerance += weight * 1e-14 * mean * (2.0 * error + 1e-14 * mean);
            }
        }
        (expected, score, tolerance + 1e-13 * score)
    }

    #[test]
    fn both_forms_match_the_definition() {
        on_every_set(|random| {
            for (count, p) in (1..=26)
                .chain([50, 100])
                .flat_map(|count| EXPONENTS.map(|p| (count, p)))
            {
                let cells = random.between(1, 30);
                let case = random.case(cells, count);
                let runs: Vec<_> = (0..random.between(0, 150))
                    .map(|_| random_run(random, cells))
                    .collect();
                let cell_weights: Vec<f64> = (0..cells)
                    .map(|_| random.uniform(-0.2, 1.0).max(0.0))
                    .collect();
                for c in [None, Some(&cell_weights[..])] {
                    let (expected, score, tolerance) = definition(&case, p, &runs, c);
                    assert_within(
                        ensemble_variogram(case.members(), &case.observed, p, &runs, c),
                        score,
                        tolerance,
                    );
                    assert_within(
                        exact_variogram(&expected, &case.observed, p, &runs, c),
                        score,
                        tolerance,
                    );
                }
            }
        });
    }

    #[test]
    #[should_panic(expected = "runs must stay among the cells")]
    fn a_run_past_the_last_cell_panics() {
        let run = PairRun {
            first: 0,
            second: 1,
            len: 2,
            weight: 1.0,
        };
        exact_variogram(&[0.0; 2], &[0.0; 2], 1.0, &[run], None);
    }
}
