//! Taylor expansions of sums of Gaussian kernels: the algebra of the fast Gauss transform.
//!
//! Lengths are in kernel widths, and the line is cut into cells of length [`STEP`]. For a member u
//! from the centre of one cell and a point t from the centre of another, d further on,
//!
//! φ(d + t - u) = Σₖ Σₗ (-u)ᵏ/k! · φ⁽ᵏ⁺ˡ⁾(d) · tˡ/l!.
//!
//! So a cell's members act only through their [`Moments`], and all of them add up to one polynomial
//! in t per cell. Integrating it once gives the CDF, and twice E|X - t|.
//!
//! With |u| and |t| at most 1/8, truncation changes a member's term by about (d/8)¹⁶/16! · e^(d/8)
//! of itself: 4e-12 at d = 9.7, beyond which a kernel is below [`MIN_DENSITY`].

use std::array;
use std::sync::LazyLock;

use super::components::Mass;
use super::direct::{Side, folded_mean};
use crate::special::{normal_cdf, normal_pdf};

/// The length of a cell.
pub(super) const STEP: f64 = 0.25;
/// Members more than this many cells away add at most φ(12.5) = 5e-35 to the density.
pub(super) const REACH: usize = 50;
/// Above this density, the members out of [`REACH`] are less than 1e-12 of it.
const MIN_DENSITY: f64 = 1e-21;
/// The density is below [`MIN_DENSITY`] this many cells away from every member.
pub(super) const MARGIN: usize = 40;

const MOMENTS: usize = 16;
/// More than [`MOMENTS`], so that the second derivative is as accurate as the value.
const TERMS: usize = 20;

/// The kernel at every whole number of cells from -[`REACH`] to [`REACH`].
static KERNEL: LazyLock<Vec<KernelAt>> = LazyLock::new(|| {
    (0..=2 * REACH)
        .map(|i| KernelAt::new((i as f64 - REACH as f64) * STEP))
        .collect()
});

struct KernelAt {
    derivatives: [f64; MOMENTS + TERMS],
    below: f64,
    above: f64,
    mean_distance: f64,
}

impl KernelAt {
    fn new(d: f64) -> Self {
        // Hermite's recurrence: φ⁽ⁿ⁺¹⁾ = -d φ⁽ⁿ⁾ - n φ⁽ⁿ⁻¹⁾.
        let (mut previous, mut current) = (0.0, normal_pdf(d));
        let derivatives = array::from_fn(|n| {
            (previous, current) = (current, -d * current - n as f64 * previous);
            previous
        });
        Self {
            derivatives,
            below: normal_cdf(d),
            above: normal_cdf(-d),
            mean_distance: folded_mean(d, 1.0),
        }
    }
}

/// 1/k! for each term.
const INVERSE_FACTORIALS: [f64; TERMS] = {
    let mut inverses = [1.0; TERMS];
    let mut k = 1;
    while k < TERMS {
        inverses[k] = inverses[k - 1] / k as f64;
        k += 1;
    }
    inverses
};

/// Σ w (-u)ᵏ/k! over the members of one cell.
#[derive(Clone, Default)]
pub(super) struct Moments([f64; MOMENTS]);

impl Moments {
    pub(super) fn add(&mut self, weight: f64, u: f64) {
        let mut power = weight;
        for (moment, inverse_factorial) in self.0.iter_mut().zip(INVERSE_FACTORIALS) {
            *moment += power * inverse_factorial;
            power *= -u;
        }
    }
}

/// The mixture within one cell, as functions of the offset t from its centre.
#[derive(Clone)]
pub(super) struct Expansion {
    /// The density's Taylor coefficients.
    density: [f64; TERMS],
    /// The coefficients of ∫∫ 2 density, divided by t².
    bend: [f64; TERMS],
    // The probability on either side of the centre, and E|X - centre|.
    below: f64,
    above: f64,
    mean_distance: f64,
}

impl Expansion {
    /// Sums the `sources`, each with its cell's distance below this one plus [`REACH`], and the
    /// members out of reach. `None` where the density is too small for the error bound to hold.
    pub(super) fn new<'a>(
        sources: impl Iterator<Item = (usize, &'a Moments)>,
        (far_below, far_above): (Mass, Mass),
    ) -> Option<Self> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut derivatives = [0.0; TERMS];
        let (mut below, mut above) = (far_below.weight, far_above.weight);
        let mut mean_distance = far_below.distance + far_above.distance;
        for (lag, Moments(moments)) in sources {
            let kernel = &KERNEL[lag];
            for (k, moment) in moments.iter().enumerate() {
                for (sum, derivative) in derivatives
                    .iter_mut()
                    .zip(&kernel.derivatives[k..k + TERMS])
                {
                    *sum += moment * derivative;
                }
            }
            let shift = dot(&moments[1..], &kernel.derivatives);
            below += moments[0] * kernel.below + shift;
            above += moments[0] * kernel.above - shift;
            mean_distance += moments[0] * kernel.mean_distance
                + moments[1] * (kernel.below - kernel.above)
                + 2.0 * dot(&moments[2..], &kernel.derivatives);
        }
        let density: [f64; TERMS] = array::from_fn(|l| derivatives[l] * INVERSE_FACTORIALS[l]);
        let bend = array::from_fn(|l| 2.0 * density[l] / ((l + 1) * (l + 2)) as f64);
        (density[0] >= MIN_DENSITY).then_some(Self {
            density,
            bend,
            below,
            above,
            mean_distance,
        })
    }

    #[inline]
    pub(super) fn density(&self, t: f64) -> f64 {
        evaluate(&self.density, t)
    }

    pub(super) fn log_density_derivatives(&self, t: f64) -> (f64, f64) {
        let (mut value, mut first, mut half_second) = (0.0, 0.0, 0.0);
        for coefficient in self.density.iter().rev() {
            half_second = half_second * t + first;
            first = first * t + value;
            value = value * t + coefficient;
        }
        let slope = first / value;
        (slope, 2.0 * half_second / value - slope * slope)
    }

    pub(super) fn tail(&self, t: f64, side: Side) -> f64 {
        let gained = t * evaluate(&array::from_fn(|l| self.density[l] / (l + 1) as f64), t);
        match side {
            Side::Below => self.below + gained,
            Side::Above => self.above - gained,
        }
    }

    /// E|X - t|, whose derivatives are 2F - 1 and twice the density.
    #[inline]
    pub(super) fn mean_distance(&self, t: f64) -> f64 {
        self.mean_distance + t * (self.below - self.above + t * evaluate(&self.bend, t))
    }
}

/// Horner's rule in t⁴ on four interleaved polynomials, which the processor runs side by side.
#[inline]
fn evaluate(coefficients: &[f64; TERMS], t: f64) -> f64 {
    let square = t * t;
    let fourth = square * square;
    let [lower @ .., mut sums] = array::from_fn::<[f64; 4], { TERMS / 4 }, _>(|i| {
        array::from_fn(|j| coefficients[4 * i + j])
    });
    for group in lower.iter().rev() {
        sums = array::from_fn(|j| sums[j] * fourth + group[j]);
    }
    (sums[0] + sums[1] * t) + square * (sums[2] + sums[3] * t)
}
