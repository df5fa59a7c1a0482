//! A mixture's components in order of their means, with running sums for the distant ones.

use std::ops::{Deref, Range};

use libm::log;

use crate::special::LN_SQRT_2PI;

/// A point as an unrounded sum, so that it can resolve a narrow kernel far from 0.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) anchor: f64,
    pub(super) offset: f64,
}

impl Point {
    #[inline]
    pub(super) fn minus(self, x: f64) -> f64 {
        (self.anchor - x) + self.offset
    }
}

impl From<f64> for Point {
    #[inline]
    fn from(anchor: f64) -> Self {
        Self {
            anchor,
            offset: 0.0,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Component {
    pub(super) weight: f64,
    pub(super) mean: f64,
    pub(super) sd: f64,
    /// The log of the weighted density at the mean.
    log_peak: f64,
    /// This and all earlier components, seen from this mean.
    downward: Mass,
    /// This and all later components, seen from this mean.
    upward: Mass,
}

impl Component {
    pub(super) fn standardise(&self, x: Point) -> f64 {
        x.minus(self.mean) / self.sd
    }

    /// The log of this component's share of the mixture's density.
    pub(super) fn log_term(&self, x: Point) -> f64 {
        let z = self.standardise(x);
        self.log_peak - 0.5 * z * z
    }
}

/// Components on one side of a point: Σ w, and Σ w |mean - point|.
#[derive(Clone, Copy, Default)]
pub(super) struct Mass {
    pub(super) weight: f64,
    pub(super) distance: f64,
}

impl Mass {
    /// The same components seen from `gap` further away.
    fn moved(self, gap: f64) -> Self {
        Self {
            distance: self.distance + self.weight * gap,
            ..self
        }
    }
}

/// At least one component, sorted by mean, with positive weights that sum to 1.
#[derive(Clone)]
pub(super) struct Components {
    sorted: Vec<Component>,
    narrowest: f64,
    widest: f64,
}

impl Components {
    /// From checked `[weight, mean, sd]` triples whose largest weight is about 1 or less.
    pub(super) fn new(mut triples: Vec<[f64; 3]>) -> Self {
        let total: f64 = triples.iter().map(|[weight, ..]| weight).sum();
        triples.retain(|[weight, ..]| weight / total > 0.0);
        triples.sort_by(|a, b| a[1].total_cmp(&b[1]));

        // A dressed ensemble needs only one logarithm.
        let mut latest = ([f64::NAN; 2], f64::NAN);
        let mut sorted: Vec<Component> = (triples.into_iter())
            .map(|[weight, mean, sd]| {
                let weight = weight / total;
                if latest.0 != [weight, sd] {
                    latest = ([weight, sd], log(weight) - log(sd) - LN_SQRT_2PI);
                }
                let own = Mass {
                    weight,
                    distance: 0.0,
                };
                Component {
                    weight,
                    mean,
                    sd,
                    log_peak: latest.1,
                    downward: own,
                    upward: own,
                }
            })
            .collect();
        accumulate(sorted.iter_mut().map(|c| (c.mean, &mut c.downward)));
        accumulate(sorted.iter_mut().rev().map(|c| (c.mean, &mut c.upward)));

        let sds = sorted.iter().map(|c| c.sd);
        let narrowest = sds.clone().fold(f64::INFINITY, f64::min);
        let widest = sds.fold(0.0, f64::max);
        Self {
            sorted,
            narrowest,
            widest,
        }
    }

    pub(super) fn narrowest(&self) -> f64 {
        self.narrowest
    }

    pub(super) fn widest(&self) -> f64 {
        self.widest
    }

    /// The sd, if all components share it.
    pub(super) fn common_sd(&self) -> Option<f64> {
        (self.narrowest == self.widest).then_some(self.widest)
    }

    /// The components before and after `near`, seen from a point between the two.
    pub(super) fn outside(&self, near: Range<usize>, x: Point) -> (Mass, Mass) {
        let below = self[..near.start]
            .last()
            .map(|c| c.downward.moved(x.minus(c.mean)));
        let above = self.get(near.end).map(|c| c.upward.moved(-x.minus(c.mean)));
        (below.unwrap_or_default(), above.unwrap_or_default())
    }

    /// The p-quantile of the means alone.
    pub(super) fn mean_at_level(&self, p: f64) -> f64 {
        let index = self.partition_point(|c| c.downward.weight < p);
        self[index.min(self.len() - 1)].mean
    }
}

/// Adds to each mass all those before it. Every term is positive, so nothing cancels.
fn accumulate<'a>(masses: impl Iterator<Item = (f64, &'a mut Mass)>) {
    let mut previous: Option<(f64, Mass)> = None;
    for (mean, mass) in masses {
        if let Some((previous_mean, earlier)) = previous {
            let earlier = earlier.moved((mean - previous_mean).abs());
            *mass = Mass {
                weight: mass.weight + earlier.weight,
                ..earlier
            };
        }
        previous = Some((mean, *mass));
    }
}

impl Deref for Components {
    type Target = [Component];

    fn deref(&self) -> &[Component] {
        &self.sorted
    }
}
