//! What can go wrong in making an ensemble.

/// Why a map or an ensemble could not be made.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is out of range or NaN.
    #[error("`{name}` is {value:?}, but must be {allowed}")]
    InvalidParameter {
        /// The parameter's name.
        name: &'static str,
        /// The value given.
        value: f64,
        /// What is allowed, in words that follow "must be".
        allowed: &'static str,
    },
    /// An orbit has left the attractor for good.
    #[error("an orbit from the start {start:?} escapes to infinity at step {step}")]
    Escaped {
        /// The start as it was given, before any perturbation.
        start: [f64; 2],
        /// The first step from which the orbit can only grow; 0 is the start itself.
        step: usize,
    },
    /// The ensemble cannot be dressed, as with a width that is not positive.
    #[error(transparent)]
    Dressing(#[from] distributions::Error),
}

pub(crate) fn require(
    valid: bool,
    name: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<f64, Error> {
    if valid {
        Ok(value)
    } else {
        Err(Error::InvalidParameter {
            name,
            value,
            allowed,
        })
    }
}

pub(crate) fn finite(name: &'static str, value: f64) -> Result<f64, Error> {
    require(value.is_finite(), name, value, "finite")
}
