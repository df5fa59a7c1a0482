//! Variogram scores over runs of cell pairs.

use fearless_simd::{f64x4, prelude::*};

use crate::dispatch::vectorised;
use crate::power::Power;
use crate::vector::{LANES, Vector, keep_first, load, load_as, load_full, splat};
use crate::{Members, Rows};

/// Pairs whose expectations are summed side by side, to hide the latency of a root.
const GROUP: usize = 4;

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
    /// Pairs whose expectations are held at once, give or take a run.
    const BATCH_PAIRS: usize = 1024;
    members.assert_matches(observed);
    let field = Field::new(observed, cell_weights);
    let (mut pairs, mut expected) = (Vec::new(), Vec::new());
    let mut score = 0.0;
    let mut batch_start = 0;
    for (index, run) in runs.iter().enumerate() {
        pairs.extend((0..run.len).map(|t| [run.first + t, run.second + t]));
        if pairs.len() < BATCH_PAIRS && index + 1 < runs.len() {
            continue;
        }
        let len = pairs.len();
        pairs.resize(len.next_multiple_of(GROUP), [0, 0]);
        expected.resize(pairs.len(), 0.0);
        vectorised!(simd => Power::specialise(p, #[inline(always)] |power| {
            for (pairs, expected) in pairs.as_chunks().0.iter().zip(expected.as_chunks_mut().0) {
                *expected = expectations(simd, members, power, pairs);
            }
        }));
        score += field.score(&expected[..len], p, &runs[batch_start..=index]);
        pairs.clear();
        batch_start = index + 1;
    }
    score
}

/// [`ensemble_variogram`] of equally weighted members that lie in rows. It suits long runs, since the
/// pairs of a run are in the lanes.
///
/// # Panics
/// As for that.
pub fn row_variogram(
    rows: &Rows<f32>,
    observed: &[f64],
    p: f64,
    runs: &[PairRun],
    cell_weights: Option<&[f64]>,
) -> f64 {
    assert_eq!(rows.cells, observed.len(), "one observation per cell");
    let field = Field::new(observed, cell_weights);
    let (mut expected, mut score) = (Vec::new(), 0.0);
    for &run in runs {
        expected.clear();
        expected.resize(run.len.next_multiple_of(LANES), 0.0);
        vectorised!(simd => Power::specialise(p, #[inline(always)] |power| {
            add_powers_of_run(simd, rows, power, run, &mut expected);
        }));
        let count = rows.count as f64;
        expected.iter_mut().for_each(|sum| *sum /= count);
        score += field.score(&expected[..run.len], p, &[run]);
    }
    score
}

/// Adds each member's |xᵢ − xⱼ|ᵖ to the sum of each pair of a run. The `sums` fill whole vectors.
#[inline(always)]
fn add_powers_of_run<S: Simd>(
    simd: S,
    rows: &Rows<f32>,
    power: Power,
    run: PairRun,
    sums: &mut [f64],
) {
    for member in 0..rows.count {
        let row = rows.row(member);
        let (firsts, first_rest) = row[run.first..][..run.len].as_chunks::<LANES>();
        let (seconds, second_rest) = row[run.second..][..run.len].as_chunks::<LANES>();
        let blocks = sums.as_chunks_mut::<LANES>().0.iter_mut();
        for (block, (first, second)) in blocks.zip(firsts.iter().zip(seconds)) {
            let gap = Vector::from_fn(
                simd,
                #[inline(always)]
                |lane| f64::from(first[lane]) - f64::from(second[lane]),
            );
            (Vector::simd_from(simd, *block) + power.of(gap)).store_array(block);
        }
        if let Some(last) = sums[firsts.len() * LANES..].first_chunk_mut::<LANES>() {
            let mut gaps = [0.0; LANES];
            for (gap, (&first, &second)) in gaps.iter_mut().zip(first_rest.iter().zip(second_rest))
            {
                *gap = f64::from(first) - f64::from(second);
            }
            let powers = power.of(Vector::simd_from(simd, gaps));
            (Vector::simd_from(simd, *last) + powers).store_array(last);
        }
    }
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
    Field::new(observed, cell_weights).score(expected, p, runs)
}

