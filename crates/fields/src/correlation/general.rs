//! Correlations that no model vouches for: any function of the lag, or any matrix.

use std::fmt;
use std::sync::Arc;

use crate::{Error, Grid};

/// Rounding may take an entry this far beyond ±1, or from its mirror image.
const ROUNDING: f64 = 1e-12;

/// A function of the lag, with its values on one grid.
#[derive(Clone)]
pub(super) struct Lags {
    function: Arc<dyn Fn(f64, f64) -> f64 + Send + Sync>,
    on_grid: Arc<[f64]>,
}

impl Lags {
    pub(super) fn new(
        grid: Grid,
        function: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let checked = |[dx, dy]: [f64; 2]| {
            let cell = |dx: f64, dy: f64| dx.max(0.0) as usize * grid.ny() + dy.max(0.0) as usize;
            let cells = [cell(dx, dy), cell(-dx, -dy)];
            check(cells, function(dx, dy), function(-dx, -dy))
        };
        Ok(Self {
            on_grid: super::half_of_lags(grid)
                .skip(1)
                .map(checked)
                .collect::<Result<_, _>>()?,
            function: Arc::new(function),
        })
    }

    pub(super) fn is_white(&self) -> bool {
        self.on_grid.iter().all(|&value| value == 0.0)
    }

    /// An embedding looks beyond the grid, where the function need not be defined.
    pub(super) fn at(&self, dx: f64, dy: f64) -> f64 {
        Some((self.function)(dx, dy))
            .filter(|value| value.is_finite())
            .unwrap_or(0.0)
    }
}

impl PartialEq for Lags {
    fn eq(&self, other: &Self) -> bool {
        self.on_grid == other.on_grid
    }
}

impl fmt::Debug for Lags {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lags").finish_non_exhaustive()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Matrix {
    grid: Grid,
    entries: Arc<[f64]>,
}

impl Matrix {
    pub(super) fn new(grid: Grid, entry: impl Fn(usize, usize) -> f64) -> Result<Self, Error> {
        crate::sampler::check_size(grid)?;
        let cells = grid.cells();
        let mut entries = vec![1.0; cells * cells];
        for i in 0..cells {
            let value = entry(i, i);
            if value.is_nan() || (value - 1.0).abs() > ROUNDING {
                return Err(invalid([i, i], value, "1"));
            }
            for j in 0..i {
                entries[i * cells + j] = check([j, i], entry(j, i), entry(i, j))?;
                entries[j * cells + i] = entries[i * cells + j];
            }
        }
        Ok(Self {
            grid,
            entries: entries.into(),
        })
    }

    /// NaN off its grid.
    pub(super) fn between(&self, i: usize, j: usize) -> f64 {
        let cells = self.grid.cells();
        if i.max(j) < cells {
            self.entries[i * cells + j]
        } else {
            f64::NAN
        }
    }

    pub(super) fn grid(&self) -> Grid {
        self.grid
    }
}

fn check([i, j]: [usize; 2], value: f64, mirrored: f64) -> Result<f64, Error> {
    for (cells, value) in [([i, j], value), ([j, i], mirrored)] {
        if value.is_nan() || value.abs() > 1.0 + ROUNDING {
            return Err(invalid(cells, value, "from -1 to 1"));
        }
    }
    if (value - mirrored).abs() > ROUNDING {
        let (row, column) = (j + 1, i + 1);
        let allowed = format!("symmetric: that of cells {row} and {column} is {mirrored}");
        return Err(invalid([i, j], value, &allowed));
    }
    Ok(value.clamp(-1.0, 1.0))
}

fn invalid(cells: [usize; 2], value: f64, allowed: &str) -> Error {
    Error::InvalidCorrelation {
        cells,
        value,
        allowed: allowed.to_owned(),
    }
}
