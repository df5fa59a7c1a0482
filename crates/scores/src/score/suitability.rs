//! Whether a score means what it should for the laws at hand.

use distributions::{Distribution, Kind};

use super::{Score, apply_to_field};
use crate::{Domain, Field, Law, Margin, Result};

/// The quantiles at which a density is examined.
const PROBES: u32 = 400;

/// The members that most rules need.
const USUAL_MEMBERS: usize = 18;

impl Score {
    /// The size below which an ensemble drawn from a plainly wrong forecast can score better, on
    /// average, than one drawn from the truth. `None` if it is proper for any number of members, or
    /// is not known to be proper for distributions.
    ///
    /// From that size on, an sd that is a quarter off gains at most 2 % of the score. A score of a
    /// rare event needs more, so that some members have the event.
    pub fn members_needed(&self, domain: &Domain) -> Option<usize> {
        let declared = self.rule.properties();
        if (declared.is_fair && !self.has_smooth_weight())
            || declared.has_unknown_propriety
            || !self.is_proper()
        {
            return None;
        }
        let values = self.scored_domain(domain).ok()?.present().count();
        let for_covariance = declared.members_per_value * (values + 2);
        Some(
            USUAL_MEMBERS
                .max(declared.least_members)
                .max(for_covariance),
        )
    }

    /// Whether its rule divides smooth weights by their sum, whose bias no estimator removes.
    #[doc(hidden)]
    pub fn has_smooth_weight(&self) -> bool {
        let weights = self.rule.properties().weights;
        weights.iter().any(|weight| weight.bounds().is_none())
    }

    /// Whether it is proper among forecasts like `law`, whose first location stands for all.
    pub fn is_proper_among(&self, law: &Law) -> bool {
        let properties = self.properties();
        let is_smooth = || {
            let seen = self.transformed(law)?;
            let cell = seen.domain().present().next().unwrap_or(0);
            seen.with_margin(cell, |margin| Ok(is_smooth(&**margin.distribution()?)))
        };
        // A weight cuts the density off.
        !properties.needs_smooth_densities
            || (properties.weights.is_empty() && is_smooth().unwrap_or(true))
    }

    /// Whether it is proper for observations from `truth`.
    pub fn is_proper_under(&self, truth: &Law) -> bool {
        !self.properties().needs_normal_truth
            || self
                .transformed(truth)
                .is_ok_and(|seen| seen.joint().is_ok())
    }

    /// For a rule that reads densities, the locations at which it reads a probability of `law`,
    /// and those at which it reads a density. The two have different units.
    ///
    /// # Errors
    /// If the law cannot be transformed as the score asks.
    pub fn masses_and_densities(&self, law: &Law, observed: &Field) -> Result<[usize; 2]> {
        let (steps, weights) = (self.split_steps().0, self.rule.properties().weights);
        let law = super::exact::push_forward(steps, law)?;
        let observed = apply_to_field(steps, observed)?;
        let mut counts = [0; 2];
        for cell in law.domain().present() {
            let y = observed.values()[cell];
            if weights.iter().all(|weight| weight.at(y) > 0.0) {
                let by_mass = |margin: Margin| Ok(is_mass_at(&**margin.distribution()?, y));
                counts[usize::from(!law.with_margin(cell, by_mass)?)] += 1;
            }
        }
        Ok(counts)
    }
}

/// Goes by the kind and the ends too, since a mass may be too small to be a number.
fn is_mass_at(law: &dyn Distribution, y: f64) -> bool {
    match law.kind() {
        Kind::Continuous => false,
        Kind::Discrete => true,
        Kind::Mixed => law.mass(y) > 0.0 || <[f64; 2]>::from(law.support()).contains(&y),
    }
}

/// Whether the density covers the line and has no kink, which would break E p″/p = 0.
fn is_smooth(law: &dyn Distribution) -> bool {
    if law.kind() != Kind::Continuous || law.support() != (f64::NEG_INFINITY, f64::INFINITY) {
        return false;
    }
    let points =
        (0..PROBES).map(|index| law.quantile((f64::from(index) + 0.5) / f64::from(PROBES)));
    let (information, curvature) = (points.filter_map(|x| law.log_density_derivatives(x)))
        .fold((0.0, 0.0), |sums, (slope, curvature)| {
            (sums.0 + slope * slope, sums.1 + curvature)
        });
    information + curvature <= 0.5 * information
}
