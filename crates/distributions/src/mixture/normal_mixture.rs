//! The mixture as a [`Distribution`]: expansions where there are any, direct sums elsewhere.

use std::fmt;
use std::sync::OnceLock;

use libm::{log, log1p};

use super::components::{Component, Components, Point};
use super::direct::{self, Side};
use super::lattice::Lattice;
use super::{inputs, pairs, power_integral};
use crate::error::require;
use crate::inversion::{Level, first_where, newton, quantiles_by_invert};
use crate::numeric::finite;
use crate::{Distribution, Error};

/// With fewer members, a few direct sums cost less than building an expansion.
const MIN_EXPANDED_MEMBERS: usize = 128;
/// The number of exponents whose power integrals are remembered.
const REMEMBERED_POWERS: usize = 8;
/// A smaller probability may have lost terms to underflow.
const SMALLEST_SUMMED_TAIL: f64 = 1e-280;

/// The distribution with density Σ wᵢ φ((x - μᵢ) / σᵢ) / σᵢ.
///
/// A small mixture is summed directly, leaving out the components too distant to change a digit.
/// A large one with a common σ, such as a dressed ensemble, uses a fast Gauss transform: after a few
/// microseconds for the first point in each quarter of σ, a point costs one polynomial, however many
/// members there are. It agrees with direct sums to 1e-10 relative, and hands over to them in far
/// tails and deep valleys. No value depends on what was evaluated before.
#[derive(Clone)]
pub struct NormalMixture {
    components: Components,
    lattice: Lattice,
    moments: OnceLock<Moments>,
    /// E|X - X′|.
    mean_difference: OnceLock<f64>,
    /// Pairs of α and ∫p^α.
    power_integrals: [OnceLock<(f64, f64)>; REMEMBERED_POWERS],
}

#[derive(Clone, Copy)]
struct Moments {
    mean: f64,
    mean_remainder: f64,
    variance: f64,
    skewness: f64,
}

impl NormalMixture {
    /// The mixture of N(`means[i]`, `sds[i]`²) in proportion to `weights`, which need not sum to 1.
    ///
    /// # Errors
    /// If the slices are empty or differ in length, a weight is negative or all are 0, an sd is not
    /// positive, or a value is NaN or beyond 1e100.
    pub fn new(weights: &[f64], means: &[f64], sds: &[f64]) -> Result<Self, Error> {
        inputs::not_empty("number of means", means)?;
        require(
            "number of sds",
            sds.len() as f64,
            sds.len() == means.len(),
            "the number of means",
        )?;
        let mut triples = Vec::with_capacity(means.len());
        for (i, weight) in inputs::relative_weights(Some(weights), means.len())?.enumerate() {
            triples.push([
                weight,
                inputs::location("mean", means[i])?,
                inputs::scale("sd", sds[i])?,
            ]);
        }
        Ok(Self::from_checked(triples))
    }

