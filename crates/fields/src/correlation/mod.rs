//! Correlation models.

mod general;
mod matern;

use std::sync::Arc;

use self::general::{Lags, Matrix};
use crate::{Error, Grid};
use distributions::check::{finite, positive, require, within};

/// The correlation of two cells as a function of their lag h.
///
/// Every named model is a function of the scaled distance r = ‖A h‖ / range, where A is the identity
/// unless [`with_anisotropy`](Self::with_anisotropy) sets it.
///
/// ```
/// let correlation = fields::Correlation::power_exponential(3.0, 1.0)?.with_anisotropy(30.0, 2.0)?;
/// assert!((correlation.at(1.0, -1.0) - 0.5965426).abs() < 1e-7);
/// # Ok::<(), fields::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Correlation {
    model: Model,
    range: f64,
    anisotropy: [[f64; 2]; 2],
    nugget: f64,
}

#[derive(Clone, Debug, PartialEq)]
enum Model {
    PowerExponential { smoothness: f64 },
    Matern { smoothness: f64 },
    Spherical,
    Independent,
    Lags(Lags),
    Matrix(Matrix),
}

/// The correlation of two cells, by their indices.
pub type Between = Arc<dyn Fn(usize, usize) -> f64 + Send + Sync>;

/// The lags of a grid from (0, 0) on, without their opposites. Cells (x, y) are numbered
/// x (2 ny - 1) + y, so that two are as many lags apart in this order as their numbers.
fn half_of_lags(grid: Grid) -> impl Iterator<Item = [f64; 2]> {
    let (ny, row) = (grid.ny(), 2 * grid.ny() - 1);
    (ny - 1..grid.nx() * row).map(move |k| [(k / row) as f64, (k % row) as f64 - (ny - 1) as f64])
}

impl Correlation {
    /// exp(-r^smoothness): exponential at smoothness 1, Gaussian at 2.
    ///
    /// # Errors
    /// Unless `range` is positive and 0 < `smoothness` <= 2.
    pub fn power_exponential(range: f64, smoothness: f64) -> Result<Self, Error> {
        let valid = smoothness > 0.0 && smoothness <= 2.0;
        require("smoothness", smoothness, valid, "above 0 and at most 2")?;
        Self::isotropic(Model::PowerExponential { smoothness }, range)
    }

    /// 2^(1-ν) / Γ(ν) · r^ν K_ν(r), with ν the smoothness and K the modified Bessel function.
    ///
    /// The distance is divided by the range alone, so ν = ½ is exp(-r) and ν = 3/2 is
    /// (1 + r) exp(-r). A length scale ℓ of the convention r = √(2ν) ‖h‖ / ℓ is the range ℓ / √(2ν).
    ///
    /// # Errors
    /// Unless `range` is positive and 0.01 <= `smoothness` <= 50.
    pub fn matern(range: f64, smoothness: f64) -> Result<Self, Error> {
        within("smoothness", smoothness, 0.01..=50.0, "between 0.01 and 50")?;
        Self::isotropic(Model::Matern { smoothness }, range)
    }

    /// 1 - 3r/2 + r³/2 up to r = 1, and 0 beyond.
    ///
    /// # Errors
    /// Unless `range` is positive.
    pub fn spherical(range: f64) -> Result<Self, Error> {
        Self::isotropic(Model::Spherical, range)
    }

    /// No correlation between different cells.
    pub fn independent() -> Self {
        Self::unscaled(Model::Independent)
    }

    /// Any `function` of the lag (dx, dy), which is not asked for (0, 0).
    ///
    /// # Errors
    /// Unless it is from -1 to 1 and the same at opposite lags, all over `grid`. Whether it is
    /// positive semi-definite is found by [`Sampler::new`](crate::Sampler::new).
    pub fn from_lags(
        grid: Grid,
        function: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let lags = Lags::new(grid, function)?;
        Ok(Self::unscaled(if lags.is_white() {
            Model::Independent
        } else {
            Model::Lags(lags)
        }))
    }

    /// Any matrix over the cells of `grid`, by its `entry` for two indices.
    ///
    /// # Errors
    /// As for [`from_lags`](Self::from_lags), if the diagonal is not 1, or beyond 2,500 cells.
    pub fn from_matrix(grid: Grid, entry: impl Fn(usize, usize) -> f64) -> Result<Self, Error> {
        Ok(Self::unscaled(Model::Matrix(Matrix::new(grid, entry)?)))
    }