/// Σₘ wₘ |xₘᵢ − xₘⱼ|ᵖ for each pair, with members in the lanes.
#[inline(always)]
fn expectations<S: Simd>(
    simd: S,
    members: Members,
    power: Power,
    pairs: &[[usize; 2]; GROUP],
) -> [f64; GROUP] {
    let Members {
        values,
        count,
        weights,
    } = members;
    let (zero, width) = (S::f64s::splat(simd, 0.0), S::f64s::LEN);
    let last = (count - 1) / width * width;
    let mut sums = [zero; GROUP];
    let mut cells: [[&[f64]; 2]; GROUP] = Default::default();
    for (turn, &[i, j]) in pairs.iter().enumerate() {
        let (i, j) = (i * count, j * count);
        cells[turn] = [&values[i..][..last], &values[j..][..last]];
        let [a, b]: [S::f64s; 2] = [
            load_as(simd, values, i + last),
            load_as(simd, values, j + last),
        ];
        sums[turn] = power.add(zero, keep_first(a - b, count - last), turn);
    }
    if let Some(weights) = weights {
        for sum in &mut sums {
            *sum *= load_as::<S, S::f64s>(simd, weights, last);
        }
    }
    let mut first = 0;
    while first + width <= last {
        let block = first..first + width;
        for (turn, sum) in sums.iter_mut().enumerate() {
            let [a, b] = cells[turn];
            let gap = S::f64s::from_slice(simd, &a[block.clone()])
                - S::f64s::from_slice(simd, &b[block.clone()]);
            *sum = match weights {
                Some(weights) => power
                    .add(zero, gap, turn)
                    .mul_add(S::f64s::from_slice(simd, &weights[block.clone()]), *sum),
                None => power.add(*sum, gap, turn),
            };
        }
        first += width;
    }
    let [a, b, c, d] = sums;
    let (mut leading, trailing) = (add_neighbours(a, b), add_neighbours(c, d));
    for _ in 1..width.ilog2() {
        leading = add_neighbours(leading, trailing);
    }
    let totals = f64x4::from_fn(
        simd,
        #[inline(always)]
        |pair| {
            if pair < width {
                leading[pair]
            } else {
                trailing[pair - width]
            }
        },
    );
    (totals / members.total_weight()).to_array()
}

/// The sums of adjacent lanes of `a`, then of `b`.
#[inline(always)]
fn add_neighbours<S: Simd, V: SimdBase<S>>(a: V, b: V) -> V {
    let (even, odd) = a.deinterleave(b);
    even + odd
}

/// The observation and the cell weights, padded so that the last vector of any run lies within them.
struct Field {
    cells: usize,
    observed: Vec<f64>,
    weights: Option<Vec<f64>>,
}

impl Field {
    fn new(observed: &[f64], weights: Option<&[f64]>) -> Self {
        let cells = observed.len();
        assert!(
            weights.is_none_or(|weights| weights.len() == cells),
            "one weight per cell"
        );
        let padded = |values: &[f64]| [values, &[0.0; LANES]].concat();
        Self {
            cells,
            observed: padded(observed),
            weights: weights.map(padded),
        }
    }

    fn score(&self, expected: &[f64], p: f64, runs: &[PairRun]) -> f64 {
        // Each arm is compiled knowing whether there are weights.
        vectorised!(simd => Power::specialise(p, #[inline(always)] |power| match &self.weights {
            None => self.sum_squared_errors(simd, expected, power, runs, None),
            Some(weights) => self.sum_squared_errors(simd, expected, power, runs, Some(weights)),
        }))
    }

    /// Has the pairs of a run in the lanes.
    #[inline(always)]
    fn sum_squared_errors<S: Simd>(
        &self,
        simd: S,
        expected: &[f64],
        power: Power,
        runs: &[PairRun],
        weights: Option<&[f64]>,
    ) -> f64 {
        let observed = &self.observed[..];
        let mut total = splat(simd, 0.0);
        let mut pairs = 0;
        for run in runs {
            assert!(
                run.first.max(run.second) + run.len <= self.cells,
                "runs must stay among the cells"
            );
            let mut sum = splat(simd, 0.0);
            let mut t = 0;
            while t < run.len {
                let (i, j, left) = (run.first + t, run.second + t, run.len - t);
                let gap = keep_first(
                    load_full(simd, observed, i) - load_full(simd, observed, j),
                    left,
                );
                let error = power.add(-keep_first(load(simd, expected, pairs + t), left), gap, 0);
                sum = match weights {
                    Some(c) => {
                        (error * load_full(simd, c, i)).mul_add(error * load_full(simd, c, j), sum)
                    }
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
    fn members_in_rows_match_the_definition() {
        on_every_set(|random| {
            for (count, p) in (1..=9).flat_map(|count| EXPONENTS.map(|p| (count, p))) {
                let cells = random.between(1, 60);
                let mut case = random.case(cells, count);
                (case.values, case.weights) = (random.singles(cells * count), None);
                let rows = crate::testing::as_rows(&case.values, count);
                let runs = Vec::from_iter((0..20).map(|_| random_run(random, cells)));
                let cell_weights = Vec::from_iter((0..cells).map(|cell| (cell % 3) as f64));
                for c in [None, Some(&cell_weights[..])] {
                    let (_, score, tolerance) = definition(&case, p, &runs, c);
                    let actual = row_variogram(&rows, &case.observed, p, &runs, c);
                    assert_within(actual, score, tolerance);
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
