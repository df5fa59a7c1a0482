//! Closed forms for the CRPS of truncated and censored symmetric families.
//!
//! All follow from I(z) = ∫S and H(z) = ∫S², taken from z to ∞ over the survival function S. Both
//! are held relative to S(z), so they survive where S underflows.

use libm::{exp, expm1, log, log1p};

/// A result this much smaller than its terms has lost too many digits, and quadrature takes over.
const MAX_CANCELLATION: f64 = 1e4;

/// A location-scale family whose standard member is symmetric about 0.
pub trait Symmetric {
    /// The location and the positive scale.
    fn location_scale(&self) -> (f64, f64);

    /// The upper tail of the standard member from a finite z ≥ 0.
    fn tail(&self, z: f64) -> Tail;

    /// ½ E|Z - Z'| of the standard member.
    fn half_mean_difference(&self) -> f64;
}

/// A logarithm as the sum of a large and a small part, so that differences keep their digits.
#[derive(Clone, Copy)]
pub(crate) struct SplitLog(pub(crate) f64, pub(crate) f64);

impl SplitLog {
    const ONE: Self = Self(0.0, 0.0);

    fn minus(self, other: Self) -> f64 {
        (self.0 - other.0) + (self.1 - other.1)
    }
}

/// The upper tail from a point z.
#[derive(Clone, Copy)]
pub struct Tail {
    /// ln S(z).
    pub(crate) log_survival: SplitLog,
    /// I(z) / S(z), the mean excess.
    pub(crate) excess: f64,
    /// H(z) / S(z)².
    pub(crate) squared_excess: f64,
}

/// S, I and H at z, with S measured in some unit of probability.
#[derive(Clone, Copy)]
struct Integrals {
    z: f64,
    s: f64,
    i: f64,
    h: f64,
}

/// A point of the standard member, ready to give the integrals from it or from its mirror image.
#[derive(Clone, Copy)]
struct Point {
    z: f64,
    tail: Tail,
    half_mean_difference: f64,
}

impl Point {
    fn new(family: &dyn Symmetric, x: f64) -> Self {
        let (location, scale) = family.location_scale();
        let z = (x - location) / scale;
        let tail = if z.is_finite() {
            family.tail(z.abs())
        } else {
            Tail {
                log_survival: SplitLog(f64::NEG_INFINITY, 0.0),
                excess: 0.0,
                squared_excess: 0.0,
            }
        };
        Self {
            z,
            tail,
            half_mean_difference: family.half_mean_difference(),
        }
    }

    fn mirrored(self) -> Self {
        Self { z: -self.z, ..self }
    }

    fn log_survival(self) -> SplitLog {
        if self.z >= 0.0 {
            self.tail.log_survival
        } else {
            let beyond_mirror = exp(self.tail.log_survival.minus(SplitLog::ONE));
            SplitLog(0.0, log1p(-beyond_mirror))
        }
    }

    fn integrals(self, unit: SplitLog) -> Integrals {
        let z = self.z;
        let s = exp(self.tail.log_survival.minus(unit));
        let (i, h) = (s * self.tail.excess, s * s * self.tail.squared_excess);
        if z >= 0.0 {
            return Integrals { z, s, i, h };
        }
        // S(z) = 1 - S(-z), and H(z) + H(-z) is the CRPS, |z| + 2 I(|z|) - ½ E|Z - Z'|.
        let one = exp(SplitLog::ONE.minus(unit));
        let h = one * (one * (-z - self.half_mean_difference) + 2.0 * i) - h;
        Integrals {
            z,
            s: one - s,
            i: i - one * z,
            h,
        }
    }
}

/// ∫(S - level)² from `a` to `b`, and the size of the terms that cancel in it.
fn squared_gap(a: Integrals, b: Integrals, level: f64) -> (f64, f64) {
    if a.z == b.z {
        return (0.0, 0.0);
    }
    let flat = if level == 0.0 {
        0.0
    } else {
        level * level * (b.z - a.z)
    };
    (
        a.h - b.h - 2.0 * level * (a.i - b.i) + flat,
        a.h + 2.0 * level * a.i + flat,
    )
}

fn sum_if_accurate(family: &dyn Symmetric, below: (f64, f64), above: (f64, f64)) -> Option<f64> {
    let (sum, size) = (below.0 + above.0, below.1 + above.1);
    (sum.is_finite() && size <= MAX_CANCELLATION * sum).then(|| family.location_scale().1 * sum)
}

/// The points `lower`, `y` and `upper`; an observation often lies on a bound.
fn points(family: &dyn Symmetric, lower: f64, y: f64, upper: f64) -> [Point; 3] {
    let first = Point::new(family, lower);
    let middle = if y == lower {
        first
    } else {
        Point::new(family, y)
    };
    [first, middle, Point::new(family, upper)]
}

/// The CRPS after censoring, for `lower ≤ y ≤ upper`: ∫F² up to y and ∫S² from there.
pub(crate) fn censored_crps(family: &dyn Symmetric, lower: f64, y: f64, upper: f64) -> Option<f64> {
    let [lower, y, upper] = points(family, lower, y, upper);
    let gap = |a: Point, b: Point| {
        squared_gap(a.integrals(SplitLog::ONE), b.integrals(SplitLog::ONE), 0.0)
    };
    sum_if_accurate(family, gap(y.mirrored(), lower.mirrored()), gap(y, upper))
}

/// The CRPS after truncation, for `lower ≤ y ≤ upper`: ∫(S - S(lower))² up to y and
/// ∫(S - S(upper))² from there, in units of the probability kept.
pub(crate) fn truncated_crps(
    family: &dyn Symmetric,
    lower: f64,
    y: f64,
    upper: f64,
) -> Option<f64> {
    let [mut lower, mut y, mut upper] = points(family, lower, y, upper);
    if lower.z + upper.z < 0.0 {
        [lower, y, upper] = [upper, y, lower].map(Point::mirrored);
    }
    let from_lower = lower.log_survival();
    let log_share_kept = log(-expm1(upper.log_survival().minus(from_lower)));
    let at = |point: Point| point.integrals(SplitLog(from_lower.0, from_lower.1 + log_share_kept));
    let below = if lower.z >= 0.0 {
        let start = at(lower);
        squared_gap(start, at(y), start.s)
    } else {
        let end = at(lower.mirrored());
        squared_gap(at(y.mirrored()), end, end.s)
    };
    let end = at(upper);
    sum_if_accurate(family, below, squared_gap(at(y), end, end.s))
}
