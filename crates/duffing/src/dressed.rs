//! Kernel-dressed ensembles.

use distributions::Distribution;
use distributions::mixture::NormalMixture;
use rand::Rng;

use crate::{Ensemble, Error, draws};

/// The distribution of a random member plus normal noise, with density Σ φ((x - rᵢ) / σ) / Nσ.
///
/// ```
/// use duffing::{Ensemble, Map};
/// use rand::SeedableRng;
///
/// let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
/// let ensemble = Ensemble::perturbed(Map::new(2.75, 0.2)?, [0.3, 1.1], 0.01, 100, 32, &mut rng)?;
/// let dressed = ensemble.dress(0.1)?;
/// assert!((dressed.cdf(dressed.quantile(0.9)) - 0.9).abs() < 1e-9);
/// # Ok::<(), duffing::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Dressed {
    ensemble: Ensemble,
    width: f64,
    mixture: NormalMixture,
}

impl Dressed {
    pub(crate) fn new(ensemble: Ensemble, width: f64) -> Result<Self, Error> {
        let mixture = NormalMixture::dress(ensemble.members(), None, width)?;
        Ok(Self {
            ensemble,
            width,
            mixture,
        })
    }

    /// The [`Distribution`], for scoring.
    pub fn distribution(&self) -> &NormalMixture {
        &self.mixture
    }

    /// The density at `x`.
    pub fn density(&self, x: f64) -> f64 {
        self.mixture.log_density(x).map_or(0.0, libm::exp)
    }

    /// P(X ≤ x).
    pub fn cdf(&self, x: f64) -> f64 {
        self.mixture.cdf(x)
    }

    /// The inverse of [`cdf`](Self::cdf), for `p` from 0 to 1.
    pub fn quantile(&self, p: f64) -> f64 {
        self.mixture.quantile(p)
    }

    /// One draw: a member picked at random, plus the kernel's noise.
    pub fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let members = self.ensemble.members();
        members[draws::index(rng, members.len())] + self.width * draws::standard_normal(rng)
    }
}
