//! Moments, CRPS and density integrals of any distribution, by quadrature or summation.

use libm::exp;

use crate::quadrature::integrate_pieces;
use crate::{Distribution, Kind};

/// Tail probabilities whose quantiles show the quadrature where the distribution lies.
const LANDMARKS: [f64; 3] = [0.05, 1e-5, 1e-18];
/// The most that the distance from the median may grow within one piece.
const LADDER_RATIO: f64 = 16.0;

/// The median and the quantiles that show where the distribution lies.
fn landmarks<D: Distribution + ?Sized>(distribution: &D, median: f64) -> Vec<f64> {
    (LANDMARKS.iter())
        .flat_map(|&p| [distribution.quantile(p), distribution.upper_quantile(p)])
        .chain([median])
        .filter(|x| x.abs() < 1e300)
        .collect()
}

/// Where to cut an integral over another distribution that involves this one too.
pub(crate) fn features<D: Distribution + ?Sized>(distribution: &D) -> Vec<f64> {
    let mut cuts = landmarks(distribution, distribution.quantile(0.5));
    let (first, last) = extent(&cuts);
    cuts.extend(distribution.atoms(first, last).unwrap_or_default());
    cuts.extend(<[f64; 2]>::from(distribution.support()));
    cuts
}

/// The integral of `f` over the support, stretched to reach `kinks`, cut to suit the distribution.
pub(crate) fn integrate_over<D: Distribution + ?Sized>(
    distribution: &D,
    kinks: &[f64],
    f: &dyn Fn(f64) -> f64,
) -> f64 {
    let median = distribution.quantile(0.5);
    let mut cuts = landmarks(distribution, median);
    let distances = cuts.iter().map(|x| (x - median).abs());
    let nearest = distances
        .filter(|&d| d > 0.0)
        .reduce(f64::min)
        .unwrap_or(1.0);
    let (first, last) = extent(&cuts);
    cuts.extend(distribution.atoms(first, last).unwrap_or_default());

    let (lower, upper) = distribution.support();
    cuts.extend([lower, upper].iter().chain(kinks));
    let (first, last) = extent(&cuts);
    let rungs = std::iter::successors(Some(nearest), |distance| Some(distance * LADDER_RATIO))
        .take_while(|&distance| distance < (median - first).max(last - median))
        .flat_map(|distance| [median - distance, median + distance]);
    cuts.extend(rungs.filter(|x| (first..last).contains(x)));
    cuts.sort_by(f64::total_cmp);
    integrate_pieces(f, &cuts, |start| (start - median).abs().max(nearest))
}

/// The least and greatest finite points.
fn extent(points: &[f64]) -> (f64, f64) {
    let finite = points.iter().filter(|x| x.is_finite());
    finite.fold(
        (f64::INFINITY, f64::NEG_INFINITY),
        |(least, greatest), &x| (least.min(x), greatest.max(x)),
    )
}

/// The atoms of a discrete distribution, but for tails of probability `negligible`.
fn main_atoms<D: Distribution + ?Sized>(distribution: &D, negligible: f64) -> Option<Vec<f64>> {
    if distribution.kind() != Kind::Discrete {
        return None;
    }
    distribution.atoms(
        distribution.quantile(negligible),
        distribution.upper_quantile(negligible),
    )
}

/// The atoms that matter, each with its mass, if they are listed and make up the whole.
fn masses<D: Distribution + ?Sized>(distribution: &D) -> Option<Vec<(f64, f64)>> {
    let atoms = main_atoms(distribution, 1e-30)?.into_iter();
    let masses: Vec<_> = atoms.map(|x| (x, distribution.mass(x))).collect();
    (masses.iter().map(|(_, mass)| mass).sum::<f64>() > 1.0 - 1e-9).then_some(masses)
}

/// Σ pᵢ |xᵢ - y| (pᵢ + 2 · the probability further out than xᵢ), in which nothing cancels.
fn summed_crps(masses: &[(f64, f64)], y: f64) -> f64 {
    let inwards = |(outer, sum): (f64, f64), &(x, mass): &(f64, f64)| {
        (
            outer + mass,
            sum + mass * (x - y).abs() * (mass + 2.0 * outer),
        )
    };
    let (below, above) = masses.split_at(masses.partition_point(|&(x, _)| x < y));
    below.iter().fold((0.0, 0.0), inwards).1 + above.iter().rev().fold((0.0, 0.0), inwards).1
}

fn heavier_tail_index<D: Distribution + ?Sized>(distribution: &D) -> f64 {
    let (lower, upper) = distribution.tail_indices();
    lower.min(upper)
}

pub(crate) fn crps<D: Distribution + ?Sized>(distribution: &D, y: f64) -> f64 {
    if !y.is_finite() {
        return y.abs();
    }
    // An infinite median is one that has overflowed.
    if heavier_tail_index(distribution) <= 0.5 || distribution.quantile(0.5).is_infinite() {
        return f64::INFINITY;
    }
    if let Some(masses) = masses(distribution) {
        return summed_crps(&masses, y);
    }
    weighted_crps(distribution, y, &|_| 1.0, &[])
}

