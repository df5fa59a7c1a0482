//! The two-piece exponential distribution.

use std::f64::consts::LN_2;

use libm::{exp, expm1, log};

use super::two_piece::{Offset, PARAMETERS, TwoPiece, by_halves};
use crate::family::shared;
use crate::inversion::Level;
use crate::special::LogTail;
use crate::{Distribution, Error, Family, numeric};

const HALF_MOMENTS: [f64; 3] = [1.0, 2.0, 6.0];

/// Two exponential distributions back to back: the asymmetric Laplace distribution.
///
/// Each half has probability in proportion to its scale, so the density is continuous.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TwoPieceExponential {
    halves: TwoPiece,
}

impl TwoPieceExponential {
    pub(crate) const FAMILY: Family = Family {
        name: "two-piece-exponential",
        about: "an asymmetric Laplace distribution",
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
        self.halves.log_tail(x, |z| -z)
    }

    fn invert(&self, level: Level) -> f64 {
        self.halves.invert(level, |share| -log(share))
    }
}

impl Distribution for TwoPieceExponential {
    by_halves!(HALF_MOMENTS);

    fn log_density(&self, x: f64) -> Option<f64> {
        Some(-self.halves.offset(x).z - LN_2 - log(self.halves.mean_scale()))
    }

    fn crps(&self, y: f64) -> f64 {
        self.halves.crps(y, 0.5, |z| -expm1(-z))
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        let log_width = LN_2 + log(self.halves.mean_scale());
        numeric::finite(exp((1.0 - alpha) * log_width - log(alpha)))
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        let Offset { z, scale, .. } = self.halves.offset(x);
        (z > 0.0).then(|| (-1.0 / scale, 0.0))
    }
}
