//! What can go wrong in building a distribution, and the checks that find it.

use crate::check::Invalid;
pub(crate) use crate::check::{finite, non_negative, positive, require, within};

/// Why a distribution could not be built.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is outside its range.
    #[error("`{name}` is {value:?}, but must be {allowed}")]
    InvalidParameter {
        /// The parameter.
        name: &'static str,
        /// The value it was given.
        value: f64,
        /// The range, in words that follow "must be".
        allowed: &'static str,
    },
    /// A parameter without a default was left out.
    #[error("the {family} family needs `{}`", .names.join("` or `"))]
    MissingParameter {
        /// The family.
        family: &'static str,
        /// The parameter, and any that could stand in for it.
        names: Vec<&'static str>,
    },
    /// The family has no parameter of this name.
    #[error("the {family} family has no parameter `{name}`; it takes `{}`", .known.join("`, `"))]
    UnknownParameter {
        /// The family.
        family: &'static str,
        /// The name given.
        name: String,
        /// The names the family takes.
        known: Vec<&'static str>,
    },
    /// A parameter was given more than once.
    #[error("`{name}` is given twice")]
    RepeatedParameter {
        /// The parameter.
        name: &'static str,
    },
    /// Two parameters that say the same thing were both given.
    #[error("give `{first}` or `{second}`, not both")]
    ConflictingParameters {
        /// One of the parameters.
        first: &'static str,
        /// The other.
        second: &'static str,
    },
    /// Truncation leaves nothing.
    #[error("there is no probability between {lower:?} and {upper:?} to truncate to")]
    EmptyTruncation {
        /// The lower bound.
        lower: f64,
        /// The upper bound.
        upper: f64,
    },
}

impl Error {
    /// The parameter at fault, where one can be singled out.
    pub fn parameter(&self) -> Option<&str> {
        match self {
            Self::InvalidParameter { name, .. }
            | Self::RepeatedParameter { name }
            | Self::ConflictingParameters { first: name, .. } => Some(name),
            Self::UnknownParameter { name, .. } => Some(name),
            _ => None,
        }
    }
}

impl From<Invalid> for Error {
    fn from(invalid: Invalid) -> Self {
        Self::InvalidParameter {
            name: invalid.name,
            value: invalid.value,
            allowed: invalid.allowed,
        }
    }
}

/// Checks the bounds `lower < upper`, either of which may be infinite.
pub(crate) fn bounds(lower: f64, upper: f64) -> Result<(), Invalid> {
    require("lower", lower, lower < f64::INFINITY, "finite or -inf")?;
    require("upper", upper, upper > lower, "above `lower`").map(drop)
}

pub(crate) fn proper_fraction(name: &'static str, value: f64) -> Result<f64, Invalid> {
    within(name, value, 0.0..1.0, "at least 0 and below 1")
}
