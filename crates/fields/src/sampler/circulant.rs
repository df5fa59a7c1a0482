//! Sampling by circulant embedding.
//!
//! On a torus a stationary correlation matrix is block circulant, and its eigenvalues λ are the
//! Fourier transform of its first row. If none is negative, the transform of √(λ/N) times complex
//! white noise holds two independent fields: its real and its imaginary part.

use std::sync::Arc;

use rand::Rng;
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner, FftPlannerScalar};

use super::MAX_JITTER;
use crate::{Correlation, Error, Grid, fill_standard_normal};

/// Its smallest torus takes 6 GB to build.
const MAX_CELLS: usize = 8192 * 8192;
/// Padding stops at this many torus cells, which take 400 MB to build.
const MAX_PADDED_CELLS: usize = 4096 * 4096;
/// Smaller eigenvalues are rounding noise, which a square root would magnify; they count as 0.
const NEGLIGIBLE_EIGENVALUE: f64 = 1e-12;

pub(super) struct Circulant {
    grid: Grid,
    torus: Grid,
    /// √(λ/N) for each frequency, y-major.
    amplitudes: Vec<f64>,
    jitter: f64,
    transform: Transform,
}

impl Circulant {
    /// Embeds in the first valid torus, of at most `max_padding` times the cells of the smallest.
    pub(super) fn new(
        grid: Grid,
        correlation: &Correlation,
        max_padding: usize,
    ) -> Result<Self, Error> {
        grid.check_size("circulant embedding", MAX_CELLS)?;
        let mut torus = Grid::new(smallest_side(grid.nx()), smallest_side(grid.ny()))?;
        let max_cells = torus
            .cells()
            .saturating_mul(max_padding)
            .min(MAX_PADDED_CELLS);
        loop {
            if let Some(embedded) = Self::on_torus(grid, torus, correlation) {
                return Ok(embedded);
            }
            match padded(torus, correlation) {
                Ok(larger) if larger.cells() <= max_cells => torus = larger,
                _ => break,
            }
        }
        Err(Error::NoValidEmbedding {
            grid,
            largest: torus,
        })
    }

    fn on_torus(grid: Grid, torus: Grid, correlation: &Correlation) -> Option<Self> {
        let eigenvalues = eigenvalues(torus, correlation);
        let cells = torus.cells() as f64;
        // Raising the negative eigenvalues to 0 adds this to the variance, and no more to any covariance.
        let deficit = eigenvalues.iter().filter(|&&value| value < 0.0);
        let jitter = deficit.fold(0.0, |sum, value| sum - value) / cells;
        let amplitude = |value: f64| {
            if value < NEGLIGIBLE_EIGENVALUE {
                0.0
            } else {
                (value / cells).sqrt()
            }
        };
        (jitter <= MAX_JITTER).then(|| {
            let mut planner = FftPlanner::new();
            Self {
                grid,
                torus,
                amplitudes: eigenvalues.into_iter().map(amplitude).collect(),
                jitter,
                transform: Transform {
                    first: planner.plan_fft_forward(torus.nx()),
                    second: planner.plan_fft_forward(torus.ny()),
                },
            }
        })
    }

    pub(super) fn torus(&self) -> Grid {
        self.torus
    }

    pub(super) fn jitter(&self) -> f64 {
        self.jitter
    }

    pub(super) fn sample<R: Rng + ?Sized>(&self, rng: &mut R, members: usize, out: &mut [f64]) {
        let (ny, line_length) = (self.grid.ny(), self.torus.nx());
        let mut normals = vec![[0.0; 2]; line_length];
        let mut spectrum = |y: usize, line: &mut [Complex64]| {
            fill_standard_normal(rng, normals.as_flattened_mut());
            let amplitudes = &self.amplitudes[y * line_length..];
            for ((value, &[re, im]), amplitude) in line.iter_mut().zip(&normals).zip(amplitudes) {
                *value = Complex64::new(re, im) * amplitude;
            }
        };
        let mut pair = vec![Complex64::ZERO; self.grid.nx() * self.torus.ny()];
        for member in (0..members).step_by(2) {
            self.transform.apply(&mut spectrum, &mut pair);
            let on_grid = pair
                .chunks_exact(self.torus.ny())
                .flat_map(|row| &row[..ny]);
            for (cell, value) in out.chunks_exact_mut(members).zip(on_grid) {
                cell[member] = value.re;
                if let Some(next) = cell.get_mut(member + 1) {
                    *next = value.im;
                }
            }
        }
    }
}

/// The shortest fast side on which lags from -(n - 1) to n - 1 stay distinct. Anisotropy needs both signs.
pub(super) fn smallest_side(n: usize) -> usize {
    fast_length(n.saturating_mul(2) - 1)
}

/// The first 2^k or 3 · 2^k from `at_least` on.
fn fast_length(at_least: usize) -> usize {
    let power = at_least.next_power_of_two();
    if power / 4 * 3 >= at_least {
        power / 4 * 3
    } else {
        power
    }
}

