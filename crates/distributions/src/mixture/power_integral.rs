//! ∫p^α for a mixture's density p, by quadrature that is told where every component lies.

use libm::{exp, exp2, log, log2};

use super::components::{Component, Components, Point};
use crate::quadrature::integrate_pieces;

/// The tails left out are about e^-32 of the integral.
const NEGLIGIBLE_LOG: f64 = 32.0;
/// Bounds the number of pieces for huge α.
const MAX_PIECES_PER_SD: f64 = 32.0;

pub(super) fn integrate(
    components: &Components,
    alpha: f64,
    log_density: impl Fn(Point) -> f64,
) -> f64 {
    // Both in sds. The power of a kernel is a kernel of sd 1/√α, and n of them may add up.
    let crowding = log(components.len() as f64) / alpha.min(1.0);
    let reach = (2.0 * (NEGLIGIBLE_LOG / alpha + crowding)).sqrt();
    let piece = (2.0 / alpha.sqrt()).max(1.0 / MAX_PIECES_PER_SD);
    if !reach.is_finite() {
        return f64::INFINITY;
    }

    let integrate_group = |group: &Vec<&Component>| {
        // Offsets are finest near the anchor, and the narrowest component needs that most.
        let narrowest = group.iter().min_by(|a, b| a.sd.total_cmp(&b.sd));
        let anchor = narrowest.map_or(0.0, |c| c.mean);
        let power = |offset| exp(alpha * log_density(Point { anchor, offset }));
        integrate_pieces(&power, &cuts(group, anchor, reach, piece), |_| 1.0)
    };
    overlapping_groups(components, reach, piece)
        .iter()
        .map(integrate_group)
        .sum()
}

/// Splits the components wherever the intervals that [`cuts`] gives them leave a gap.
fn overlapping_groups(components: &Components, reach: f64, piece: f64) -> Vec<Vec<&Component>> {
    let radius = |c: &Component| (reach + 2.0 * piece) * c.sd;
    let mut by_start: Vec<&Component> = components.iter().collect();
    by_start.sort_by(|a, b| (a.mean - radius(a)).total_cmp(&(b.mean - radius(b))));

    let mut groups: Vec<Vec<&Component>> = Vec::new();
    let mut end = f64::NEG_INFINITY;
    for component in by_start {
        match groups.last_mut() {
            Some(group) if component.mean - radius(component) <= end => group.push(component),
            _ => groups.push(vec![component]),
        }
        end = end.max(component.mean + radius(component));
    }
    groups
}

/// Offsets from `anchor` that cover each component's reach with pieces of about `piece` sds.
///
/// They are multiples of powers of two, so that overlapping components share them.
fn cuts(group: &[&Component], anchor: f64, reach: f64, piece: f64) -> Vec<f64> {
    let mut cuts = Vec::new();
    for same_sd in group.chunk_by(|a, b| a.sd == b.sd) {
        let sd = same_sd[0].sd;
        let spacing = exp2(log2(piece * sd).round());
        let mut next = i64::MIN;
        for component in same_sd {
            let multiple = |sds: f64| (component.mean - anchor + sds * sd) / spacing;
            let first = multiple(-reach).floor() as i64;
            let last = multiple(reach).ceil() as i64;
            cuts.extend((first.max(next)..=last).map(|k| k as f64 * spacing));
            next = last.saturating_add(1);
        }
    }
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    cuts
}
