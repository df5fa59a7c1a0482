//! Fields with any margin, copula and noise.

use std::sync::Arc;

use distributions::special::normal_cdf;
use distributions::{Distribution, Student};
use rand::{Rng, RngExt};
use rand_distr::ChiSquared;

use crate::Error;
use crate::{Copula, Noise, Sampler, fill_standard_normal};

/// With fewer degrees of freedom, χ² draws underflow.
const MIN_DF: f64 = 0.1;

/// A random field: a copula, the same margin at every cell, and then an optional noise.
///
/// A draw U of the copula becomes F⁻¹(U), with F⁻¹ the margin's generalised inverse CDF, so the
/// margin may be discrete or censored. Clones share the sampler, the margin and the noise.
///
/// ```
/// use std::sync::Arc;
///
/// use fields::{Correlation, Grid, Method, RandomField, Sampler};
/// use rand::SeedableRng;
///
/// let sampler = Sampler::new(Grid::new(8, 8)?, &Correlation::spherical(4.0)?, Method::Auto)?;
/// let rain = RandomField::new(Arc::new(sampler), Arc::new(distributions::Gamma::new(2.0, 1.0)?));
/// let mut values = Vec::new();
/// rain.sample(&mut rand_chacha::ChaCha8Rng::seed_from_u64(1), 10, &mut values);
/// assert!(values.iter().all(|&value| value > 0.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct RandomField {
    sampler: Arc<Sampler>,
    margin: Arc<dyn Distribution>,
    latent: Latent,
    noise: Option<Noise>,
}

/// The field whose probability transform is the copula.
#[derive(Clone, Debug)]
enum Latent {
    Gaussian,
    Student {
        df: f64,
        margin: Student,
        mixing: ChiSquared<f64>,
    },
    Independent,
}

impl RandomField {
    /// A field with the Gaussian copula of `sampler` and no noise.
    pub fn new(sampler: Arc<Sampler>, margin: Arc<dyn Distribution>) -> Self {
        Self {
            sampler,
            margin,
            latent: Latent::Gaussian,
            noise: None,
        }
    }

    /// Sets the copula.
    ///
    /// # Errors
    /// If a Student copula's `df` is below 0.1 or not finite.
    pub fn with_copula(self, copula: Copula) -> Result<Self, Error> {
        let latent = match copula {
            Copula::Gaussian => Latent::Gaussian,
            Copula::Independent => Latent::Independent,
            Copula::Student { df } => match (Student::new(df, 0.0, 1.0), ChiSquared::new(df)) {
                (Ok(margin), Ok(mixing)) if df >= MIN_DF && df.is_finite() => {
                    Latent::Student { df, margin, mixing }
                }
                _ => {
                    return Err(Error::InvalidParameter {
                        name: "df",
                        value: df,
                        allowed: "finite and at least 0.1",
                    });
                }
            },
        };
        Ok(Self { latent, ..self })
    }

    /// Sets the noise, which is applied after the margin.
    ///
    /// # Errors
    /// If the noise was drawn for another grid.
    pub fn with_noise(self, noise: Noise) -> Result<Self, Error> {
        let field = self.sampler.grid();
        if noise.grid() != field {
            return Err(Error::GridMismatch {
                field,
                noise: noise.grid(),
            });
        }
        Ok(Self {
            noise: Some(noise),
            ..self
        })
    }

    /// The sampler of the underlying Gaussian field.
    pub fn sampler(&self) -> &Arc<Sampler> {
        &self.sampler
    }

    /// The margin, before any noise.
    pub fn margin(&self) -> &Arc<dyn Distribution> {
        &self.margin
    }

    /// The copula.
    pub fn copula(&self) -> Copula {
        match self.latent {
            Latent::Gaussian => Copula::Gaussian,
            Latent::Student { df, .. } => Copula::Student { df },
            Latent::Independent => Copula::Independent,
        }
    }

    /// The noise, if there is one.
    pub fn noise(&self) -> Option<&Noise> {
        self.noise.as_ref()
    }

    /// Replaces the contents of `out` with `members` independent fields, as `out[cell * members + member]`.
    pub fn sample<R: Rng + ?Sized>(&self, rng: &mut R, members: usize, out: &mut Vec<f64>) {
        if members == 0 {
            return out.clear();
        }
        match &self.latent {
            Latent::Gaussian => {
                self.sampler.sample(rng, members, out);
                impose_margin(&*self.margin, out);
            }
            Latent::Independent => {
                out.resize(self.sampler.grid().cells() * members, 0.0);
                fill_standard_normal(rng, out);
                impose_margin(&*self.margin, out);
            }
            Latent::Student { df, margin, mixing } => {
                self.sampler.sample(rng, members, out);
                let scales: Vec<f64> = (0..members)
                    .map(|_| (df / rng.sample(mixing)).sqrt())
                    .collect();
                for (value, scale) in out.iter_mut().zip(scales.iter().cycle()) {
                    *value = match_quantile(&*self.margin, *value * scale, |t| margin.survival(t));
                }
            }
        }
        if let Some(noise) = &self.noise {
            noise.apply(out, members);
        }
    }
}

/// Turns standard normal `values` into the quantiles of `margin` at their levels.
pub fn impose_margin(margin: &dyn Distribution, values: &mut [f64]) {
    match margin.as_normal() {
        Some((0.0, 1.0)) => {}
        Some(mean_and_sd) => apply_affine(mean_and_sd, values),
        None => {
            for value in values {
                *value = match_quantile(margin, *value, |z| normal_cdf(-z));
            }
        }
    }
}

/// The margin's quantile at the level that `latent` has in a distribution symmetric about 0.
///
/// Working from the nearer tail keeps the digits that a probability close to 1 would lose.
fn match_quantile(margin: &dyn Distribution, latent: f64, survival: impl Fn(f64) -> f64) -> f64 {
    let tail = survival(latent.abs()).max(f64::MIN_POSITIVE);
    if latent > 0.0 {
        margin.upper_quantile(tail)
    } else {
        margin.quantile(tail)
    }
}

pub(crate) fn apply_affine((shift, scale): (f64, f64), values: &mut [f64]) {
    for value in values {
        *value = shift + scale * *value;
    }
}

#[cfg(test)]
mod tests {
    use distributions::Normal;

    use super::*;

    #[test]
    fn both_far_tails_keep_their_digits() -> Result<(), Box<dyn std::error::Error>> {
        let normal = Normal::new(0.0, 1.0)?;
        let margin = Normal::new(0.0, 2.0)?;
        for z in [-30.0, -9.0, 0.3, 9.0, 30.0] {
            let value = match_quantile(&margin, z, |z| normal.survival(z));
            assert!((value / (2.0 * z) - 1.0).abs() < 1e-13, "{z}: {value}");
        }
        Ok(())
    }
}
