//! Weight functions, which say what outcomes matter.

use std::fmt;

use distributions::quadrature::{integrate, weighted_crps};
use distributions::special::{normal_cdf, normal_pdf};
use distributions::{Distribution, Kind, Normal, check};

use crate::error::{finite, positive};
use crate::registry::{self, Arguments, Built, Entry, Parameter, key};
use crate::{Error, Properties, Result};

/// A function w from outcomes to 0..=1. Of a field it is the product over cells.
///
/// It serves [`Chain`](crate::transforms::Chain), [`OutcomeWeighted`](crate::rules::OutcomeWeighted),
/// [`VerticallyRescaled`](crate::rules::VerticallyRescaled) and
/// [`WeightedLikelihood`](crate::rules::WeightedLikelihood).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weight(Shape);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Between {
        lower: f64,
        upper: f64,
    },
    /// Φ(side · (z − mean) / sd), with side ±1.
    Smooth {
        mean: f64,
        sd: f64,
        side: f64,
    },
}

pub(crate) const WEIGHT: Parameter = key(
    "weight",
    "a weight function, such as { kind = \"upper-tail\", threshold = 1 }",
);

const THRESHOLD: &[Parameter] = &[key("threshold", "a number")];

pub(crate) const UPPER_TAIL: Entry<Weight> =
    Entry::new("upper-tail", "1{z > threshold}", THRESHOLD, |args| {
        Ok(Weight::upper_tail(args.number("threshold")?)?)
    });
pub(crate) const LOWER_TAIL: Entry<Weight> =
    Entry::new("lower-tail", "1{z < threshold}", THRESHOLD, |args| {
        Ok(Weight::lower_tail(args.number("threshold")?)?)
    });
pub(crate) const INTERVAL: Entry<Weight> = Entry::new(
    "interval",
    "1{lower < z < upper}",
    &[key("lower", "a number"), key("upper", "above lower")],
    |args| {
        let (lower, upper) = (args.number("lower")?, args.number("upper")?);
        Ok(Weight::interval(lower, upper)?)
    },
);
pub(crate) const GAUSSIAN_CDF: Entry<Weight> = Entry::new(
    "gaussian-cdf",
    "Φ((z − mean) / sd), or 1 minus that for the lower tail",
    &[
        key("mean", "default 0"),
        key("sd", "above 0, default 1"),
        key("tail", "upper (default) or lower"),
    ],
    |args| {
        let (mean, sd) = (args.number_or("mean", 0.0)?, args.number_or("sd", 1.0)?);
        let side = args.choice("tail", &[("upper", 1.0), ("lower", -1.0)])?;
        Ok(Weight::smooth(mean, sd, side)?)
    },
);
pub(crate) const ENTRIES: &[Entry<Weight>] = &[UPPER_TAIL, LOWER_TAIL, INTERVAL, GAUSSIAN_CDF];

impl Weight {
    /// 1{z > `threshold`}.
    ///
    /// # Errors
    /// Unless `threshold` is finite.
    pub fn upper_tail(threshold: f64) -> Result<Self> {
        Self::interval(finite("threshold", threshold)?, f64::INFINITY)
    }

    /// 1{z < `threshold`}.
    ///
    /// # Errors
    /// Unless `threshold` is finite.
    pub fn lower_tail(threshold: f64) -> Result<Self> {
        Self::interval(f64::NEG_INFINITY, finite("threshold", threshold)?)
    }

    /// 1{`lower` < z < `upper`}.
    ///
    /// # Errors
    /// Unless `lower` is below `upper`.
    pub fn interval(lower: f64, upper: f64) -> Result<Self> {
        check::require("lower", lower, !lower.is_nan(), "a number")?;
        check::require("upper", upper, lower < upper, "above `lower`")?;
        Ok(Self(Shape::Between { lower, upper }))
    }

    /// Φ((z − `mean`) / `sd`): a smooth upper tail.
    ///
    /// # Errors
    /// Unless both are finite, and `sd` is above 0.
    pub fn gaussian_cdf(mean: f64, sd: f64) -> Result<Self> {
        Self::smooth(mean, sd, 1.0)
    }

    /// 1 − Φ((z − `mean`) / `sd`): a smooth lower tail.
    ///
    /// # Errors
    /// Unless both are finite, and `sd` is above 0.
    pub fn gaussian_survival(mean: f64, sd: f64) -> Result<Self> {
        Self::smooth(mean, sd, -1.0)
    }

    fn smooth(mean: f64, sd: f64, side: f64) -> Result<Self> {
        Ok(Self(Shape::Smooth {
            mean: finite("mean", mean)?,
            sd: positive("sd", sd)?,
            side,
        }))
    }

    pub(crate) fn from_arguments(args: &Arguments) -> Built<Self> {
        args.nested(WEIGHT.name, |spec| registry::build("weight", ENTRIES, spec))
    }

    /// w(`z`).
    pub fn at(self, z: f64) -> f64 {
        match self.0 {
            Shape::Between { lower, upper } => f64::from(lower < z && z < upper),
            Shape::Smooth { mean, sd, side } => normal_cdf(side * (z - mean) / sd),
        }
    }

    /// The chaining function: an antiderivative of w.
    pub(crate) fn chain(self, z: f64) -> f64 {
        match self.0 {
            Shape::Between { lower, upper } => z.clamp(lower, upper),
            Shape::Smooth { mean, sd, side } => side * sd * ramp(side * (z - mean) / sd),
        }
    }

