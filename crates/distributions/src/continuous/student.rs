//! Student's t distribution.

use std::f64::consts::{FRAC_1_PI, LN_2};

use libm::{atan, exp, log};

use super::Normal;
use super::location_scale::LocationScale;
use super::standard_student::StandardStudent;
use crate::error::{positive, require};
use crate::family::shared;
use crate::inversion::{Level, newton, quantiles_by_invert};
use crate::special::{ln_beta, normal_quantile};
use crate::symmetric::{SplitLog, Symmetric, Tail};
use crate::{Distribution, Error, Family, Parameter, numeric};

/// From here on no `f64` tells the distribution from a normal one.
const NORMAL_DF: f64 = 1e25;
/// Closer to 1 than this, the terms in 1/(ν - 1) of the closed forms cancel too far.
const NEAR_CAUCHY: f64 = 1e-3;

/// Student's t distribution with ν degrees of freedom; normal if ν is infinite.
///
/// Its standard CRPS is z (2F(z) - 1) + 2 f(z) (ν + z²)/(ν - 1) - K, with
/// K = 2√ν B(½, ν - ½) / ((ν - 1) B(½, ν/2)²). That is finite for ν > ½, even without a mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Student {
    df: f64,
    axis: LocationScale,
    /// `None` in the normal limit.
    standard: Option<StandardStudent>,
    /// `None` where the closed forms do not hold.
    crps_constants: Option<CrpsConstants>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct CrpsConstants {
    /// K, which is ½ E|Z - Z'| where the mean exists.
    half_mean_difference: f64,
    /// The t with 2ν - 1 degrees of freedom, whose density is proportional to (ν + z²) f(z)².
    squared: StandardStudent,
}

impl Student {
    pub(crate) const DF: Parameter = Parameter::required("df", "degrees of freedom; may be inf");

    pub(crate) const FAMILY: Family = Family {
        name: "student",
        about: "Student's t: a bell curve with power-law tails",
        parameters: &[
            Self::DF,
            Parameter::LOCATION,
            Parameter::SCALE,
            Parameter::alternative("sd", "scale", "standard deviation, if `df` is above 2"),
        ],
        construct: |given| {
            let (df, location) = (given.get("df")?, given.get("location")?);
            shared(match given.optional("sd") {
                Some(sd) => Self::with_sd(df, location, sd)?,
                None => Self::new(df, location, given.get("scale")?)?,
            })
        },
    };

    /// Fails unless `df` and `scale` are positive. Only `df` may be infinite.
    pub fn new(df: f64, location: f64, scale: f64) -> Result<Self, Error> {
        require("df", df, df > 0.0, "positive")?;
        let axis = LocationScale::new(location, scale)?;
        let standard = (df < NORMAL_DF).then(|| StandardStudent::new(df));
        let closed = df > 0.5 && (df - 1.0).abs() > NEAR_CAUCHY;
        let crps_constants = standard.filter(|_| closed).map(|standard| {
            let squared = StandardStudent::new(2.0 * df - 1.0);
            // Each peak density is 1 / (√ν B(½, ν/2)).
            let peaks = exp(2.0 * standard.log_peak() - squared.log_peak());
            let half_mean_difference = 2.0 * df / (df - 1.0) * (df / squared.df()).sqrt() * peaks;
            CrpsConstants {
                half_mean_difference,
                squared,
            }
        });
        Ok(Self {
            df,
            axis,
            standard,
            crps_constants,
        })
    }

    /// The distribution with scale sd √((df - 2) / df). Fails unless `df` is above 2.
    pub fn with_sd(df: f64, location: f64, sd: f64) -> Result<Self, Error> {
        require("df", df, df > 2.0, "above 2 when `sd` is given")?;
        Self::new(df, location, positive("sd", sd)? * (1.0 - 2.0 / df).sqrt())
    }

    fn standard_survival(&self, z: f64) -> f64 {
        match &self.standard {
            Some(standard) => standard.survival(z),
            None => Normal::STANDARD.survival(z),
        }
    }

    fn standard_log_survival(&self, z: f64) -> f64 {
        match &self.standard {
            Some(standard) => standard.log_survival(z),
            None => Normal::STANDARD.log_survival(z),
        }
    }

    fn invert(&self, level: Level) -> f64 {
        let (p, q) = level.split();
        let tail = p.min(q);
        let distance = match &self.standard {
            Some(standard) => standard.upper_quantile(tail).unwrap_or_else(|| {
                let unit = Self {
                    axis: LocationScale::STANDARD,
                    ..*self
                };
                let guess = standard.approximate_upper_quantile(tail);
                newton(&unit, Level::Above(tail), guess)
            }),
            None => normal_quantile(tail),
        };
        self.axis.point(distance.copysign(p - q))
    }
}

