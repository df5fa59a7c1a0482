//! The central intervals whose coverage is asked for.

use super::Abilities;
use crate::config::Node;
use crate::fault::Result;

const USUAL: [f64; 10] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95];

/// The nominal coverages that a block states, if any.
pub(super) fn read(node: &Node) -> Result<Vec<f64>> {
    let coverage = |node: &Node| node.number_that("above 0 and below 1", |x| x > 0.0 && x < 1.0);
    node.or_default("coverages", |list| list.each(coverage))
        .map(rising)
}

fn rising(mut nominal: Vec<f64>) -> Vec<f64> {
    nominal.sort_by(f64::total_cmp);
    nominal.dedup();
    nominal
}

/// The intervals that the `forecasts` give as quantiles, or else the usual ones.
pub(super) fn usual(forecasts: &[Abilities]) -> Vec<f64> {
    let mut given = Vec::new();
    for levels in forecasts.iter().flat_map(|own| &own.traits.quantile_levels) {
        for level in levels.iter().filter(|&&level| level < 0.5) {
            let is_mirror = |other: &f64| (level + other - 1.0).abs() < 1e-9;
            if levels.iter().any(is_mirror) {
                given.push(((1.0 - 2.0 * level) * 1e10).round() / 1e10);
            }
        }
    }
    if given.is_empty() {
        USUAL.into()
    } else {
        rising(given)
    }
}
