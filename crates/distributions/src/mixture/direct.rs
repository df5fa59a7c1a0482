//! Sums over the components near a point: right everywhere, at a cost that grows with their number.

use std::ops::Range;

use libm::{exp, log};

use super::components::{Component, Components, Point};
use crate::special::{normal_cdf, normal_log_cdf, normal_pdf};

/// Terms that together are e^-40 of a sum cannot change it.
const NEGLIGIBLE_LOG: f64 = 40.0;

/// One side of a point.
#[derive(Clone, Copy)]
pub(super) enum Side {
    Below,
    Above,
}

impl Side {
    pub(super) fn sign(self) -> f64 {
        match self {
            Self::Below => 1.0,
            Self::Above => -1.0,
        }
    }
}

/// The components that matter at `x`, judged against its neighbours so that far tails stay exact.
fn near(components: &Components, x: Point) -> Range<usize> {
    let next = components.partition_point(|c| x.minus(c.mean) > 0.0);
    let neighbours = next.saturating_sub(1)..components.len().min(next + 1);
    let log_floor = largest(&components[neighbours.clone()], |c| c.log_term(x));
    // All components further than r add less than exp(-r² / 2 widest²) / narrowest.
    let exponent = NEGLIGIBLE_LOG - log_floor - log(components.narrowest());
    let radius = components.widest() * (2.0 * exponent).sqrt();
    let start = components[..neighbours.start].partition_point(|c| x.minus(c.mean) > radius);
    let later = components[neighbours.end..].partition_point(|c| -x.minus(c.mean) <= radius);
    start..neighbours.end + later
}

fn largest(components: &[Component], term: impl Fn(&Component) -> f64) -> f64 {
    components
        .iter()
        .map(term)
        .fold(f64::NEG_INFINITY, f64::max)
}

/// ln Σ exp(term), without underflow.
fn log_sum(components: &[Component], term: impl Fn(&Component) -> f64) -> f64 {
    match largest(components, &term) {
        f64::NEG_INFINITY => f64::NEG_INFINITY,
        peak => peak + log(components.iter().map(|c| exp(term(c) - peak)).sum()),
    }
}

pub(super) fn log_density(components: &Components, x: Point) -> f64 {
    log_sum(&components[near(components, x)], |c| c.log_term(x))
}

/// With gᵢ the slope of component i's log density, and averages weighted by the components' shares
/// of the density at `x`, the derivatives are E g and Var g - E sd⁻².
pub(super) fn log_density_derivatives(components: &Components, x: Point) -> Option<(f64, f64)> {
    let near = &components[near(components, x)];
    let peak = largest(near, |c| c.log_term(x));
    // Welford's update: in the far tail, E g² - (E g)² would cancel.
    let (mut total, mut slope, mut scatter, mut precision) = (0.0, 0.0, 0.0, 0.0);
    for component in near {
        let share = exp(component.log_term(x) - peak);
        if share > 0.0 {
            let deviation = -component.standardise(x) / component.sd - slope;
            let fraction = share / (total + share);
            slope += fraction * deviation;
            scatter += total * fraction * deviation * deviation;
            precision += share / (component.sd * component.sd);
            total += share;
        }
    }
    (total > 0.0).then(|| (slope, (scatter - precision) / total))
}

/// The probability on one side of `x`.
pub(super) fn tail(components: &Components, x: Point, side: Side) -> f64 {
    let near = near(components, x);
    let (below, above) = components.outside(near.clone(), x);
    let distant = match side {
        Side::Below => below.weight,
        Side::Above => above.weight,
    };
    let term = |c: &Component| c.weight * normal_cdf(side.sign() * c.standardise(x));
    distant + components[near].iter().map(term).sum::<f64>()
}

/// The log of a [`tail`] so small that it underflows.
pub(super) fn log_tail(components: &Components, x: Point, side: Side) -> f64 {
    log_sum(components, |c| {
        log(c.weight) + normal_log_cdf(side.sign() * c.standardise(x))
    })
}

/// E|X - x|.
pub(super) fn mean_distance(components: &Components, x: Point) -> f64 {
    let near = near(components, x);
    let (below, above) = components.outside(near.clone(), x);
    let term = |c: &Component| c.weight * folded_mean(x.minus(c.mean), c.sd);
    below.distance + above.distance + components[near].iter().map(term).sum::<f64>()
}

/// E|N(mean, sd²)|.
pub(super) fn folded_mean(mean: f64, sd: f64) -> f64 {
    let z = mean / sd;
    mean * libm::erf(z * std::f64::consts::FRAC_1_SQRT_2) + 2.0 * sd * normal_pdf(z)
}