    fn unscaled(model: Model) -> Self {
        Self {
            model,
            range: 1.0,
            anisotropy: [[1.0, 0.0], [0.0, 1.0]],
            nugget: 0.0,
        }
    }

    fn isotropic(model: Model, range: f64) -> Result<Self, Error> {
        Ok(Self {
            range: positive("range", range)?,
            ..Self::unscaled(model)
        })
    }

    /// Sets the geometric anisotropy A = [[cos θ, -sin θ], [ratio sin θ, ratio cos θ]].
    ///
    /// # Errors
    /// Unless the angle is finite and `ratio` is positive.
    pub fn with_anisotropy(self, angle_degrees: f64, ratio: f64) -> Result<Self, Error> {
        finite("angle", angle_degrees)?;
        positive("ratio", ratio)?;
        // A rotation alone changes no distance, so it should not change equality or a bit of a draw.
        let angle = if ratio == 1.0 { 0.0 } else { angle_degrees };
        let (sin, cos) = libm::sincos(angle.to_radians());
        let anisotropy = [[cos, -sin], [ratio * sin, ratio * cos]];
        Ok(Self { anisotropy, ..self })
    }

    /// Makes `share` of the variance white noise: correlations at non-zero lags shrink by 1 - `share`.
    ///
    /// # Errors
    /// Unless 0 <= `share` <= 1.
    pub fn with_nugget(self, share: f64) -> Result<Self, Error> {
        let nugget = within("nugget", share, 0.0..=1.0, "between 0 and 1")?;
        Ok(Self { nugget, ..self })
    }

    /// ‖A h‖ for the lag h = `(dx, dy)`.
    pub fn distance(&self, dx: f64, dy: f64) -> f64 {
        let [u, v] = self.anisotropy.map(|[a, b]| a * dx + b * dy);
        libm::hypot(u, v)
    }

    /// The correlation of any two cells of `grid`, looked up in a table.
    pub fn between(&self, grid: Grid) -> Between {
        let share = 1.0 - self.nugget;
        match self.model.clone() {
            Model::Independent => Arc::new(|i, j| f64::from(i == j)),
            Model::Matrix(matrix) => Arc::new(move |i, j| {
                if i == j {
                    1.0
                } else {
                    share * matrix.between(i, j)
                }
            }),
            _ => {
                let table: Vec<_> = half_of_lags(grid).map(|[dx, dy]| self.at(dx, dy)).collect();
                let ny = grid.ny();
                let numbers: Vec<_> = (0..grid.cells())
                    .map(|cell| cell / ny * (2 * ny - 1) + cell % ny)
                    .collect();
                Arc::new(move |i, j| table[numbers[i].abs_diff(numbers[j])])
            }
        }
    }

    pub(crate) fn is_independent(&self) -> bool {
        self.model == Model::Independent
    }

    /// Whether it may be singular, or no correlation at all.
    pub(crate) fn is_general(&self) -> bool {
        matches!(self.model, Model::Lags(_) | Model::Matrix(_))
    }

    /// The only grid that it suits, if it is no function of the lag.
    pub(crate) fn own_grid(&self) -> Option<Grid> {
        match &self.model {
            Model::Matrix(matrix) => Some(matrix.grid()),
            _ => None,
        }
    }

    /// The correlation at the lag `(dx, dy)`. A matrix has none, and gives NaN.
    pub fn at(&self, dx: f64, dy: f64) -> f64 {
        if dx == 0.0 && dy == 0.0 {
            return 1.0;
        }
        let r = self.distance(dx, dy) / self.range;
        // A huge ratio can overflow to ∞ - ∞, which is far away too.
        if !r.is_finite() && !dx.is_nan() && !dy.is_nan() {
            return 0.0;
        }
        let continuous = match self.model {
            Model::PowerExponential { smoothness } => libm::exp(-libm::pow(r, smoothness)),
            Model::Matern { smoothness } => matern::correlation(smoothness, r),
            Model::Independent => 0.0,
            Model::Lags(ref lags) => lags.at(dx, dy),
            Model::Matrix(_) => f64::NAN,
            Model::Spherical if r >= 1.0 => 0.0,
            Model::Spherical => (1.0 - r) * (1.0 - r) * (1.0 + 0.5 * r),
        };
        (1.0 - self.nugget) * continuous
    }
}
