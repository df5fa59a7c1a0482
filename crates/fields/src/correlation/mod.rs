//! Stationary correlation models.

mod matern;

use crate::Error;
use distributions::check::{finite, positive, require};

/// The correlation of two cells as a function of their lag h.
///
/// Every model is a function of the scaled distance r = ‖A h‖ / range, where A is the identity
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

#[derive(Clone, Copy, Debug, PartialEq)]
enum Model {
    PowerExponential { smoothness: f64 },
    Matern { smoothness: f64 },
    Spherical,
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
        let valid = (0.01..=50.0).contains(&smoothness);
        require("smoothness", smoothness, valid, "between 0.01 and 50")?;
        Self::isotropic(Model::Matern { smoothness }, range)
    }

    /// 1 - 3r/2 + r³/2 up to r = 1, and 0 beyond.
    ///
    /// # Errors
    /// Unless `range` is positive.
    pub fn spherical(range: f64) -> Result<Self, Error> {
        Self::isotropic(Model::Spherical, range)
    }

    fn isotropic(model: Model, range: f64) -> Result<Self, Error> {
        Ok(Self {
            model,
            range: positive("range", range)?,
            anisotropy: [[1.0, 0.0], [0.0, 1.0]],
            nugget: 0.0,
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
        let nugget = require(
            "nugget",
            share,
            (0.0..=1.0).contains(&share),
            "between 0 and 1",
        )?;
        Ok(Self { nugget, ..self })
    }

    /// The correlation at the lag `(dx, dy)`.
    pub fn at(&self, dx: f64, dy: f64) -> f64 {
        if dx == 0.0 && dy == 0.0 {
            return 1.0;
        }
        let [u, v] = self.anisotropy.map(|[a, b]| a * dx + b * dy);
        let r = libm::hypot(u, v) / self.range;
        // A huge ratio can overflow to ∞ - ∞, which is far away too.
        if !r.is_finite() && !dx.is_nan() && !dy.is_nan() {
            return 0.0;
        }
        let continuous = match self.model {
            Model::PowerExponential { smoothness } => libm::exp(-libm::pow(r, smoothness)),
            Model::Matern { smoothness } => matern::correlation(smoothness, r),
            Model::Spherical if r >= 1.0 => 0.0,
            Model::Spherical => (1.0 - r) * (1.0 - r) * (1.0 + 0.5 * r),
        };
        (1.0 - self.nugget) * continuous
    }
}