    /// The CRPS of chain(X) at `chained`, which is ∫ w(z) (F(z) − 1{y ≤ z})² dz at chain(y).
    pub(crate) fn crps_after_chain(self, law: &dyn Distribution, chained: f64) -> Result<f64> {
        let Shape::Smooth { mean, sd, side } = self.0 else {
            return Err(Error::no_closed_form());
        };
        let (lower, upper) = law.tail_indices();
        if (if side > 0.0 { upper } else { lower }) <= 0.5 {
            return Ok(f64::INFINITY);
        }
        let y = mean + side * sd * inverse_ramp(side * chained / sd);
        let bends = [-9.0, 0.0, 9.0].map(|t| mean + sd * t);
        Ok(weighted_crps(law, y, &|z| self.at(z), &bends))
    }

    /// The ends of the region, if w is the indicator of one.
    pub(crate) fn bounds(self) -> Option<(f64, f64)> {
        match self.0 {
            Shape::Between { lower, upper } => Some((lower, upper)),
            Shape::Smooth { .. } => None,
        }
    }

    pub(crate) fn properties(self) -> Properties {
        Properties {
            weights: vec![self],
            ..Properties::jumping_at(self.bounds().into_iter().flat_map(<[f64; 2]>::from))
        }
    }

    /// E w(X) and 1 − E w(X), each accurate when it is tiny.
    pub(crate) fn masses(self, law: &dyn Distribution) -> [f64; 2] {
        match self.0 {
            Shape::Between { lower, upper } if upper.is_infinite() => match lower.is_finite() {
                true => [law.survival(lower), law.cdf(lower)],
                false => [1.0, 0.0],
            },
            Shape::Between { lower, upper } => {
                let below = if lower.is_finite() {
                    law.cdf(lower)
                } else {
                    0.0
                };
                let above = law.survival(upper) + law.mass(upper);
                let inside = if below > 0.5 {
                    law.survival(lower) - above
                } else {
                    law.cdf(upper) - law.mass(upper) - below
                };
                [inside.max(0.0), below + above]
            }
            // E Φ((X − mean) / sd) = P(X > mean + sd Z) for a standard normal Z.
            Shape::Smooth { mean, sd, side } => {
                let over_noise = |tail: &dyn Fn(f64) -> f64| {
                    let weighted = |z| normal_pdf(z) * tail(mean + sd * z);
                    integrate(weighted, f64::NEG_INFINITY, f64::INFINITY)
                };
                let [upper, lower] = match law.as_normal() {
                    Some((m, s)) => {
                        [1.0, -1.0].map(|sign| normal_cdf(sign * (m - mean) / libm::hypot(s, sd)))
                    }
                    None => [
                        over_noise(&|x| law.survival(x)),
                        over_noise(&|x| law.cdf(x)),
                    ],
                };
                if side > 0.0 {
                    [upper, lower]
                } else {
                    [lower, upper]
                }
            }
        }
    }

    /// The logarithm of the mass `inside` or else outside, also where that mass underflows.
    pub(crate) fn log_mass(self, law: &dyn Distribution, inside: bool) -> f64 {
        let mass = self.masses(law)[usize::from(!inside)];
        if mass >= f64::MIN_POSITIVE {
            return libm::log(mass);
        }
        match (self.0, law.as_normal()) {
            (Shape::Between { lower, upper }, _) if law.kind() == Kind::Continuous => {
                let (below, above) = (law.log_cdf(lower), law.log_survival(upper));
                match inside {
                    false => log_combined(below.max(above), below.min(above), 1.0),
                    true if below > above => log_combined(law.log_survival(lower), above, -1.0),
                    true => log_combined(law.log_cdf(upper), below, -1.0),
                }
            }
            (Shape::Smooth { mean, sd, side }, Some((centre, spread)))
                if let Ok(blurred) = Normal::new(centre, libm::hypot(spread, sd)) =>
            {
                match (side > 0.0) == inside {
                    true => blurred.log_survival(mean),
                    false => blurred.log_cdf(mean),
                }
            }
            _ => libm::log(mass),
        }
    }
}

/// ln(eᵃ + `sign` · eᵇ), for the `larger` a and the `smaller` b.
fn log_combined(larger: f64, smaller: f64, sign: f64) -> f64 {
    match larger {
        f64::NEG_INFINITY => larger,
        _ => larger + libm::log1p(sign * libm::exp(smaller - larger).min(1.0)),
    }
}

/// ∫Φ up to `t`.
fn ramp(t: f64) -> f64 {
    t * normal_cdf(t) + normal_pdf(t)
}

/// By Newton's method on the logarithm, which is concave, so that it closes in from below.
fn inverse_ramp(height: f64) -> f64 {
    // Lower down the ramp underflows, and what lies there has no weight to speak of.
    let height = height.max(1e-280);
    let mut t = if height > 0.4 {
        height - 0.4
    } else {
        -(-2.0 * libm::log(height)).sqrt()
    };
    for _ in 0..50 {
        let step = libm::log(height / ramp(t)) * ramp(t) / normal_cdf(t);
        t += step;
        if step.abs() <= 1e-9 {
            break;
        }
    }
    t
}

pub(crate) fn no_weight() -> Error {
    Error::undefined(
        "the observation has weight, but the forecast gives none to any weighted outcome",
    )
}

impl fmt::Display for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Shape::Between { lower, upper } if upper == f64::INFINITY => write!(f, "above {lower}"),
            Shape::Between { lower, upper } if lower == f64::NEG_INFINITY => {
                write!(f, "below {upper}")
            }
            Shape::Between { lower, upper } => write!(f, "between {lower} and {upper}"),
            Shape::Smooth { mean, sd, side } if side > 0.0 => write!(f, "above {mean} ± {sd}"),
            Shape::Smooth { mean, sd, .. } => write!(f, "below {mean} ± {sd}"),
        }
    }
}