    /// An ensemble dressed with Gaussian kernels of sd `width`; its members weigh the same by default.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn dress(members: &[f64], weights: Option<&[f64]>, width: f64) -> Result<Self, Error> {
        inputs::not_empty("number of members", members)?;
        inputs::scale("width", width)?;
        let mut triples = Vec::with_capacity(members.len());
        for (&member, weight) in members
            .iter()
            .zip(inputs::relative_weights(weights, members.len())?)
        {
            triples.push([weight, inputs::location("member", member)?, width]);
        }
        Ok(Self::from_checked(triples))
    }

    fn from_checked(triples: Vec<[f64; 3]>) -> Self {
        let components = Components::new(triples);
        Self {
            lattice: Lattice::new(&components, MIN_EXPANDED_MEMBERS),
            components,
            moments: OnceLock::new(),
            mean_difference: OnceLock::new(),
            power_integrals: Default::default(),
        }
    }

    #[inline]
    fn log_density_at(&self, x: Point) -> f64 {
        let expanded = self.lattice.log_density(&self.components, x);
        expanded.unwrap_or_else(|| direct::log_density(&self.components, x))
    }

    fn tail(&self, x: f64, side: Side) -> f64 {
        if x.is_infinite() {
            return if side.sign() * x > 0.0 { 1.0 } else { 0.0 };
        }
        let expanded = self.lattice.tail(&self.components, x.into(), side);
        expanded
            .unwrap_or_else(|| direct::tail(&self.components, x.into(), side))
            .clamp(0.0, 1.0)
    }

    fn log_tail(&self, x: f64, side: Side, other: Side) -> f64 {
        match self.tail(x, side) {
            p if p > 0.9 => log1p(-self.tail(x, other)),
            p if p < SMALLEST_SUMMED_TAIL && x.is_finite() => {
                direct::log_tail(&self.components, x.into(), side)
            }
            p => log(p),
        }
    }

    fn invert(&self, level: Level) -> f64 {
        let (p, q) = level.split();
        let overshoot = |x| {
            if p <= q {
                self.cdf(x) / p - 1.0
            } else {
                1.0 - self.survival(x) / q
            }
        };
        let x = newton(self, level, self.components.mean_at_level(p));
        // Far from 0, neighbouring floats differ visibly in probability, so settle the last digit.
        if overshoot(x).abs() < 1e-12 {
            x
        } else {
            first_where(f64::NEG_INFINITY, f64::INFINITY, |x| overshoot(x) >= 0.0)
        }
    }

    fn moments(&self) -> &Moments {
        self.moments.get_or_init(|| {
            let average = |term: &dyn Fn(&Component) -> f64| {
                self.components
                    .iter()
                    .map(|c| c.weight * term(c))
                    .sum::<f64>()
            };
            // Measured from the median, a large offset costs no digits.
            let origin = self.components.mean_at_level(0.5);
            let shift = average(&|c| c.mean - origin);
            let deviation = |c: &Component| c.mean - origin - shift;
            let variance = average(&|c| deviation(c) * deviation(c) + c.sd * c.sd);
            let third =
                average(&|c| deviation(c) * (deviation(c) * deviation(c) + 3.0 * c.sd * c.sd));
            Moments {
                mean: origin + shift,
                mean_remainder: shift - (origin + shift - origin),
                variance,
                skewness: third / variance / variance.sqrt(),
            }
        })
    }

    fn power_integral(&self, alpha: f64) -> f64 {
        if alpha == 2.0 && self.components.len() < MIN_EXPANDED_MEMBERS {
            pairs::squared_density_integral(&self.components)
        } else {
            power_integral::integrate(&self.components, alpha, |x| self.log_density_at(x))
        }
    }
}

impl Distribution for NormalMixture {
    fn cdf(&self, x: f64) -> f64 {
        self.tail(x, Side::Below)
    }

    fn survival(&self, x: f64) -> f64 {
        self.tail(x, Side::Above)
    }

    fn log_cdf(&self, x: f64) -> f64 {
        self.log_tail(x, Side::Below, Side::Above)
    }

    fn log_survival(&self, x: f64) -> f64 {
        self.log_tail(x, Side::Above, Side::Below)
    }

    quantiles_by_invert!();

    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        Some(self.log_density_at(x.into()))
    }

    fn mean(&self) -> Option<f64> {
        Some(self.moments().mean)
    }

    fn mean_remainder(&self) -> f64 {
        self.moments().mean_remainder
    }

    fn variance(&self) -> Option<f64> {
        Some(self.moments().variance)
    }

    fn skewness(&self) -> Option<f64> {
        Some(self.moments().skewness)
    }

    /// E|X - y| - ½ E|X - X′|.
    fn crps(&self, y: f64) -> f64 {
        let expanded = self.lattice.mean_distance(&self.components, y.into());
        let miss = expanded.unwrap_or_else(|| direct::mean_distance(&self.components, y.into()));
        miss - 0.5 * self.mean_difference().unwrap_or_default()
    }

    fn mean_difference(&self) -> Option<f64> {
        let compute = || pairs::mean_difference(&self.components);
        Some(*self.mean_difference.get_or_init(compute))
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        if !(alpha > 0.0 && alpha.is_finite()) {
            return None;
        }
        let remembered = (self.power_integrals.iter())
            .map(|slot| slot.get_or_init(|| (alpha, self.power_integral(alpha))))
            .find(|(exponent, _)| *exponent == alpha);
        finite(remembered.map_or_else(|| self.power_integral(alpha), |&(_, integral)| integral))
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        let expanded = self
            .lattice
            .log_density_derivatives(&self.components, x.into());
        expanded.or_else(|| direct::log_density_derivatives(&self.components, x.into()))
    }

    fn as_normal(&self) -> Option<(f64, f64)> {
        let (first, last) = (self.components.first()?, self.components.last()?);
        Some((first.mean, self.components.common_sd()?)).filter(|_| first.mean == last.mean)
    }
}

impl fmt::Debug for NormalMixture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NormalMixture")
            .field("components", &self.components.len())
            .field("mean", &self.moments().mean)
            .field("variance", &self.moments().variance)
            .finish_non_exhaustive()
    }
}
