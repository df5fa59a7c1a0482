//! The shift and stretch that turn a standard distribution into a member of its family.

use libm::{exp, log};

use crate::error::{finite, positive};
use crate::{Error, numeric};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct LocationScale {
    pub(super) location: f64,
    pub(super) scale: f64,
}

impl LocationScale {
    pub(super) const STANDARD: Self = Self {
        location: 0.0,
        scale: 1.0,
    };

    pub(super) fn new(location: f64, scale: f64) -> Result<Self, Error> {
        Ok(Self {
            location: finite("location", location)?,
            scale: positive("scale", scale)?,
        })
    }

    pub(super) fn standardise(self, x: f64) -> f64 {
        (x - self.location) / self.scale
    }

    pub(super) fn point(self, z: f64) -> f64 {
        self.location + self.scale * z
    }

    pub(super) fn log_density(self, standard: f64) -> Option<f64> {
        Some(standard - log(self.scale))
    }

    pub(super) fn variance(self, standard: f64) -> Option<f64> {
        numeric::finite(self.scale * self.scale * standard)
    }

    /// The CRPS from that of the standard member. Far enough out it is the distance alone.
    pub(super) fn crps(self, y: f64, standard: impl FnOnce(f64) -> f64) -> f64 {
        let z = self.standardise(y);
        if z.is_finite() {
            self.scale * standard(z)
        } else {
            (y - self.location).abs()
        }
    }

    pub(super) fn power_integral(self, alpha: f64, log_standard: f64) -> Option<f64> {
        numeric::finite(exp(log_standard + (1.0 - alpha) * log(self.scale))).filter(|_| alpha > 0.0)
    }

    pub(super) fn derivatives(self, first: f64, second: f64) -> Option<(f64, f64)> {
        numeric::defined(first / self.scale, second / self.scale / self.scale)
    }
}
