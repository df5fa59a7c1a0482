//! The two-piece normal distribution.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, SQRT_2};

use super::Normal;
use super::two_piece::{Offset, PARAMETERS, TwoPiece, by_halves};
use crate::family::shared;
use crate::inversion::Level;
use crate::special::{
    LN_SQRT_2PI, LogTail, normal_cdf, normal_log_cdf, normal_pdf, normal_quantile,
};
use crate::{Distribution, Error, Family};

/// E|Z| = √(2/π).
const HALF_MEAN: f64 = FRAC_2_SQRT_PI / SQRT_2;
const HALF_MOMENTS: [f64; 3] = [HALF_MEAN, 1.0, 2.0 * HALF_MEAN];

/// Halves of two normal distributions, joined at their mode.
///
/// Each half has probability in proportion to its scale, so the density is continuous.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TwoPieceNormal {
    halves: TwoPiece,
}

impl TwoPieceNormal {
    pub(crate) const FAMILY: Family = Family {
        name: "two-piece-normal",
        about: "halves of two normals, joined at the mode",
        parameters: PARAMETERS,
        construct: |given| {
            let [scale1, scale2, location] = given.leading()?;
            shared(Self::new(scale1, scale2, location)?)
        },
    };

    /// `scale1` applies below the mode `location`. Fails unless all are finite and the scales positive.
    pub fn new(scale1: f64, scale2: f64, location: f64) -> Result<Self, Error> {
        Ok(Self {
            halves: TwoPiece::new(scale1, scale2, location)?,
        })
    }

    fn log_tail(&self, x: f64) -> LogTail {
        self.halves.log_tail(x, |z| LN_2 + normal_log_cdf(-z))
    }

    fn invert(&self, level: Level) -> f64 {
        self.halves
            .invert(level, |share| -normal_quantile(0.5 * share))
    }
}

impl Distribution for TwoPieceNormal {
    by_halves!(HALF_MOMENTS);

    fn log_density(&self, x: f64) -> Option<f64> {
        let z = self.halves.offset(x).z;
        Some(-0.5 * z * z - LN_SQRT_2PI - libm::log(self.halves.mean_scale()))
    }

    fn crps(&self, y: f64) -> f64 {
        let partial = |z: f64| HALF_MEAN + 2.0 * (z * normal_cdf(-z) - normal_pdf(z));
        self.halves.crps(y, (2.0 - SQRT_2) * HALF_MEAN, partial)
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        Normal::new(0.0, self.halves.mean_scale())
            .ok()?
            .density_power_integral(alpha)
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        let Offset { z, scale, weight } = self.halves.offset(x);
        (z > 0.0 || weight == 0.5).then(|| (-z / scale, -1.0 / (scale * scale)))
    }
}
