//! Ensembles from perturbed starts.

use std::sync::Arc;

use rand::Rng;

use crate::Error;
use crate::draws::standard_normal;
use crate::{Dressed, Map};
use distributions::check::{at_least_one, finite, non_negative};

/// The final x of many orbits from nearby starts. Clones share the members.
///
/// ```
/// use duffing::{Ensemble, Map};
/// use rand::SeedableRng;
///
/// let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
/// let ensemble = Ensemble::perturbed(Map::new(2.75, 0.2)?, [0.3, 1.1], 0.01, 100, 32, &mut rng)?;
/// assert_eq!(ensemble.members().len(), 100);
/// # Ok::<(), duffing::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Ensemble {
    members: Arc<[f64]>,
}

impl Ensemble {
    /// Runs `members` orbits for `steps` steps, each from `start` plus independent normal noise of
    /// sd `perturbation` in x and in y.
    ///
    /// # Errors
    /// If an orbit escapes to infinity, there are no members, the start is not finite, or the
    /// perturbation is negative or not finite.
    pub fn perturbed<R: Rng + ?Sized>(
        map: Map,
        start: [f64; 2],
        perturbation: f64,
        members: usize,
        steps: usize,
        rng: &mut R,
    ) -> Result<Self, Error> {
        let start = [finite("start", start[0])?, finite("start", start[1])?];
        non_negative("perturbation", perturbation)?;
        at_least_one("members", members)?;

        let member = |_| {
            let perturbed = start.map(|value| value + perturbation * standard_normal(rng));
            match map.orbit_end(perturbed, steps) {
                Ok([x, _]) => Ok(x),
                Err(step) => Err(Error::Escaped { start, step }),
            }
        };
        let mut members = (0..members).map(member).collect::<Result<Vec<_>, _>>()?;
        // Sorting once here spares every dressing the work.
        members.sort_by(f64::total_cmp);
        Ok(Self {
            members: members.into(),
        })
    }

    /// The members, ascending.
    pub fn members(&self) -> &[f64] {
        &self.members
    }

    /// The ensemble dressed with Gaussian kernels of sd `width`.
    ///
    /// # Errors
    /// Unless `width` is positive and finite.
    pub fn dress(&self, width: f64) -> Result<Dressed, Error> {
        Dressed::new(self.clone(), width)
    }
}
