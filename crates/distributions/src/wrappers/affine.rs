//! Shifting, stretching and mirroring.

use std::sync::Arc;

use libm::{log, pow};

use super::just_below;
use crate::error::finite;
use crate::inversion::{Level, bisect, quantiles_by_invert};
use crate::{Distribution, Error, Kind, Normal, numeric};

/// The distribution of shift + scale X.
///
/// A negative scale mirrors X. Scale 0 gives a point mass, which acts as a [`Normal`] with sd 0.
#[derive(Clone, Debug)]
pub struct Affine<D = Arc<dyn Distribution>> {
    inner: D,
    shift: f64,
    scale: f64,
    /// What is left at scale 0.
    point: Option<Normal>,
}

impl<D: Distribution> Affine<D> {
    /// Fails unless `shift` and `scale` are finite.
    pub fn new(inner: D, shift: f64, scale: f64) -> Result<Self, Error> {
        let (shift, scale) = (finite("shift", shift)?, finite("scale", scale)?);
        let point = (scale == 0.0)
            .then(|| Normal::new(shift, 0.0))
            .transpose()?;
        Ok(Self {
            inner,
            shift,
            scale,
            point,
        })
    }

    fn image(&self, z: f64) -> f64 {
        self.shift + self.scale * z
    }

    /// The z with image x. Rounding must neither miss an atom nor land on the wrong side of one.
    fn preimage(&self, x: f64) -> f64 {
        let z = (x - self.shift) / self.scale;
        if self.inner.kind() == Kind::Continuous || !z.is_finite() {
            return z;
        }
        let slack = self.rounding_slack(z);
        let nearby = self.inner.atoms(z - slack, z + slack).unwrap_or_default();
        match nearby.first() {
            None => z,
            Some(&atom) if self.image(atom) == x => atom,
            Some(&atom) if (x < self.image(atom)) == (self.scale > 0.0) => z.min(atom.next_down()),
            Some(&atom) => z.max(atom.next_up()),
        }
    }

    fn rounding_slack(&self, z: f64) -> f64 {
        4.0 * f64::EPSILON * (z.abs() + (self.shift / self.scale).abs()) + f64::MIN_POSITIVE
    }

    /// The pair in the order that the map leaves it in.
    fn oriented<T>(&self, (first, second): (T, T)) -> (T, T) {
        if self.scale < 0.0 {
            (second, first)
        } else {
            (first, second)
        }
    }

    /// One tail probability: `same` of the inner distribution, or `opposite` if it is mirrored.
    fn tail(&self, x: f64, same: TailFunction, opposite: TailFunction) -> f64 {
        match &self.point {
            Some(point) => same(point, x),
            None if self.scale > 0.0 => same(&self.inner, self.preimage(x)),
            None => opposite(&self.inner, just_below(&self.inner, self.preimage(x))),
        }
    }

    fn invert(&self, level: Level) -> f64 {
        if self.point.is_some() {
            return self.shift;
        }
        // Mirroring moves the ties at the steps of a distribution function to the other side.
        if self.scale < 0.0 && self.inner.kind() == Kind::Discrete {
            return bisect(self, level);
        }
        self.image(match (level, self.scale > 0.0) {
            (Level::Below(p), true) | (Level::Above(p), false) => self.inner.quantile(p),
            (Level::Above(q), true) | (Level::Below(q), false) => self.inner.upper_quantile(q),
        })
    }

    /// The log of the factor by which the density falls at z; masses are not stretched.
    fn log_stretch(&self, z: f64) -> f64 {
        let is_mass = match self.inner.kind() {
            Kind::Continuous => false,
            Kind::Discrete => true,
            Kind::Mixed => self
                .inner
                .atoms(z, z)
                .is_some_and(|atoms| !atoms.is_empty()),
        };
        if is_mass { 0.0 } else { log(self.scale.abs()) }
    }

    /// The inner distribution, unless scale 0 has erased it.
    fn surviving(&self) -> Option<&D> {
        self.point.is_none().then_some(&self.inner)
    }
}

type TailFunction = fn(&dyn Distribution, f64) -> f64;

impl<D: Distribution> Distribution for Affine<D> {
    quantiles_by_invert!();

    fn cdf(&self, x: f64) -> f64 {
        self.tail(x, |d, z| d.cdf(z), |d, z| d.survival(z))
    }

    fn survival(&self, x: f64) -> f64 {
        self.tail(x, |d, z| d.survival(z), |d, z| d.cdf(z))
    }

    fn log_cdf(&self, x: f64) -> f64 {
        self.tail(x, |d, z| d.log_cdf(z), |d, z| d.log_survival(z))
    }

    fn log_survival(&self, x: f64) -> f64 {
        self.tail(x, |d, z| d.log_survival(z), |d, z| d.log_cdf(z))
    }

    fn mass(&self, x: f64) -> f64 {
        self.point
            .map_or_else(|| self.inner.mass(self.preimage(x)), |point| point.mass(x))
    }

    fn atoms(&self, lower: f64, upper: f64) -> Option<Vec<f64>> {
        if let Some(point) = &self.point {
            return point.atoms(lower, upper);
        }
        let (first, last) = self.oriented((self.preimage(lower), self.preimage(upper)));
        let mut atoms = self.inner.atoms(first, last)?;
        atoms.iter_mut().for_each(|z| *z = self.image(*z));
        atoms.sort_by(f64::total_cmp);
        Some(atoms)
    }

    fn support(&self) -> (f64, f64) {
        self.surviving().map_or((self.shift, self.shift), |inner| {
            let (lower, upper) = inner.support();
            self.oriented((self.image(lower), self.image(upper)))
        })
    }

    fn kind(&self) -> Kind {
        self.surviving().map_or(Kind::Discrete, D::kind)
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        let (inner, z) = (self.surviving()?, self.preimage(x));
        Some(inner.log_density(z)? - self.log_stretch(z))
    }

    fn mean(&self) -> Option<f64> {
        numeric::finite(self.image(self.surviving().map_or(Some(0.0), D::mean)?))
    }

    fn variance(&self) -> Option<f64> {
        numeric::finite(self.scale * self.scale * self.surviving().map_or(Some(0.0), D::variance)?)
    }

    fn skewness(&self) -> Option<f64> {
        Some(self.scale.signum() * self.surviving()?.skewness()?)
    }

    fn tail_indices(&self) -> (f64, f64) {
        self.oriented(
            self.surviving()
                .map_or((f64::INFINITY, f64::INFINITY), D::tail_indices),
        )
    }

    fn crps(&self, y: f64) -> f64 {
        let z = (y - self.shift) / self.scale;
        if z.is_finite() {
            self.scale.abs() * self.inner.crps(z)
        } else {
            (y - self.shift).abs()
        }
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        let integral = self.surviving()?.density_power_integral(alpha)?;
        let stretch = if self.kind() == Kind::Discrete {
            1.0
        } else {
            self.scale.abs()
        };
        numeric::finite(integral * pow(stretch, 1.0 - alpha))
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        let (first, second) = self
            .surviving()?
            .log_density_derivatives(self.preimage(x))?;
        Some((first / self.scale, second / self.scale / self.scale))
    }

    fn as_normal(&self) -> Option<(f64, f64)> {
        let (mean, sd) = self.surviving().map_or(Some((0.0, 0.0)), D::as_normal)?;
        Some((self.image(mean), self.scale.abs() * sd))
    }
}