/// ∫ w(x) (F(x) - 1{y ≤ x})² dx by quadrature, for a `weight` w that changes only around `bends`.
///
/// The caller rules out tails so heavy that it diverges.
pub fn weighted_crps<D: Distribution + ?Sized>(
    distribution: &D,
    y: f64,
    weight: &dyn Fn(f64) -> f64,
    bends: &[f64],
) -> f64 {
    integrate_over(distribution, &[&[y], bends].concat(), &|x| {
        let miss = if x < y {
            distribution.cdf(x)
        } else {
            distribution.survival(x)
        };
        weight(x) * miss * miss
    })
}

/// E|X - X′| = 2 ∫ F(x) (1 - F(x)) dx.
pub(crate) fn mean_difference<D: Distribution + ?Sized>(distribution: &D) -> Option<f64> {
    if heavier_tail_index(distribution) <= 1.0 {
        return None;
    }
    let half = match distribution.as_symmetric() {
        Some(symmetric) => symmetric.location_scale().1 * symmetric.half_mean_difference(),
        None => integrate_over(distribution, &[], &|x| {
            distribution.cdf(x) * distribution.survival(x)
        }),
    };
    finite(2.0 * half)
}

/// E(X - c)^k = ∫ k (x - c)^(k-1) (1{x ≥ c} - F(x)) dx, which needs no density.
fn moment_about<D: Distribution + ?Sized>(distribution: &D, centre: f64, order: u8) -> Option<f64> {
    if heavier_tail_index(distribution) <= f64::from(order) {
        return None;
    }
    if let Some(masses) = masses(distribution) {
        let term =
            |&(x, mass): &(f64, f64)| (0..order).fold(mass, |product, _| product * (x - centre));
        return finite(masses.iter().map(term).sum());
    }
    let moment = integrate_over(distribution, &[centre], &|x| {
        let tail = if x < centre {
            -distribution.cdf(x)
        } else {
            distribution.survival(x)
        };
        (1..order).fold(tail, |product, _| product * (x - centre))
    });
    finite(f64::from(order) * moment)
}

pub(crate) fn mean<D: Distribution + ?Sized>(distribution: &D) -> Option<f64> {
    let median = distribution.quantile(0.5);
    Some(median + moment_about(distribution, median, 1)?)
}

pub(crate) fn variance<D: Distribution + ?Sized>(distribution: &D) -> Option<f64> {
    moment_about(distribution, distribution.mean()?, 2)
}

pub(crate) fn skewness<D: Distribution + ?Sized>(distribution: &D) -> Option<f64> {
    let variance = distribution.variance()?;
    finite(moment_about(distribution, distribution.mean()?, 3)? / variance / variance.sqrt())
}

pub(crate) fn density_power_integral<D: Distribution + ?Sized>(
    distribution: &D,
    alpha: f64,
) -> Option<f64> {
    power_integral_across(distribution, alpha, &[])
}

/// The same for a density with `kinks` or peaks that its quantiles do not show.
pub(crate) fn power_integral_across<D: Distribution + ?Sized>(
    distribution: &D,
    alpha: f64,
    kinks: &[f64],
) -> Option<f64> {
    // A tail of index a has a density that falls as |x|^-(a + 1).
    if !(alpha > 0.0 && alpha * (heavier_tail_index(distribution) + 1.0) > 1.0) {
        return None;
    }
    let median = distribution.quantile(0.5);
    distribution.log_density(median)?;
    let power = |x| {
        distribution
            .log_density(x)
            .map_or(0.0, |log| exp(alpha * log))
    };
    finite(match distribution.kind() {
        Kind::Mixed => return None,
        Kind::Continuous if has_divergent_pole(distribution, median, alpha) => return None,
        Kind::Continuous => integrate_over(distribution, &[&[median], kinks].concat(), &power),
        Kind::Discrete => {
            let negligible = libm::pow(1e-18, 1.0 / alpha.min(1.0)).max(f64::MIN_POSITIVE);
            main_atoms(distribution, negligible)?
                .into_iter()
                .map(power)
                .sum()
        }
    })
}

/// Whether the density grows as d^-s, with alpha s ≥ 1, at distance d from an end of the support.
fn has_divergent_pole<D: Distribution + ?Sized>(distribution: &D, median: f64, alpha: f64) -> bool {
    let (lower, upper) = distribution.support();
    [lower, upper].into_iter().any(|end| {
        let near = end + (median - end) * 1e-9;
        distribution.log_density(end) == Some(f64::INFINITY)
            && (distribution.log_density_derivatives(near))
                .is_none_or(|(slope, _)| -alpha * slope * (near - end) > 1.0 - 1e-6)
    })
}

pub(crate) fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

/// A closed-form CRPS at `y`, mended where its terms overflowed to ∞ - ∞ or rounded below 0.
pub(crate) fn mended_crps(crps: f64, y: f64) -> f64 {
    if crps.is_nan() && !y.is_nan() {
        f64::INFINITY
    } else {
        crps.clamp(0.0, f64::INFINITY)
    }
}

/// A pair of derivatives, unless overflow has left one undefined.
pub(crate) fn defined(first: f64, second: f64) -> Option<(f64, f64)> {
    (!first.is_nan() && !second.is_nan()).then_some((first, second))
}
