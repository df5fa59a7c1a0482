//! Expectations over two independent draws X and X′, whose difference is again a normal mixture.

use std::f64::consts::SQRT_2;

use super::components::{Component, Components};
use super::direct::{self, folded_mean};
use super::lattice::Lattice;
use crate::special::normal_pdf;

/// Means this many sds of their difference apart do not overlap: φ(9) = 1e-18.
const REACH: f64 = 9.0;
/// From here on, expanding is faster than visiting every pair.
const MIN_EXPANDED_MEMBERS: usize = 48;

/// E|X - X′|.
pub(super) fn mean_difference(components: &Components) -> f64 {
    match components.common_sd() {
        Some(sd) if components.len() >= MIN_EXPANDED_MEMBERS => by_widening(components, sd),
        _ => sum_pairs(components, folded_mean, |distance| distance),
    }
}

/// ∫p², which is the density of X - X′ at 0.
pub(super) fn squared_density_integral(components: &Components) -> f64 {
    sum_pairs(components, |mean, sd| normal_pdf(mean / sd) / sd, |_| 0.0)
}

/// Σ wᵢ E|Y - meanᵢ|, where Y is the ensemble dressed with the noise of both draws.
fn by_widening(components: &Components, sd: f64) -> f64 {
    let widen = |c: &Component| [c.weight, c.mean, SQRT_2 * sd];
    let widened = Components::new(components.iter().map(widen).collect());
    let lattice = Lattice::new(&widened, MIN_EXPANDED_MEMBERS);
    let term = |c: &Component| {
        let expanded = lattice.mean_distance(&widened, c.mean.into());
        c.weight * expanded.unwrap_or_else(|| direct::mean_distance(&widened, c.mean.into()))
    };
    components.iter().map(term).sum()
}

/// Σ wᵢ wⱼ `near(mean, sd)` of the difference of components i and j. Pairs that do not overlap add
/// `far(distance)` instead, which must be linear.
fn sum_pairs(
    components: &Components,
    near: impl Fn(f64, f64) -> f64,
    far: impl Fn(f64) -> f64,
) -> f64 {
    let reach = REACH * SQRT_2 * components.widest();
    let mut sum = 0.0;
    for (i, a) in components.iter().enumerate() {
        let start = components[..i].partition_point(|b| a.mean - b.mean > reach);
        let (distant, _) = components.outside(start..components.len(), a.mean.into());
        let pair =
            |b: &Component| b.weight * near(a.mean - b.mean, (a.sd * a.sd + b.sd * b.sd).sqrt());
        let earlier = far(distant.distance) + components[start..i].iter().map(pair).sum::<f64>();
        sum += a.weight * (2.0 * earlier + pair(a));
    }
    sum
}