/// The next torus: longer along the axis on which more correlation is left half way round.
fn padded(torus: Grid, correlation: &Correlation) -> Result<Grid, Error> {
    let (nx, ny) = (torus.nx(), torus.ny());
    let left_in_x = lags(ny)
        .map(|dy| correlation.at((nx / 2) as f64, dy))
        .fold(0.0, f64::max);
    let left_in_y = lags(nx)
        .map(|dx| correlation.at(dx, (ny / 2) as f64))
        .fold(0.0, f64::max);
    let longer = |side: usize| fast_length(side + 1);
    match (nx, ny) {
        (1, _) => Grid::new(1, longer(ny)),
        (_, 1) => Grid::new(longer(nx), 1),
        // Comparing with a margin keeps a tie from depending on rounding.
        _ if left_in_x > 2.0 * left_in_y => Grid::new(longer(nx), ny),
        _ if left_in_y > 2.0 * left_in_x => Grid::new(nx, longer(ny)),
        _ if nx < ny => Grid::new(longer(nx), ny),
        _ if ny < nx => Grid::new(nx, longer(ny)),
        _ => Grid::new(longer(nx), longer(ny)),
    }
}

/// The signed lag from position 0 to each position on a circle.
fn lags(side: usize) -> impl Iterator<Item = f64> {
    (0..side).map(move |k| {
        if 2 * k <= side {
            k as f64
        } else {
            k as f64 - side as f64
        }
    })
}

/// The eigenvalues of the correlation matrix on `torus`, y-major.
fn eigenvalues(torus: Grid, correlation: &Correlation) -> Vec<f64> {
    // Scalar transforms round alike on every processor, so all choose the same torus.
    let mut planner = FftPlannerScalar::new();
    let transform = Transform {
        first: planner.plan_fft_forward(torus.ny()),
        second: planner.plan_fft_forward(torus.nx()),
    };
    let x_lags: Vec<f64> = lags(torus.nx()).collect();
    let first_row = |x: usize, line: &mut [Complex64]| {
        for (value, dy) in line.iter_mut().zip(lags(torus.ny())) {
            *value = correlation.at(x_lags[x], dy).into();
        }
    };
    let mut spectrum = vec![Complex64::ZERO; torus.cells()];
    transform.apply(first_row, &mut spectrum);
    // Half way round, a lag's sign is ambiguous; the real part averages the two, off the grid.
    spectrum.iter().map(|value| value.re).collect()
}

/// A two-dimensional Fourier transform that takes its input line by line and transposes it.
struct Transform {
    first: Arc<dyn Fft<f64>>,
    second: Arc<dyn Fft<f64>>,
}

impl Transform {
    /// Lines transposed together, so that they fill whole cache lines of the output.
    const BATCH: usize = 8;

    /// Writes as many leading rows of the result as `out` holds, and skips the work for the others.
    fn apply(&self, mut fill_line: impl FnMut(usize, &mut [Complex64]), out: &mut [Complex64]) {
        let (length, lines) = (self.first.len(), self.second.len());
        let scratch_length = self
            .first
            .get_inplace_scratch_len()
            .max(self.second.get_inplace_scratch_len());
        let mut scratch = vec![Complex64::ZERO; scratch_length];
        let mut batch = vec![Complex64::ZERO; Self::BATCH.min(lines) * length];
        for start in (0..lines).step_by(Self::BATCH) {
            let batch = &mut batch[..Self::BATCH.min(lines - start) * length];
            for (offset, line) in batch.chunks_exact_mut(length).enumerate() {
                fill_line(start + offset, line);
            }
            self.first.process_with_scratch(batch, &mut scratch);
            for (k, row) in out.chunks_exact_mut(lines).enumerate() {
                for (value, line) in row[start..].iter_mut().zip(batch.chunks_exact(length)) {
                    *value = line[k];
                }
            }
        }
        self.second.process_with_scratch(out, &mut scratch);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// The covariance that the amplitudes imply: Σ a² cos(ω · lag).
    fn implied_covariance(sampler: &Circulant, dx: f64, dy: f64) -> f64 {
        let (nx, ny) = (sampler.torus.nx(), sampler.torus.ny());
        let term = |(k, amplitude): (usize, &f64)| {
            let turns = (k % nx) as f64 * dx / nx as f64 + (k / nx) as f64 * dy / ny as f64;
            amplitude * amplitude * (TAU * turns).cos()
        };
        sampler.amplitudes.iter().enumerate().map(term).sum()
    }

    #[test]
    fn the_embedding_is_exact_at_every_lag_of_the_grid() -> Result<(), Error> {
        let models = [
            Correlation::power_exponential(3.0, 1.0)?.with_anisotropy(30.0, 2.0)?,
            Correlation::power_exponential(5.0, 2.0)?.with_anisotropy(-60.0, 3.0)?,
            Correlation::matern(2.0, 1.5)?.with_nugget(0.1)?,
            Correlation::spherical(9.0)?,
        ];
        for (nx, ny) in [(7, 4), (2, 9), (1, 6), (5, 1), (1, 1)] {
            for model in &models {
                let sampler = Circulant::new(Grid::new(nx, ny)?, model, usize::MAX)?;
                for dx in (0..nx).map(|dx| dx as f64) {
                    for dy in (1 - ny as i32..ny as i32).map(f64::from) {
                        let error = implied_covariance(&sampler, dx, dy) - model.at(dx, dy);
                        assert!(
                            error.abs() <= sampler.jitter + 2e-12,
                            "{model:?} at {dx}, {dy}: {error}"
                        );
                    }
                }
            }
        }
        Ok(())
    }

    #[test]
    fn padding_stops_at_its_limit() -> Result<(), Error> {
        let (grid, model) = (
            Grid::new(8, 8)?,
            Correlation::power_exponential(100.0, 1.0)?,
        );
        let largest = Grid::new(32, 32)?;
        assert_eq!(
            Circulant::new(grid, &model, 4).err(),
            Some(Error::NoValidEmbedding { grid, largest })
        );
        Ok(())
    }
}
