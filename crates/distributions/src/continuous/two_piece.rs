//! What the two-piece families share: halves of different scale, joined with a continuous density.

use libm::log;

use super::Moments;
use crate::error::{finite, positive};
use crate::inversion::Level;
use crate::special::LogTail;
use crate::{Error, Parameter, numeric};

pub(super) const PARAMETERS: &[Parameter] = &[
    Parameter::required("scale1", "scale below the mode"),
    Parameter::required("scale2", "scale above the mode"),
    Parameter::optional("location", 0.0, "mode"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct TwoPiece {
    pub(super) mode: f64,
    below: f64,
    above: f64,
}

/// A point as seen from the mode.
pub(super) struct Offset {
    /// The distance, in units of `scale`.
    pub(super) z: f64,
    /// The scale of the half it lies in, negative below the mode.
    pub(super) scale: f64,
    /// The probability of that half.
    pub(super) weight: f64,
}

impl TwoPiece {
    pub(super) fn new(scale1: f64, scale2: f64, location: f64) -> Result<Self, Error> {
        let (below, above) = (positive("scale1", scale1)?, positive("scale2", scale2)?);
        Ok(Self {
            mode: finite("location", location)?,
            below,
            above,
        })
    }

    pub(super) fn mean_scale(&self) -> f64 {
        self.below.midpoint(self.above)
    }

    /// The probabilities below and above the mode.
    pub(super) fn weights(&self) -> (f64, f64) {
        let weight = |scale: f64| 0.5 * (scale / self.mean_scale());
        (weight(self.below), weight(self.above))
    }

    pub(super) fn offset(&self, x: f64) -> Offset {
        let (below, above) = self.weights();
        let (scale, weight) = if x < self.mode {
            (-self.below, below)
        } else {
            (self.above, above)
        };
        Offset {
            z: (x - self.mode) / scale,
            scale,
            weight,
        }
    }

    /// `log_beyond(z)` is the log of the share of a half that lies beyond z.
    pub(super) fn log_tail(&self, x: f64, log_beyond: impl Fn(f64) -> f64) -> LogTail {
        let Offset { z, scale, weight } = self.offset(x);
        let outer = log(weight) + log_beyond(z);
        if scale < 0.0 {
            LogTail::Below(outer)
        } else {
            LogTail::Above(outer)
        }
    }

    /// `distance(share)` is the z beyond which that share of a half lies.
    pub(super) fn invert(&self, level: Level, distance: impl Fn(f64) -> f64) -> f64 {
        let ((p, q), (below, above)) = (level.split(), self.weights());
        let is_below = if p <= q { p < below } else { q > above };
        if is_below {
            self.mode - self.below * distance(p / below)
        } else {
            self.mode + self.above * distance(q / above)
        }
    }

    /// The mean, variance and skewness, from the first three raw moments of a standard half.
    pub(super) fn moments(&self, half: [f64; 3]) -> Moments {
        let ((below, above), unit) = (self.weights(), 2.0 * self.mean_scale());
        let (tilt, product) = (above - below, above * below);
        let mean = half[0] * tilt;
        let variance = half[1] * (tilt * tilt + product) - mean * mean;
        let third = half[2] * tilt * (1.0 - 2.0 * product) - mean * (3.0 * variance + mean * mean);
        Moments {
            mean: numeric::finite(self.mode + unit * mean),
            variance: numeric::finite(unit * unit * variance),
            skewness: Some(third / (variance * variance.sqrt())),
        }
    }

    /// The CRPS: its value at the mode, plus the integral of its slope 2F - 1.
    ///
    /// With T the share of a half beyond z, `squared` is ∫T² over the half and `partial(z)` is ∫T up to z.
    pub(super) fn crps(&self, y: f64, squared: f64, partial: impl Fn(f64) -> f64) -> f64 {
        let (below, above) = self.weights();
        let at_mode = squared * (below * below * self.below + above * above * self.above);
        let Offset { z, scale, weight } = self.offset(y);
        at_mode + (y - self.mode).abs() - 2.0 * weight * partial(z.min(1e3)) * scale.abs()
    }
}

/// Implements the probabilities, quantiles and moments, for a type with a [`TwoPiece`] in its field
/// `halves`, given the first three raw moments of a standard half.
macro_rules! by_halves {
    ($half_moments:expr) => {
        $crate::special::probabilities_by_log_tail!();
        $crate::inversion::quantiles_by_invert!();

        fn support(&self) -> (f64, f64) {
            (f64::NEG_INFINITY, f64::INFINITY)
        }

        fn mean(&self) -> Option<f64> {
            self.halves.moments($half_moments).mean
        }

        fn variance(&self) -> Option<f64> {
            self.halves.moments($half_moments).variance
        }

        fn skewness(&self) -> Option<f64> {
            self.halves.moments($half_moments).skewness
        }
    };
}
pub(super) use by_halves;