impl Distribution for Student {
    quantiles_by_invert!();

    fn cdf(&self, x: f64) -> f64 {
        self.standard_survival(-self.axis.standardise(x))
    }

    fn survival(&self, x: f64) -> f64 {
        self.standard_survival(self.axis.standardise(x))
    }

    fn log_cdf(&self, x: f64) -> f64 {
        self.standard_log_survival(-self.axis.standardise(x))
    }

    fn log_survival(&self, x: f64) -> f64 {
        self.standard_log_survival(self.axis.standardise(x))
    }

    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn log_density(&self, x: f64) -> Option<f64> {
        let z = self.axis.standardise(x);
        self.axis.log_density(match &self.standard {
            Some(standard) => standard.log_density(z),
            None => Normal::STANDARD.log_density(z)?,
        })
    }

    fn mean(&self) -> Option<f64> {
        (self.df > 1.0).then_some(self.axis.location)
    }

    fn variance(&self) -> Option<f64> {
        let scale = self.axis.scale;
        numeric::finite(scale * scale / (1.0 - 2.0 / self.df)).filter(|_| self.df > 2.0)
    }

    fn skewness(&self) -> Option<f64> {
        (self.df > 3.0).then_some(0.0)
    }

    fn tail_indices(&self) -> (f64, f64) {
        (self.df, self.df)
    }

    fn crps(&self, y: f64) -> f64 {
        let (df, z) = (self.df, self.axis.standardise(y).abs());
        if df <= 0.5 {
            return f64::INFINITY;
        }
        if z > 1e100 {
            return (y - self.axis.location).abs();
        }
        let standard_crps = match (&self.standard, &self.crps_constants) {
            (None, _) => Normal::STANDARD.crps(z),
            (Some(standard), Some(constants)) => {
                let (central, density) = standard.central_and_density(z);
                z * central + 2.0 * density * (df + z * z) / (df - 1.0)
                    - constants.half_mean_difference
            }
            (Some(cauchy), None) if df == 1.0 => {
                FRAC_1_PI * (2.0 * (z * atan(z) + LN_2) - cauchy.log_spread(z))
            }
            (Some(_), None) => return numeric::crps(self, y),
        };
        self.axis.scale * standard_crps
    }

    fn density_power_integral(&self, alpha: f64) -> Option<f64> {
        let log_standard = match &self.standard {
            Some(standard) => {
                let shape = 0.5 * (alpha * (self.df + 1.0) - 1.0);
                let log_width = (shape > 0.0).then(|| 0.5 * log(self.df) + ln_beta(shape, 0.5))?;
                alpha * standard.log_peak() + log_width
            }
            None => log(Normal::STANDARD.density_power_integral(alpha)?),
        };
        self.axis.power_integral(alpha, log_standard)
    }

    fn log_density_derivatives(&self, x: f64) -> Option<(f64, f64)> {
        let z = numeric::finite(self.axis.standardise(x))?;
        let shrink = 1.0 / (1.0 + z / self.df * z);
        let weight = (1.0 + 1.0 / self.df) * shrink / self.axis.scale;
        numeric::defined(-weight * z, weight * (1.0 - 2.0 * shrink) / self.axis.scale)
    }

    fn as_normal(&self) -> Option<(f64, f64)> {
        self.df.is_infinite().then(|| self.location_scale())
    }

    fn as_symmetric(&self) -> Option<&dyn Symmetric> {
        (self.df > 1.0 + NEAR_CAUCHY).then_some(self)
    }
}

impl Symmetric for Student {
    fn location_scale(&self) -> (f64, f64) {
        (self.axis.location, self.axis.scale)
    }

    fn tail(&self, z: f64) -> Tail {
        let (Some(standard), Some(CrpsConstants { squared, .. })) =
            (&self.standard, &self.crps_constants)
        else {
            return Normal::STANDARD.tail(z);
        };
        // With g = f (ν + z²)/(ν - 1): ∫S = g - zS and ∫S² = 2gS - zS² - 2∫fg, where fg is a
        // stretched density of `squared`. Mills ratios S/f keep all this clear of underflow.
        let stretch = (squared.df() / self.df).sqrt();
        let mills = standard.mills_ratio(z);
        let tail_mean = (self.df + z * z) / (self.df - 1.0) / mills;
        let remainder = 2.0 * tail_mean * squared.mills_ratio(stretch * z) / (stretch * mills);
        Tail {
            log_survival: SplitLog(standard.log_density(z), log(mills)),
            excess: tail_mean - z,
            squared_excess: 2.0 * tail_mean - z - remainder,
        }
    }

    fn half_mean_difference(&self) -> f64 {
        match &self.crps_constants {
            Some(constants) => constants.half_mean_difference,
            None => Normal::STANDARD.half_mean_difference(),
        }
    }
}
