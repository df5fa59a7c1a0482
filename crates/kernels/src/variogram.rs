//! Variogram scores over runs of cell pairs.

use crate::Members;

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

/// Σ over pairs (i, j) of `weight` · cᵢ cⱼ (Σₘ wₘ |xₘᵢ − xₘⱼ|ᵖ − |yᵢ − yⱼ|ᵖ)², with c = `cell_weights`.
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
    assert_eq!(members.cells(), observed.len(), "one observation per cell");
    let value = |cell: usize, m: usize| members.values[cell * members.count + m];
    let mean = |(i, j, _)| {
        (0..members.count)
            .map(|m| members.weight(m) * (value(i, m) - value(j, m)).abs().powf(p))
            .sum()
    };
    let expected: Vec<f64> = pairs(runs).map(mean).collect();
    exact_variogram(&expected, observed, p, runs, cell_weights)
}

/// [`ensemble_variogram`] with each E|Xᵢ − Xⱼ|ᵖ given in `expected`, run after run.
///
/// # Panics
/// Unless `expected` has one value per pair and the runs stay among the cells.
pub fn exact_variogram(
    expected: &[f64],
    observed: &[f64],
    p: f64,
    runs: &[PairRun],
    cell_weights: Option<&[f64]>,
) -> f64 {
    assert_eq!(
        expected.len(),
        pairs(runs).count(),
        "one expectation per pair"
    );
    let term = |((i, j, weight), expected): ((usize, usize, f64), &f64)| {
        weight
            * cell_weights.map_or(1.0, |c| c[i] * c[j])
            * (expected - (observed[i] - observed[j]).abs().powf(p)).powi(2)
    };
    pairs(runs).zip(expected).map(term).sum()
}

fn pairs(runs: &[PairRun]) -> impl Iterator<Item = (usize, usize, f64)> {
    runs.iter()
        .flat_map(|run| (0..run.len).map(|t| (run.first + t, run.second + t, run.weight)))
}
