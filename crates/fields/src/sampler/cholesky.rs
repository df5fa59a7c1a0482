//! Sampling as L Z, where L Lᵀ is the correlation matrix and Z holds independent normals.
//!
//! A smooth model's matrix is singular to rounding, so its factor magnifies any change in a last
//! bit. The factorisation therefore uses plain arithmetic in a fixed order, the same on every processor.

use std::cell::Cell;

use kernels::LowerTriangular;
use rand::Rng;

use super::MAX_JITTER;
use crate::{Correlation, Error, Grid, fill_standard_normal};

/// Building the factor takes 2 GB at this size.
const MAX_CELLS: usize = 128 * 128;
/// Tried in turn on the diagonal.
const JITTERS: [f64; 3] = [0.0, 1e-12, MAX_JITTER];
/// Rows factorised together, so that each earlier row is read from memory once for all of them.
const ROW_BLOCK: usize = 16;

thread_local! {
    /// Kept between calls, since fresh pages cost a good part of what filling them does.
    static NORMALS: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

pub(super) struct Cholesky {
    factor: LowerTriangular,
    jitter: f64,
}

impl Cholesky {
    pub(super) fn new(grid: Grid, correlation: &Correlation) -> Result<Self, Error> {
        grid.check_size("Cholesky sampling", MAX_CELLS)?;
        let cells = grid.cells();
        let matrix = correlation.between(grid);
        JITTERS
            .into_iter()
            .find_map(|jitter| {
                let rows = factorise(cells, &*matrix, jitter)?;
                let factor = LowerTriangular::new(cells, |i, j| rows[i][j]);
                Some(Self { factor, jitter })
            })
            .ok_or(Error::NotPositiveDefinite { jitter: MAX_JITTER })
    }

    /// For a factor that is already known.
    pub(super) fn from_factor(factor: LowerTriangular) -> Self {
        Self {
            factor,
            jitter: 0.0,
        }
    }

    pub(super) fn jitter(&self) -> f64 {
        self.jitter
    }

    pub(super) fn sample<R: Rng + ?Sized>(&self, rng: &mut R, members: usize, out: &mut [f64]) {
        let mut buffer = NORMALS.take();
        buffer.resize(buffer.len().max(out.len()), 0.0);
        let normals = &mut buffer[..out.len()];
        fill_standard_normal(rng, normals);
        self.factor.multiply(normals, members, out);
        NORMALS.set(buffer);
    }
}

/// The rows of L with L Lᵀ = matrix + jitter I, unless a pivot is not positive.
fn factorise(n: usize, matrix: impl Fn(usize, usize) -> f64, jitter: f64) -> Option<Vec<Vec<f64>>> {
    let mut rows: Vec<Vec<f64>> = (1..=n).map(Vec::with_capacity).collect();
    for start in (0..n).step_by(ROW_BLOCK) {
        let end = n.min(start + ROW_BLOCK);
        for j in 0..end {
            if j >= start {
                let pivot = matrix(j, j) + jitter - dot(&rows[j], &rows[j]);
                let diagonal = (pivot > 0.0).then(|| pivot.sqrt())?;
                rows[j].push(diagonal);
            }
            for i in start.max(j + 1)..end {
                let entry = (matrix(i, j) - dot(&rows[i], &rows[j][..j])) / rows[j][j];
                // Negligible entries would breed subnormal numbers, which are slow.
                rows[i].push(if entry.abs() < 1e-100 { 0.0 } else { entry });
            }
        }
    }
    Some(rows)
}

/// The dot product of equally long slices, in eight running sums so that it vectorises.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    sums.iter().sum::<f64>() + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factor_is_that_of_nalgebra() -> Result<(), Error> {
        let (grid, model) = (
            Grid::new(7, 6)?,
            Correlation::matern(2.0, 1.5)?.with_anisotropy(30.0, 2.0)?,
        );
        let (cells, matrix) = (grid.cells(), model.between(grid));
        let dense = nalgebra::DMatrix::from_fn(cells, cells, |i, j| matrix(i.max(j), i.min(j)));
        let expected = dense.cholesky().unwrap().l();
        for (i, row) in factorise(cells, &*matrix, 0.0).unwrap().iter().enumerate() {
            assert!(
                row.iter()
                    .zip(&expected.row(i))
                    .all(|(a, b)| (a - b).abs() < 1e-12),
                "row {i}"
            );
        }
        Ok(())
    }

    #[test]
    fn the_factor_reproduces_the_model_even_when_it_is_singular() -> Result<(), Error> {
        let grid = Grid::new(19, 14)?;
        for (range, smoothness) in [(3.0, 1.0), (3.0, 2.0), (5.0, 2.0), (1e6, 2.0)] {
            let model =
                Correlation::power_exponential(range, smoothness)?.with_anisotropy(30.0, 2.0)?;
            let jitter = Cholesky::new(grid, &model)?.jitter();
            let rows = factorise(grid.cells(), &*model.between(grid), jitter).unwrap();
            for i in 0..grid.cells() {
                for j in 0..=i {
                    let product: f64 = rows[i].iter().zip(&rows[j]).map(|(a, b)| a * b).sum();
                    let dx = (i / 14) as f64 - (j / 14) as f64;
                    let dy = (i % 14) as f64 - (j % 14) as f64;
                    let expected = model.at(dx, dy) + if i == j { jitter } else { 0.0 };
                    assert!((product - expected).abs() < 1e-14, "{model:?} at {i}, {j}");
                }
            }
        }
        Ok(())
    }
}
