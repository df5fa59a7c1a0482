//! Mixtures of a few normals, scored straight from their parameters.

use std::f64::consts::{FRAC_2_SQRT_PI, TAU};

use distributions::mixture::NormalMixture;
use distributions::{Distribution, Normal};

use crate::Result;

/// The weight, mean and sd of each component. The weights sum to 1, and the sds are positive.
#[derive(Clone, Copy, Debug)]
pub struct SmallMixture<'a>(pub(crate) &'a [[f64; 3]]);

impl SmallMixture<'_> {
    pub(crate) fn to_distribution(self) -> Result<NormalMixture> {
        let [weights, means, sds] =
            [0, 1, 2].map(|entry| Vec::from_iter(self.0.iter().map(|own| own[entry])));
        Ok(NormalMixture::new(&weights, &means, &sds)?)
    }

    /// Σ wᵢ CRPS(Fᵢ, y), less wᵢ wⱼ ∫(Fᵢ − Fⱼ)² for each pair.
    pub(crate) fn crps(self, y: f64) -> Option<f64> {
        let mut sum = 0.0;
        for (index, &[weight, mean, sd]) in self.0.iter().enumerate() {
            let mut own = Normal::new(mean, sd).ok()?.crps(y);
            for &[share, centre, width] in &self.0[..index] {
                let both = (sd * sd + width * width).sqrt();
                own -= share
                    * (Normal::new(mean, both).ok()?.crps(centre)
                        + 0.5 * FRAC_2_SQRT_PI * (both - sd - width));
            }
            sum += weight * own;
        }
        Some(sum)
    }

    pub(crate) fn log_density(self, y: f64) -> f64 {
        let terms = || {
            let weighted = self.0.iter().filter(|own| own[0] > 0.0);
            weighted.map(|&[weight, mean, sd]| (weight / sd, -0.5 * ((y - mean) / sd).powi(2)))
        };
        let peak = terms().map(|term| term.1).fold(f64::NEG_INFINITY, f64::max);
        let relative = |(factor, exponent): (f64, f64)| {
            if exponent == peak {
                factor
            } else {
                factor * libm::exp(exponent - peak)
            }
        };
        peak + libm::log(terms().map(relative).sum::<f64>() / TAU.sqrt())
    }
}
